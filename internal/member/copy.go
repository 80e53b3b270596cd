// Package member decides who is in a room, and who gets in.
//
// It is a pure step: it does no I/O, reads no clock and draws no random number. A Copy is told what was
// stored, what a person did, what a peer said and the time, and returns what to store and to send.
// list.go has the rules of the list, and door.go those of admission.
package member

import (
	"bytes"
	"cmp"
	"crypto/ed25519"
	"slices"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Copy is one device's copy of a room's list, with its own notes. It is safe for concurrent use.
type Copy struct {
	room   wire.Room
	key    ed25519.PrivateKey
	self   string
	second bool // the device has another room of this name

	mu        sync.Mutex
	known     map[string]bool // every line
	unsaved   [][]byte
	histories map[string]*history // by room; all but one are of rooms that it has left
	resolved  *list               // nil once the history or the room has changed
	authors   map[uint64]string
	families  map[uint64]string
	names     [][]byte // the authors' lines
	namesSum  wire.Digest
	size      map[Kind]int
	spared    map[string]int

	// What the notes say.
	in      Note
	id      string          // of in.Founding
	answers map[string]Note // the last yes or no to each device
	ticket  Note
	facts   map[fact]bool

	// What lasts only as long as the process.
	name      string
	token     wire.Token      // the invite that it was started with
	joining   *Visitor        // whose room it is about to join
	joinClaim int             // its claim when that began
	elsewhere map[string]bool // awaited devices whose last word was that they are in another room with members
}

// fact is a note that is either there or not.
type fact struct {
	kind NoteKind
	id   string
}

// New returns an empty Copy for the device with this key. It needs Load or Found before anything else.
// A second room is one that was made to keep apart from another of its name on this device.
func New(room string, key ed25519.PrivateKey, second bool) *Copy {
	return &Copy{
		room: wire.RoomID(room), key: key, self: wire.Fingerprint(key.Public().(ed25519.PublicKey)), second: second,
		known: map[string]bool{}, histories: map[string]*history{}, authors: map[uint64]string{}, families: map[uint64]string{},
		size: map[Kind]int{}, spared: map[string]int{}, answers: map[string]Note{}, facts: map[fact]bool{},
		elsewhere: map[string]bool{},
	}
}

func locked[T any](c *Copy, read func() T) T {
	c.mu.Lock()
	defer c.mu.Unlock()
	return read()
}

// Self is this device's fingerprint.
func (c *Copy) Self() string { return c.self }

// Load takes lines that are in the store. It passes over those that are damaged, or of another format.
func (c *Copy) Load(lines [][]byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, data := range lines {
		if c.known[string(data)] {
			continue
		}
		if r, err := parse(c.room, data, false); err == nil {
			c.take(r)
		}
	}
}

// Unsaved returns the lines to store, in order. Whatever first part of them is stored makes a sound copy.
func (c *Copy) Unsaved() [][]byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.unsaved)
}

// Saved says that so many of those are stored.
func (c *Copy) Saved(count int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unsaved = c.unsaved[count:]
}

// Len counts the lines. It only grows, and does so whenever a link may have to be judged anew.
func (c *Copy) Len() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.known)
}

// take adds a record, and returns its line if it is new.
func (c *Copy) take(r record) (fresh []byte) {
	switch {
	case r.entry != nil && c.historyOf(r.entry.Room).add(r.entry):
		fresh, c.resolved = r.entry.line, nil
		c.size[budgetOf(r.entry.Kind)] += len(fresh)
	case r.author != nil && c.authors[r.author.Site] == "" && r.author.Name != "":
		fresh = encode(line{Format: authorFormat, Kind: authorKind, Name: r.author.Name, Site: r.author.Site})
		c.addAuthor(r.author.Site, r.author.Name)
		c.names, c.namesSum = append(c.names, fresh), c.namesSum^wire.Sum(fresh)
		c.size[authorKind] += len(fresh)
	case r.note != nil:
		fresh = r.note.Line()
		if c.known[string(fresh)] {
			return nil
		}
		c.heed(*r.note)
	default:
		return nil
	}
	c.known[string(fresh)] = true
	return fresh
}

// keep is take for a record that has yet to be stored.
func (c *Copy) keep(r record) {
	if fresh := c.take(r); fresh != nil {
		c.unsaved = append(c.unsaved, fresh)
	}
}

func (c *Copy) heed(n Note) {
	switch n.Kind {
	case InRoom:
		if n.replaces(c.in) {
			c.in, c.id, c.resolved = n, n.Founding.ID(), nil
		}
	case SaidYes, SaidNo:
		if n.replaces(c.answers[n.Device]) {
			c.answers[n.Device] = n
		}
	case Ticket:
		if n.replaces(c.ticket) {
			c.ticket = n
		}
	default:
		c.facts[fact{n.Kind, n.ID}] = true
	}
}

// replaces gives one answer in any order, so that two processes on one store agree. Of two at once, the earlier holds.
func (n Note) replaces(old Note) bool {
	return old.Kind == "" || cmp.Or(cmp.Compare(n.Serial, old.Serial), cmp.Compare(old.Time, n.Time), bytes.Compare(old.Line(), n.Line())) > 0
}

func (c *Copy) note(n Note) { c.keep(record{note: &n}) }

func (c *Copy) historyOf(room string) *history {
	if c.histories[room] == nil {
		c.histories[room] = newHistory()
	}
	return c.histories[room]
}

func (c *Copy) list() *list {
	if c.resolved == nil {
		c.resolved = newList(c.historyOf(c.id), c.in.Founding.Founder)
	}
	return c.resolved
}

// Found makes this copy a new room with only this device in it, under a mark that the caller has drawn.
// It so leaves the room that it was in, if any. The text is not its concern, and stays.
func (c *Copy) Found(mark string, now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.id != "" {
		c.name = cmp.Or(c.name, c.device(c.self).Name)
	}
	c.enter(wire.Founding{Founder: c.self, Mark: mark}, "", now)
}

func (c *Copy) enter(room wire.Founding, invite string, now time.Time) {
	c.note(Note{Kind: InRoom, Serial: c.in.Serial + 1, Time: now.UnixMilli(), Founding: room, ID: invite})
	c.introduce(now)
}

// Identity tells this room from others of its name. It is "" until the room is founded, and changes if this copy joins another.
func (c *Copy) Identity() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.in.Founding.Mark
}

// Introduce puts this device's name on record, here and in any room that it joins.
func (c *Copy) Introduce(name string, now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.name = name
	c.introduce(now)
}

func (c *Copy) introduce(now time.Time) {
	if own := c.device(c.self); own.State == Member && c.name != "" && own.Name != c.name {
		c.act(Act{Kind: Naming, Device: c.self, Name: c.name}, now)
	}
}

// act signs and adds something that this device does.
func (c *Copy) act(a Act, now time.Time) { c.keep(record{entry: c.draft(a, now)}) }

// draft signs an act without adding it, so that the rules can be asked about it.
func (c *Copy) draft(a Act, now time.Time) *entry {
	h := c.historyOf(c.id)
	a.Room, a.Knew, a.Time = c.id, h.newest(), cmp.Or(a.Time, now.Unix())
	e := sign(c.room, c.key, a)
	e.index = len(h.entries)
	h.trace(e)
	return e
}

// NoteText remembers that the room has had text.
func (c *Copy) NoteText() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.note(Note{Kind: HasText})
}

// HasText reports whether NoteText was ever called.
func (c *Copy) HasText() bool { return locked(c, c.hasText) }

func (c *Copy) hasText() bool { return c.facts[fact{kind: HasText}] }
