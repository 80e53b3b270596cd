//go:build unix

package e2e

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/cli"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// call is a command line as the program itself reads it.
type call struct {
	args []string
	cmd  *cobra.Command
	rest []string // args without the subcommand's name
	err  error
}

func parseCall(args []string) call {
	root := cli.NewRoot()
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	root.InitDefaultVersionFlag()
	root.AddCommand(&cobra.Command{Use: cobra.ShellCompRequestCmd, DisableFlagParsing: true})
	cmd, rest, err := root.Find(args)
	cmd.InitDefaultHelpFlag()
	return call{args, cmd, rest, errors.Join(err, cmd.ParseFlags(rest))}
}

func (c call) startsRoom() bool {
	flags := c.cmd.Flags()
	if c.cmd.HasParent() {
		return c.cmd.Name() == "serve"
	}
	hasFile := slices.ContainsFunc(flags.Args(), func(arg string) bool { return !strings.HasPrefix(arg, "+") })
	return !hasFile || flags.Changed("room") || flags.Changed("join")
}

// with puts flags before the call's own, which win.
func (c call) with(flags ...string) []string {
	return slices.Concat(strings.Fields(c.cmd.CommandPath())[1:], flags, c.rest)
}

var loopbackAddress = regexp.MustCompile(`^(127(\.\d+){3}:|\[::1\]:|localhost:|/ip4/127\.|/ip6/::1/)`)

// onLoopback returns the arguments that keep the call off the machine's own
// interfaces, or says why none can.
func (c call) onLoopback() ([]string, error) {
	flags := c.cmd.Flags()
	if c.cmd.Name() == "doctor" && c.err == nil && !flags.Changed("help") {
		return nil, errors.New("doctor sends multicast")
	}
	if !c.startsRoom() {
		return c.args, nil
	}
	if off, _ := flags.GetBool("no-discovery"); flags.Changed("no-discovery") && !off {
		return nil, errors.New("discovery is on")
	}
	listen, _ := flags.GetStringArray("listen")
	peers, _ := flags.GetStringArray("peer")
	for _, address := range slices.Concat(listen, peers) {
		if p2p.CheckAddress(address) == nil && !loopbackAddress.MatchString(address) {
			return nil, fmt.Errorf("%s is not on loopback", address)
		}
	}
	if len(listen) > 0 {
		return c.with("--no-discovery"), nil
	}
	return c.with("--no-discovery", "--listen", "127.0.0.1:0"), nil
}

func TestDevicesOutsideANamespaceStayOnLoopback(t *testing.T) {
	const confined, refused = "--no-discovery --listen 127.0.0.1:0", "refused"
	for line, want := range map[string]string{
		"":                                confined,
		"+3":                              confined + " +3",
		"f -rx":                           confined + " f -rx",
		"--name f":                        confined + " --name f",
		"--join t f":                      confined + " --join t f",
		"--data-dir d serve -r x":         "serve " + confined + " --data-dir d -r x",
		"-r x --listen 127.0.0.1:7":       "--no-discovery -r x --listen 127.0.0.1:7",
		"f":                               "f",
		"cat -r x":                        "cat -r x",
		"-r x --listen 0.0.0.0:7":         refused,
		"serve -r x --peer 10.77.0.1:7":   refused,
		"serve -r x --no-discovery=false": refused,
	} {
		args, err := parseCall(strings.Fields(line)).onLoopback()
		got := strings.Join(args, " ")
		if err != nil {
			got = refused
		}
		if got != want {
			t.Errorf("%q becomes %q, want %q", line, got, want)
		}
	}
}
