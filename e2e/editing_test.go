//go:build unix

package e2e

import (
	"encoding/base64"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// editingPair opens one room in two terminals of one device, as ana and bob.
func editingPair(t *testing.T, room string, bobArgs ...string) (d *device, ana, bob *editor) {
	t.Helper()
	d = newDevice(t, "ana")
	ana = d.edit("--room", room)
	bob = d.edit(append([]string{"--room", room, "--name", "bob", "--peer", ana.addr()}, bobArgs...)...)
	ana.WaitText("in step")
	bob.WaitText("in step")
	return d, ana, bob
}

// waitRows waits until the screen begins with these rows, leaving peers' tags aside.
func (e *editor) waitRows(want ...string) {
	e.device.t.Helper()
	e.WaitFor(fmt.Sprintf("the rows %q", want), func(s termtest.Screen) bool {
		return slices.EqualFunc(s.Rows()[:len(want)], want, func(row, want string) bool {
			if i := strings.IndexAny(row, "◂↑↓"); i >= 0 {
				row = row[:i]
			}
			return strings.TrimRight(row, " ") == want
		})
	})
}

func (e *editor) waitCaret(x, y int) {
	e.device.t.Helper()
	e.WaitFor(fmt.Sprintf("the cursor at %d,%d", x, y), func(s termtest.Screen) bool {
		return s.CursorVisible && s.CursorX == x && s.CursorY == y
	})
}

func numberedLines(format string, n int) string {
	var text strings.Builder
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&text, format+"\n", i)
	}
	return text.String()
}

func TestEditingKeysReachTheFile(t *testing.T) {
	d := newDevice(t, "ana")
	d.write("f.txt", "one two\n  three\nfour\n")
	e := d.edit("f.txt")
	e.Press("ctrl+right", "ctrl+shift+right", "ctrl+x", "down", "end", "ctrl+v", "enter")
	e.Type("new")
	e.Press("alt+down", "ctrl+d", "shift+tab", "ctrl+home", "ctrl+k", "ctrl+end", "ctrl+v", "ctrl+s")
	d.waitFile("f.txt", "  three two\nfour\n  new\nnew\none\n")
	e.Press("ctrl+r")
	e.Type("new\nold")
	e.Press("alt+a", "ctrl+s")
	d.waitFile("f.txt", "  three two\nfour\n  old\nold\none\n")
	e.Press("ctrl+z", "ctrl+s")
	e.quit()
	d.waitFile("f.txt", "  three two\nfour\n  new\nnew\none\n")
}

func TestEditingWithTheMouseCopiesThroughTheTerminal(t *testing.T) {
	d := newDevice(t, "ana")
	d.write("f.txt", "alpha beta gamma\n"+numberedLines("line %d", 100))
	e := d.edit("f.txt")
	e.Click(11, 0, 1)
	e.waitCaret(11, 0)
	e.Drag(10, 0, 14, 0)
	e.Press("ctrl+c")
	eventually(t, func() error {
		if want := "\x1b]52;c;" + base64.StdEncoding.EncodeToString([]byte("beta")); !strings.Contains(e.Output(), want) {
			return fmt.Errorf("no %q was written", want)
		}
		return nil
	})
	e.Wheel(5, 5, 2)
	e.waitRows("  7 line 6")
}

func TestEditingUsesTheDesktopClipboard(t *testing.T) {
	d := newDevice(t, "ana")
	xclip := d.write("bin/xclip", "#!/bin/sh\nif [ $1 = -in ]; then cat >~/copied; else cat ~/desktop; fi\n")
	if err := os.Chmod(xclip, 0o755); err != nil {
		t.Fatal(err)
	}
	d.write("desktop", "from outside")
	d.env = []string{"DISPLAY=test", "PATH=" + d.path("bin") + ":/usr/bin:/bin"}
	e := d.edit("f.txt")
	e.Send("\x16!") // the key after Ctrl-V must not overtake the paste
	e.waitRows("  1 from outside!")
	e.Press("ctrl+a", "ctrl+c")
	d.waitFile("copied", "from outside!")
}

func TestEditingCursorsSitInTheRightCell(t *testing.T) {
	_, ana, bob := editingPair(t, "notes")
	lines := []struct {
		text    string
		columns int // of the first grapheme
	}{{"マイクロ", 2}, {"🫤xyz", 2}, {"\ta", 4}, {"e\u0301x", 1}}
	for _, l := range lines {
		ana.Paste(l.text + "\n")
	}
	ana.Press("ctrl+home")
	for y, l := range lines {
		ana.Press("right")
		ana.waitCaret(4+l.columns, y)
		bob.WaitFor("ana's cursor after "+l.text, func(s termtest.Screen) bool { return s.Cells[y][4+l.columns].Style.Bg != nil })
		ana.Press("end", "right")
	}
}

func TestEditingUndoLeavesAPeersChange(t *testing.T) {
	_, ana, bob := editingPair(t, "notes")
	ana.Type("a b c")
	bob.waitRows("  1 a b c")
	bob.Press("home", "right", "right", "shift+right")
	bob.Type("X")
	ana.waitRows("  1 a X c")
	ana.Press("ctrl+z", "ctrl+z", "ctrl+z")
	bob.waitRows("  1 X")
	ana.Press("ctrl+y", "ctrl+y", "ctrl+y")
	bob.waitRows("  1 a X c")
}

func TestEditingAboveAPeerKeepsTheirView(t *testing.T) {
	_, ana, bob := editingPair(t, "notes")
	ana.Paste(numberedLines("old %d", 60))
	ana.waitRows(" 40 old 40")
	bob.WaitText("old 1", "↓ ana:61")
	bob.Paste(numberedLines("new %d", 100))
	ana.waitRows("140 old 40")
	ana.waitCaret(4, 21)
	ana.WaitText("↑ bob:101")
}

func TestEditingAHugeLineWithColoursOn(t *testing.T) {
	_, ana, bob := editingPair(t, "big.js")
	ana.Paste(strings.Repeat(`f("a", 1); `, 30_000) + "last")
	bob.WaitText(`f("a", 1);`, "↓")
	ana.Press("home", "end", "enter")
	ana.Type("below")
	ana.WaitText("  2 below")
	bob.Press("ctrl+p")
	bob.WaitText("ana  line 2")
	bob.Press("enter")
	bob.WaitText("last", "  2 below")
}

func TestEditingNeverPassesOnAPeersEscapes(t *testing.T) {
	_, ana, bob := editingPair(t, "notes")
	bob.Paste("x\x07\u202eevil\u009b31m\x1b]0;title\x07")
	ana.WaitText("evil", "31m␛]0;title␇")
	for _, raw := range []string{"x\x07", "\u202e", "\u009b"} {
		if strings.Contains(ana.Output(), raw) {
			t.Errorf("%q reached the terminal", raw)
		}
	}
}

func TestEditingReadOnlyChangesNothing(t *testing.T) {
	d, ana, bob := editingPair(t, "notes", "--read-only")
	ana.Type("keep")
	bob.waitRows("  1 keep")
	bob.Paste("no")
	bob.Press("ctrl+a", "ctrl+c", "ctrl+x", "ctrl+v", "ctrl+k", "ctrl+z", "backspace", "x")
	bob.WaitText("The text is read-only")
	bob.quit()
	ana.Type("!")
	d.waitText("notes", "keep!")
}

func TestEditingRestoresACheckpointForEveryone(t *testing.T) {
	_, ana, bob := editingPair(t, "notes")
	ana.Paste(numberedLines("precious %d", 500))
	bob.WaitText("precious 1", "↓ ana:501")
	bob.Press("ctrl+a", "backspace")
	ana.WaitGone("precious")
	eventually(t, func() error {
		if list := ana.device.mustRun("history", "--room", "notes"); !strings.Contains(list, "before") {
			return fmt.Errorf("no checkpoint from before the deletion in %q", list)
		}
		return nil
	})
	ana.Press("alt+h")
	ana.WaitText("History", "precious 1")
	ana.Press("enter")
	bob.WaitText("precious 1")
}

func TestEditingWithTheEmacsPreset(t *testing.T) {
	d := newDevice(t, "ana")
	d.write(".config/esbt-edit/config.toml", "preset = \"emacs\"\nline_numbers = false\n")
	e := d.edit("f.txt")
	e.Type("one two")
	e.Press("ctrl+a")
	e.Send("\x00") // Ctrl-Space
	e.Press("alt+f", "ctrl+w", "ctrl+e", "ctrl+y")
	e.waitRows(" twoone")
	e.Send("\x1f\x1b<") // Ctrl-_ and Alt-<
	e.Press("x", "ctrl+x", "ctrl+s", "ctrl+x", "ctrl+c")
	if code := e.Wait(); code != 0 {
		t.Fatalf("exited with %d", code)
	}
	d.waitFile("f.txt", "x two")
}

func TestEditingSurvivesEverySizeAndRestoresTheTerminal(t *testing.T) {
	for name, end := range map[string]func(*editor){
		"quit":   func(e *editor) { e.Press("ctrl+q") },
		"signal": func(e *editor) { e.Signal(syscall.SIGTERM) },
	} {
		t.Run(name, func(t *testing.T) {
			d := newDevice(t, "ana")
			d.write("f.txt", "first\n")
			e := d.edit("f.txt")
			for _, size := range [][2]int{{1, 1}, {200, 60}, {3, 2}, {40, 10}} {
				e.Resize(size[0], size[1])
			}
			e.WaitFor("a whole screen", func(s termtest.Screen) bool {
				return s.Row(0) == "  1 first" && strings.HasPrefix(s.Row(8), " f.txt") && strings.HasPrefix(s.Row(9), " Ctrl-Q")
			})
			end(e)
			e.Wait()
			if left := e.Unrestored(); len(left) > 0 {
				t.Errorf("not restored: %v", left)
			}
		})
	}
}
