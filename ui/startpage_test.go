package ui

import (
	"testing"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/keymap"
)

func TestAFolderStartsWithItsFilesWhoIsHereAndHowToInvite(t *testing.T) {
	r, folder := inFolder(t, 80, 18)
	r.status.Peers = []session.Peer{{ID: "b", Name: "ben", Path: "lib/greet.go"}, {ID: "c", Name: "cho", Viewer: true}}
	r.refresh()
	r.expect(`
		| The files are not on your disk. For that:
		| esbt-edit --room app DIR/
		|╭─ Files ──────────────────────────── 3 ─╮╭─ Here ───────────────────────── 3 ─╮
		|│ ▸ main.go                              ││ ● ana (you)                        │
		|│   docs/domain.md                       ││ ● ben is in lib/greet.go           │
		|│   lib/greet.go                    ben  ││ ○ 1 viewer                         │
		|│                                        │╰────────────────────────────────────╯
		|│                                        │╭─ Work together ────────────────────╮
		|│                                        ││ To invite someone: Ctrl-P, then i  │`)
	r.press("down", "enter")
	folder.expectOpen(t, "docs/domain.md")
}

func TestTheChosenFileStaysChosenAsOthersArrive(t *testing.T) {
	r, folder := inFolder(t, 80, 18)
	r.press("down")
	folder.disk["a.go"] = ""
	r.status.Listing++
	r.refresh()
	r.expectShown("   a.go")
	r.expectShown(" ▸ docs/domain.md")
}

func TestAClickOpensAFileOfTheStartPage(t *testing.T) {
	r, folder := inFolder(t, 80, 18)
	r.send(tea.MouseClickMsg{X: 60, Y: 5, Button: tea.MouseLeft}, tea.MouseClickMsg{X: 9, Y: 9, Button: tea.MouseLeft})
	folder.expectOpen(t)
	r.send(tea.MouseClickMsg{X: 9, Y: 5, Button: tea.MouseLeft})
	folder.expectOpen(t, "lib/greet.go")
}

func TestTheStartPageListsOnlyFilesAndClipsNoReason(t *testing.T) {
	r, folder := inFolder(t, 80, 18)
	folder.disk[".git/"], folder.disk[".env"], folder.disk["todo.txt"] = "", "", ""
	folder.held = map[string]string{".git/": "version control's own files", ".env": "it may hold a secret", "todo.txt": "it is new, has 8 B, and waits for your yes"}
	r.status.Listing++
	r.refresh()
	r.expectHidden(".git/")
	r.expectShown("it may hold a secret │")
	r.expectShown("held back │")
	r.press("'todo")
	r.expectShown("it is new, has 8 B, and waits for your yes")
}

func TestAViewerIsOfferedNoWayToChangeTheFiles(t *testing.T) {
	r, _ := inFolder(t, 120, 24)
	r.expectShown("new file")
	r.status.Viewer = true
	r.refresh()
	r.expectHidden("new file")
	r.press("'main")
	r.expectHidden("rename")
	r.press("enter")
	r.expectShown("Ctrl-F find")
	r.expectHidden("save")
	r.expectHidden("undo")
}

func TestTheStartPageHasRoomForTheEmacsKeys(t *testing.T) {
	r, _ := inFolder(t, 80, 24)
	r.m.keys, _ = keymap.New("emacs")
	r.refresh()
	r.expectShown("Ctrl-X Ctrl-F open a file")
	r.expectShown("To invite: Ctrl-X p, then i ")
}

// BenchmarkStartPage lays the page out afresh, as each move in its list does.
func BenchmarkStartPage(b *testing.B) {
	r, _ := inFolder(b, 80, 24)
	r.measure(b, keys("down", "up")...)
}
