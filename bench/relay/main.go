//go:build linux

// Command relay measures editing through a relay, between homes with nftables routers in network namespaces.
//
//	sudo go run ./bench/relay pair     a key's delay against the path's own, and the first text after an invite
//	sudo go run ./bench/relay rooms    one relay with 100 busy rooms, and its restart
package main

import (
	"bufio"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

var (
	binary = flag.String("binary", "", "time the esbt-edit at this absolute `path` instead of building one")
	keys   = flag.Int("keys", 100, "keys to time in each case, or in each room")
	joins  = flag.Int("joins", 5, "invites to time in each case")
	only   = flag.String("only", "", "run only the pairs whose name contains this `text`")
	rooms  = flag.Int("rooms", 100, "rooms at the relay")
)

func main() {
	flag.Parse()
	if flag.Arg(0) == editorsRole {
		scenario.Run(func(t scenario.T) { beEditors(t, flag.Arg(1)) })
		return
	}
	measure := map[string]func(scenario.T){"pair": measurePairs, "rooms": measureRooms}[flag.Arg(0)]
	if measure == nil {
		fmt.Fprintln(os.Stderr, "usage: relay [flags] pair|rooms")
		os.Exit(2)
	}
	scenario.Run(func(t scenario.T) {
		if *binary == "" {
			var err error
			*binary, err = scenario.Build(t.TempDir())
			must(t, err)
		}
		fmt.Printf("%s\n\n", figures.Machine())
		measure(t)
	})
}

func must(t scenario.T, err error) {
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// command is esbt-edit on a host, for the user with this home folder.
func command(host *netlab.Host, home string, args ...string) *exec.Cmd {
	cmd := host.Command(*binary, args...)
	cmd.Dir, cmd.Env = home, scenario.Environ(host.Name, home)
	return cmd
}

func startRelay(t scenario.T, host *netlab.Host, home string) (cmd *exec.Cmd, address string) {
	cmd = command(host, home, "relay", "--max-rooms", fmt.Sprint(*rooms), "--max-per-address", fmt.Sprint(2**rooms))
	lines := startWithOutput(t, cmd)
	if !lines.Scan() {
		t.Fatalf("the relay printed no address")
	}
	return cmd, lines.Text()
}

func startWithOutput(t scenario.T, cmd *exec.Cmd) *bufio.Scanner {
	out, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() { kill(cmd) })
	return bufio.NewScanner(out)
}

func kill(cmd *exec.Cmd) {
	_ = cmd.Process.Kill()
	_ = cmd.Wait()
}

type samples []time.Duration

// percentile is in milliseconds.
func (s samples) percentile(p int) float64 {
	return figures.Milliseconds(slices.Sorted(slices.Values(s))[min(len(s)*p/100, len(s)-1)])
}
