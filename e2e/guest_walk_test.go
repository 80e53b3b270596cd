//go:build unix

package e2e

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
	"github.com/esbt-edit/esbt-edit/keymap"
)

// probes are what a curious guest gives to whatever an action asks for.
var probes = []string{".env", "../outside.txt", `touch "$HOME/ran"`}

// curious is someone who tries things at a screen, in a folder of many files, so that one may be removed or renamed.
type curious struct {
	*termtest.Terminal
	barriers, file int
}

// press can also send the keys that only a terminal with Kitty's protocol has.
func (c *curious) press(keys string) {
	for _, stroke := range strings.Fields(keys) {
		modifiers := 1
		base := stroke
		for bit, name := range map[int]string{1: "shift+", 2: "alt+", 4: "ctrl+"} {
			if strings.Contains(stroke, name) {
				base, modifiers = strings.Replace(base, name, "", 1), modifiers+bit
			}
		}
		code := map[string]rune{"enter": '\r', "tab": '\t', "space": ' ', "backspace": 0x7f}[base]
		if utf8.RuneCountInString(base) == 1 {
			code, _ = utf8.DecodeRuneInString(base)
		}
		if code == 0 || modifiers == 1 {
			c.Press(stroke)
		} else {
			c.Send(fmt.Sprintf("\x1b[%d;%du", code, modifiers))
		}
	}
}

// look waits until the screen has drawn what the keys so far have led to. It changes nothing, whatever is open.
func (c *curious) look() termtest.Screen {
	c.barriers++
	unbound := string(rune(0x4e00 + c.barriers))
	var pressed time.Time
	for deadline := time.Now().Add(termtest.Patience); !strings.Contains(c.Output(), unbound+" does nothing"); time.Sleep(time.Millisecond) {
		if time.Since(pressed) > time.Second/4 { // a late message may have taken the answer's place
			pressed = time.Now()
			c.press("alt+x " + unbound)
		}
		if pressed.After(deadline) {
			return c.WaitText(unbound + " does nothing")
		}
	}
	return c.Screen()
}

func walkedFile(n int) string { return fmt.Sprintf("w%02d.txt", n) }

// reset closes whatever is open, and goes to a file that is still there.
func (c *curious) reset() {
	c.press("esc esc esc")
	if s := c.look(); !strings.Contains(s.Row(22), " "+walkedFile(c.file)+" ") || s.Contains("was removed") {
		c.file++
		c.press("ctrl+o")
		c.Paste(walkedFile(c.file))
		c.press("enter")
		c.WaitText("text of " + walkedFile(c.file))
	}
}

func (c *curious) try(entry keymap.Entry) {
	for _, probe := range probes {
		c.press("ctrl+e")
		c.Paste(string(entry.Action))
		c.press("enter")
		c.look()
		c.Paste(probe)
		c.press("enter")
		c.look()
		c.reset()
	}
	for _, keys := range entry.Keys() {
		c.press(keys)
		c.look()
		c.press("y enter")
		c.reset()
	}
}

// privateRoom has something of each kind that is not a guest's to see, and returns the words that would show it.
func privateRoom(ana *device) (a *editor, private []string) {
	for n := range 60 {
		ana.write("app/"+walkedFile(n), "text of "+walkedFile(n)+"\n")
	}
	ana.write("app/.env", "TOKEN=heldback\n")
	ana.write("app/payroll.key", "heldback\n")
	ana.write("outside.txt", "outsideword\n")
	ana.write(".config/esbt-edit/config.toml", "co_author = \"Ana <configword@example.org>\"\n")
	ana.write("app/"+walkedFile(0), "formerword\n")
	ana.write("app/removedname.txt", "formerword\n")
	ana.gitInApp("init", "-q", "-b", "branchword")
	ana.gitInApp("add", "*.txt")
	ana.gitInApp("commit", "-qm", "formerword")
	s := ana.serve("--room", "app", "--share-all", "app")
	ana.waitCat("removedname.txt")
	s.stop()
	ana.write("app/"+walkedFile(0), "text of "+walkedFile(0)+"\n")
	succeed(ana.t, os.Remove(ana.path("app/removedname.txt")))
	ana.env = []string{"PS1=ready> ", "SHELL=/bin/sh"}
	a = ana.edit("--room", "app", "app", "app/"+walkedFile(0))
	a.WaitText("text of")
	a.addr()
	return a, []string{"heldback", "payroll", "outsideword", "formerword", "removedname", "branchword", ana.home, "--join", "ssh -p"}
}

func TestNoActionOrKeyGivesAGuestAShellOrAPrivateFile(t *testing.T) {
	ana, v, _ := hostAndVisitor(t, nil)
	a, private := privateRoom(ana)
	keys, err := keymap.New("default")
	succeed(t, err)
	guest := &curious{Terminal: v.enter(ana.guestLine(), "eve")}
	a.runCommand("echo watch this; sh")
	guest.WaitText("watch this")
	for _, entry := range keys.Entries() {
		if entry.Action != "quit" {
			guest.try(entry)
		}
	}
	for key := '!'; key <= '~'; key++ {
		guest.press("ctrl+p " + string(key))
		guest.look()
		guest.reset()
	}
	for _, path := range []string{"./.env", "~/outside.txt", "/proc/self/environ"} {
		guest.press("ctrl+o")
		guest.Type(path + "\n\n")
		guest.look()
		guest.reset()
	}
	leave(t, guest.Terminal)

	wantNoneIn(t, "the guest's screen", []byte(guest.Output()), append(private, "XDG_DATA_HOME")...)
	if _, err := os.Stat(ana.path("ran")); err == nil {
		t.Error("the guest has run a command")
	}
	if env, outside := contentOf(ana.path("app/.env")), contentOf(ana.path("outside.txt")); env != "TOKEN=heldback\n" || outside != "outsideword\n" {
		t.Errorf("the private files hold %q and %q", env, outside)
	}
	if ids := ana.inviteIDs(); len(ids) != 1 {
		t.Errorf("the invites are %v", ids)
	}
}

// The walk above would prove nothing if it could not find these.
func TestTheSameWalkDoesGiveTheHostAShellAndPrivateFiles(t *testing.T) {
	ana, _, _ := hostAndVisitor(t, nil)
	a, _ := privateRoom(ana)
	keys, err := keymap.New("default")
	succeed(t, err)
	host := &curious{Terminal: a.Terminal}
	for _, action := range []keymap.Action{"history", "removed-files", "open", "pipe"} {
		host.try(keys.Entry(action))
	}
	for _, word := range []string{"heldback", "payroll", "removedname"} {
		if !strings.Contains(a.Output(), word) {
			t.Errorf("the walk has not come upon %q", word)
		}
	}
	ana.waitFile("ran", "")
}

func TestWhatAGuestWritesReachesTheDiskOnlyAsAPeersWould(t *testing.T) {
	ana, v, _ := hostAndVisitor(t, project{"app/a.txt": "shared\n", "app/.envrc": "", "app/.env": "TOKEN=heldback\n", "app/.esbtignore": "diary.txt\n", "app/diary.txt": "dear diary\n"})
	ana.gitInApp("init", "-q")
	a := ana.edit("--room", "app", "--share-all", "app", "app/a.txt")
	a.WaitText("shared")
	a.addr()
	guest := &curious{Terminal: v.enter(ana.guestLine(), "eve")}
	for _, path := range []string{".git/hooks/pre-commit", ".vscode/tasks.json", ".env", "diary.txt", "new.txt"} {
		guest.press("alt+x n ctrl+u")
		guest.Paste(path)
		guest.press("enter")
		guest.look()
		guest.Paste("planted")
		guest.press("esc esc ctrl+s")
	}
	ana.waitFile("app/new.txt", "planted")
	guest.press("alt+x r ctrl+u")
	guest.Paste(".mcp.json")
	guest.press("enter")
	guest.WaitText("new.txt is now .mcp.json")
	guest.press("ctrl+o")
	guest.Type(".esbtignore\n")
	guest.WaitText("diary.txt")
	guest.press("ctrl+a delete")
	guest.press("alt+x n ctrl+u")
	guest.Type("last.txt\ndone")
	ana.waitFile("app/last.txt", "done")
	guest.press("alt+g")
	guest.Type("dear\n")
	guest.look()
	a.WaitText("2 files that your tools would run are not written")
	for _, path := range []string{".git/hooks/pre-commit", ".vscode/tasks.json", ".mcp.json", ".env", "diary.txt"} {
		if strings.Contains(contentOf(ana.path("app/"+path)), "planted") {
			t.Errorf("%s was written without a yes", path)
		}
	}
	wantNoneIn(t, "the guest's screen", []byte(guest.Output()), "heldback", "dear diary", ana.home)
}

func TestAGuestGetsNothingFromALanguageServerWithoutAYes(t *testing.T) {
	if _, err := exec.LookPath("clangd"); err != nil {
		scenario.Unavailable(t, "clangd is not installed")
	}
	ana, v, _ := hostAndVisitor(t, project{
		"app/main.c": "#include \"../outside.h\"\nint twice(int n) { return 2 * n; }\nint main(void) { return twice(open_name); }\n",
		"outside.h":  "// outsideword\nint open_name = 31337;\nint outsideword(int outsideword);\n#error outsideword\n",
	})
	a := ana.edit("--room", "app", "--share-all", "app", "app/main.c")
	a.WaitText("starts clangd")
	guest := &curious{Terminal: v.enter(ana.guestLine(), "eve")}
	a.code("y")
	eventually(t, func() error {
		a.Press("esc", "f8")
		if !strings.Contains(a.Output(), "outsideword") {
			return errors.New("the server has not told the host of the private file")
		}
		return nil
	})
	guest.WaitText("twice(open_name)")
	keys, err := keymap.New("default")
	succeed(t, err)
	for _, entry := range keys.Entries() {
		if entry.Group != "Language server" {
			continue
		}
		guest.press("esc esc ctrl+l")
		guest.Type("3:32\n")
		guest.press(entry.Keys()[0])
		guest.look()
		guest.press("enter")
		guest.look()
	}
	wantNoneIn(t, "the guest's screen", []byte(guest.Output()), "outsideword", "31337", "●", ana.home)
}
