//go:build unix

package e2e

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/testkit/emacs"
	"github.com/esbt-edit/esbt-edit/internal/testkit/neovim"
	"github.com/esbt-edit/esbt-edit/internal/testkit/plugmodel"
)

func (d *device) wantOnly(dir string, want ...string) {
	d.t.Helper()
	entries, err := os.ReadDir(d.path(dir))
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if err != nil || !slices.Equal(names, want) {
		d.t.Errorf("%s holds %q, want %q: %v", dir, names, want, err)
	}
}

func TestAnOutsideEditorTakesPartInOneText(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	ada.write("app/notes.txt", "one\n")
	ada.write("app/private.txt", "secret\n")
	screen := ada.edit("--room", "notes", "app/notes.txt")
	ada.waitKept("app/notes.txt")
	if r := ada.run("client", "--check", "--file", "app/private.txt"); r.code != 1 || !strings.Contains(r.stderr, "nothing keeps") {
		t.Errorf("the file beside it: %+v", r)
	}

	code := ada.outsideEditor("vscode", "app")
	code.WaitCursor("ada", code.uri("app/notes.txt"), plugmodel.Caret(0, 0))
	if refusal := code.Call(protocol.MethodOpen, protocol.Open{URI: code.uri("app/private.txt"), Content: "secret\n"}); !strings.Contains(refusal, "the room has only notes.txt") {
		t.Errorf("opening the file beside it: %q", refusal)
	}
	notes := code.open("app/notes.txt")
	code.Type(notes, 3, 3, " two")
	ada.write("app/notes.txt", "one two\n") // its save is no second edit
	screen.WaitText("one two", "ada (VS Code)")
	screen.Type("A")
	code.WaitText(notes, "Aone two\n")
	ada.waitFile("app/notes.txt", "Aone two\n")
	screen.quit()
	if exit := code.exitCode(); exit != 0 {
		t.Errorf("the client exited with %d", exit)
	}
	ada.wantOnly("app", "notes.txt", "private.txt")
}

func (d *device) waitKept(name string) {
	d.t.Helper()
	eventually(d.t, func() error { return d.command("client", "--check", "--file", name).Run() })
}

func TestAReloadAfterGitTakesNoWorkFromOneText(t *testing.T) {
	t.Parallel()
	ada, bob := newDevice(t, "ada"), newDevice(t, "bob")
	ada.write("app/a.txt", "one\n")
	ada.gitInApp("init", "-q")
	ada.gitInApp("add", ".")
	ada.gitInApp("commit", "-qm", "first")
	peer := bob.edit("--room", "notes", "--open", "--peer", ada.serve("--room", "notes", "--open", "app/a.txt").addr())
	peer.WaitText("one", "in step")
	ada.waitKept("app/a.txt")
	editor := ada.outsideEditor("emacs", "app")
	text := editor.open("app/a.txt")
	peer.Type("work ")
	editor.WaitText(text, "work one\n")
	ada.waitFile("app/a.txt", "work one\n")

	ada.gitInApp("checkout", "--", "a.txt")
	if refusal := editor.Call(protocol.MethodEdit, text.Change(plugmodel.Splice{From: 0, To: 5})); !strings.Contains(refusal, "lost work") {
		t.Errorf("the reload was answered with %q", refusal)
	}
	peer.Type("more ")
	ada.waitText("notes", "work more one\n")
}

// serveTwoTexts keeps a.txt and b.txt, side by side, in a room each.
func (d *device) serveTwoTexts() {
	for _, name := range []string{"a", "b"} {
		d.serve("--room", name, d.write("app/"+name+".txt", name+"\n"))
		d.waitKept("app/" + name + ".txt")
	}
	d.write("app/c.txt", "c\n")
}

func TestRealNeovimFindsEachRoomOfOneText(t *testing.T) {
	plugin := neovimPlugin(t)
	ada := newDevice(t, "ada")
	ada.serveTwoTexts()
	nvim := ada.neovim(plugin, "app/a.txt")
	nvim.wait("the room's answer", func(s neovim.State) bool { return s.Followed })
	for _, name := range []string{"a", "b"} {
		nvim.Send(":hide edit app/" + name + ".txt\r")
		nvim.wait(name, func(s neovim.State) bool { return s.Followed && strings.HasSuffix(s.Name, name+".txt") })
		nvim.Send("A!\x1c\x0e")
		ada.waitText(name, name+"!\n")
	}
	nvim.Send(":hide edit app/c.txt\rA!\x1c\x0e:w\r")
	ada.waitFile("app/c.txt", "c!\n")
	if state := nvim.state(); state.Followed {
		t.Errorf("a file of no room is followed: %+v", state)
	}
}

func TestRealEmacsFindsEachRoomOfOneText(t *testing.T) {
	plugin := fetchedPlugin(t, emacs.Plugin)
	ada := newDevice(t, "ada")
	ada.serveTwoTexts()
	editor := ada.emacsOn(plugin, "c.txt")
	for _, name := range []string{"a", "b"} {
		editor.Send("\x18\x06" + name + ".txt\r")
		editor.wait(name, sharedInEmacs(name+".txt"))
		editor.Send("!")
		ada.waitText(name, "!"+name+"\n")
	}
}
