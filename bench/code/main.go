//go:build linux

// Command code times a key, and a completion's appearing, beside Helix on one project with gopls.
// It needs hx and gopls on the PATH, and root for its network namespaces.
//
//	sudo go run ./bench/code -docs docs
package main

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

var (
	binary = flag.String("binary", "", "time the esbt-edit at this absolute `path` instead of building one")
	docs   = flag.String("docs", "", "also write the table into figures.md in this `folder`")
	turns  = flag.Int("turns", 5, "turns that each editor takes")
)

// The lines of main.go that are typed on. Only a completion shows the field.
const (
	myLine, peersLine = 7, 3
	field             = "Quantity"
)

func project() map[string]string {
	functions := func(file int) (text string) {
		for n := range 50 {
			text += fmt.Sprintf("\nfunc step%dx%d(words []string) int {\n\ttotal := len(strings.Join(words, \",\"))\n\treturn total + %[2]d\n}\n", file, n)
		}
		return text
	}
	files := map[string]string{
		"go.mod":   "module app\n\ngo 1.22\n",
		"order.go": "package main\n\ntype order struct {\n\t" + field + " int\n\tPrice int\n}\n",
		"main.go":  "package main\n\nimport \"strings\" // peer\n\nfunc main() {\n\tvar mine order\n\tmine\n}\n" + functions(0),
	}
	for n := 1; n < 20; n++ {
		files[fmt.Sprint("steps", n, ".go")] = "package main\n\nimport \"strings\"\n" + functions(n)
	}
	return files
}

type bench struct {
	t          scenario.T
	mine, peer *netlab.Host
	caches     string
}

func (b *bench) check(err error) {
	if err != nil {
		b.t.Fatalf("%v", err)
	}
}

// start runs a program as a new user, in a folder of some files.
func (b *bench) start(host *netlab.Host, files map[string]string, program string, args ...string) *termtest.Terminal {
	cmd, home := host.Command(program, args...), b.t.TempDir()
	cmd.Dir = filepath.Join(home, "app")
	cmd.Env = append(scenario.Environ(host.Name, home), "GOPROXY=off", "GOCACHE="+b.caches+"/go", "GOPLSCACHE="+b.caches+"/gopls")
	files["../.config/go/telemetry/mode"] = "off"
	b.check(os.MkdirAll(cmd.Dir, 0o755))
	for path, content := range files {
		path = filepath.Join(cmd.Dir, path)
		b.check(os.MkdirAll(filepath.Dir(path), 0o755))
		b.check(os.WriteFile(path, []byte(content), 0o644))
	}
	return termtest.Start(b.t, cmd, termtest.Options{Width: 120, Height: 40})
}

func (b *bench) helix(settings string) *termtest.Terminal {
	files := project()
	files["../.config/helix/config.toml"] = "[editor]\n" + settings
	files["../.config/helix/languages.toml"] = "[[language]]\nname = 'go'\nlanguage-servers = ['gopls']\n"
	tm := b.start(b.mine, files, "hx", fmt.Sprint("main.go:", myLine))
	tm.WaitText("●")
	tm.Type("A")
	return tm
}

func (b *bench) ours(args ...string) *termtest.Terminal {
	tm := b.start(b.mine, project(), *binary, append(args, fmt.Sprint("+", myLine), "main.go")...)
	tm.WaitText("starts gopls")
	tm.Press("ctrl+u", "y", "end")
	tm.WaitText("●")
	return tm
}

// joinPeer returns a peer whose cursor is in the same file, within view.
func (b *bench) joinPeer(watcher *termtest.Terminal) *termtest.Terminal {
	tm := b.start(b.peer, map[string]string{}, *binary, "--room", "bench", "--open", ".")
	tm.WaitText("in step", "main.go")
	tm.Press("ctrl+o")
	tm.Type(fmt.Sprintf("main.go:%d\n", peersLine))
	tm.WaitText("// peer")
	tm.Press("end", "z")
	watcher.WaitText("// peerz")
	return tm
}

// keepTyping types five keys a second.
func keepTyping(tm *termtest.Terminal) (stop func()) {
	done := make(chan struct{})
	var typist sync.WaitGroup
	typist.Go(func() {
		for n := 0; ; n++ {
			select {
			case <-done:
				return
			case <-time.After(150*time.Millisecond + rand.N(100*time.Millisecond)):
				tm.Press([]string{"z", "backspace"}[n%2])
			}
		}
	})
	return func() {
		close(done)
		typist.Wait()
	}
}

// press waits for a while, unevenly so as to keep out of step with any clock, and times a key.
func press(tm *termtest.Terminal, pause time.Duration, key, shown string) float64 {
	time.Sleep(pause + rand.N(pause))
	pressed := time.Now()
	tm.Type(key)
	return figures.Milliseconds(tm.Delay(pressed, shown))
}

// A subject is an editor, and its times.
type subject struct {
	name             string
	tm, peer         *termtest.Terminal
	typed, completed []float64
}

const (
	word              = "_abcdefghijklmn"
	completionsInTurn = 8
)

// takeTurn times some completions, and the word's keys twice.
func (s *subject) takeTurn() {
	time.Sleep(1500 * time.Millisecond) // gopls analyses the last editor's text a second after its last key
	if s.peer != nil {
		defer keepTyping(s.peer)()
	}
	for n := range 1 + completionsInTurn {
		if took := press(s.tm, 100*time.Millisecond, ".", field); n > 0 { // the first wakes the server
			s.completed = append(s.completed, took)
		}
		s.tm.Press("backspace")
		s.tm.WaitGone(field)
	}
	for range 2 {
		for n := range len(word) {
			s.typed = append(s.typed, press(s.tm, 30*time.Millisecond, word[n:n+1], "mine"+word[:n+1]))
		}
		s.tm.Press(slices.Repeat([]string{"backspace"}, len(word))...)
		s.tm.WaitGone("mine_")
	}
}

func percentile(times []float64, p int) float64 {
	return slices.Sorted(slices.Values(times))[len(times)*p/100]
}

func main() {
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		lab := netlab.New(t)
		b := &bench{t, lab.Host("ana"), lab.Host("ben"), t.TempDir()}
		version, err := exec.Command("hx", "--version").Output()
		b.check(err)
		if *binary == "" {
			*binary, err = scenario.Build(t.TempDir())
			b.check(err)
		}
		shared := b.ours("--room", "bench", "--open", "--share-all", ".")
		subjects := []*subject{
			{name: "Helix", tm: b.helix("")},
			{name: "Helix, `completion-timeout = 5`", tm: b.helix("completion-timeout = 5\n")},
			{name: "esbt-edit alone", tm: b.ours()},
			{name: "esbt-edit while a peer types", tm: shared, peer: b.joinPeer(shared)},
		}
		for range *turns { // so that a change in the machine's speed falls on all alike
			for _, s := range subjects {
				s.takeTurn()
			}
		}
		table := figures.Table{{"Editor", "Key, median", "95th percentile", "Completion, median", "95th percentile"}}
		for _, s := range subjects {
			table.Add(s.name, percentile(s.typed, 50), percentile(s.typed, 95), percentile(s.completed, 50), percentile(s.completed, 95))
		}
		b.check(figures.Page{Docs: *docs}.Section("code", fmt.Sprintf(
			"Times are in milliseconds, of %d keys and %d completions after a dot, with gopls on a package of 5,000 lines. The other editor is %s.",
			len(subjects[0].typed), len(subjects[0].completed), strings.TrimSpace(string(version))), table.String()))
	})
}
