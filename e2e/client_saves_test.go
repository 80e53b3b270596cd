//go:build unix

package e2e

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/testkit/plugmodel"
)

// waitShared waits until the room has a text in a file of the folder app.
func (d *device) waitShared(name, want string) {
	d.t.Helper()
	eventually(d.t, func() error {
		if r := d.run("cat", "--room", "app", name); r.code != 0 || r.stdout != want {
			return fmt.Errorf("the room has %s %s", mismatch(r.stdout, want), r.stderr)
		}
		return nil
	})
}

// waitWarning returns the label that says why a buffer is not saved.
func (e *outsideEditor) waitWarning(b *plugmodel.Buffer, cause string) (label string) {
	e.device.t.Helper()
	e.Until("a warning with "+cause, func() bool {
		for name, cursor := range e.Cursors {
			if strings.Contains(name, cause) && cursor.URI == b.URI && len(cursor.Ranges) > 0 {
				label = name
			}
		}
		return label != ""
	})
	return label
}

func TestASaveThatOvertakesItsOpenCountsOnce(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	ada.serveApp()
	e := ada.outsideEditor("nvim", "app") // VS Code never reports what is typed before the answer
	for _, taken := range []string{"before the open", "before the edit", "at any time"} {
		name := taken + ".txt"
		save := func(when string) {
			if when == taken {
				ada.write("app/"+name, "saved\n")
			}
			if when == taken && when != "at any time" {
				ada.waitShared(name, "saved\n")
			}
		}
		save("before the open")
		b := e.OpenWhile(e.uri("app/"+name), "\n", func() { save("at any time") })
		save("before the edit")
		e.Type(b, 0, 0, "saved, and more")
		ada.waitFile("app/"+name, "saved, and more\n")
		e.Select(b, 0, 0)
		e.Type(b, 0, 0, "!")
		ada.waitFile("app/"+name, "!saved, and more\n")
	}
}

func TestSavesThatOvertakeTheirEditsByFarCountOnce(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	ada.write("app/a.txt", "one\n\ntwo\n")
	ada.serveApp()
	code, other := ada.outsideEditor("vscode", "app"), ada.outsideEditor("nvim", "app")
	mine, theirs := code.open("app/a.txt"), other.open("app/a.txt")
	var late []protocol.Edit
	for i, key := range "typed" {
		if late = append(late, mine.Change(plugmodel.Splice{From: i, To: i, Text: string(key)})); i%2 == 1 {
			ada.write("app/a.txt", mine.Content())
			other.WaitText(theirs, mine.Text())
		}
	}
	other.Type(theirs, 12, 12, "!")
	for _, edit := range late {
		code.Send(protocol.MethodEdit, edit)
	}
	code.WaitText(mine, "typedone\n\ntwo!\n")
	other.WaitText(theirs, mine.Text())
	ada.waitFile("app/a.txt", mine.Text())
}

func TestTheLastKeysOfAnEditorThatHasQuitArrive(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	ada.write("app/a.txt", "\n")
	ada.serveApp()
	e := ada.outsideEditor("nvim", "app")
	b := e.open("app/a.txt")
	_ = e.stdout.Close()
	e.Send(protocol.MethodEdit, b.Change(plugmodel.Splice{Text: "its answer finds nobody"}))
	ada.waitFile("app/a.txt", b.Text())
	_ = e.cmd.Process.Signal(syscall.SIGHUP)
	e.Send(protocol.MethodEdit, b.Change(plugmodel.Splice{Text: "last, "}))
	_ = e.stdin.Close()
	ada.waitFile("app/a.txt", b.Text())
}

func TestAPausedFileWarnsItsOutsideEditorAndStaysOutOfTheRoom(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	const committed, mine = "one\n", "one\nwork that git does not have\n"
	ada.write("app/a.txt", committed)
	ada.gitInApp("init", "-b", "main")
	ada.gitInApp("add", ".")
	ada.gitInApp("commit", "-m", "one")
	ada.write("app/a.txt", mine)
	ada.serveApp()
	code := ada.outsideEditor("vscode", "app")
	b := code.open("app/a.txt")
	ada.gitInApp("restore", "a.txt") // it leaves no trace by which a later write would count as git's
	label := code.waitWarning(b, "git paused it; see `esbt-edit answer --room app`")

	const typed = "typed during the pause, at some length\n"
	if refusal := code.Call(protocol.MethodCursor, protocol.Cursor{URI: b.URI, Ranges: []protocol.Range{}}); !strings.Contains(refusal, "git paused it") {
		t.Errorf("the next cursor is answered by %q", refusal)
	}
	code.Type(b, 0, 0, typed)
	ada.write("app/a.txt", typed+committed)            // more like the buffer than like the disk, as a formatter's work on a save would be
	ada.outsideEditor("nvim", "app").open("app/a.txt") // an open waits for a look at the file
	if code.Select(b, 0, 0); b.Text() != typed+mine {
		t.Fatalf("the buffer has %q", b.Text())
	}

	ada.mustRun("answer", "--room", "app", "write-back")
	ada.waitFile("app/a.txt", typed+mine)
	code.WaitCursor(label, b.URI)
}

func TestACharacterThatTheFileCannotHoldWarnsItsOutsideEditor(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	ada.write("app/a.txt", "caf\xe9 cr\xe8me\n")
	ada.serveApp()
	e := ada.outsideEditor("nvim", "app")
	b := e.Open(e.uri("app/a.txt"), "café crème\n")
	e.Type(b, 0, 0, "😀 à ")
	label := e.waitWarning(b, "😀")
	ada.waitShared("a.txt", b.Text())
	e.Type(b, 0, 2, "")
	ada.waitFile("app/a.txt", "\xe0 caf\xe9 cr\xe8me\n")
	e.WaitCursor(label, b.URI)
}
