//go:build linux

// Command demo records the README's animation: three real editors, with real
// git and go, on three hosts of a LAN of network namespaces.
//
//	sudo go run ./scripts/demo
package main

import (
	"errors"
	"flag"
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

const (
	columns, rows = 60, 22
	viewerRows    = 16
)

// project is what ana and ben have each cloned.
var project = map[string]string{
	"go.mod":   "module greet\n\ngo 1.26\n",
	"greet.go": "package greet\n\n// Hello greets someone by name.\nfunc Hello(name string) string {\n\treturn \"Hello, \" + name + \"!\"\n}\n",
	"greet_test.go": `package greet

import "testing"

func TestHello(t *testing.T) {
	expect(t, Hello("ana"), "Hello, ana")
}

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got %q", got)
	}
}
`,
}

const commitHook = `#!/bin/sh
esbt-edit co-authors --staged | while read -r line; do git interpret-trailers --in-place --trailer "$line" "$1"; done
`

func main() {
	out := flag.String("o", "docs/demo.svg", "write the animation to this `file`")
	stills := flag.String("stills", "", "also write a picture of every second into this `folder`")
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		f := shoot(t)
		err := os.WriteFile(*out, []byte(f.svg()), 0o644)
		if *stills != "" {
			err = errors.Join(err, f.saveStills(*stills))
		}
		must(t, err)
	})
}

func must(t scenario.T, err error) {
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func shoot(t scenario.T) film {
	binary, err := scenario.Build(t.TempDir())
	must(t, err)
	goEnv, err := exec.Command("go", "env", "GOCACHE", "GOROOT").Output()
	must(t, err)
	cache, goRoot, _ := strings.Cut(strings.TrimSpace(string(goEnv)), "\n")
	path := filepath.Dir(binary) + ":" + goRoot + "/bin:/usr/bin:/bin" // with no language server to be offered
	lab := netlab.New(t)
	newPerson := func(name string) person {
		p := person{t, lab.Host(name), t.TempDir(), nil}
		p.env = append(scenario.Environ(name, p.home), "PS1=$ ", "GOCACHE="+cache, "PATH="+path)
		p.write(".gitconfig", fmt.Sprintf("[user]\nname = %s\nemail = %[1]s@example.org\n", name))
		p.write(".config/esbt-edit/config.toml", fmt.Sprintf("co_author = '%s <%[1]s@example.org>'\n", name))
		return p
	}
	ana, ben, cy := newPerson("ana"), newPerson("ben"), newPerson("cy")
	for name, text := range project {
		ana.write("app/"+name, text)
	}
	scenario.Commit(t, filepath.Join(ana.home, "app"))
	ana.write("app/.git/hooks/commit-msg", commitHook)
	ana.run(`git clone -q --bare app origin; cd app; git remote add origin ../origin; git push -qu origin main
		chmod +x .git/hooks/commit-msg; go test || true # which fills the cache`)
	ben.run("git clone -q " + filepath.Join(ana.home, "origin") + " app")
	cy.run("mkdir app")

	left := frameAt(0, 0, columns, rows)
	a := ana.edit(left, "esbt-edit --room app .")
	a.WaitText("To invite someone")
	b := ben.edit(frameAt(left.Max.X+gap, 0, columns, rows), "esbt-edit --room app .")
	below := frameAt(0, left.Max.Y+gap, 0, viewerRows)
	below.Max.X = b.frame.Max.X
	c := cy.edit(below, strings.TrimSpace(ana.run("esbt-edit invite --room app --view"))+" .")
	c.title = "cy, who watches by an invite"
	c.WaitText("greet.go")
	return session(a, b, c)
}

// A person has a host, and a home folder with app in it.
type person struct {
	t    scenario.T
	host *netlab.Host
	home string
	env  []string
}

func (p person) write(name, text string) {
	path := filepath.Join(p.home, name)
	must(p.t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)))
}

func (p person) command(dir, script string) *exec.Cmd {
	cmd := p.host.Command("sh", "-ec", script)
	cmd.Dir, cmd.Env = filepath.Join(p.home, dir), p.env
	return cmd
}

func (p person) run(script string) string {
	output, err := p.command(".", script).Output()
	if err != nil {
		p.t.Fatalf("%s: %v", script, err)
	}
	return string(output)
}

func (p person) edit(frame image.Rectangle, command string) pane {
	size := termtest.Options{Width: (frame.Dx() - 2*margin) / termtest.CellWidth, Height: (frame.Dy() - titleBar - 2*margin) / termtest.CellHeight}
	return pane{termtest.Start(p.t, p.command("app", "exec "+command), size), p.host.Name + "$ " + command, frame}
}
