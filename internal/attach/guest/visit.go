package guest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"charm.land/ssh"
	"github.com/charmbracelet/colorprofile"
	"golang.org/x/term"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

const (
	maxGuests = 64
	// A guest who for stallLimit takes no picture, or gives no sign of life, has dropped.
	stallLimit = 30 * time.Second
	// rivalLimit is the time for that sign while someone else asks for the guest's place.
	rivalLimit = 3 * time.Second
)

var (
	errFull        = fmt.Errorf("the room has %d guests, which is the limit", maxGuests)
	errTaken       = errors.New("someone in the room has that name: take another")
	errOnlyReturns = errors.New("that line has been used, and lets in only a guest who comes back under the same name")
	errNoTerminal  = errors.New("the editor needs a terminal: run the line as it is, in one")
	errQuit        = errors.New("you have left the room")
)

// visit is a guest's whole stay.
func (h *Host) visit(s ssh.Session) {
	c := callerOf(s.Context())
	if !h.enter() {
		return
	}
	defer h.running.Done()
	defer close(c.done)
	invite, place, err := h.welcome(s, c)
	var marks atomic.Pointer[[]session.Bookmark]
	if place != nil {
		c.leaveLobby()
		marks.Store(&place.marks)
		defer func() { h.depart(invite, place, *marks.Load(), err) }()
		err = h.run(s, c, Visit{ID: c.id, Name: place.Name, View: invite.View, Open: place.marks, Mark: func(now []session.Bookmark) { marks.Store(&now) }})
	}
	c.end(err)
	code := 1
	if errors.Is(err, errQuit) {
		code = 0
	}
	if !errors.Is(err, io.EOF) && !errors.Is(err, errDropped) {
		_, _ = io.WriteString(s, sayable(err)) // it may have gone
	}
	_ = s.Exit(code)
	<-s.Context().Done() // the way in must stay until that has arrived
}

// welcome asks for a name, unless only one guest can be meant.
func (h *Host) welcome(s ssh.Session, c *caller) (invite *Invite, place *Place, err error) {
	if _, _, isTerminal := s.Pty(); !isTerminal {
		return nil, nil, errNoTerminal
	}
	from, _, _ := net.SplitHostPort(c.RemoteAddr().String()) // "" through the relay
	var name string
	var known bool
	if err := h.locked(func() error {
		invite = h.book.withSecret(s.User())
		err := h.refusal(invite)
		if err == nil {
			name, known = h.suggest(invite, from)
		}
		return err
	}); err != nil {
		return nil, nil, err
	}
	prompt := term.NewTerminal(byteByByte{s}, "Your name ["+name+"]: ")
	if !known {
		fmt.Fprintf(s, "%s invites you to %s. Ctrl-Q leaves, and Ctrl-G shows the keys.\n", safetext.Line(h.options.Name), safetext.Line(h.options.Room))
	}
	for {
		var typed string
		if !known {
			if typed, err = prompt.ReadLine(); err != nil {
				return nil, nil, io.EOF
			}
		}
		typed = strings.Join(strings.Fields(wire.ClipName(safetext.Line(typed))), " ")
		if typed != "" {
			h.dropSilent(s.User(), typed)
		}
		err = h.locked(func() (err error) {
			if typed == "" && h.isTaken(name) { // by a classmate who was quicker
				name, _ = h.suggest(invite, from)
			}
			place, err = h.seat(invite, c, cmp.Or(typed, name), from)
			return err
		})
		if known || !errors.Is(err, errTaken) && !errors.Is(err, errOnlyReturns) {
			return invite, place, err
		}
		_, _ = io.WriteString(s, sayable(err)) // the next read fails too
	}
}

// byteByByte leaves what is typed after the name to the editor.
type byteByByte struct{ io.ReadWriter }

func (b byteByByte) Read(p []byte) (int, error) { return b.ReadWriter.Read(p[:1]) }

// suggest returns the name of a guest who seems to be coming back, or else one that nobody has.
func (h *Host) suggest(i *Invite, from string) (name string, certain bool) {
	for _, p := range i.Places {
		if p.isHeld(time.Now()) && (!i.isFresh() || from != "" && p.from == from) {
			return p.Name, i.Uses == 1
		}
	}
	for n := 1; ; n++ {
		name = "guest"
		if n > 1 {
			name = fmt.Sprint("guest ", n)
		}
		if !h.isTaken(name) && i.placeOf(name) == nil {
			return name, false
		}
	}
}

// placeOf returns the place that is held under a name, or nil.
func (i *Invite) placeOf(name string) *Place {
	for _, p := range i.Places {
		if p.isHeld(time.Now()) && strings.EqualFold(p.Name, name) {
			return p
		}
	}
	return nil
}

// isTaken keeps a guest's text from being put down to a member, or to anyone who is here.
func (h *Host) isTaken(name string) bool {
	names := h.options.Present()
	for _, device := range h.members.Devices() {
		names = append(names, device.Name)
	}
	for _, p := range h.book.places {
		if p.caller != nil {
			names = append(names, p.Name)
		}
	}
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
}

func (h *Host) seat(i *Invite, c *caller, name, from string) (*Place, error) {
	seated := 0
	for _, p := range h.book.places {
		if p.caller != nil {
			seated++
		}
	}
	place := i.placeOf(name)
	switch err := h.refusal(i); {
	case err != nil:
		return nil, err
	case seated >= maxGuests:
		return nil, errFull
	case place != nil:
	case !i.isFresh():
		return nil, errOnlyReturns
	case h.isTaken(name):
		return nil, errTaken
	default:
		place = &Place{Name: name}
		i.Places = append(i.Places, place)
	}
	place.Dropped = time.Time{}
	if err := h.save(); err != nil { // or a restart would make the line fresh again
		h.options.Log.Error("cannot let a guest in", "cause", err)
		place.Dropped = time.Now()
		return nil, err
	}
	place.caller, place.from, place.unread = c, from, true
	h.options.Log.Info("a guest came in", "name", place.Name, "from", c.RemoteAddr().String(), "invite", i.ID, "viewer", i.View)
	return place, nil
}

// dropSilent frees the places of a line's guests who do not answer: of all, or of the one with a name.
func (h *Host) dropSilent(secret, name string) {
	var asking sync.WaitGroup
	defer asking.Wait()
	h.mu.Lock()
	defer h.mu.Unlock()
	line := h.book.withSecret(secret)
	for i, p := range h.book.places {
		if c := p.caller; i == line && c != nil && (name == "" || strings.EqualFold(name, p.Name)) {
			asking.Go(func() {
				if !c.answers(rivalLimit) || c.ctx.Err() != nil {
					c.end(errDropped)
					<-c.done
				}
			})
		}
	}
}

// run returns why the screen has ended.
func (h *Host) run(s ssh.Session, c *caller, visit Visit) error {
	go func() {
		for c.ctx.Err() == nil {
			select {
			case <-c.ctx.Done():
			case <-time.After(stallLimit / 2):
				if !c.answers(stallLimit) {
					c.end(errDropped)
				}
			}
		}
	}()
	pty, _, _ := s.Pty()
	environ := append(s.Environ(), "TERM="+pty.Term)
	facts := terminal.Facts{Size: sizeOf(pty.Window.Width, pty.Window.Height), Environ: environ, Colours: colorprofile.Env(environ)}
	visit.Terminal = terminal.Stream{Facts: facts, In: s, Out: impatient{s, c}, Sizes: c.sizes, Guest: true}
	err := h.options.Screen(c.ctx, visit)
	if err != nil {
		h.options.Log.Error("a guest's editor has failed", "name", visit.Name, "cause", err)
	}
	return cmp.Or(context.Cause(c.ctx), err, errQuit)
}

// impatient drops a guest who takes no picture.
type impatient struct {
	out    io.Writer
	caller *caller
}

func (w impatient) Write(p []byte) (int, error) {
	defer time.AfterFunc(stallLimit, func() { w.caller.end(errDropped) }).Stop()
	return w.out.Write(p)
}

// depart holds the place of a guest who has not quit. It also works while the room closes.
func (h *Host) depart(i *Invite, p *Place, marks []session.Bookmark, why error) {
	defer h.stirred.Raise()
	h.mu.Lock()
	defer h.mu.Unlock()
	p.caller, p.marks, p.Dropped, p.Quit = nil, marks, time.Now(), errors.Is(why, errQuit)
	if i.View { // it has places enough
		i.Places = slices.DeleteFunc(i.Places, func(other *Place) bool { return other == p })
	}
	if err := h.save(); err != nil {
		h.options.Log.Error("cannot note that a guest has left", "cause", err)
	}
	h.options.Log.Info("a guest left", "name", p.Name, "quit", p.Quit)
}
