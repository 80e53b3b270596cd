//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/testkit/neovim"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// realNeovim is Neovim in a terminal, set up as `client --setup nvim` says.
type realNeovim struct {
	*termtest.Terminal
	t         *testing.T
	statePath string
}

// neovimPlugin skips even in CI, since the plug-in is not ours to fetch.
func neovimPlugin(t *testing.T) string {
	plugin, err := neovim.Plugin()
	if err != nil {
		t.Skip(err)
	}
	t.Parallel()
	return plugin
}

func (d *device) neovim(plugin, file string) realNeovim {
	args, statePath, err := neovim.Prepare(d.t.TempDir(), plugin, d.mustRun("client", "--setup", "nvim"))
	if err != nil {
		d.t.Fatal(err)
	}
	cmd := exec.Command("nvim", append(args, file)...)
	cmd.Dir, cmd.Env = d.home, d.environ()
	n := realNeovim{termtest.Start(d.t, cmd, termtest.Options{Width: 200, Height: 40}), d.t, statePath}
	n.WaitText("Connected")
	return n
}

// state returns once Neovim has taken all the keys before.
func (n realNeovim) state() (state neovim.State) {
	n.t.Helper()
	_ = os.Remove(n.statePath)
	n.Press("f5")
	eventually(n.t, func() error {
		if err := json.Unmarshal([]byte(contentOf(n.statePath)), &state); err != nil {
			return fmt.Errorf("Neovim does not answer\n%s", n.Screen().Framed())
		}
		return nil
	})
	return state
}

func (n realNeovim) wait(what string, done func(neovim.State) bool) {
	n.t.Helper()
	eventually(n.t, func() error {
		if state := n.state(); !done(state) {
			return fmt.Errorf("waiting for %s, Neovim has %#v", what, state)
		}
		return nil
	})
}

func TestRealNeovimWithRandomCrossingEdits(t *testing.T) {
	plugin := neovimPlugin(t)
	// Each starts at a column that no remote edit has moved: Neovim 0.7 may leave the caret inside a character.
	keys := []string{
		"0ia", "A😀", "0ié世", "oline", "Oabove", "A\r", "Go", "GA!", "gg0i\r", "0x", "$x", "dd", "Gdd", "0J", "yyp", "0D", "j", "k", "G", "gg", "ggdG",
	}
	for seed, start := range []string{"one 😀\ntwo\n", "one\r\ntwo\r\n", "no final newline", ""} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			ada, bob := newDevice(t, "ada"), newDevice(t, "bob")
			ada.write("app/a.txt", start)
			bob.serveApp("--peer", ada.serveApp().addr())
			bob.waitFile("app/a.txt", start)
			peer := bob.outsideEditor("emacs", "app")
			theirs := peer.Open(peer.uri("app/a.txt"), "")
			nvim := ada.neovim(plugin, "app/a.txt")
			peer.Until("Neovim's cursor", func() bool { return peer.Cursors["ada (Neovim)"].URI != "" })

			random := rand.New(rand.NewPCG(uint64(seed), 0))
			for round := range 12 {
				for range 25 {
					if random.IntN(2) == 0 {
						nvim.Send(keys[random.IntN(len(keys))] + "\x1c\x0e") // Ctrl-\ Ctrl-N is an Escape that no key can run into
					} else {
						peer.Call(protocol.MethodEdit, theirs.RandomChange(random))
					}
				}
				nvim.wait(fmt.Sprint("the peer's text in round ", round), func(state neovim.State) bool {
					peer.Select(theirs, 0, 0)
					if complaint := regexp.MustCompile(`(?i).*(error|\[teamtype\]).*`).FindString(state.Messages); complaint != "" {
						t.Fatalf("Neovim says: %s", state.Messages)
					}
					return state.Text == theirs.Text() || state.Text == theirs.Text()+"\n"
				})
			}
			eventually(t, func() error {
				peer.Select(theirs, 0, 0)
				if text := strings.ReplaceAll(contentOf(ada.path("app/a.txt")), "\r\n", "\n"); !theirs.Shows(text) {
					return fmt.Errorf("the file holds %s", mismatch(text, theirs.Text()))
				}
				return nil
			})
		})
	}
}

func TestRealNeovimFollowsIsRefusedAndLocks(t *testing.T) {
	plugin := neovimPlugin(t)
	ada, bob := newDevice(t, "ada"), newDevice(t, "bob")
	ada.write("app/first.txt", "the first\n")
	ada.write("app/second.txt", "the second\n")
	ada.write("app/.env", "KEY=\n")
	room := ada.serveApp()
	screen := bob.editApp(room.addr(), "first.txt")
	screen.WaitGone("second.txt")
	screen.WaitText("the first")
	nvim := ada.neovim(plugin, "app/first.txt")
	nvim.WaitText("bob")
	screen.WaitText("ada (Neovim)")
	nvim.Send("A, typed\x1c\x0e")
	screen.WaitText("the first, typed")

	nvim.Send(":TeamtypeFollow\r")
	screen.Press("ctrl+o")
	screen.WaitText("second.txt")
	screen.Type("second\n")
	nvim.WaitText("the second")
	screen.Type("open: ") // once Neovim shows this, the plug-in is done with that buffer
	nvim.WaitText("open: the second")

	nvim.Send(":e app/.env\r")
	nvim.WaitText(".env is not shared")
	nvim.Send("Asecret\x1c\x0e:w\r")
	ada.waitFile("app/.env", "KEY=secret\n")

	nvim.Send(":b first\r")
	room.kill()
	nvim.wait("a locked buffer", func(state neovim.State) bool { return !state.Modifiable && strings.HasSuffix(state.Name, "first.txt") })
}
