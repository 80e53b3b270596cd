package ui

import (
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// fakeFiles is a folder of texts, each of which opens as a lone session.
type fakeFiles struct {
	disk   map[string]string
	opened map[string]*fakeRoom
}

type loneSession struct{ session.Session }

func folderOf(disk map[string]string) *fakeFiles { return &fakeFiles{disk, map[string]*fakeRoom{}} }

func (f *fakeFiles) Open(path string) (Document, error) {
	text, ok := f.disk[path]
	if !ok {
		return Document{}, errors.New("cannot open " + path)
	}
	if f.opened[path] == nil {
		f.opened[path] = &fakeRoom{doc: crdt.New(0), status: session.Status{File: path}}
		_ = f.opened[path].doc.Insert(0, text)
	}
	return Document{Session: loneSession{f.opened[path]}}, nil
}

func (f *fakeFiles) Close(s session.Session) error {
	delete(f.opened, s.Status().File)
	return nil
}

func (f *fakeFiles) SaveAs(s session.Session, path string, overwrite bool) error {
	if _, exists := f.disk[path]; exists && !overwrite {
		return fs.ErrExist
	}
	s.Read(func(doc *crdt.Doc) { f.disk[path] = doc.String() })
	return nil
}

func (f *fakeFiles) Complete(prefix string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(f.disk)), func(path string) bool { return !strings.HasPrefix(path, prefix) })
}

// withFiles starts on a lone a.txt, and opens the named others.
func withFiles(t testing.TB, width int, names ...string) (*rig, *fakeFiles) {
	files := folderOf(map[string]string{"b.txt": "bee", "c.txt": "sea", "long-one.txt": "1", "long-two.txt": "2"})
	r := start(t, setup{text: "ay", width: width, alone: true, status: session.Status{File: "a.txt"}, files: files})
	for _, name := range names {
		r.press("ctrl+o", "'"+name, "enter")
	}
	return r, files
}

func TestEachBufferHasItsOwnCursorUndoAndSearch(t *testing.T) {
	r, files := withFiles(t, 40, "b.txt")
	r.press("end", "'2", "ctrl+f", "'e", "esc", "alt+,", "'1", "ctrl+f", "'y", "esc", "alt+.")
	r.expect(`
		| a.txt  b.txt
		|  1 bee2`)
	r.press("ctrl+n")
	r.expectShown("e: 2 of 2")
	r.press("ctrl+z")
	r.expectText("1ay")
	if files.opened["b.txt"].doc.String() != "bee" {
		t.Errorf("undo left %q", files.opened["b.txt"].doc)
	}
}

func TestKeysTypedWhileAFileOpensGoIntoIt(t *testing.T) {
	r, files := withFiles(t, 40)
	r.send(keys("ctrl+o", "'b.txt", "enter", "'x", "alt+,", "'y", "alt+.", "'z")...)
	r.expectText("yay")
	if files.opened["b.txt"].doc.String() != "xzbee" {
		t.Errorf("b.txt holds %q", files.opened["b.txt"].doc)
	}
}

func TestASearchEndsInTheBufferThatBeganIt(t *testing.T) {
	r, _ := withFiles(t, 40, "b.txt")
	r.press("ctrl+f")
	_, searching := r.m.Update(keys("'e")[0])
	r.send(tea.MouseClickMsg{X: 2, Y: 0, Button: tea.MouseLeft})
	r.run(searching)
	r.expectShown("1 ay")
	if a, b := r.m.buffers[0], r.m.buffers[1]; a.search.count() != 0 || b.search.count() != 2 {
		t.Errorf("a.txt has %d matches and b.txt %d", a.search.count(), b.search.count())
	}
}

func TestOpenCompletesAndOpensOnce(t *testing.T) {
	r, _ := withFiles(t, 40)
	r.press("ctrl+o", "'l", "tab")
	r.expectShown("   long-one.txt\n|   long-two.txt\n| Open: long-\n")
	r.press("down", "down", "enter", "ctrl+o", "'long-t", "tab", "enter")
	r.expect(`| a.txt  long-two.txt`)
	r.press("ctrl+o", "'absent", "enter")
	r.expectShown("Open: absent")
	r.expectShown("Cannot open absent")
}

func TestTabsKeepTheShownOneInSight(t *testing.T) {
	r, _ := withFiles(t, 32, "b.txt", "long-one.txt", "long-two.txt", "c.txt")
	r.expect(`| ‹3  long-two.txt  c.txt`)
	r.press("alt+.")
	r.expect(`| a.txt  b.txt  3›`)
}

func TestQuitAsksAboutEachAndDropsNothingUntilTheEnd(t *testing.T) {
	r, files := withFiles(t, 40, "b.txt", "c.txt")
	b := files.opened["b.txt"]
	r.status.Unsaved, b.status.Unsaved = true, true
	r.press("ctrl+q")
	r.expectShown("Save changes to a.txt?")
	r.press("'n")
	r.expectShown("Save changes to b.txt?")
	r.press("esc", "ctrl+q", "'y")
	r.expectShown("Save changes to a.txt?")
	if r.quit || !slices.Equal(b.calls, []string{"save"}) {
		t.Fatalf("quit is %v, and b.txt was asked to %q", r.quit, b.calls)
	}
	r.press("'n")
	if !r.quit {
		t.Error("it did not quit")
	}
	r.expectCalls()
}

func TestAnswersTypedAheadNeverLandInAText(t *testing.T) {
	r, files := withFiles(t, 40, "b.txt")
	b := files.opened["b.txt"]
	r.status.Unsaved, b.status.Unsaved = true, true
	r.send(keys("ctrl+q", "'yy")...)
	r.expectCalls("save")
	if !r.quit || b.doc.String() != "bee" {
		t.Errorf("quit is %v, and b.txt holds %q", r.quit, b.doc)
	}
}

func TestCloseAsksAndTheLastOneQuits(t *testing.T) {
	r, files := withFiles(t, 40, "b.txt")
	files.opened["b.txt"].status.Unsaved = true
	r.press("alt+v", "alt+q")
	r.expectShown("close without saving")
	r.press("'y")
	r.expect(`
		| a.txt              │ a.txt
		|  1 ay              │ay`)
	if r.quit || len(files.opened) > 0 {
		t.Fatalf("quit is %v, with %d files open", r.quit, len(files.opened))
	}
	r.press("alt+q")
	if !r.quit {
		t.Error("closing the last file did not quit")
	}
}

func TestSaveAsAsksBeforeOverwriting(t *testing.T) {
	r, files := withFiles(t, 40)
	r.press("alt+w", "'b.txt", "enter")
	r.expectShown("b.txt exists")
	r.press("'n")
	if files.disk["b.txt"] != "bee" {
		t.Fatal("it was overwritten")
	}
	r.press("alt+w", "'b.txt", "enter", "'y")
	if files.disk["b.txt"] != "ay" {
		t.Errorf("b.txt holds %q", files.disk["b.txt"])
	}
}

func TestAFileBesideARoomIsPrivateAndTheRoomCanCall(t *testing.T) {
	r := start(t, setup{text: "ours", width: 60, height: 12, files: folderOf(map[string]string{"b.txt": "bee"})})
	r.status.Requests = []session.Request{{Name: "dee", Fingerprint: "dddd"}}
	r.press("ctrl+o", "'b.txt", "enter", "'x")
	r.expect(`| notes  b.txt (private)`)
	r.expectShown(" dee asks to join notes. Ctrl-P to answer\n| b.txt  private")
	r.press("ctrl+p", "'y")
	r.expectCalls("admit dddd")
	r.expectText("ours")
}

func TestThePeersFileNameIsShownAsTextAndGivesColours(t *testing.T) {
	r := start(t, setup{text: "package main", width: 70})
	plain := r.style(4, 0)
	r.status.PeerFile = "\x1b[2Jroom.go"
	r.refresh()
	r.expectShown("notes  ␛[2Jroom.go")
	if r.style(4, 0) == plain {
		t.Error("the keyword has no colour")
	}
}
