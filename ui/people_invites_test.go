package ui

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func (f *fakeRoom) Revoke(id string) { f.note("revoke " + id) }

func (f *fakeRoom) RemoveDevice(fingerprint string) error {
	f.note("remove " + fingerprint)
	return nil
}

func (f *fakeRoom) MarkRead(id string) {
	f.status.Arrivals = slices.DeleteFunc(slices.Clone(f.status.Arrivals), func(a session.Arrival) bool { return a.ID == id })
}

func TestThePanelShowsWhenInvitesEndAndRevokesOne(t *testing.T) {
	ends := time.Date(2099, 3, 4, 10, 0, 0, 0, time.Local)
	r := start(t, setup{text: "a", width: 80, status: session.Status{Invites: []session.Invite{
		{ID: "over", By: "ana", Expires: time.Now().Add(-time.Second), Left: 1},
		{ID: "1111", By: "ana", Expires: ends, Left: 2},
		{ID: "2222", By: "bob", Expires: ends, View: true},
	}}})
	r.press("ctrl+p")
	r.expectShown("▸ invite for 2 devices, ends 4 Mar 10:00, by ana")
	r.expectShown("invite to watch, ends 4 Mar 10:00, by bob")
	r.press("'y", "down", "'x")
	r.expectCalls("revoke 2222")
}

func TestAnArrivalIsShownUntilItIsReadAndCanBeRemoved(t *testing.T) {
	r := start(t, setup{text: "a", width: 80, status: session.Status{
		Arrivals: []session.Arrival{{ID: "1", Name: "eve", Fingerprint: "eeee"}},
		Peers:    []session.Peer{{ID: "bob", Name: "bob", Fingerprint: "bbbb"}},
	}})
	r.press("'xy", "esc")
	r.expectShown("eve came in by an invite. Ctrl-P to see")
	r.press("ctrl+p", "'x", "esc")
	r.expectCalls()
	r.refresh()
	if strings.Contains(strings.Join(r.rows(), ""), "came in") {
		t.Error("the notice outlasts its reading")
	}
	r.status.Arrivals = []session.Arrival{{ID: "2", Name: "mal", Fingerprint: "ffff"}}
	r.refresh()
	r.press("ctrl+p")
	r.refresh()
	r.press("up", "'x")
	r.expectShown("Remove mal?")
	r.press("'y", "ctrl+p", "'x", "'y")
	r.expectCalls("remove ffff", "remove bbbb")
}

func TestOneKeyShowsTheTextThatANewcomerWouldGet(t *testing.T) {
	r := start(t, setup{text: "héllo", status: session.Status{File: "plan.md", Requests: []session.Request{{Name: "bob", Fingerprint: "bbbb"}}}})
	r.press("ctrl+p", "'s", "'y")
	r.expectShown("bob would get this text ───────────────\n|  plan.md                           6 B")
	r.expectCalls()
	r.press("enter", "'y")
	r.expectCalls("admit bbbb")
}
