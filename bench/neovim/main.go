//go:build linux

// Command neovim times a key in the real Neovim on its way to a peer's screen,
// across a LAN of network namespaces.
//
//	sudo ESBT_NVIM_PLUGIN=/path/to/teamtype/nvim-plugin go run ./bench/neovim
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
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/neovim"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

var (
	binary = flag.String("binary", "", "time the esbt-edit at this absolute `path` instead of building one")
	keys   = flag.Int("keys", 150, "keys to time in each case")
)

func main() {
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		plugin, err := neovim.Plugin()
		must(t, err)
		if *binary == "" {
			*binary, err = scenario.Build(t.TempDir())
			must(t, err)
		}
		lab := netlab.New(t)
		ada, bob := lab.Host("ada"), lab.Host("bob")
		fmt.Printf("Milliseconds: median / 99th percentile of %d keys.\n\n| File | Key to Neovim's own screen | To the peer's screen |\n|---|---|---|\n", *keys)
		for _, kilobytes := range []int{10, 100} {
			screens := startPair(t, ada, bob, plugin, kilobytes)
			delays := timeKeys(screens[0], screens[1])
			fmt.Printf("| %d KB | %s | %s |\n", kilobytes, summary(delays[0]), summary(delays[1]))
			for _, screen := range screens {
				screen.Signal(os.Kill)
				screen.Wait()
			}
		}
	})
}

func must(t scenario.T, err error) {
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// startPair returns ada's Neovim, ready to type, bob's editor on the same file, and ada's serve.
func startPair(t scenario.T, ada, bob *netlab.Host, plugin string, kilobytes int) []*termtest.Terminal {
	const line = "total += value * weight // one of many lines here\n"
	room := fmt.Sprint("bench", kilobytes)
	start := func(host *netlab.Host, home, program string, args ...string) *termtest.Terminal {
		cmd := host.Command(program, args...)
		cmd.Dir, cmd.Env = filepath.Join(home, "app"), scenario.Environ(host.Name, home)
		must(t, os.MkdirAll(cmd.Dir, 0o755))
		return termtest.Start(t, cmd, termtest.Options{Width: 120, Height: 40})
	}
	home := t.TempDir()
	must(t, os.Mkdir(filepath.Join(home, "app"), 0o755))
	must(t, os.WriteFile(filepath.Join(home, "app", "sample.txt"), []byte("\n"+strings.Repeat(line, kilobytes*1000/len(line))), 0o644))
	serve := start(ada, home, *binary, "serve", "--room", room, "--open", "--share-all", ".")
	serve.WaitText("listening")

	peer := start(bob, t.TempDir(), *binary, "--room", room, "--open", "--share-all", ".")
	peer.WaitText("in step")
	peer.Press("ctrl+o")
	peer.WaitText("sample.txt")
	peer.Type("sample\n")
	peer.WaitText("total += value", "in step")

	setup, err := exec.Command(*binary, "client", "--setup", "nvim").Output()
	must(t, err)
	args, _, err := neovim.Prepare(home, plugin, string(setup))
	must(t, err)
	nvim := start(ada, home, "nvim", append(args, "sample.txt")...)
	nvim.WaitText("total += value")
	nvim.Type("iready ")
	peer.WaitText("ready")
	time.Sleep(2 * time.Second) // caches settle, as they have before a person's first key
	return []*termtest.Terminal{nvim, peer, serve}
}

// timeKeys types into the first screen, and times each key's arrival on each.
func timeKeys(screens ...*termtest.Terminal) [][]time.Duration {
	const word = "_abcdefghijklmnopqrstuvwx" // nothing else on the screen has an underscore
	delays := make([][]time.Duration, len(screens))
	for n := range *keys {
		// Uneven pauses keep the keys from falling in step with a frame clock.
		time.Sleep(30*time.Millisecond + rand.N(30*time.Millisecond))
		typed, pressed := word[:n%len(word)+1], time.Now()
		screens[0].Type(typed[len(typed)-1:])
		for i, screen := range screens {
			delays[i] = append(delays[i], screen.WaitText(typed).Time.Sub(pressed))
		}
		if typed == word {
			screens[0].Press(slices.Repeat([]string{"backspace"}, len(word))...)
			for _, screen := range screens {
				screen.WaitGone(word[:1])
			}
		}
	}
	return delays
}

func summary(delays []time.Duration) string {
	slices.Sort(delays)
	percentile := func(p int) float64 { return delays[len(delays)*p/100].Seconds() * 1000 }
	return fmt.Sprintf("%.1f / %.1f", percentile(50), percentile(99))
}
