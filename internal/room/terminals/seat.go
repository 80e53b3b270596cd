package terminals

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
)

var (
	errNoShell = errors.New("this editor cannot run commands")
	errTooMany = fmt.Errorf("this machine has %d terminals open already, which is the limit: close one", maxTerminals)
)

// Seat is one person at this process, and their session.Terminals.
type Seat struct {
	hub     *Hub
	number  uint64
	name    string
	viewer  bool
	shell   *Shell
	changed pulse.Signal

	// These are under Hub.mu.
	left   bool
	outbox []outgoing // the first is on its way
}

var _ session.Terminals = (*Seat)(nil)

// Shell is the means to run programs on this machine.
type Shell struct {
	Start cells.Starter
	Dir   func() string // where they start
}

// Join gives a person a seat, until Leave. Without a shell they can only watch and ask.
func (h *Hub) Join(name string, viewer bool, shell *Shell) *Seat {
	var number [8]byte
	rand.Read(number[:])
	s := &Seat{hub: h, number: binary.BigEndian.Uint64(number[:]) | 1, name: wire.ClipName(name), viewer: viewer, shell: shell, changed: pulse.NewSignal()}
	defer h.lock()()
	h.seats = append(h.seats, s)
	return s
}

// Leave ends the person's terminals, and gives up what they have in those of others.
func (s *Seat) Leave() {
	h := s.hub
	defer h.lock()()
	h.seats, s.left = slices.DeleteFunc(h.seats, func(other *Seat) bool { return other == s }), true
	for _, t := range slices.Clone(h.terminals) {
		t.views = slices.DeleteFunc(t.views, func(v *view) bool { return v.seat == s })
		if s.owns(t) {
			h.remove(t)
		} else {
			_ = s.act(t, false, actMessage{Withdraw: true}) // without a link there is nothing to give up
		}
	}
}

func (s *Seat) owns(t *terminal) bool { return t != nil && t.hosted != nil && t.seat == s }

// Changed is that of session.Terminals, as are the methods below.
func (s *Seat) Changed() <-chan struct{} { return s.changed }

// CanStart reports whether the seat was handed a shell.
func (s *Seat) CanStart() bool { return s.shell != nil }

// Flush writes the room's edits to the disk.
func (s *Seat) Flush() error { return s.hub.options.Flush() }

// List describes the terminals as this person sees them.
func (s *Seat) List() (list []session.Terminal) {
	defer s.hub.lock()()
	for _, t := range s.hub.terminals {
		if !t.showsTo(s) {
			continue
		}
		l := t.describe()
		shown := session.Terminal{
			ID: l.ID, Owner: t.owner, Folder: l.Folder, Command: t.Command, Runs: l.Runs, Running: l.Running, Failure: l.Failure, Mine: s.owns(t),
			Watchers: l.Watchers, Watching: l.Watching, Typist: l.Typist, MayType: s.owns(t) || l.TypistSeat == s.number, Asked: slices.Contains(l.AskingSeats, s.number),
		}
		if l.By != "" {
			shown.Owner = l.By + " at " + t.owner
		}
		for _, refused := range l.Noes {
			if refused.Seat == s.number {
				shown.Refused = refused.Ask
			}
		}
		if shown.Mine {
			shown.Private = t.private
			for _, q := range t.rules.requests {
				shown.Asks = append(shown.Asks, q.TerminalAsk)
			}
		}
		list = append(list, shown)
	}
	return list
}

// Watch returns nil if there is no such terminal.
func (s *Seat) Watch(id string) session.TerminalView {
	h := s.hub
	defer h.lock()()
	t := h.find(id, s)
	if t == nil {
		return nil
	}
	v := &view{seat: s, terminal: t, changed: pulse.NewSignal()}
	t.views = append(t.views, v)
	h.keepFetching(t)
	h.changed(t)
	return v
}

// Start runs a program. A viewer's terminal is private, and stays so if the viewer is made a member.
func (s *Seat) Start(order session.TerminalStart) (string, error) {
	if s.shell == nil {
		return "", errNoShell
	}
	h, dir := s.hub, s.shell.Dir()
	printed, _ := filepath.EvalSymlinks(dir) // as programs will name it; if it has gone, the start fails
	t, after, run, err := s.prepare(order, order.Private || s.viewer || h.options.Viewer(), printed)
	if err != nil {
		return "", err
	}
	// A program says nothing before it is known here, and nothing once another has taken its place.
	known := make(chan struct{})
	defer close(known)
	whileLatest := func(f func()) {
		<-known
		defer h.lock()()
		if t.Runs == run && !t.gone {
			f()
		}
	}
	program, err := s.shell.Start(cells.Launch{
		Command: order.Command, Dir: dir, Size: order.Size, Light: order.Light, After: after,
		Show:  func(picture *cells.Picture) { whileLatest(func() { t.show(picture) }) },
		Ended: func(failure string) { whileLatest(func() { h.ended(t, failure) }) },
	})
	if err == nil && order.Command != "" {
		h.remember(dir, order.Command)
	}
	defer h.lock()()
	switch {
	case err != nil:
		h.remove(t)
		return "", err
	case t.Runs != run || t.gone:
		h.ending.Go(program.Close)
		return "", noSuchTerminal
	}
	t.program = program
	defer h.changed(t)
	return t.ID, t.rules.step(time.Now(), started{})
}

// prepare finds or makes the terminal for a program. It returns the picture that its first follows, and the number of this run.
func (s *Seat) prepare(order session.TerminalStart, private bool, dir string) (t *terminal, after *cells.Picture, run int, err error) {
	h := s.hub
	defer h.lock()()
	hostedHere := 0
	for _, other := range h.terminals {
		if other.hosted != nil {
			hostedHere++
		}
		if s.owns(other) && order.Command != "" && other.Command != "" && other.private == private {
			t = other
		}
	}
	switch {
	case s.left:
		return nil, nil, 0, errNoShell
	case t != nil:
		h.stop(t)
	case hostedHere >= maxTerminals:
		return nil, nil, 0, errTooMany
	default:
		t = h.add(rand.Text()[:16], wire.ClipName(h.options.Name))
		if s.name != t.owner {
			t.By = s.name
		}
		t.hosted = &hosted{seat: s, private: private, rules: rules{owner: person{seat: s.number}, hasCommand: order.Command != ""}}
	}
	t.Folder, t.Command, t.Failure, t.Running = label(filepath.Base(dir)), order.Command, "", true
	t.Runs++
	return t, t.picture, t.Runs, nil
}

// ended keeps a command's output to be read. A shell's terminal goes with it.
func (h *Hub) ended(t *terminal, failure string) {
	t.program, t.Failure, t.Running = nil, label(failure), false
	h.stop(t)
	if t.Command == "" {
		h.remove(t)
	}
	h.changed(t)
}

// Resize is for the person's own terminals.
func (s *Seat) Resize(id string, size cells.Size) {
	defer s.hub.lock()()
	if t := s.hub.find(id, s); s.owns(t) && t.program != nil {
		t.program.Resize(size)
	}
}

// End is for the person's own terminals.
func (s *Seat) End(id string) {
	defer s.hub.lock()()
	if t := s.hub.find(id, s); s.owns(t) {
		s.hub.remove(t)
	}
}

// Answer is for the person's own terminals.
func (s *Seat) Answer(id string, ask uint64, yes bool) error {
	defer s.hub.lock()()
	t := s.hub.find(id, s)
	if !s.owns(t) {
		return noSuchTerminal
	}
	defer s.hub.changed(t)
	return t.rules.step(time.Now(), answered{ask, yes})
}

// Send types in a terminal.
func (s *Seat) Send(id string, input cells.Input) error {
	input.Text = strings.ToValidUTF8(input.Text, "\uFFFD")
	if len(input.Text) > cells.MaxInput {
		return errors.New("that is too much to paste into a terminal: the limit is 1 MiB")
	}
	return s.actOn(id, actMessage{Inputs: []cells.Input{input}})
}

// Ask puts a wish to a terminal's owner.
func (s *Seat) Ask(id string, wish session.Wish) error { return s.actOn(id, actMessage{Wish: wish}) }

// EndTyping takes a yes back, or gives it back.
func (s *Seat) EndTyping(id string) {
	_ = s.actOn(id, actMessage{Withdraw: true}) // a yes does not outlast its terminal or its link
}

func (s *Seat) actOn(id string, m actMessage) error {
	viewer := s.viewer || s.hub.options.Viewer()
	defer s.hub.lock()()
	return s.act(s.hub.find(id, s), viewer, m)
}

func (s *Seat) act(t *terminal, viewer bool, m actMessage) error {
	if t == nil {
		return noSuchTerminal
	}
	m.ID, m.Seat, m.Name = t.ID, s.number, s.name
	switch {
	case t.hosted != nil:
		return s.hub.act(t, channel.Peer{Name: s.name, Viewer: viewer}, m)
	case viewer && (len(m.Inputs) > 0 || m.Wish == session.ToType): // the owner knows this device's role, but not this seat's
		return viewersOnlyWatch
	}
	return s.post(t, m)
}
