//go:build linux

// Command demo records the README's animation: two real editors, on two hosts
// of a LAN of network namespaces.
//
//	sudo go run ./scripts/demo
package main

import (
	"errors"
	"flag"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

const (
	columns, rows = 56, 18
	command       = "esbt-edit --room app ."
)

// project is what ana has. ben starts with nothing.
var project = map[string]string{
	"go.mod":         "module app\n",
	"README.md":      "# app\n\nIt greets you.\n",
	"main.go":        "package main\n\nimport \"app/greet\"\n\nfunc main() {\n\n}\n",
	"greet/greet.go": "package greet\n\n// Hello greets someone by name.\nfunc Hello(name string) string {\n\n}\n",
}

func main() {
	out := flag.String("o", "docs/demo.svg", "write the animation to this `file`")
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		binary, err := scenario.Build(t.TempDir())
		if err != nil {
			t.Fatalf("%v", err)
		}
		lab := netlab.New(t)
		ana, ben := open(t, lab.Host("ana"), binary, project), open(t, lab.Host("ben"), binary, nil)
		stop := record(pane{"ana$ " + command, ana}, pane{"ben$ " + command, ben})
		letEachOtherIn(ana, ben)
		writeTogether(ana, ben)
		if err := os.WriteFile(*out, []byte(stop().svg()), 0o644); err != nil {
			t.Fatalf("%v", err)
		}
	})
}

func open(t scenario.T, host *netlab.Host, binary string, files map[string]string) *termtest.Terminal {
	home := t.TempDir()
	cmd := host.Command(binary, "--room", "app", ".")
	cmd.Dir, cmd.Env = filepath.Join(home, "app"), scenario.Environ(host.Name, home)
	err := os.Mkdir(cmd.Dir, 0o755)
	for name, text := range files {
		path := filepath.Join(cmd.Dir, name)
		err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644))
	}
	if err != nil {
		t.Fatalf("%v", err)
	}
	if files != nil {
		scenario.Commit(t, cmd.Dir)
	}
	tm := termtest.Start(t, cmd, termtest.Options{Width: columns, Height: rows})
	tm.WaitText("To invite someone")
	return tm
}

// The pauses from here on are for the viewer's eyes.

func letEachOtherIn(ana, ben *termtest.Terminal) {
	ana.WaitText("ben asks to join")
	ben.WaitText("ana asks to join")
	for _, key := range []string{"ctrl+p", "y"} {
		time.Sleep(1500 * time.Millisecond)
		ana.Press(key)
		time.Sleep(300 * time.Millisecond)
		ben.Press(key)
	}
	ana.WaitText("in step")
	ben.WaitText("in step")
	time.Sleep(500 * time.Millisecond)
}

func writeTogether(ana, ben *termtest.Terminal) {
	var both sync.WaitGroup
	both.Go(func() {
		find(ana, "greet")
		press(ana, "down", 4)
		write(ana, "\treturn \"Hello, \" + name", 130*time.Millisecond)
	})
	both.Go(func() {
		find(ben, "main")
		press(ben, "down", 5)
		write(ben, "\tprintln(greet.Hello(\"world\"))", 90*time.Millisecond)
	})
	both.Wait()
	time.Sleep(600 * time.Millisecond)
	find(ben, "gr")
	ben.WaitText(`+ name`)
	press(ben, "down", 4)
	press(ben, "end", 1)
	write(ben, ` + "!"`, 150*time.Millisecond)
	ana.WaitText(`name + "!"`)
	time.Sleep(300 * time.Millisecond)
}

func find(tm *termtest.Terminal, letters string) {
	tm.Press("ctrl+o")
	time.Sleep(700 * time.Millisecond)
	write(tm, letters, 150*time.Millisecond)
	time.Sleep(900 * time.Millisecond)
	tm.Press("enter")
	tm.WaitGone("Open:")
}

func press(tm *termtest.Terminal, key string, times int) {
	for range times {
		tm.Press(key)
		time.Sleep(80 * time.Millisecond)
	}
}

func write(tm *termtest.Terminal, text string, pause time.Duration) {
	for _, r := range text {
		tm.Type(string(r))
		time.Sleep(pause)
	}
}
