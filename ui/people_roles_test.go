package ui

import (
	"errors"
	"fmt"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func (f *fakeRoom) SetViewer(fingerprint string, viewer bool) error {
	f.note(fmt.Sprint("viewer ", fingerprint, " ", viewer))
	if fingerprint == "owner" {
		return errors.New("oda owns the room")
	}
	return nil
}

func TestThePanelMakesPromotesAndInvitesViewers(t *testing.T) {
	r := start(t, setup{text: "a", width: 100, height: 12, invites: true, status: session.Status{
		Requests: []session.Request{{Name: "cho", Fingerprint: "cccc"}},
		Peers:    []session.Peer{{ID: "bob", Name: "bob", Fingerprint: "bbbb"}},
	}})
	r.press("ctrl+p", "'v")
	r.status.Requests = nil
	r.refresh()
	r.press("ctrl+p", "'e", "'v")
	r.status.Peers = []session.Peer{{ID: "bob", Name: "bob", Fingerprint: "bbbb", Viewer: true}}
	r.refresh()
	r.expectShown("bob  viewer")
	r.press("'v", "'e", "'w")
	r.expectShown("may watch, but not edit")
	r.expectCalls("viewer cccc true", "viewer bbbb true", "viewer bbbb false", "invite a viewer")
}

func TestThePanelSaysWhyARoleStays(t *testing.T) {
	r := start(t, setup{text: "a", width: 100, status: session.Status{Peers: []session.Peer{{ID: "oda", Name: "oda", Fingerprint: "owner"}}}})
	r.press("ctrl+p", "'v")
	r.expectShown("da owns the room")
}

func TestAViewersPanelChangesNobodysRole(t *testing.T) {
	r := start(t, setup{text: "a", width: 100, status: session.Status{Viewer: true, Peers: []session.Peer{{ID: "bob", Name: "bob", Fingerprint: "bbbb"}}}})
	r.press("ctrl+p")
	r.expectShown("ana (you) viewer")
	r.press("'v", "'i", "'w")
	r.expectShown("Only a member")
	r.expectCalls()
}

func TestARequestSaysWhatAYesWouldJoin(t *testing.T) {
	request := session.Request{Name: "bob", Fingerprint: "bbbb", Brings: "bob's text; member \x1b[2Jcho", Gets: "your text"}
	r := start(t, setup{text: "a", width: 80, height: 12, status: session.Status{Requests: []session.Request{request}}})
	r.press("ctrl+p")
	r.expectShown("A yes brings bob's text; member ")
	r.expectShown("[2Jcho.")
	r.expectShown("Their side gets your text.")
}
