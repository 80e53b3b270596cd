//go:build unix

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// pairOnProject has ana share a Go project, and ben join it into a new folder.
func pairOnProject(t *testing.T) (ana, ben *device, a, b *editor) {
	t.Helper()
	ana, ben = newDevice(t, "ana"), newDevice(t, "ben")
	ana.writeProject()
	a = ana.edit("--room", "app", "--open", "--share-all", "app")
	b = ben.edit("--room", "app", "--open", "--peer", a.addr(), "app/")
	for _, name := range []string{"app/go.mod", "app/main.go", "app/greet/greet.go"} {
		ben.waitFile(name, contentOf(ana.path(name)))
	}
	return ana, ben, a, b
}

func (e *editor) find(letters, firstWords string) {
	e.answerPath("ctrl+o", letters)
	e.WaitGone("Open:")
	e.WaitText(firstWords)
}

func (d *device) waitNoFile(name string) {
	d.t.Helper()
	eventually(d.t, func() error {
		if _, err := os.Lstat(d.path(name)); err == nil {
			return fmt.Errorf("%s is still there", name)
		}
		return nil
	})
}

func TestTwoPeopleEditAProjectThatBuildsOnBothMachines(t *testing.T) {
	t.Parallel()
	ana, ben, a, b := pairOnProject(t)
	b.inFolder("n")
	b.Type("greet/name.go\rpackage greet\rconst Name = \"world\"\r")
	a.Press("alt+g")
	a.Type("Hello()")
	a.WaitText("2 lines")
	a.Press("down", "enter", "right")
	a.Type(", greet.Name")
	b.find("greet.go", "func Hello")
	b.Press("ctrl+f")
	b.Type("\"hello\"")
	b.Press("esc")
	b.WaitGone("Find:")
	b.Type("\"hi\"")

	for _, d := range []*device{ana, ben} {
		d.waitFile("app/greet/name.go", "package greet\nconst Name = \"world\"\n")
		d.waitFile("app/greet/greet.go", "package greet\n\nfunc Hello() string { return \"hi\" }\n")
		d.waitFile("app/main.go", "package main\n\nimport \"app/greet\"\n\nfunc main() {\n\tprintln(greet.Hello(), greet.Name)\n}\n")
		run := exec.CommandContext(t.Context(), "go", "run", ".")
		run.Dir = d.path("app")
		if out, err := run.CombinedOutput(); err != nil || string(out) != "hi world\n" {
			t.Errorf("go run gave %q, %v", out, err)
		}
	}
	if _, err := os.Stat(ben.path("app/built")); err == nil {
		t.Error("an ignored folder was sent")
	}
}

func TestSeeAndFollowAPeerAcrossFiles(t *testing.T) {
	t.Parallel()
	_, _, a, b := pairOnProject(t)
	b.find("main", "package main")
	a.WaitText("is in main.go")
	a.Press("ctrl+p")
	a.WaitText("People")
	a.Type("f")
	a.WaitText("Following ben", "func main")
	b.find("greet.go", "package greet")
	b.Type("// by ben\r")
	if s := a.WaitText("Following ben", "// by ben", "func Hello"); s.Contains("func main") {
		t.Errorf("the last file still shows\n%s", s.Framed())
	}
	a.Press("ctrl+o")
	if s := a.WaitText("Open:", "go.mod"); !strings.Contains(s.String(), " ben") {
		t.Errorf("the finder does not say where ben is\n%s", s.Framed())
	}
}

func TestRenameRemoveAndBringBackTogether(t *testing.T) {
	t.Parallel()
	ana, ben, a, b := pairOnProject(t)
	text := "// kept\n" + contentOf(ana.path("app/main.go"))
	a.find("main", "package main")
	b.find("main", "package main")
	a.inFolder("r")
	a.Press("ctrl+u")
	a.Type("cmd/app.go\r")
	b.WaitText("main.go is now cmd/app.go")
	b.Type("// kept\r")
	ana.waitFile("app/cmd/app.go", text)
	ben.waitNoFile("app/main.go")

	a.inFolder("d")
	a.Type("y")
	b.WaitText("This file was removed")
	ben.waitNoFile("app/cmd/app.go")
	a.inFolder("b")
	a.WaitText("Removed files", "cmd/app.go", "// kept")
	a.Press("enter")
	ben.waitFile("app/cmd/app.go", text)
	b.WaitGone("This file was removed")
}

func TestAPaneTurnsToTheFileThatReplacesItsOwn(t *testing.T) {
	t.Parallel()
	ana, ben, a, b := pairOnProject(t)
	b.find("main", "package main")
	b.Press("ctrl+home", "down")
	a.find("main", "package main")
	a.inFolder("d")
	a.Type("y")
	b.WaitText("This file was removed")
	ana.write("app/other", "// something\n// else\n")
	ben.waitFile("app/other", "// something\n// else\n")
	a.find("other", "// else")
	a.inFolder("r")
	a.Press("ctrl+u")
	a.Type("main.go\r")
	b.WaitText("main.go was replaced", "// else")
	b.Press("home")
	b.Type("x")
	ana.waitFile("app/main.go", "// something\nx// else\n")
}

func TestSeeWhatChangedWhileAwayAndRestoreTheFolder(t *testing.T) {
	t.Parallel()
	ana, ben, a, b := pairOnProject(t)
	was := contentOf(ana.path("app/main.go"))
	b.quit()
	a.find("main", "package main")
	a.Type("// new\r")
	ana.waitFile("app/main.go", "// new\n"+was)

	b = ben.edit("--room", "app", "--open", "--peer", a.addr(), "app")
	b.WaitText("1 file changed while you were away")
	b.inFolder("c")
	b.WaitText("Changed while you were away", "edited", "// new")
	b.Press("enter")
	b.WaitGone("while you were away")

	b.inFolder("h")
	b.WaitText("The whole folder's history")
	b.WaitText("What restoring it changes", "edited   main.go") // the newest checkpoint is from before ben's return
	b.Press("enter")
	b.WaitText("Restore the folder of")
	b.Type("y")
	ana.waitFile("app/main.go", was)
}
