package ui

import (
	"errors"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func unsavedFile(t *testing.T) *rig {
	return start(t, setup{text: "a", alone: true, status: session.Status{File: "dir/f.txt", Unsaved: true}})
}

func TestQuitAsksBeforeDroppingText(t *testing.T) {
	r := unsavedFile(t)
	r.press("ctrl+q", "'x")
	r.expect(`
		|  1 a
		|
		|
		| Save changes to f.txt? ────────────────
		|  y  save and quit
		|  n  quit without saving
		| dir/f.txt  modified   1:1  Ctrl-G help
		| Esc back to the text`)
	for answer, saves := range map[string][]string{"esc": nil, "'n": nil, "'y": {"save"}} {
		r := unsavedFile(t)
		r.press("ctrl+q", answer)
		r.expectCalls(saves...)
		if r.quit != (answer != "esc") {
			t.Errorf("after %s, quit is %v", answer, r.quit)
		}
	}
}

func TestQuitWaitsForASaveAndStaysIfItFails(t *testing.T) {
	r := unsavedFile(t)
	r.saveErr = errors.New("the disk is full, so free some space and save again")
	r.send(keys("ctrl+s", "ctrl+q")...)
	r.expectShown("Not saved: the disk is full, so free\n| some space and save again")
	r.saveErr = nil
	if r.quit {
		t.Fatal("it quit with the text unsaved")
	}
	r.send(keys("ctrl+s", "ctrl+q")...)
	if !r.quit {
		t.Error("it did not quit after saving")
	}
}

func TestSaveWarnsOfANewerFile(t *testing.T) {
	r := unsavedFile(t)
	r.saveErr = session.ErrChangedOnDisk
	r.press("ctrl+s")
	r.expectShown("f.txt changed on disk")
	r.press("'n", "ctrl+q", "'y")
	r.expectCalls("save", "save")
	r.press("'y")
	r.expectCalls("save", "save", "save over")
	if !r.quit {
		t.Error("it did not quit after overwriting")
	}
}
