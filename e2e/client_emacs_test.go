//go:build unix

package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/testkit/emacs"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

var editorSeeds = flag.Int("editor-seeds", 4, "how many random sessions a real Emacs or VS Code is put through")

type realEmacs = realEditor[emacs.State]

func (d *device) emacs(plugin, file string) realEmacs {
	d.write("app/.teamtype/empty", "")
	return d.emacsOn(plugin, file)
}

func (d *device) emacsOn(plugin, file string) realEmacs {
	args, statePath, err := emacs.Prepare(d.t.TempDir(), plugin, d.mustRun("client", "--setup", "emacs"))
	succeed(d.t, err)
	cmd := exec.Command("emacs", append(args, "app/"+file)...)
	cmd.Dir, cmd.Env = d.home, d.environ()
	e := realEmacs{termtest.Start(d.t, cmd, termtest.Options{Width: 250, Height: 40}), d.t, statePath}
	e.WaitText(file + "  ")
	return e
}

func sharedInEmacs(name string) func(emacs.State) bool {
	return func(state emacs.State) bool { return state.Shared && state.Name == name }
}

func meta(key string) string          { return "\x1b" + key }
func emacsCommand(name string) string { return meta("x") + name + "\r" }
func emacsLisp(form string) string    { return meta(":") + form + "\r" }

func TestRealEmacsWithRandomCrossingEdits(t *testing.T) {
	plugin := fetchedPlugin(t, emacs.Plugin)
	keys := []string{
		"a", "hello world ", "😀", "é世", "\r", "\t", "\x7f", "\x04", "\x0b", "\x19", "\x14", "\x0f", "\x1f", "\x1f\x1f", "\x01", "\x05", "\x0e", "\x10", "\x02",
		meta("c"), meta("u"), meta("l"), meta("q"), meta("t"), meta("d"), meta("^"), meta("\\"), meta("b"), meta("<"), meta(">"), meta("\x7f"),
		"\x18\x14", "\x18\x13", "\x18h\x18\x15", "\x18h\x17", "\x18h\x18rt> \r", "\x18h" + emacsCommand("sort-lines"), "\x00\x0e\x18nn", "\x18nw", "\x18nw",
		emacsCommand("delete-trailing-whitespace"), emacsCommand("text-mode"), emacsCommand("fundamental-mode"), "\x18h" + emacsCommand("untabify"),
		emacsLisp(`(replace-regexp-in-region "l+" "L" (point-min))`), emacsLisp("(subst-char-in-region (point-min) (point-max) ?o ?0)"),
		emacsLisp(`(let ((inhibit-modification-hooks t)) (insert "unannounced"))`), emacsLisp("(put-text-property (point-min) (point-max) 'face 'bold)"),
		emacsLisp(`(combine-change-calls (point-min) (point-max) (insert "x") (insert "y"))`),
	}
	starts := []string{"one 😀\ntwo words\n", "one\r\ntwo\r\n", "no final newline", ""}
	for seed := range *editorSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			ada, start := newDevice(t, "ada"), starts[seed%len(starts)]
			ada.write("app/a.txt", start)
			ada.serveApp()
			peer := ada.outsideEditor("vscode", "app")
			theirs := peer.Open(peer.uri("app/a.txt"), "")
			e := ada.emacs(plugin, "a.txt")
			e.wait("the answer", sharedInEmacs("a.txt"))

			random := rand.New(rand.NewPCG(uint64(seed), 0))
			for round := range 12 {
				for range 25 {
					if random.IntN(2) == 0 {
						e.Send(keys[random.IntN(len(keys))])
					} else {
						peer.Call(protocol.MethodEdit, theirs.RandomChange(random))
					}
				}
				e.wait(fmt.Sprint("the peer's text in round ", round), func(state emacs.State) bool {
					peer.Select(theirs, 0, 0)
					if state.Warnings != "" || regexp.MustCompile(`Error|void|esbt-edit`).MatchString(state.Messages) {
						t.Fatalf("Emacs says: %s%s", state.Warnings, state.Messages)
					}
					return state.Text == theirs.Text() || state.Text == theirs.Text()+"\n"
				})
			}
			peer.waitSaved(theirs, ada.path("app/a.txt"))
		})
	}
}

func TestRealEmacsSharesWhatItShows(t *testing.T) {
	plugin := fetchedPlugin(t, emacs.Plugin)
	const name = "café #1 100%.txt"
	ada := newDevice(t, "ada")
	ada.write("app/"+name, "hello world\nand more\n")
	ada.write("app/.env", "KEY=")
	ada.serveApp()
	peer := ada.outsideEditor("nvim", "app")
	theirs := peer.open("app/" + name)
	e := ada.emacs(plugin, name)
	e.wait("the answer", sharedInEmacs(name))
	e.Send(meta("c") + meta("u") + meta("q"))
	peer.WaitText(theirs, "Hello WORLD and more\n")

	e.Send("\x18\x11") // read-only
	e.state()
	peer.Type(theirs, 0, 0, "1 ")
	e.WaitText("1 Hello")
	ada.waitFile("app/"+name, theirs.Text())
	e.Send("\x18\x11\x05!\x18\x13") // a save after the room's
	e.WaitText("Wrote")
	peer.WaitText(theirs, "1 Hello WORLD and more!\n")

	e.Send(emacsLisp("(revert-buffer t t t)"))
	e.wait("the answer", sharedInEmacs(name))
	e.Send("\x012")
	peer.WaitText(theirs, "21 Hello WORLD and more!\n")

	e.Send("\x18\x17copy.txt\r")
	e.wait("the answer", sharedInEmacs("copy.txt"))
	e.Send("3")
	ada.waitFile("app/copy.txt", "231 Hello WORLD and more!\n")
	peer.Until("Emacs in the copy", func() bool { return peer.Cursors["ada (Emacs)"].URI == peer.uri("app/copy.txt") })
	e.Send("\x18\x13\x18k\r")
	e.wait("a closed buffer", func(state emacs.State) bool { return state.Name != "copy.txt" })
	peer.WaitCursor("ada (Emacs)", peer.uri("app/copy.txt"))
	ada.waitShared(name, "21 Hello WORLD and more!\n")

	e.Send("\x18\x06" + ada.path("app/.env") + "\r")
	e.WaitText(".env is not shared")
	e.Send("\x05secret\x18\x13")
	ada.waitFile("app/.env", "KEY=secret")
}

func TestRealEmacsSaysWhenItNoLongerShares(t *testing.T) {
	plugin := fetchedPlugin(t, emacs.Plugin)
	ada := newDevice(t, "ada")
	ada.write("app/a.txt", "text\n")
	ada.serveApp().stop()
	e := ada.emacs(plugin, "a.txt")
	e.WaitText("start `esbt-edit serve --room app")

	room := ada.serveApp()
	reopen := func() {
		e.Send(emacsLisp("(revert-buffer t t)"))
		e.wait("the answer", sharedInEmacs("a.txt"))
	}
	reopen()
	e.Send(emacsLisp(`(let ((teamtype--applying-server-edits t)) (save-excursion (insert "unsent ")))`) + "x")
	e.WaitText("a.txt is no longer shared (the buffer has 13 characters, and should have 6)")
	e.Send("\x18\x13")
	e.WaitText("has changed since visited")
	e.Send("no\r")
	ada.waitShared("a.txt", "text\n")

	reopen()
	e.Send(meta("<") + "kept ")
	ada.waitShared("a.txt", "kept text\n")
	room.stop()
	e.WaitText("the room has stopped, so a.txt is no longer shared")
}

func TestRealEmacsKeepsItsHexDumpToItself(t *testing.T) {
	plugin := fetchedPlugin(t, emacs.Plugin)
	ada := newDevice(t, "ada")
	ada.write("app/a.txt", "text\n")
	room := ada.serveApp()
	e := ada.emacs(plugin, "a.txt")
	e.wait("the answer", sharedInEmacs("a.txt"))
	e.Send(meta("x") + "hexl-mode\r")
	e.WaitText("no longer shared while it shows hex", "7465 7874")
	room.stop()
	ada.waitShared("a.txt", "text\n")
}
