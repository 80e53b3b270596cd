package ui

import (
	"testing"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func TestKeysForHunksThatAPeerTookBackStayOutOfTheText(t *testing.T) {
	r := withCommit(t, "one\n", setup{text: "new\none\n", width: 60, height: 14})
	r.send(outcome(openHunks))
	r.peerReplaces(0, len("new\n"), "")
	r.press("'nnr")
	r.expectShown("now as your commit has it")
	r.expectText("one\n")
}

// resolvedRemarks is a room in which no thread is open any more.
type resolvedRemarks struct{ session.Remarks }

func (resolvedRemarks) Threads() []session.Thread              { return nil }
func (resolvedRemarks) Locate(bool) ([]session.Located, error) { return nil, nil }

func TestKeysForRemarksThatAPeerResolvedStayOutOfTheText(t *testing.T) {
	r := start(t, setup{text: "one\n", width: 60, height: 14})
	r.threadsOn(1)
	shown := featureOf[*remarks](r.m)
	shown.room = resolvedRemarks{}
	r.send(outcome(func(p *pane) tea.Cmd { return shown.goTo(p, shown.open[0]) }))
	r.press("tab", "tab", "'agreed", "enter")
	r.expectShown("No remark is open")
	r.expectText("one\n")
}

// hurriedFolder has two files waiting, of which someone else shares the second just as the user does the first.
type hurriedFolder struct {
	session.Folder
	waiting []session.Waiting
}

func (f *hurriedFolder) Waiting() []session.Waiting { return f.waiting }
func (f *hurriedFolder) Share(...string) error      { f.waiting = nil; return nil }

func TestKeysForFilesThatNoLongerWaitStayOutOfTheText(t *testing.T) {
	r, folder := inFolder(t, 60, 14)
	r.send(outcome(func(p *pane) tea.Cmd { return p.openInTree("main.go", nil) }))
	r.m.folder = &hurriedFolder{folder, []session.Waiting{{Path: "a"}, {Path: "b"}}}
	r.press("alt+y", "enter", "enter")
	r.expectShown("No file waits")
	if text := folder.opened["main.go"].doc.String(); text != "package main\n" {
		t.Errorf("the text is %q", text)
	}
}
