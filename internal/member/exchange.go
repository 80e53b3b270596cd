package member

import (
	"bytes"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	// Peers can add this many bytes of records of each kind, and no more.
	maxBytesPerKind = 4 << 20
	// Past that, each member may still hand over this many removals, so that a flood cannot keep its sender in.
	spareRemovals = 64
	batchBytes    = 64 << 10
	showEvery     = 2 * time.Second
)

// feed is how much one link has been sent.
type feed struct {
	acts, names int
	held        *big.Int // a bit for each act that the peer had already; nil until the first Export
}

// Export returns, one a line, the next batch of records for an open link, or nil. It returns nil too unless
// Len is still judged, so that nothing goes to a device whose link is about to close.
// A guest gets only the names of authors, and a viewer no invites.
func (c *Copy) Export(v *Visitor, judged int) (batch []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if judged != len(c.known) || !v.ruling.Opens {
		return nil
	}
	if v.feed.held == nil {
		v.feed = c.feedFor(v.Said.Holds)
	}
	acts := c.list().entries
	onList := v.ruling.Way == SameRoom && !v.ruling.ForGuest() && !v.Said.ForGuest()
	for ; onList && v.feed.acts < len(acts) && len(batch) < batchBytes; v.feed.acts++ {
		if e := acts[v.feed.acts]; v.feed.held.Bit(e.index) == 0 && (e.Kind != Invitation || !v.ruling.View) {
			batch = append(append(batch, e.line...), '\n')
		}
	}
	for ; v.feed.names < len(c.names) && len(batch) < batchBytes; v.feed.names++ {
		batch = append(append(batch, c.names[v.feed.names]...), '\n')
	}
	return batch
}

// Import adds a batch from an open link. A guest may only name authors, and a viewer nothing.
// One forged or malformed record refuses the whole batch.
func (c *Copy) Import(v *Visitor, batch []byte) error {
	if len(batch) > batchBytes+2*maxLine {
		return fmt.Errorf("%w: %d bytes of records", wire.ErrMalformed, len(batch))
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if v.ruling.View {
		return nil
	}
	acts, authors, err := c.read(batch, c.in.Founding)
	if err != nil {
		return err
	}
	if v.ruling.Way == SameRoom && v.ruling.Standing == wire.Member {
		c.keepFrom(v, acts)
	}
	for _, author := range authors {
		if c.size[authorKind] < maxBytesPerKind {
			c.keep(record{author: author})
		}
	}
	return nil
}

// read verifies the lines that are not known yet, and leaves out notes and the acts of other rooms.
func (c *Copy) read(batch []byte, room wire.Founding) (acts []*entry, authors []*line, err error) {
	id := room.ID()
	for data := range bytes.SplitSeq(batch, []byte("\n")) {
		if len(data) == 0 || c.known[string(data)] {
			continue
		}
		switch r, err := parse(c.room, data, true); {
		case err != nil:
			return nil, nil, err
		case r.author != nil:
			authors = append(authors, r.author)
		case r.entry != nil && r.entry.Room == id && (room.Carried || !r.entry.carried):
			acts = append(acts, r.entry)
		}
	}
	return acts, authors, nil
}

func (c *Copy) keepFrom(v *Visitor, acts []*entry) {
	for _, e := range acts {
		if c.size[budgetOf(e.Kind)] >= maxBytesPerKind {
			if e.Kind != Removal || c.spared[v.Device] >= spareRemovals {
				continue
			}
			c.spared[v.Device]++
		}
		c.keep(record{entry: e})
	}
}

// budgetOf has the kinds of later versions share one budget.
func budgetOf(kind Kind) Kind {
	if slices.Contains([]Kind{Admission, Removal, Handover, Invitation, Revocation}, kind) {
		return kind
	}
	return Naming
}

// show returns records for a device that lacks them to link with us. One that is on our list gets all but invites.
// Any other gets its own removal and the acts that void what it holds, each with what it knew.
func (c *Copy) show(v *Visitor, now time.Time) []byte {
	if !v.Said.Hears {
		v.shown = 0 // it may have dropped them
		return nil
	}
	l, listed := c.list(), c.device(v.Device).State.In()
	joiner := v.ruling.About.Founding != wire.Founding{} && listed
	due := v.shown != len(c.known) && now.Sub(v.shownAt) >= showEvery
	if !due || !joiner && (v.ruling.Way != SameRoom || v.Said.Standing == wire.Member && v.ruling.Opens) {
		return nil
	}
	causes := slices.Clone(l.removalsOf[v.Device])
	for _, name := range v.voidedBy {
		if cause := l.byName[name]; cause != nil {
			causes = append(causes, cause)
		}
	}
	var lines [][]byte
	size := 0
	for _, e := range slices.Backward(l.entries) {
		explains := slices.ContainsFunc(causes, func(cause *entry) bool { return cause == e || cause.knew(e) })
		if e.Kind != Invitation && (listed || explains) && (joiner || size+len(e.line) < wire.MaxShown) {
			lines = append(lines, e.line)
			size += len(e.line) + 1
		}
	}
	if lines == nil {
		return nil
	}
	v.shown, v.shownAt = len(c.known), now
	slices.Reverse(lines)
	return bytes.Join(lines, []byte("\n"))
}

// Hear takes records that a Visitor has shown. From a member they are all kept, and from
// anyone else only if they give it a better place on the list. The Visitor is then to be judged again.
func (c *Copy) Hear(v *Visitor, shown []byte, now time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if v.ruling.Joins != 0 {
		return c.join(v, shown, now)
	}
	if v.About.ID != c.id {
		return nil
	}
	acts, _, err := c.read(shown, c.in.Founding)
	if err != nil {
		return err
	}
	was := c.device(v.Device).State
	if was != Member {
		acts = slices.DeleteFunc(acts, func(e *entry) bool { return e.carried })
		trial := newList(c.list().with(acts), c.in.Founding.Founder)
		if is := trial.devices[v.Device].State; !is.In() || is == was {
			v.noteVoid(trial, shown)
			return nil
		}
	}
	c.keepFrom(v, acts)
	return nil
}

// join takes this copy into a Visitor's room, if that room's list has them both. Nothing of our own list goes along.
func (c *Copy) join(v *Visitor, shown []byte, now time.Time) error {
	room := v.About.Founding
	if !c.alone() || room.ID() != v.About.ID {
		return nil
	}
	acts, _, err := c.read(shown, room)
	if err != nil {
		return err
	}
	trial := newList(c.historyOf(v.About.ID).with(acts), room.Founder)
	if !trial.devices[c.self].State.In() || !trial.devices[v.Device].State.In() {
		return nil
	}
	invite := ""
	if v.Answers {
		invite = wire.InviteID(c.token.Secret)
	}
	c.keepFrom(v, acts)
	c.joining = nil
	c.enter(room, invite, now)
	return nil
}

// noteVoid finds why acts among a Visitor's lines do nothing: their maker's removal, or a handover to the device that they remove.
func (v *Visitor) noteVoid(l *list, lines []byte) {
	held := map[string]bool{}
	for line := range bytes.SplitSeq(lines, []byte("\n")) {
		held[string(line)] = true
	}
	for _, e := range l.entries {
		var causes []*entry
		switch {
		case !held[string(e.line)]:
		case !l.counts[e.index]:
			causes = l.removalsOf[e.By]
		case e.Kind == Removal && l.hitsOwner(e):
			causes = slices.DeleteFunc(slices.Clone(l.handovers), func(handover *entry) bool { return handover.Device != e.Device })
		}
		for _, cause := range causes {
			if !slices.Contains(v.voidedBy, cause.name) {
				v.voidedBy, v.shown = append(v.voidedBy, cause.name), 0
			}
		}
	}
}
