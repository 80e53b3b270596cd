// Package guest lets people into a room with nothing but an ssh client.
//
// It keeps the lines that have been given out, opens a port or waits at the relay for as long as one of
// them needs it, and turns each guest's connection into a terminal. What runs there is its caller's business.
package guest

import (
	"context"
	"crypto/ed25519"
	"errors"
	"log/slog"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"charm.land/ssh"
	"github.com/libp2p/go-libp2p/x/rate"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/lobby"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// Why a guest's screen was ended.
var (
	errClosed  = errors.New("your host has closed the room. If it opens again soon, the same line brings you back")
	errRemoved = errors.New("your host has ended your visit")
	errDropped = errors.New("the connection has dropped")
)

// Options describes the room.
type Options struct {
	Room, Name string   // the room's name on the network, and that of this machine's user
	Listen     []string // as --listen has them; the guests' port opens on the same interfaces
	ReadOnly   bool
	DeviceKey  func() (ed25519.PrivateKey, error)
	Ledger     roster.Ledger
	Log        *slog.Logger
	// Changed is called when Describe would answer differently.
	Changed func()
	// Present lists the names of those in the room, which a guest cannot take.
	Present func() []string
	// Screen runs a guest's editor until they quit or the context ends. Its error is not shown to them.
	Screen func(context.Context, Visit) error
}

// Visit is a guest who has come in.
type Visit struct {
	ID, Name string
	View     bool
	Terminal terminal.Stream
	Open     []session.Bookmark // where they were, if they have come back
	Mark     func([]session.Bookmark)
}

// Host serves the guests of one open room.
type Host struct {
	options Options
	ctx     context.Context
	stop    context.CancelCauseFunc
	running sync.WaitGroup
	lobby   lobby.Lobby
	knocks  rate.Limiter
	stirred pulse.Signal
	shown   atomic.Pointer[session.Status] // its Invites, Arrivals and Notices

	mu      sync.Mutex // held over I/O, so no screen of this machine's user waits for it
	loaded  bool
	book    Book
	key     ed25519.PrivateKey // the device's
	members *roster.Roster     // nil until there is a line, as is server
	server  *ssh.Server
	ports   map[uint16][]net.Listener
	door    *relay.Door
	doorAt  string
}

// New does nothing yet.
func New(options Options) *Host {
	h := &Host{options: options, stirred: pulse.NewSignal(), ports: map[uint16][]net.Listener{}}
	h.lobby.Size, h.lobby.Patience = maxGuests*3/2, patience
	h.knocks.SubnetRateLimiter = rate.SubnetLimiter{
		IPv4SubnetLimits: []rate.SubnetLimit{{PrefixLength: 32, Limit: knockLimit}},
		IPv6SubnetLimits: []rate.SubnetLimit{{PrefixLength: 64, Limit: knockLimit}},
	}
	h.ctx, h.stop = context.WithCancelCause(context.Background())
	h.shown.Store(&session.Status{})
	return h
}

// Open takes up the stored lines, once the room's network has started.
func (h *Host) Open() {
	h.running.Go(crash.Guarded(func() {
		for {
			var tick <-chan time.Time
			_ = h.locked(func() error { // Describe tells of a failure
				if len(h.book) > 0 {
					tick = time.After(time.Second) // for expiries, and what commands do to the member list
				}
				return nil
			})
			select {
			case <-h.ctx.Done():
				return
			case <-h.stirred:
			case <-tick:
			}
		}
	}))
}

// Close returns once every guest has left the room.
func (h *Host) Close() {
	h.mu.Lock()
	h.stop(errClosed)
	h.closePorts(nil)
	h.mu.Unlock()
	h.running.Wait()
	h.closeDoor() // only now, since it carries their last words
}

// locked makes a change to the book, and brings the ways in and the status into line with it.
func (h *Host) locked(change func() error) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.ctx.Err() != nil {
		return errClosed
	}
	err := h.load()
	if err == nil && len(h.book) > 0 {
		err = h.prepare()
	}
	if err != nil {
		h.show(err)
		return err
	}
	err = change()
	h.book = slices.DeleteFunc(h.book, func(i *Invite) bool { return time.Since(i.Expires) > rememberedFor && !i.hasGuests() })
	h.show(h.openWays())
	return err
}

func (h *Host) load() (err error) {
	if h.loaded {
		return nil
	}
	if h.book, err = ReadBook(h.options.Ledger); err != nil {
		return err
	}
	h.loaded = true
	for _, i := range h.book {
		if i.View {
			i.Places = nil
		}
		for _, p := range i.Places {
			if p.Dropped.IsZero() { // the last process was killed
				p.Dropped = time.Now()
			}
		}
	}
	return nil
}

// prepare reads the member list as it is now.
func (h *Host) prepare() (err error) {
	if h.server != nil {
		return h.members.Sync()
	}
	if h.key, err = h.options.DeviceKey(); err != nil {
		return err
	}
	if h.members, err = roster.Peek(h.options.Ledger, h.options.Room, h.key); err != nil {
		return err
	}
	h.server, err = h.newServer()
	return err
}

func (h *Host) save() error { return h.book.Write(h.options.Ledger) }

func (h *Host) refusal(i *Invite) error {
	if i == nil {
		return errWrong
	}
	return i.refusal(Epoch(h.members), time.Now())
}

func (h *Host) show(trouble error) {
	var now session.Status
	if trouble != nil {
		now.Notices = []string{"guests cannot come in: " + trouble.Error()}
	}
	for _, i := range h.book {
		if h.server == nil || h.refusal(i) != nil {
			continue
		}
		whom := "for " + noun.Count(i.Uses-len(i.Places), "guest")
		if i.View {
			whom = "for guests to watch"
		} else if !i.isFresh() {
			whom = "for a guest to come back"
		}
		now.Invites = append(now.Invites, session.Invite{ID: i.ID, By: h.options.Name, Expires: i.Expires, View: i.View, Whom: whom, Guests: true})
	}
	for i, p := range h.book.places {
		if p.unread && p.caller != nil {
			now.Arrivals = append(now.Arrivals, session.Arrival{ID: p.caller.id, Name: p.Name, Viewer: i.View, Guest: p.caller.id})
		}
	}
	was := h.shown.Swap(&now)
	sameTrouble := slices.Equal(now.Notices, was.Notices)
	if !sameTrouble && trouble != nil {
		h.options.Log.Warn(now.Notices[0])
	}
	if !sameTrouble || !slices.Equal(now.Invites, was.Invites) || !slices.Equal(now.Arrivals, was.Arrivals) {
		h.options.Changed()
	}
}

// Describe adds the lines, and who has come by them, to the status of this machine's user. It never waits.
func (h *Host) Describe(status *session.Status) {
	shown := h.shown.Load()
	status.Invites = append(status.Invites, shown.Invites...)
	status.Arrivals = append(status.Arrivals, shown.Arrivals...)
	status.Notices = append(status.Notices, shown.Notices...)
}

// MarkRead takes an Arrival off the status.
func (h *Host) MarkRead(id string) {
	_ = h.locked(func() error { // a room that is closing shows nothing
		for _, p := range h.book.places {
			p.unread = p.unread && (p.caller == nil || p.caller.id != id)
		}
		return nil
	})
}

// Revoke ends a line, if there is one with this ID, and the visits of those who came by it.
func (h *Host) Revoke(id string) error {
	return h.locked(func() error {
		invite := h.book.Find(id)
		if invite == nil {
			return nil
		}
		invite.Revoked = true
		for _, p := range invite.Places {
			if p.caller != nil {
				p.caller.end(errRemoved)
			}
		}
		return h.save()
	})
}

// Remove ends one guest's visit, and their line, by which they could otherwise return. Others who came by it stay.
func (h *Host) Remove(guest string) error {
	return h.locked(func() error {
		for i, p := range h.book.places {
			if p.caller != nil && p.caller.id == guest {
				i.Revoked = true
				p.caller.end(errRemoved)
				return h.save()
			}
		}
		return errors.New("that guest has left: revoke their invite, if it is still listed")
	})
}
