package ui

import (
	"fmt"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func (*fakeFolder) Removed() ([]session.RemovedFile, error) {
	return []session.RemovedFile{{ID: "2", Path: "old.go", By: "ben"}, {ID: "1", Path: "older.go"}}, nil
}

func (*fakeFolder) RemovedText(id string) (string, error) { return "text " + id, nil }

func (f *fakeFolder) BringBack(id string) (string, error) {
	f.disk["back.go"] = "text " + id
	return "back.go", nil
}

func (*fakeFolder) WouldRestore(id int64) ([]session.Change, error) {
	return []session.Change{{Path: "a.go", From: "b.go", Kind: session.Renamed}}[:id-1], nil
}

func (f *fakeFolder) Restore(id int64) error {
	f.note(fmt.Sprint("restore ", id))
	return nil
}

func TestARemovedFileIsPreviewedAndBroughtBack(t *testing.T) {
	r, folder := inFolder(t, 70, 20)
	r.press("alt+x b")
	r.expectShown("by ben")
	r.press("down")
	r.expectShown("1 text 1")
	r.press("enter")
	r.expectShown("Brought back back.go")
	folder.expectOpen(t, "back.go")
}

func TestRestoringTheFolderShowsItsChangesAndAsks(t *testing.T) {
	r, _ := inFolder(t, 70, 20)
	r.checkpoints = []session.Checkpoint{{ID: 1}, {ID: 2}}
	r.press("alt+h", "enter")
	r.expectShown("the folder is as it was then")
	r.press("down")
	r.expectShown("renamed  b.go → a.go")
	r.press("enter", "'n", "alt+x h", "down", "enter")
	r.expectShown("That changes 1 file for everyone")
	r.expectCalls("list", "list")
	r.press("'y")
	r.expectCalls("list", "list", "restore 2")
}
