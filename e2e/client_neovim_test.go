//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/testkit/neovim"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

type realNeovim = realEditor[neovim.State]

func neovimPlugin(t *testing.T) string { return fetchedPlugin(t, neovim.Plugin) }

func (d *device) neovim(plugin string, more ...string) realNeovim {
	args, statePath, err := neovim.Prepare(d.t.TempDir(), plugin, d.mustRun("client", "--setup", "nvim"))
	if err != nil {
		d.t.Fatal(err)
	}
	cmd := exec.Command("nvim", append(args, more...)...)
	cmd.Dir, cmd.Env = d.home, d.environ()
	n := realNeovim{termtest.Start(d.t, cmd, termtest.Options{Width: 200, Height: 40}), d.t, statePath}
	n.WaitText("Connected")
	return n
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
			peer.waitSaved(theirs, ada.path("app/a.txt"))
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

func TestRealNeovimSavesBeforeItsOpenIsAnswered(t *testing.T) {
	plugin := neovimPlugin(t)
	ada := newDevice(t, "ada")
	ada.write("app/first.txt", "first\n")
	ada.write("app/old.txt", "old\n")
	ada.write("app/empty.txt", "")
	room := ada.serveApp()
	nvim := ada.neovim(plugin, "app/first.txt")
	nvim.Send("A!\x1c\x0e")
	ada.waitFile("app/first.txt", "first!\n")
	for _, c := range []struct{ name, saved, later string }{
		{"new.txt", "saved\n", ""}, {"newer.txt", "saved\n", " and more"}, {"old.txt", "oldsaved\n", " and more"}, {"empty.txt", "saved\n", ""},
	} {
		room.signal(syscall.SIGSTOP)
		nvim.Send(":e app/" + c.name + "\rAsaved\x1c\x0e:w\rA" + c.later + "\x1c\x0e")
		nvim.state()
		ada.waitFile("app/"+c.name, c.saved)
		room.signal(syscall.SIGCONT)
		nvim.wait("the answer", func(state neovim.State) bool { return state.Followed })
		nvim.Send("I>\x1c\x0e")
		want := ">" + strings.TrimSuffix(c.saved, "\n") + c.later
		eventually(t, func() error {
			text, state := contentOf(ada.path("app/"+c.name)), nvim.state()
			if strings.TrimSuffix(text, "\n") != want || strings.TrimSuffix(state.Text, "\n") != want {
				return fmt.Errorf("%s holds %q, and Neovim has %#v", c.name, text, state)
			}
			return nil
		})
	}
}

func TestRealNeovimWritesWhatTheRoomDoesNot(t *testing.T) {
	plugin := neovimPlugin(t)
	ada := newDevice(t, "ada")
	ada.write("app/a.txt", "one\ntwo\n")
	ada.write("app/locked.txt", "text\n")
	ada.write("app/.env", "KEY=\n")
	room := ada.serveApp()
	followed := func(name string) func(neovim.State) bool {
		return func(state neovim.State) bool { return state.Followed && strings.HasSuffix(state.Name, name) }
	}

	// The answer for a.txt makes the plug-in turn off :w in the current buffer, which is the refused one.
	split := ada.neovim(plugin, "-O", "app/.env", "app/a.txt")
	split.wait("the answer", followed(".env"))
	split.Send("Asecret\x1c\x0e:w\r")
	ada.waitFile("app/.env", "KEY=secret\n")

	nvim := ada.neovim(plugin, "app/a.txt")
	nvim.wait("the answer", followed("a.txt"))
	nvim.Send("A!\x1c\x0e:w\r:call writefile(readfile('app/a.txt'), 'after w')\r:w a\\ copy\r:2w part\r:1w >> part\r")
	ada.waitFile("a copy", "one!\ntwo\n")
	ada.waitFile("part", "two\none!\n")
	ada.waitFile("after w", "one!\ntwo\n")
	nvim.Send("u\x12:w\r")
	if state := nvim.state(); strings.Contains(state.Messages, "a.txt\"") {
		t.Errorf("Neovim wrote the shared file itself: %s", state.Messages)
	}

	nvim.Send(":saveas app/b.txt\rggIonly here: \x1c\x0e")
	ada.waitFile("app/b.txt", "only here: one!\ntwo\n")
	split.Send(":wincmd l\r")
	split.WaitText("one!")
	split.Send(":saveas app/.env.local\rggIprivate: \x1c\x0e:w\r") // the plug-in has left this buffer's :w alone
	ada.waitFile("app/.env.local", "private: one!\ntwo\n")
	ada.waitShared("a.txt", "one!\ntwo\n")

	nvim.Send(":enew\rinamed\x1c\x0e:w app/late.txt\r")
	nvim.wait("the answer", followed("late.txt"))
	nvim.Send("A late\x1c\x0e")
	ada.waitFile("app/late.txt", "named late\n")

	nvim.Send(":e app/locked.txt\r")
	nvim.wait("the answer", followed("locked.txt"))
	succeed(t, os.Chmod(ada.path("app/locked.txt"), 0o444))
	nvim.Send("A!\x1c\x0e")
	nvim.WaitText("esbt-edit: not saved, but the room has your keys")
	nvim.Send(":w\r")
	nvim.WaitText("the disk may not have this text")
	succeed(t, os.Chmod(ada.path("app/locked.txt"), 0o644))
	nvim.WaitGone("esbt-edit: not saved")

	nvim.Send(":b a.txt\rggA")
	nvim.state()
	room.stop()
	nvim.wait("a locked buffer", func(state neovim.State) bool { return !state.Modifiable })
	nvim.WaitText("esbt-edit has stopped")
	nvim.Send(" late\x1c\x0e")
	held := nvim.state().Text
	nvim.Send(":q\r")
	nvim.WaitText("No write since last change")
	nvim.Send(":w rescued\r")
	ada.waitFile("rescued", held)
}
