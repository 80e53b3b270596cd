package channel

import (
	"bytes"
	"context"
	"fmt"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Inbox hands what one peer says to a Set's channels. Its zero value has heard nothing.
type Inbox struct{ states map[string]heard }

type heard struct {
	stamp uint64
	value []byte
}

// Deliver passes on the parts of one message. Of two messages from a peer, the higher stamp is the later.
func (in *Inbox) Deliver(to Set, from Peer, stamp uint64, parts wire.Parts) {
	for _, c := range to.Broadcasts {
		if message := parts[c.Name]; len(message) > 0 && (c.Viewers || !from.Viewer) {
			c.Hear(from, message)
		}
	}
	for _, c := range to.States {
		value, last := parts[c.Name], in.states[c.Name]
		if len(value) == 0 || stamp <= last.stamp || from.Viewer && !c.Viewers {
			continue
		}
		if in.states == nil {
			in.states = map[string]heard{}
		}
		in.states[c.Name] = heard{stamp, value}
		if !bytes.Equal(value, last.value) {
			c.Hear(from, value)
		}
	}
}

// Forget takes back the peer's states.
func (in *Inbox) Forget(to Set, from Peer) {
	for _, c := range to.States {
		if _, wasHeard := in.states[c.Name]; wasHeard {
			c.Hear(from, nil)
		}
	}
	in.states = nil
}

// Answer hands a request to its service, if the peer may ask that.
func (s Set) Answer(ctx context.Context, from Peer, request wire.Request) ([]byte, error) {
	for _, c := range s.Services {
		if c.Name == request.Service && (c.Viewers || !from.Viewer) {
			return c.Answer(ctx, from, request.Body)
		}
	}
	return nil, fmt.Errorf("there is no service %.32q for this peer", request.Service)
}
