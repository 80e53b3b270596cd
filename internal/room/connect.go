package room

import (
	"context"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
)

// connect starts the network in the background. It waits only where no screen could come sooner, or
// where an address or an invite may well be refused: that error should not follow a flash of the screen.
func (f *Folder) connect() error {
	serveEditors := f.outside.listen()
	f.connecting.Add(1)
	f.begin(func(context.Context) {
		defer f.connecting.Done()
		if f.join(f.site, f.peers) != nil {
			f.failed.Raise()
			return
		}
		f.begin(f.maintain)
		f.begin(f.peers.announceChanges)
		serveEditors()
	})
	if network := f.options.Network; f.options.Unattended || len(network.Listen) > 0 || network.Invite != "" {
		f.connecting.Wait()
		return f.joinErr
	}
	return nil
}

// earlyCalls keeps what is said to a network that has yet to start, in order.
type earlyCalls struct {
	mu      sync.Mutex
	net     docnet.Net
	waiting []func(docnet.Net)
}

func (e *earlyCalls) do(call func(docnet.Net)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.net == nil {
		e.waiting = append(e.waiting, call)
	} else {
		call(e.net)
	}
}

func (e *earlyCalls) flush(net docnet.Net) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, call := range e.waiting {
		call(net)
	}
	e.net, e.waiting = net, nil
}
