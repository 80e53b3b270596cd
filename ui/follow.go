package ui

import (
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// whoeverTypes stands in peerCursors.following for the peer who is typing.
const whoeverTypes = "\x00"

// typistPatience is how long the view stays with a typist who pauses while another types.
const typistPatience = 2 * time.Second

// typists finds out who types. Nobody says so, but the character before a
// typist's cursor is one that they have just written, or the last one has just gone.
type typists struct {
	current string // a peer's ID
	since   time.Time
	trails  map[string]trail // by ID
}

type trail struct {
	before   crdt.Span // the character before the cursor
	newest   uint64    // the highest counter of their own that was seen there
	revision uint64    // of the text when before last changed
}

func (t *typists) watch(doc *crdt.Doc, present []peer, room session.People) {
	trails := make(map[string]trail, len(present))
	first := ""
	for _, p := range present {
		if p.head < 0 || p.Viewer {
			continue
		}
		was, known := t.trails[p.ID]
		now, typed := was.moved(doc, p, room)
		trails[p.ID] = now
		if known && typed && (p.ID == t.current || time.Since(t.since) > typistPatience) {
			t.current, t.since = p.ID, time.Now()
		}
		if first == "" {
			first = p.ID
		}
	}
	if _, here := trails[t.current]; !here {
		t.current, t.since = first, time.Time{}
	}
	t.trails = trails
}

// moved follows a peer's cursor, and reports whether it moved by typing.
func (was trail) moved(doc *crdt.Doc, p peer, room session.People) (now trail, typed bool) {
	now = trail{newest: was.newest, revision: doc.Revision()}
	if p.head > 0 {
		now.before = doc.Spans(p.head-1, p.head)[0]
	}
	if now.before == was.before && was.revision != 0 {
		return was, false
	}
	wrote := now.before.Len > 0 && now.before.Counter >= was.newest && shortName(room.Author(now.before.Site)) == p.Name
	if wrote {
		now.newest = now.before.Counter + 1
	}
	deleted := was.before.Len > 0 && len(doc.Locate(was.before)) == 0
	return now, now.revision != was.revision && (wrote || deleted)
}

// chosen is the ID of the peer whom the pane follows, or "".
func (c *peerCursors) chosen() string {
	if c.following == whoeverTypes {
		return c.typists.current
	}
	return c.following
}

// leader is the peer whose view the pane shows. Without one, its head is -1.
func (c *peerCursors) leader() peer {
	id := c.chosen()
	if id != "" && c.through != "" {
		id = c.through
	}
	p, _ := c.find(id)
	return p
}

// leaderHasLeft reports whether the one whom I chose to follow is missing from these.
func (c *peerCursors) leaderHasLeft(now []session.Peer) bool {
	isLeader := func(p session.Peer) bool { return p.ID == c.following && !p.Apart }
	return c.following != "" && c.following != whoeverTypes && !slices.ContainsFunc(now, isLeader)
}

// focus is what the pane keeps in sight: the leader's cursor, or the middle of their view if they have scrolled away from it.
func (c *peerCursors) focus() (at crdt.Anchor, ok bool) {
	switch who := c.leader(); {
	case who.head < 0:
		return at, false
	case c.view.Shown && !c.view.HasCursor:
		return c.view.Middle, true
	default:
		return who.Cursor.Head, true
	}
}

// placeText lays out the rows of my own view, or of my leader's.
func placeText(p *pane) {
	switch focus, isLed := p.peerCursors.focus(); {
	case !isLed:
		p.area.Place(p.body, -1)
	case p.peerCursors.view.Shown:
		p.area.PlaceFrom(p.body, p.doc.Position(p.peerCursors.view.Top), textpos.Snap(p.doc, p.doc.Position(focus)))
	default: // an outside editor tells only of its cursor
		p.area.Place(p.body, p.peerCursors.leader().head)
	}
}
