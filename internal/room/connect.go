package room

import (
	"context"
	"slices"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// connect starts the network in the background. It waits only where no screen could come sooner, or
// where an address or an invite may well be refused: that error should not follow a flash of the screen.
func (r *Room) connect(site uint64) error {
	r.begin(func(context.Context) {
		if r.join(site, replica{r.text, r}, nil) != nil {
			r.failed.Raise()
			return
		}
		r.early.flush(r.node)
		r.begin(r.maintain)
	})
	if network := r.options.Network; r.options.Unattended || len(network.Listen) > 0 || network.Invite != "" {
		return r.awaitJoin()
	}
	return nil
}

// Failed signals that the network could not start. Close the room, which returns the cause.
func (r *Room) Failed() <-chan struct{} { return r.failed }

// disconnect returns why the network could not start, or else could not stop.
func (r *Room) disconnect() error {
	if err := r.awaitJoin(); err != nil {
		return err
	}
	r.early.flush(r.node) // connect may not have got to it
	return r.node.Close()
}

// SetCursors shows the peers where I am.
func (r *Room) SetCursors(cursors []session.Cursor) {
	shown := slices.Clone(cursors)
	r.early.do(func(node p2p.Network) { node.SetCursors(shown) })
}

func (r *Room) publish(delta crdt.Delta) { r.early.do(func(node p2p.Network) { node.Publish(delta) }) }

// earlyCalls keeps what the screen tells a node that has yet to start, in order.
type earlyCalls struct {
	mu      sync.Mutex
	node    p2p.Network
	waiting []func(p2p.Network)
}

func (e *earlyCalls) do(call func(p2p.Network)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.node == nil {
		e.waiting = append(e.waiting, call)
	} else {
		call(e.node)
	}
}

func (e *earlyCalls) flush(node p2p.Network) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, call := range e.waiting {
		call(node)
	}
	e.node, e.waiting = node, nil
}
