package room

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/attach/remote"
	"github.com/esbt-edit/esbt-edit/internal/attach/socket"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// sockets is the room's local socket under each of its names. They all lead to admit.
type sockets struct {
	listeners []*socket.Listener
	guests    GuestHost // which opens and closes with them, or nil
	terminals atomic.Int32
	stops     []func()
	ordering  sync.Mutex // held while a command changes files
}

// listen opens the socket, at which callers wait until serve. The room goes on without one.
func (r *Room) listen() {
	if r.options.Guests != nil && len(r.claims) > 0 { // of several processes with one text, the first
		r.guests = r.options.Guests(r, r.store, r.notices.changed.Raise)
		r.sockets.guests = r.guests
	}
	for _, subject := range []string{r.store.Path(), r.outside.root()} {
		if subject == "" || r.options.NoSocket {
			continue
		}
		listener, err := socket.Listen(subject)
		if err == nil {
			r.sockets.listeners = append(r.sockets.listeners, listener)
		} else {
			r.warn(fmt.Errorf("commands, outside editors and further terminals cannot connect: %w", err))
		}
	}
}

func (s *sockets) serve(admit socket.Admit) {
	if s.guests != nil {
		s.guests.Open()
	}
	for _, listener := range s.listeners {
		s.stops = append(s.stops, listener.Serve(admit))
	}
}

// close returns once everyone who came by the socket has left.
func (s *sockets) close() {
	for _, listener := range s.listeners {
		listener.Close()
	}
	if s.guests != nil {
		s.guests.Close()
	}
	for _, stop := range s.stops {
		stop()
	}
}

func (r *Room) admit(caller socket.Caller) (socket.Service, error) {
	switch {
	case (caller.Kind == socket.PlugIn || caller.OneText) && !r.outside.isWanted(caller):
		return nil, socket.ErrNobody
	case caller.Kind == socket.PlugIn:
		return r.outside.server.Admit(r.outside.root(), caller.Editor)
	case caller.Kind == socket.Command:
		return r.serveCommand, nil
	case caller.Kind == socket.Terminal && r.options.Screen != nil:
		return func(ctx context.Context, link *net.UnixConn) {
			r.sockets.terminals.Add(1)
			defer r.sockets.terminals.Add(-1)
			remote.Serve(ctx, link, func(ctx context.Context, t *remote.Terminal) error { return r.options.Screen(ctx, r, t) })
		}, nil
	}
	return nil, fmt.Errorf("it cannot serve a %s: start it again", caller.Kind)
}

// openElsewhere is the error of opening a room that another process has open.
type openElsewhere struct {
	room, store string
	mayShare    bool // it is of one text, which several processes may have open
}

func (e openElsewhere) Error() string {
	return fmt.Sprintf("room %q is open in another esbt-edit on this machine, and a folder is kept by one at a time: quit that one, or take part with `esbt-edit --room %s`",
		e.room, safetext.ShellWord(e.room))
}

// Visit is given a link to a process that has the room open, and closes it. It reports whether that process would do.
type Visit func(*net.UnixConn) (taken bool)

// OpenOrVisit calls open, which is Open or OpenFolder, unless a process that has the room open takes a further terminal. Then it returns nil.
func OpenOrVisit(ctx context.Context, open func(Options) (*Room, error), options Options, visit Visit) (*Room, error) {
	return openOrVisit(ctx, socket.Terminal, visit, func(sole bool) (*Room, error) {
		options.sole = sole
		return open(options)
	})
}

// openOrVisit waits for a process that has the room and no socket, since that one is starting, closing or a command.
func openOrVisit(ctx context.Context, kind socket.Kind, visit Visit, open func(sole bool) (*Room, error)) (*Room, error) {
	const patience, pause = 15 * time.Second, 25 * time.Millisecond
	for deadline := time.Now().Add(patience); ; time.Sleep(pause) {
		r, err := open(true)
		holder, isHeld := errors.AsType[openElsewhere](err)
		if !isHeld || ctx.Err() != nil {
			return r, err
		}
		taken, reached, refusal := visitEach(holder.store, kind, visit)
		switch {
		case taken:
			return nil, nil
		case refusal != nil && !holder.mayShare:
			return nil, fmt.Errorf("room %q is open in another esbt-edit on this machine, but %w", holder.room, refusal)
		case reached || time.Now().After(deadline):
			return open(false)
		}
	}
}

func visitEach(store string, kind socket.Kind, visit Visit) (taken, reached bool, refusal error) {
	for link, err := range socket.Links(store, socket.Caller{Kind: kind}) {
		reached = true
		if err != nil {
			refusal = err
		} else if visit(link) {
			return true, true, nil
		}
	}
	return false, reached, refusal
}
