package ui

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// fakeFolder is a shared folder. What it does not implement is the room's, or not called.
type fakeFolder struct {
	*fakeRoom
	unused
	disk   map[string]string
	opened map[string]*fakeFile
	missed []session.Change
	held   map[string]string
}

type unused struct{ session.Folder }

// A fakeFile repeats its folder's status.
type fakeFile struct {
	*fakeRoom
	folder *fakeFolder
}

func (f *fakeFile) Status() session.Status {
	s := f.folder.status
	s.Path, s.Gone, s.Peers = f.status.Path, f.status.Gone, slices.Clone(s.Peers)
	for i, p := range s.Peers {
		if p.Path == s.Path {
			s.Peers[i].Cursor = &session.Cursor{Head: f.doc.Anchor(2), Tail: f.doc.Anchor(2)}
		}
	}
	return s
}

func (*fakeFolder) Root() string                       { return "" }
func (*fakeFolder) SetCursors([]session.Cursor)        {}
func (f *fakeFolder) Missed() []session.Change         { return f.missed }
func (f *fakeFolder) Text(path string) (string, error) { return f.disk[path], nil }
func (f *fakeFolder) Create(path string) error         { f.disk[path] = ""; return nil }
func (f *fakeFolder) Remove(path string) error         { delete(f.disk, path); return nil }
func (f *fakeFolder) Release(s session.Session) error  { delete(f.opened, s.Status().Path); return nil }

func (f *fakeFolder) List(context.Context) (entries []session.Entry, _ error) {
	for _, path := range slices.Sorted(maps.Keys(f.disk)) {
		entries = append(entries, session.Entry{Path: path, HeldBack: f.held[path]})
	}
	return entries, nil
}

func (f *fakeFolder) Open(path string) (session.Session, error) {
	text, ok := f.disk[path]
	if !ok {
		return nil, fs.ErrNotExist
	}
	if f.opened[path] == nil {
		f.opened[path] = &fakeFile{&fakeRoom{doc: crdt.New(1), status: session.Status{Path: path}}, f}
		_ = f.opened[path].doc.Insert(0, text)
	}
	return f.opened[path], nil
}

func inFolder(t testing.TB, width, height int) (*rig, *fakeFolder) {
	room := &fakeRoom{status: session.Status{Room: "app", Name: "ana"}}
	folder := &fakeFolder{fakeRoom: room, opened: map[string]*fakeFile{}, disk: map[string]string{
		"main.go": "package main\n", "lib/greet.go": "package lib\n\nfunc Greet() {}\n", "docs/domain.md": "# Greeting\n",
	}}
	r := &rig{TB: t, fakeRoom: room}
	r.m = newModel(t.Context(), Seat{Files: folderOf(nil), Tree: folder})
	r.send(tea.WindowSizeMsg{Width: width, Height: height})
	return r, folder
}

func (f *fakeFolder) expectOpen(t *testing.T, want ...string) {
	t.Helper()
	if got := slices.Sorted(maps.Keys(f.opened)); !slices.Equal(got, want) {
		t.Fatalf("%q are open, want %q", got, want)
	}
}

func TestKeysTypedAheadOfTheFinderReachTheBestFile(t *testing.T) {
	r, folder := inFolder(t, 60, 20)
	r.send(keys("'main:1:9", "enter", "'x")...)
	folder.expectOpen(t, "main.go")
	if folder.opened["main.go"].doc.String() != "package xmain\n" {
		t.Errorf("main.go holds %q", folder.opened["main.go"].doc)
	}
	r.press("alt+q")
	r.expectShown("To invite someone")
	folder.expectOpen(t)
	if r.quit {
		t.Error("closing the last file of a folder quit")
	}
}

func TestThePathsAndPreviewsOfPeersAreText(t *testing.T) {
	r, folder := inFolder(t, 60, 20)
	folder.disk["\x1b[2Jevil\n.go"] = "\x1b]0;title\a evil"
	r.status.Peers = []session.Peer{{ID: "b", Name: "ben", Path: "\x1b[2Jevil\n.go"}}
	for _, pressed := range [][]string{{"esc"}, {"ctrl+p"}, {"esc", "ctrl+o"}, {"esc", "alt+g", "'evil"}} {
		r.press(pressed...)
		r.expectShown("␛[2Jevil")
		if frame := r.m.View().Content; strings.Contains(frame, "\x1b[2J") || strings.Contains(frame, "\x1b]") || len(r.rows()) != 20 {
			t.Fatalf("after %q the frame is %q", pressed, frame)
		}
	}
}

func TestSearchSelectsAHitAndReturnsToIt(t *testing.T) {
	r, _ := inFolder(t, 60, 20)
	r.press("alt+g", "'greet")
	r.expectShown(" ▸ docs/domain.md:1  # Greeting\n|   lib/greet.go:3  func Greet() {}")
	r.press("down", "enter")
	r.expectShown("5 selected  3:11")
	r.press("alt+g")
	r.expectShown(" ▸ lib/greet.go:3")
	r.press("alt+r", "'(")
	r.expectShown("missing closing )")
}

func TestAChoiceMadeBeforeTheHitsArriveHolds(t *testing.T) {
	r, _ := inFolder(t, 60, 20)
	r.press("alt+g")
	r.send(keys("'greet", "down", "enter")...) // the search runs only after them all
	r.expectShown("5 selected  3:11")
}

func TestFollowingGoesAcrossFilesAndClosesThoseItPassed(t *testing.T) {
	r, folder := inFolder(t, 60, 20)
	benGoesTo := func(path string) {
		r.status.Peers = []session.Peer{{ID: "b", Name: "ben", Path: path}}
		r.refresh()
	}
	r.press("'main", "enter")
	benGoesTo("lib/greet.go")
	r.press("ctrl+p", "'f")
	r.expectShown("func Greet")
	benGoesTo("docs/domain.md")
	r.expectShown("Following ben")
	folder.expectOpen(t, "docs/domain.md", "main.go")

	r.press("alt+v", "ctrl+o", "'main", "enter")
	benGoesTo("lib/greet.go")
	r.press("'x")
	r.expectShown("func Greet")
	r.expectShown("xpackage main")
}

func TestAFileFollowsItsRenameAndOutlivesItsRemoval(t *testing.T) {
	r, folder := inFolder(t, 70, 12)
	r.press("'main", "enter")
	file := folder.opened["main.go"]
	file.status.Path = "cmd/app.go"
	r.refresh()
	r.expectShown("main.go is now cmd/app.go")
	file.status.Gone = true
	r.refresh()
	r.expectShown("This file was removed")
}

func TestAViewerChangesNoFiles(t *testing.T) {
	r, folder := inFolder(t, 70, 12)
	r.status.Viewer = true
	r.press("'main", "enter", "alt+x d", "'y", "alt+x n", "'new", "enter")
	if _, kept := folder.disk["main.go"]; !kept || len(folder.disk) != 3 {
		t.Errorf("the files are %v", folder.disk)
	}
}

func TestHomeShowsProgressAndWhatWasMissed(t *testing.T) {
	r, folder := inFolder(t, 80, 20)
	folder.missed = []session.Change{{Path: "main.go", Kind: session.Renamed, From: "old.go", By: "ben"}}
	featureOf[*absence](r.m).missed = &fakeMissed{files: folder.missed}
	r.status.Link, r.status.Arrived, r.status.Awaited, r.status.Missed = session.CatchingUp, 3, 7, 1
	r.refresh()
	r.expectShown("syncing ███░░░░░░░ 3 of 10 files")
	r.expectShown("1 file changed while you were away. Alt-?")
	r.press("alt+x c")
	r.expectShown("renamed by ben from old.go")
	r.press("enter")
	folder.expectOpen(t, "main.go")
}

func TestFolderSheetsFitAnyScreen(t *testing.T) {
	for _, width := range []int{1, 7, 31, 80} {
		for height := 1; height < 16; height++ {
			r, _ := inFolder(t, width, height)
			r.m.config.Syntax = false
			for _, pressed := range keys("alt+v", "'g", "down", "esc", "alt+g", "'e", "pgdown", "enter", "alt+x r", "esc", "alt+x d", "'y") {
				r.send(pressed)
				if len(r.rows()) != height {
					t.Fatalf("at %dx%d, %v gives\n%s", width, height, pressed, strings.Join(r.rows(), "\n"))
				}
			}
		}
	}
}

// BenchmarkFinder has 100,000 paths. A key is Update plus View; an answer includes the ranking behind it.
func BenchmarkFinder(b *testing.B) {
	r, folder := inFolder(b, 120, 40)
	for i := range 100_000 {
		folder.disk[fmt.Sprintf("internal/service%d/handler%d/request_%d_test.go", i%97, i%31, i)] = ""
	}
	r.m.config.Syntax = false
	r.press("'srvreq")
	b.Run("answer", func(b *testing.B) {
		for pressed, i := keys("'7", "backspace"), 0; b.Loop(); i++ {
			r.send(pressed[i%2])
		}
	})
	b.Run("key", func(b *testing.B) { r.measure(b, keys("'7", "backspace")...) })
}

func TestAFolderThatIsOnlyInTheStoreSaysSo(t *testing.T) {
	r, _ := inFolder(t, 70, 20)
	r.expectShown("not on your disk")
	r.press("ctrl+o", "'main", "enter", "'x", "ctrl+s")
	r.expectShown("Saved in the room only")
}
