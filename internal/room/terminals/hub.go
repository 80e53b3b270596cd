// Package terminals shares the terminals of one process with a room, and brings it those of the others.
//
// A watcher asks for one frame at a time, so a slow one skips to the present and holds nobody up. One who has no link to
// the owner asks a member who has. Keys and requests go only on a link to the owner, whose rules decide on each.
// A Hub cannot start a program: only a Seat can, with the cells.Starter that it was handed.
package terminals

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
)

// Options says where a Hub is. Alone, it needs only DataDir.
type Options struct {
	DataDir string // keeps the last command

	Name   string               // of this process, as its peers know it
	Send   func(channel string) // tells the network of a new state, and never waits
	Flush  func() error         // writes the room's edits to the disk
	Viewer func() bool          // whether this device only watches
}

// Hub holds every terminal that a process knows of.
type Hub struct {
	options Options
	ending  sync.WaitGroup // programs that have been told to end

	mu        sync.Mutex // held over nothing that waits
	terminals []*terminal
	seats     []*Seat
	links     []*channel.Link
	listed    bool // the room has been told of a terminal
}

// terminal is one that runs here or elsewhere. All of it is under Hub.mu.
type terminal struct {
	listed
	owner   string // the name of its process
	picture *cells.Picture
	shownAt time.Time
	shown   chan struct{} // closed, and replaced, by the next picture
	sent    lastFrame
	gone    bool
	views   []*view
	leases  map[origin]*lease

	*hosted // nil for a peer's

	// Of a peer's.
	from     origin
	fetching bool
}

// hosted is the part of a terminal that runs here.
type hosted struct {
	seat    *Seat
	private bool
	program cells.Program // nil unless it runs
	rules   rules
}

// lease is a process that has lately asked for frames, and those who watch there.
type lease struct {
	names  []string
	expiry *time.Timer
}

// New returns a Hub with no terminals.
func New(options Options) *Hub {
	if options.Send == nil {
		options.Send, options.Flush, options.Viewer = func(string) {}, func() error { return nil }, func() bool { return false }
	}
	return &Hub{options: options}
}

// Close ends the programs that run here.
func (h *Hub) Close() {
	h.mu.Lock()
	for _, t := range slices.Clone(h.terminals) {
		h.remove(t)
	}
	h.mu.Unlock()
	h.ending.Wait()
}

func (h *Hub) add(id, owner string) *terminal {
	t := &terminal{listed: listed{ID: id}, owner: owner, picture: &cells.Picture{}, shown: make(chan struct{}), leases: map[origin]*lease{}}
	h.terminals = append(h.terminals, t)
	return t
}

func (h *Hub) remove(t *terminal) {
	h.terminals = slices.DeleteFunc(h.terminals, func(other *terminal) bool { return other == t })
	if t.hosted != nil {
		h.stop(t)
	}
	t.gone = true
	t.show(t.picture)
	h.changed(t)
}

// stop ends a terminal's program, if one runs.
func (h *Hub) stop(t *terminal) {
	if t.program != nil {
		h.ending.Go(t.program.Close)
		t.program = nil
	}
	_ = t.rules.step(time.Now(), ended{}) // it cannot fail
}

// find returns nil if there is no such terminal, or if it is hidden from a seat. A peer has no seat.
func (h *Hub) find(id string, asker *Seat) *terminal {
	for _, t := range h.terminals {
		if t.ID == id && t.showsTo(asker) {
			return t
		}
	}
	return nil
}

func (t *terminal) showsTo(s *Seat) bool { return t.hosted == nil || !t.private || t.seat == s }

func (t *terminal) show(picture *cells.Picture) {
	close(t.shown)
	t.picture, t.shownAt, t.shown = picture, time.Now(), make(chan struct{})
	for _, v := range t.views {
		v.changed.Raise()
	}
}

// changed tells the seats, and for a shared terminal of this process the room, that its description is another.
func (h *Hub) changed(t *terminal) {
	for _, s := range h.seats {
		s.changed.Raise()
	}
	if t.hosted != nil && !t.private {
		h.listed = true
		h.options.Send(listChannel)
	}
}

// watchers names those who watch through this process, but for the terminal's owner.
func (t *terminal) watchers() (names []string) {
	for _, v := range t.views {
		if t.hosted == nil || v.seat != t.seat {
			names = append(names, v.seat.name)
		}
	}
	for l := range maps.Values(t.leases) {
		names = append(names, l.names...)
	}
	slices.Sort(names)
	return names
}

func (t *terminal) describe() listed {
	l := t.listed
	if t.hosted == nil {
		return l
	}
	names := t.watchers()
	l.Command, l.Watchers, l.Watching = label(l.Command), names[:min(len(names), maxListed)], len(names)
	l.Noes = t.rules.noes
	if typist := t.rules.typist; typist != nil {
		l.Typist, l.TypistSeat = typist.Name, typist.who.seat
		if typist.Through != "" {
			l.Typist = wire.ClipName(typist.Name + " at " + typist.Through)
		}
	}
	for _, q := range t.rules.requests {
		l.AskingSeats = append(l.AskingSeats, q.who.seat)
	}
	return l
}

// act carries out a message to a terminal of this process. Who sends it is the caller's knowledge, and no part of the message.
func (h *Hub) act(t *terminal, from channel.Peer, m actMessage) error {
	if t == nil || t.hosted == nil {
		return noSuchTerminal
	}
	who := person{originOf(from), m.Seat}
	if len(m.Inputs) > 0 {
		if err := t.rules.mayType(who, from.Viewer); err != nil {
			return err
		}
		for _, input := range m.Inputs {
			if t.program.Send(input) != nil {
				return notReading
			}
		}
		return nil
	}
	var e event = withdrew{who}
	if !m.Withdraw {
		ask := session.TerminalAsk{Wish: m.Wish, Name: m.Name, Fingerprint: from.Fingerprint}
		if m.Name != from.Name {
			ask.Through = from.Name
		}
		e = asked{request{ask, who}, from.Viewer}
	}
	defer h.changed(t)
	return t.rules.step(time.Now(), e)
}

func originOf(peer channel.Peer) origin { return origin{peer.ID, peer.Fingerprint} }

// view is a session.TerminalView.
type view struct {
	seat     *Seat
	terminal *terminal
	changed  pulse.Signal
	trouble  error
}

func (v *view) Changed() <-chan struct{} { return v.changed }

func (v *view) Picture() *cells.Picture {
	defer v.seat.hub.lock()()
	return v.terminal.picture
}

func (v *view) Trouble() (err error) {
	defer v.seat.hub.lock()()
	err, v.trouble = v.trouble, nil
	return err
}

func (v *view) Close() {
	h, t := v.seat.hub, v.terminal
	defer h.lock()()
	t.views = slices.DeleteFunc(t.views, func(other *view) bool { return other == v })
	h.changed(t)
}

func (h *Hub) lock() (unlock func()) {
	h.mu.Lock()
	return h.mu.Unlock
}
