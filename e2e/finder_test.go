//go:build unix

package e2e

import (
	"os"
	"testing"
)

// inFolder presses the key of an action on files, which is Alt-X and a letter.
func (e *editor) inFolder(letter string) {
	e.Press("alt+x")
	e.Type(letter)
}

func (d *device) writeProject() {
	d.write("app/go.mod", "module app\n\ngo 1.21\n")
	d.write("app/main.go", "package main\n\nimport \"app/greet\"\n\nfunc main() {\n\tprintln(greet.Hello())\n}\n")
	d.write("app/greet/greet.go", "package greet\n\nfunc Hello() string { return \"hello\" }\n")
	d.write("app/.gitignore", "built/\n")
	d.write("app/built/hello.log", "hello from a build\n")
}

func TestFindAndSearchAFolderAlone(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.writeProject()
	e := d.launch("app")
	e.WaitText("Open:", "greet/greet.go", "main.go")
	e.Type("grgo")
	e.WaitText("func Hello()")
	e.Type("\r// unsaved hello\r")
	e.Press("alt+g")
	e.Type("hello")
	e.WaitText("3 lines", "greet/greet.go:1  // unsaved hello", "main.go:6")
	e.Press("down", "down", "enter")
	e.Type("Goodbye")
	e.Press("ctrl+s")
	d.waitFile("app/main.go", "package main\n\nimport \"app/greet\"\n\nfunc main() {\n\tprintln(greet.Goodbye())\n}\n")
	if _, err := os.Stat(d.path("app/.esbt")); err == nil {
		t.Error("editing alone marked the folder")
	}
}

func TestCreateRenameAndRemoveAlone(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("taken", "precious")
	d.write(".editorconfig", "root = true\n[*.bat]\nend_of_line = crlf\ncharset = utf-8-bom\n")
	e := d.edit("taken")
	e.inFolder("n")
	e.Type("../out\r")
	e.WaitText("inside the folder")
	e.Press("ctrl+u")
	e.Type("new/run.bat\rone\r")
	e.inFolder("r")
	e.Press("ctrl+u")
	e.Type("taken\r")
	e.WaitText("a file of that name exists")
	e.Type(".bat\r")
	e.WaitText("new/run.bat is now taken.bat")
	e.Press("ctrl+s")
	d.waitFile("taken.bat", "\ufeffone\r\n")
	e.inFolder("d")
	e.Type("y")
	e.WaitText("Removed taken.bat", "precious")
	for _, name := range []string{"taken.bat", "new/run.bat"} {
		if _, err := os.Stat(d.path(name)); err == nil {
			t.Errorf("%s is still there", name)
		}
	}
	e.quit()
}
