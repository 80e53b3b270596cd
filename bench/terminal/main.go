//go:build linux

// Command terminal measures the shared terminal beside tmux: a key's echo on its way to
// one watcher and to thirty, and keys in a text while a flood of output passes under it.
//
//	sudo go run ./bench/terminal -docs docs
package main

import (
	"flag"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

var (
	binary   = flag.String("binary", "", "time the esbt-edit at this absolute `path` instead of building one")
	docs     = flag.String("docs", "", "also write the tables into figures.md in this `folder`")
	keys     = flag.Int("keys", 200, "keys whose echo is timed in each case")
	floodMB  = flag.Int("mb", 100, "megabytes of output in the flood; the large room gets a tenth")
	watchers = flag.Int("watchers", 30, "watchers in the large room")
	only     = flag.String("only", "", "run only the cases whose name matches this `pattern`")
)

func check(t scenario.T, err error) {
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func main() {
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		if min(*keys, *floodMB, *watchers) < 1 {
			t.Fatalf("-keys, -mb and -watchers must be at least 1")
		}
		wanted, err := regexp.Compile(*only)
		check(t, err)
		_, err = exec.LookPath("tmux")
		check(t, err)
		if *binary == "" {
			*binary, err = scenario.Build(t.TempDir())
			check(t, err)
		}
		echoes := figures.Table{{"Echo", "Owner, median", "A watcher, median", "99th percentile", "The last watcher, median", "99th percentile"}}
		floods := figures.Table{{
			"Flood", "Seconds", "Owner's CPU, s", "Keys", "Key in the text, median", "99th percentile", "Slowest", "The last watcher ends after",
			"Owner's peak MB: before", "After a tenth", "After all", "A watcher's peak MB",
		}}
		for _, size := range []struct{ watchers, bytes int }{{1, *floodMB * 1e6}, {*watchers, *floodMB * 1e5}} {
			output := filepath.Join(t.TempDir(), "output")
			check(t, writeOutput(output, size.bytes/10))
			for _, program := range []struct {
				name  string
				start func(scenario.T, int) *room
			}{{"tmux", inTmux}, {"esbt-edit", inEditor}} {
				name := fmt.Sprintf("%s, %d watching", program.name, size.watchers)
				if !wanted.MatchString(name) {
					continue
				}
				scenario.Run(func(t scenario.T) {
					r := program.start(t, size.watchers)
					echoes.Add(name, r.timeEchoes()...)
					floods.Add(fmt.Sprintf("%s, %g MB", name, float64(size.bytes)/1e6), r.timeFlood(output)...)
				})
			}
		}
		check(t, figures.Page{Docs: *docs}.Section("terminal", fmt.Sprintf(
			"Times are in milliseconds unless they are named. Each echo is of %d keys, and each flood is of coloured lines.", *keys),
			echoes.String(), floods.String()))
	})
}
