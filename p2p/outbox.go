package p2p

import (
	"bytes"
	"cmp"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

const (
	// An edit after a pause goes at once. Those that follow within editGap go together.
	editGap = 8 * time.Millisecond
	// A cursor waits cursorDelay for the edit that moved it.
	cursorDelay = 2 * time.Millisecond
	cursorGap   = 20 * time.Millisecond
	// maxTopicDelta leaves room in an update for a lineage and the cursors.
	maxTopicDelta = 32 << 10
	// topicPieces is how many pieces' worth that delta may hold, however well it compressed.
	topicPieces = 2
	// A change to more files at once, as by a checkout, is left to the catch-up.
	maxTopicChanges = 64
)

// outbox gathers what we have to say on the topic.
type outbox struct {
	node   *Node
	sender wire.Digest
	heard  atomic.Bool // someone is linked
	wake   pulse.Signal
	left   chan struct{}

	mu       sync.Mutex
	edits    map[docnet.ID][]crdt.Delta // one text has the zero ID
	notes    [][]byte
	place    docnet.ID // of the cursors
	cursors  []session.Cursor
	moved    time.Time // zero once the cursor has been sent
	profile  time.Time // when the next is due
	leaving  bool
	audience []wire.Watcher // nil once sent
	editors  []wire.Editor  // nil until there has been one

	// The rest belongs to run.
	lastEdit, lastCursor time.Time
	lineage              []byte
	named                bool
}

func newOutbox(n *Node) *outbox {
	return &outbox{node: n, wake: pulse.NewSignal(), left: make(chan struct{})}
}

func (o *outbox) change(f func()) {
	o.mu.Lock()
	f()
	o.mu.Unlock()
	o.wake.Raise()
}

func (o *outbox) addEdit(d crdt.Delta) { o.addEditOf(docnet.ID{}, d) }

func (o *outbox) addEditOf(doc docnet.ID, d crdt.Delta) {
	if !d.Empty() {
		o.change(func() {
			if o.edits == nil {
				o.edits = map[docnet.ID][]crdt.Delta{}
			}
			if !o.leaving {
				o.edits[doc] = append(o.edits[doc], d)
			}
		})
	}
}

func (o *outbox) addNote(note []byte) {
	o.change(func() {
		if !o.leaving {
			o.notes = append(o.notes, note)
		}
	})
}

func (o *outbox) setCursors(cursors []session.Cursor) { o.setCursorsIn(docnet.ID{}, cursors) }

func (o *outbox) setCursorsIn(place docnet.ID, cursors []session.Cursor) {
	o.change(func() {
		o.place, o.cursors, o.moved = place, cursors, cmp.Or(o.moved, time.Now())
	})
}

func (o *outbox) setEditors(editors []wire.Editor) {
	o.change(func() { o.editors, o.moved = editors, cmp.Or(o.moved, time.Now()) })
}

// setAudience sends a profile too, so that a newcomer knows whose viewers they are.
func (o *outbox) setAudience(audience []wire.Watcher) {
	o.change(func() { o.audience, o.profile = audience, time.Time{} })
}

func (o *outbox) introduce() { o.change(func() { o.profile = time.Time{} }) }

// leave sends what is left, with word that we are going.
func (o *outbox) leave() {
	o.change(func() { o.leaving = true })
	<-o.left
}

func (o *outbox) run() {
	defer close(o.left)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		if wait := time.Until(o.due()); wait > 0 {
			timer.Reset(wait)
			select {
			case <-timer.C:
			case <-o.wake:
			}
		} else if left := o.flush(); left {
			return
		}
	}
}

func (o *outbox) due() time.Time {
	o.mu.Lock()
	defer o.mu.Unlock()
	due := o.profile
	sooner := func(t time.Time) {
		if t.Before(due) {
			due = t
		}
	}
	if o.leaving {
		sooner(time.Time{})
	}
	crowdGap := 2 * o.node.topic.Linger() // in a large room, everyone repeats what we say
	if len(o.edits)+len(o.notes) > 0 {
		sooner(o.lastEdit.Add(max(editGap, crowdGap)))
	} else if !o.moved.IsZero() {
		sooner(o.moved.Add(max(cursorDelay, o.lastCursor.Add(max(cursorGap, crowdGap)).Sub(o.moved))))
	}
	return due
}

func (o *outbox) flush() (left bool) {
	n, now := o.node, time.Now()
	o.mu.Lock()
	edits, cursors, moved, beat := o.edits, o.cursors, !o.moved.IsZero(), !now.Add(beatInterval/4).Before(o.profile) // early, if it can ride along
	u := wire.Update{Sender: o.sender, Leaving: o.leaving, Place: o.place}
	audience, notes, editors := o.audience, o.notes, o.editors
	o.edits, o.notes, o.moved, o.audience = nil, nil, time.Time{}, nil
	if beat {
		o.profile = pulse.Next(now.Add(beatInterval/4), beatInterval)
	}
	o.mu.Unlock()

	if len(edits)+len(notes) > 0 {
		o.lastEdit = now
		defer o.nameSite()
	}
	if moved {
		o.lastCursor = now
	}
	if !o.heard.Load() {
		return u.Leaving
	}
	changes, whole := encodeChanges(edits, notes)
	if !whole {
		n.beatNow.Raise()
	}
	for i, change := range changes {
		if i == len(changes)-1 { // with the cursors, and the state that follows from them all
			u.Doc, u.Delta, u.Note = change.Doc, change.Delta, change.Note
		} else {
			change.Sender, change.Stamp = o.sender, n.stamps.Add(1)
			o.publish(change)
		}
	}
	if len(cursors) > 0 && (moved || beat) {
		u.Head, u.Tail = encodeCursor(cursors[0])
		u.More = encodeMore(cursors[1:])
	}
	origin := n.origin()
	u.Stamp, u.LineageSum = origin.Stamp, wire.Sum(origin.Lineage)
	if beat || !bytes.Equal(origin.Lineage, o.lineage) {
		u.Profile, o.lineage = &wire.Profile{Name: n.cfg.Name, Fingerprint: n.fingerprint, Lineage: origin.Lineage}, origin.Lineage
	}
	o.publish(u)
	if audience != nil { // on its own, since with a large edit it would not fit
		o.publish(wire.Update{Sender: o.sender, Stamp: n.stamps.Add(1), Audience: audience})
	}
	if editors != nil && (moved || beat) { // likewise
		o.publish(wire.Update{Sender: o.sender, Stamp: n.stamps.Add(1), Editors: editors})
	}
	return u.Leaving
}

func (o *outbox) publish(u wire.Update) {
	if err := o.node.topic.Publish(o.node.ctx, u); err != nil {
		o.node.log.Debug("cannot publish", "cause", err)
	}
}

// nameSite waits for the first edit, so that a launch that only reads leaves no record.
func (o *outbox) nameSite() {
	if n := o.node; !o.named {
		o.named = true
		n.roster.NameSite(n.cfg.Site, n.cfg.Name)
		n.revised.Raise()
	}
}

// encodeChanges makes an update of each note and of each document's edits, but leaves out what the topic cannot carry.
func encodeChanges(edits map[docnet.ID][]crdt.Delta, notes [][]byte) (changes []wire.Update, whole bool) {
	if len(edits)+len(notes) > maxTopicChanges {
		return nil, false
	}
	for _, note := range notes {
		if len(note) <= maxTopicDelta {
			changes = append(changes, wire.Update{Note: note})
		}
	}
	for doc, deltas := range edits {
		if data := encodeSmall(deltas); data != nil {
			changes = append(changes, wire.Update{Doc: doc, Delta: data})
		}
	}
	return changes, len(changes) == len(edits)+len(notes)
}

// encodeSmall returns nil for edits too large for the topic.
func encodeSmall(edits []crdt.Delta) []byte {
	d := edits[0]
	if len(edits) > 1 {
		d = crdt.Join(edits...)
	}
	// Splitting is far cheaper than compressing a large paste in vain.
	if len(d.Split(pieceBytes)) > topicPieces {
		return nil
	}
	data, err := d.MarshalBinary()
	if err == nil && len(data) <= maxTopicDelta {
		if _, err = decodeSmall(data); err == nil { // very many deleted IDs fit in few bytes, and would be dropped
			return data
		}
	}
	return nil
}

// decodeSmall refuses, before it is expanded, a delta that holds more than the topic may carry.
func decodeSmall(data []byte) (crdt.Delta, error) {
	return crdt.NewPieceDecoder(crdt.Version{}, crdt.Version{}, topicPieces*pieceBytes).Decode(data)
}
