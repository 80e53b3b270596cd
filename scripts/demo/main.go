//go:build linux

// Command demo records the README's animation: two real editors, on two hosts
// of a LAN of network namespaces.
//
//	sudo go run ./scripts/demo
package main

import (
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
	columns, rows = 56, 16
	file          = "greet.go"
	command       = "esbt-edit --room greet " + file
)

const program = `package main

import "fmt"

func greet(name string) string {

}

func main() {

}
`

func main() {
	out := flag.String("o", "docs/demo.svg", "write the animation to this `file`")
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		binary, err := scenario.Build(t.TempDir())
		if err != nil {
			t.Fatalf("%v", err)
		}
		lab := netlab.New(t)
		ana, ben := open(t, lab.Host("ana"), binary), open(t, lab.Host("ben"), binary)
		stop := record(pane{"ana$ " + command, ana}, pane{"ben$ " + command, ben})
		letEachOtherIn(ana, ben)
		writeTogether(ana, ben)
		if err := os.WriteFile(*out, []byte(stop().svg()), 0o644); err != nil {
			t.Fatalf("%v", err)
		}
	})
}

func open(t scenario.T, host *netlab.Host, binary string) *termtest.Terminal {
	cmd := host.Command(binary, "--room", "greet", file)
	cmd.Dir = t.TempDir()
	cmd.Env = scenario.Environ(host.Name, cmd.Dir)
	if err := os.WriteFile(filepath.Join(cmd.Dir, file), []byte(program), 0o644); err != nil {
		t.Fatalf("%v", err)
	}
	tm := termtest.Start(t, cmd, termtest.Options{Width: columns, Height: rows})
	tm.WaitText("func main")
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
		press(ana, "down", 5)
		write(ana, "\treturn \"Hello, \" + name + \"!\"", 120*time.Millisecond)
	})
	both.Go(func() {
		press(ben, "down", 9)
		write(ben, "\tfmt.Println(greet(\"world\"))", 100*time.Millisecond)
		press(ben, "left", 3)
		press(ben, "shift+left", 5)
	})
	both.Wait()
	ana.WaitText(`greet("world")`)
	ben.WaitText(`name + "!"`)
	time.Sleep(300 * time.Millisecond)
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
