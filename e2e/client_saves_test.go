//go:build unix

package e2e

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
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

func TestOpeningAFileThatIsJustBeingWrittenWaitsForIt(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	ada.serveApp()
	e := ada.outsideEditor("nvim", "app")
	file, err := os.Create(ada.path("app/new.txt"))
	succeed(t, err)
	written := ""
	eventually(t, func() error { // a file that rests counts as finished
		written += "more\n"
		if _, err := file.WriteString("more\n"); err != nil {
			return err
		}
		if !strings.Contains(ada.run("files", "--room", "app").stdout, "still writing") {
			return errors.New("the room has not seen the writer")
		}
		return nil
	})
	b := e.OpenWhile(e.uri("app/new.txt"), written, func() { succeed(t, file.Close()) })
	e.Type(b, 0, 0, "!")
	ada.waitFile("app/new.txt", "!"+written)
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
		late = append(late, mine.Change(plugmodel.Splice{From: i, To: i, Text: string(key)}))
		if i%2 == 1 {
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

func TestAPausedFileWarnsItsOutsideEditor(t *testing.T) {
	t.Parallel()
	ana, ben := twoRepositories(t, "")
	ben.appendAndWait(ana, "f", "ben")
	code := ana.outsideEditor("vscode", "app")
	b := code.open("app/f")
	ana.inApp("git restore f")
	label := code.waitWarning(b, "it is paused; see `esbt-edit answer --room app`")
	if refusal := ana.outsideEditor("nvim", "app").tryOpen("app/f"); !strings.Contains(refusal, "is paused") {
		t.Errorf("an open is answered by %q", refusal)
	}
	ana.answer("write-back")
	code.WaitCursor(label, b.URI)
	code.Type(b, 0, 0, "typed ")
	ben.waitFile("app/f", "typed one\ntwo\nthree\nben\n")
}

// VS Code's plug-in fails to report a key that comes while it applies an edit, but saves it.
func TestAKeyThatVSCodeSavedButNeverSentCountsOnce(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	ada.write("app/a.txt", "one\ntwo\n")
	ada.serveApp()
	code, other := ada.outsideEditor("vscode", "app"), ada.outsideEditor("nvim", "app")
	mine, theirs := code.open("app/a.txt"), other.open("app/a.txt")
	loseKey := func(key plugmodel.Splice) {
		code.Type(mine, 0, 0, ">")
		mine.ChangeUnreported(key)
		ada.write("app/a.txt", mine.Content())
		other.WaitText(theirs, mine.Text())
	}

	loseKey(plugmodel.Splice{From: 2, To: 3})
	other.Type(theirs, 7, 7, "!")
	code.WaitText(mine, ">oe\ntwo!\n")

	loseKey(plugmodel.Splice{From: 4, To: 5}) // it joins two lines, which no edit can repeat safely
	code.waitWarning(mine, "a.txt is no longer shared")
	if refusal := code.Call(protocol.MethodEdit, mine.Change(plugmodel.Splice{Text: "x"})); !strings.Contains(refusal, "no longer shared") {
		t.Errorf("the next key is answered by %q", refusal)
	}
	ada.waitShared("a.txt", ">>oetwo!\n")
	if mine.Text() != "x>>oetwo!\n" {
		t.Errorf("the buffer has %q", mine.Text())
	}
}
