package ui

import (
	"fmt"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func TestPeersHaveTagsSelectionsAndHintsWhenOutOfSight(t *testing.T) {
	r := start(t, setup{text: numbered("line", 30), width: 60, line: 9})
	r.peerAt("bob", 0, 0)
	r.peerAt("cho", r.doc.LineStart(8)+4, r.doc.LineStart(8))
	r.peerAt("dee", r.doc.Len(), r.doc.Len())
	r.expect(`
		|  7 line 7                                           ↑ bob:1
		|  8 line 8
		|  9 line 9  ◂cho
		| 10 line 10
		| 11 line 11
		| 12 line 12                                         ↓ dee:31
		| notes  in step   bob↑   cho   dee↓        9:1  Ctrl-G help`)
	if r.style(5, 2) == "" || r.style(8, 2) == r.style(5, 2) || r.style(9, 2) != "" {
		t.Error("want cho's selection, then her cursor, then plain text")
	}
}

func TestPeersLookDifferentAndKeepTheirLook(t *testing.T) {
	for name, s := range map[string]struct {
		env     map[string]string
		profile colorprofile.Profile
	}{
		"dark": {nil, colorprofile.TrueColor}, "light": {map[string]string{"COLORFGBG": "0;15"}, colorprofile.ANSI256},
		"16": {nil, colorprofile.ANSI}, "none": {map[string]string{"NO_COLOR": "yes"}, colorprofile.TrueColor},
	} {
		r := start(t, setup{text: "abcdef", env: s.env})
		r.send(tea.ColorProfileMsg{Profile: s.profile})
		for i := range 5 {
			at := r.doc.Anchor(i)
			r.status.Peers = append(r.status.Peers, session.Peer{ID: fmt.Sprint(i), Name: "ana bob bob cho dee"[4*i:][:3], Cursor: &session.Cursor{Head: at, Tail: at}})
		}
		r.refresh()
		looks := map[string]int{"": -1}
		for i := range 5 {
			looks[r.style(4+i, 0)] = i
		}
		r.status.Peers = r.status.Peers[2:]
		r.refresh()
		if len(looks) != 6 || looks[r.style(6, 0)] != 2 || looks[r.style(8, 0)] != 4 {
			t.Errorf("%s: the looks are %q, and later %q", name, fmt.Sprint(looks), r.style(6, 0))
		}
		if name == "none" && strings.Contains(r.m.View().Content, "8;5;") {
			t.Error("there are colours under NO_COLOR")
		}
	}
}

func TestPeopleWhoLeftMakeRoomForNewColours(t *testing.T) {
	var c colours
	bob := session.Peer{ID: "bob", Name: "bob"}
	c.seat("ana", []session.Peer{bob})
	first := c.ofPeer("bob")
	for i := range 100 {
		a, b := session.Peer{ID: fmt.Sprint("a", i), Name: fmt.Sprint(i % 20)}, session.Peer{ID: fmt.Sprint("b", i), Name: fmt.Sprint(i % 7)}
		c.seat("ana", []session.Peer{a, b, bob})
		if x, y := c.ofPeer(a.ID), c.ofPeer(b.ID); x == y || x == first || y == first || c.ofPeer("bob") != first {
			t.Fatalf("round %d: the colours are %d, %d and %d", i, x, y, c.ofPeer("bob"))
		}
	}
}

func TestJumpToAndFollowAPeer(t *testing.T) {
	r := start(t, setup{text: numbered("line", 100)})
	r.peerAt("bob", r.doc.LineStart(49), r.doc.LineStart(49))
	r.press("ctrl+p", "'f")
	r.expectShown("line 50  ◂bob")
	r.peerAt("bob", r.doc.LineStart(79), r.doc.LineStart(79))
	r.expectShown("line 80  ◂bob")
	r.expectShown("Following bob")
	r.press("right")
	r.peerAt("bob", r.doc.LineStart(89), r.doc.LineStart(89))
	r.expectShown("80:2")
	r.expectHidden("line 90")
	r.press("ctrl+p", "enter")
	r.expectShown("90:1")
	r.press("alt+(")
	r.expectShown("80:2")
}

func TestColourByAuthor(t *testing.T) {
	r := start(t, setup{text: "mine "})
	r.authors = map[uint64]string{2: "bob"}
	r.peerReplaces(5, 5, "his")
	r.press("alt+a")
	r.expectShown("Written by  ■ ana  ■ bob")
	if r.style(4, 0) != r.style(13, 7) || r.style(9, 0) != r.style(20, 7) || r.style(4, 0) == r.style(9, 0) {
		t.Error("the text does not have the legend's colours")
	}
}

func TestARequestTakesNoKeysUntilThePanelIsOpen(t *testing.T) {
	r := start(t, setup{status: session.Status{Requests: []session.Request{{Name: "bob", Fingerprint: "bbbb-bbbb"}}}})
	r.press("'yn")
	r.expectShown("bob asks to join. Ctrl-P to answer")
	r.press("ctrl+p")
	r.expect(`
		| People ────────────────────────────────
		| ▸ bob asks to join             y or n?
		|   theirs bbbb-bbbb
		|   yours  aaaa-aaaa
		|   Their screen must show the same two.
		|   ana (you)                  aaaa-aaaa
		| notes  alone          1:3  Ctrl-G help
		| y let in  n refuse  i invite  Esc close`)
	r.press("'y!")
	r.expectCalls("admit bbbb-bbbb")
	r.expectText("yn!")
}

func TestAFloodOfRequestsTakesOneRowAndNoYes(t *testing.T) {
	r := start(t, setup{text: numbered("line", 9)})
	for i := range 1000 {
		r.status.Requests = append(r.status.Requests, session.Request{Name: strings.Repeat("x", 500), Fingerprint: fmt.Sprint(i)})
	}
	r.refresh()
	r.expectShown("  5 line 5\n| 1000 devices ask to join. Ctrl-P\n")
	r.press("ctrl+p", "'n")
	r.status.Requests = r.status.Requests[1:] // the one on the screen gives up
	r.refresh()
	r.press("'y")
	r.expectCalls("refuse 0")
	r.press("down", "'y")
	r.expectCalls("refuse 0", "admit 2")
}

func TestTheInviteAndTheHintAreWholeAndCopied(t *testing.T) {
	const hint = "esbt-edit --room notes --peer 192.168.100.200:40000"
	r := start(t, setup{text: "a", height: 13, invites: true, status: session.Status{Hint: hint}})
	for _, step := range []struct{ keys, whole, copied string }{{"", hint, ""}, {"ctrl+p c", hint, hint}, {"i", invite, invite}} {
		r.press(step.keys)
		if !strings.Contains(strings.Join(r.rows(), ""), step.whole) || r.m.clipboard.text != step.copied {
			t.Errorf("after %q, %q is copied and the screen is\n%s", step.keys, r.m.clipboard.text, strings.Join(r.rows(), "\n"))
		}
	}
	r.press("esc", "esc")
	if strings.Contains(r.m.View().Content, "--peer") {
		t.Error("Esc did not hide the hint")
	}
}

func TestAnEmptyRoomSaysHowToJoin(t *testing.T) {
	r := start(t, setup{status: session.Status{Room: "ana's notes"}})
	r.expect(`
		|  1
		|   Someone on this network joins with
		|   esbt-edit --room 'ana'\''s notes'
		|
		|   Or invite them: Ctrl-P, then i`)
}

func TestTheStatusLineKeepsWhatMatters(t *testing.T) {
	status := session.Status{File: "src/main.c", Encoding: "windows-1252", Open: true, Link: session.CatchingUp, Progress: 0.42}
	for width, want := range map[int]string{
		120: " notes  src/main.c  catching up ████░░░░░░ 42%   open to anyone                          windows-1252  1:1  Ctrl-G help",
		80:  " notes  main.c  catching up ████░░░░░░ 42%   open to anyone   windows-1252  1:1",
		40:  " notes  catching up 42%   open      1:1",
	} {
		r := start(t, setup{text: "a", width: width, status: status})
		if got := r.rows()[6]; got != want {
			t.Errorf("in %d columns:\n got %q\nwant %q", width, got, want)
		}
	}
}

func TestHistoryPreviewsAndRestores(t *testing.T) {
	r := start(t, setup{text: "now\n", width: 60, height: 12})
	at := time.Date(2026, 3, 4, 10, 0, 0, 0, time.Local)
	r.checkpoints = []session.Checkpoint{{ID: 2, Time: at, Reason: "timed", Chars: 4}, {ID: 1, Time: at.Add(-time.Hour), Reason: "first", Chars: 4}}
	r.texts = map[int64]string{2: "new\n", 1: "old\n"}
	r.send(keys("alt+h", "down")...)
	r.expect(`
		| History ────────────────────────────────────────── 2 of 2 ─
		|   4 Mar 10:00:00  timed                       4 characters
		| ▸ 4 Mar 09:00:00  first                       4 characters
		|╭─ Its text ───────────────────────────────────────────────╮
		|│ old                                                      │`)
	r.press("tab")
	r.expectShown(" - old ")
	r.expectShown(" + now ")
	r.press("enter")
	r.expectText("old\n")
	r.press("ctrl+z")
	r.expectText("now\n")
}

func TestWhatOthersDoToRequestsNeverTurnsAKeyOnTheTextOrOnAnotherDevice(t *testing.T) {
	bob, cho, eve := session.Request{Name: "bob", Fingerprint: "b"}, session.Request{Name: "cho", Fingerprint: "c"}, session.Request{Name: "eve", Fingerprint: "e"}
	for name, c := range map[string]struct {
		before, between []session.Request // the first y, and the second
		calls           []string
		shown           string
	}{
		"the second goes between the keys": {[]session.Request{bob, cho}, nil, []string{"admit b"}, "cho no longer asks"},
		"the second goes before them":      {[]session.Request{bob}, nil, []string{"admit b"}, "cho no longer asks"},
		"the first goes":                   {[]session.Request{cho}, []session.Request{cho}, nil, "bob no longer asks"},
		"another takes the second's place": {[]session.Request{bob, eve}, []session.Request{eve}, []string{"admit b"}, "cho no longer asks"},
		"another comes last":               {[]session.Request{bob, cho, eve}, []session.Request{cho, eve}, []string{"admit b", "admit c"}, "eve asks"},
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t, setup{height: 14, invites: true, status: session.Status{Requests: []session.Request{bob, cho}}})
			r.press("ctrl+p")
			for _, requests := range [][]session.Request{c.before, c.between} {
				r.status.Requests = requests
				r.refresh()
				r.press("'y")
			}
			r.press("'yes, in")
			r.expectText("")
			r.expectCalls(c.calls...)
			r.expectShown(c.shown)
			r.press("esc", "'typed")
			r.expectText("typed")
		})
	}
}

func TestThePanelClosesOnceItsUserHasAnsweredEveryRequest(t *testing.T) {
	r := start(t, setup{height: 14, status: session.Status{Requests: []session.Request{{Name: "bob", Fingerprint: "b"}, {Name: "cho", Fingerprint: "c"}}}})
	r.press("ctrl+p", "down", "'yntyped")
	r.expectCalls("admit c", "refuse b")
	r.expectText("typed")
}

func TestARequestDoesNotTakeTheChoiceFromAPeer(t *testing.T) {
	r := start(t, setup{height: 14})
	r.peerAt("bob", 0, 0)
	r.press("ctrl+p")
	r.status.Requests = []session.Request{{Name: "eve", Fingerprint: "e"}}
	r.refresh()
	r.press("'y")
	r.expectCalls()
	r.press("up", "'y")
	r.expectCalls("admit e")
}
