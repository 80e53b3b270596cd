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
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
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
	isRelay := c.cmd.Name() == "relay"
	if !isRelay && !c.startsRoom() {
		return c.args, nil
	}
	if off, _ := flags.GetBool("no-discovery"); flags.Changed("no-discovery") && !off {
		return nil, errors.New("discovery is on")
	}
	var listen []string
	if flags.Changed("listen") { // the relay's default is every interface
		listen, _ = flags.GetStringArray("listen")
	}
	peers, _ := flags.GetStringArray("peer")
	for _, address := range slices.Concat(listen, peers, c.relayPlaces()) {
		if p2p.CheckAddress(address) == nil && !loopbackAddress.MatchString(address) {
			return nil, fmt.Errorf("%s is not on loopback", address)
		}
	}
	var confining []string
	if !isRelay {
		confining = append(confining, "--no-discovery")
	}
	if len(listen) == 0 {
		confining = append(confining, "--listen", "127.0.0.1:0")
	}
	return c.with(confining...), nil
}

// relayPlaces lists the hosts of the relays that --relay and --join name.
func (c call) relayPlaces() (places []string) {
	given, _ := c.cmd.Flags().GetString("relay")
	invite, _ := c.cmd.Flags().GetString("join")
	token, _ := wire.ParseToken(invite)
	for _, text := range []string{given, token.Relay} {
		address, _ := relay.ParseAddress(text) // the program refuses a bad one
		for _, place := range address.Places {
			places = append(places, place.String())
		}
	}
	return places
}

func TestDevicesOutsideANamespaceStayOnLoopback(t *testing.T) {
	const confined, refused = "--no-discovery --listen 127.0.0.1:0", "refused"
	key := "relay1_" + strings.Repeat("a", 72)
	near, far := key+"@127.0.0.1:7", key+"@127.0.0.1:7,203.0.113.1:7"
	farInvite, err := wire.Token{Room: "x", Secret: make([]byte, 16), Relay: far, MeetingKey: make([]byte, wire.MeetingKeyBytes)}.Encode()
	if err != nil {
		t.Fatal(err)
	}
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

		"relay":                                  "relay --listen 127.0.0.1:0",
		"--data-dir d relay --max-rooms 1":       "relay --listen 127.0.0.1:0 --data-dir d --max-rooms 1",
		"relay --listen 127.0.0.1:7":             "relay --listen 127.0.0.1:7",
		"relay --listen :4000":                   refused,
		"relay --listen [::1]:7 --listen [::]:7": refused,
		"-r x --relay off":                       confined + " -r x --relay off",
		"-r x --relay " + near:                   confined + " -r x --relay " + near,
		"-r x --relay " + far:                    refused,
		"--join " + farInvite:                    refused,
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
