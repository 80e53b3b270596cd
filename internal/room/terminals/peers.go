package terminals

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
)

const (
	// A request for a frame is answered within holdFor, and its asker counts as watching for leaseFor.
	holdFor  = time.Second
	leaseFor = 3 * holdFor
	// quietAfter is the pause in the output after which a watcher gets the history that it skipped.
	quietAfter = 100 * time.Millisecond
	retryAfter = 250 * time.Millisecond
	maxOutbox  = 64
)

// AddTo returns a room's channels with the Hub's.
func (h *Hub) AddTo(set channel.Set) channel.Set {
	set.States = append(set.States, channel.State{Name: listChannel, Get: h.encodeList, Hear: h.hearList})
	set.Services = append(set.Services,
		channel.Service{Name: watchService, Viewers: true, Answer: h.answerWatch},
		channel.Service{Name: actService, Viewers: true, Answer: h.answerAct})
	linked := set.Linked
	set.Linked = func(l channel.Link) {
		h.linked(&l)
		linked(l)
	}
	return set
}

// linked ties a yes to its link. A change of role or a removal ends the link, and so the yes.
func (h *Hub) linked(l *channel.Link) {
	defer h.lock()()
	h.links = append(h.links, l)
	context.AfterFunc(l.Context, func() {
		defer h.lock()()
		h.links = slices.DeleteFunc(h.links, func(other *channel.Link) bool { return other == l })
		for _, t := range h.terminals {
			if t.hosted != nil {
				_ = t.rules.step(time.Now(), unlinked{originOf(l.Peer)}) // it cannot fail
				h.changed(t)
			}
		}
	})
}

func (h *Hub) linkTo(process origin) *channel.Link {
	for _, l := range h.links {
		if originOf(l.Peer) == process && l.Context.Err() == nil {
			return l
		}
	}
	return nil
}

func (h *Hub) encodeList() []byte {
	defer h.lock()()
	if !h.listed {
		return nil
	}
	list := listMessage{}
	for _, t := range h.terminals {
		if t.hosted != nil && !t.private {
			list = append(list, t.describe())
		}
	}
	return wire.Marshal(list)
}

// hearList takes nil for a peer that has gone. It leaves alone an ID that another process has.
func (h *Hub) hearList(from channel.Peer, data []byte) {
	list, err := decode[listMessage](data, channel.MaxMessage)
	if err != nil && data != nil {
		return
	}
	defer h.lock()()
	isTheirs := func(t *terminal) bool { return t.hosted == nil && t.from == originOf(from) }
	for _, t := range slices.Clone(h.terminals) {
		if isTheirs(t) && !slices.ContainsFunc(list, func(l listed) bool { return l.ID == t.ID }) {
			h.remove(t)
		}
	}
	for _, l := range list {
		i := slices.IndexFunc(h.terminals, func(t *terminal) bool { return t.ID == l.ID })
		if i < 0 {
			i = len(h.terminals)
			h.add(l.ID, from.Name).from = originOf(from)
		}
		if t := h.terminals[i]; isTheirs(t) {
			t.listed = l
			h.changed(t)
		}
	}
}

func (h *Hub) answerAct(link context.Context, from channel.Peer, request []byte) ([]byte, error) {
	m, err := decode[actMessage](request, maxActBytes)
	if err != nil {
		return nil, err
	}
	defer h.lock()()
	if link.Err() != nil { // what it had may have been dropped already, and must not come back
		return nil, link.Err()
	}
	if why, isRefused := errors.AsType[refusal](h.act(h.find(m.ID, nil), from, m)); isRefused {
		return []byte{byte(why)}, nil
	}
	return nil, nil
}

// answerWatch waits for a picture that the asker lacks. It passes on a peer's only from that peer's own link, so no request goes in a circle.
func (h *Hub) answerWatch(link context.Context, from channel.Peer, request []byte) ([]byte, error) {
	m, err := decode[watchMessage](request, maxWatchBytes)
	if err != nil {
		return nil, err
	}
	h.mu.Lock()
	t := h.find(m.ID, nil)
	if t == nil || t.hosted == nil && h.linkTo(t.from) == nil {
		h.mu.Unlock()
		return nil, noSuchTerminal
	}
	h.renew(t, from, m.For)
	h.mu.Unlock()
	for held := time.After(holdFor); ; {
		h.mu.Lock()
		picture, quietIn, shown, gone := t.picture, time.Until(t.shownAt.Add(quietAfter)), t.shown, t.gone
		h.mu.Unlock()
		var quiet <-chan time.Time
		switch {
		case picture.Version > m.Have.Version, picture.HasOlder(m.Have) && picture.Version > 0 && quietIn <= 0:
			return h.encoder(t, picture, m.Have)(), nil
		case gone:
			return nil, noSuchTerminal
		case picture.HasOlder(m.Have) && quietIn > 0:
			quiet = time.After(quietIn)
		}
		select {
		case <-shown:
		case <-quiet:
		case <-held:
			return nil, nil
		case <-link.Done():
			return nil, link.Err()
		}
	}
}

// lastFrame is the one that was last asked for. Watchers who keep up all ask for the same.
type lastFrame struct {
	of     *cells.Picture
	have   cells.Have
	encode func() []byte
}

func (h *Hub) encoder(t *terminal, picture *cells.Picture, have cells.Have) func() []byte {
	defer h.lock()()
	if t.sent.of != picture || t.sent.have != have {
		t.sent = lastFrame{picture, have, sync.OnceValue(func() []byte { return wire.Marshal(picture.FrameFor(have)) })}
	}
	return t.sent.encode
}

// renew counts a process among the watchers: by its own name whatever it says, since it gets the frames.
func (h *Hub) renew(t *terminal, from channel.Peer, others []string) {
	key, names := originOf(from), append([]string{from.Name}, others...)
	l := t.leases[key]
	if l == nil {
		l = &lease{}
		l.expiry = time.AfterFunc(leaseFor, func() {
			defer h.lock()()
			if t.leases[key] == l {
				delete(t.leases, key)
				h.changed(t)
			}
		})
		t.leases[key] = l
		h.keepFetching(t)
	}
	l.expiry.Reset(leaseFor)
	if !slices.Equal(l.names, names) {
		l.names = names
		h.changed(t)
	}
}

func (h *Hub) keepFetching(t *terminal) {
	if t.hosted == nil && !t.fetching {
		t.fetching = true
		go crash.Guarded(func() { h.fetch(t) })()
	}
}

// fetch brings a peer's terminal up to date, for as long as anyone watches it here or through here.
func (h *Hub) fetch(t *terminal) {
	for failures := 0; ; {
		source, m, wanted := h.nextRequest(t, failures)
		if !wanted {
			return
		}
		if source == nil || h.fetchFrame(t, source, m) != nil {
			failures++
			time.Sleep(retryAfter)
		}
	}
}

// nextRequest chooses the owner's link, or else each member's in turn.
func (h *Hub) nextRequest(t *terminal, failures int) (source *channel.Link, m watchMessage, wanted bool) {
	defer h.lock()()
	names := t.watchers()
	t.fetching = len(names) > 0 && !t.gone
	if !t.fetching {
		return nil, m, false
	}
	if i := slices.Index(names, h.options.Name); i >= 0 {
		names = slices.Delete(names, i, i+1)
	}
	members := slices.DeleteFunc(slices.Clone(h.links), func(l *channel.Link) bool { return l.Viewer })
	source = h.linkTo(t.from)
	if source == nil && len(members) > 0 {
		source = members[failures%len(members)]
	}
	return source, watchMessage{ID: t.ID, Have: t.picture.Have(), For: names[:min(len(names), maxNames)]}, true
}

func (h *Hub) fetchFrame(t *terminal, source *channel.Link, m watchMessage) error {
	answer, err := source.Ask(watchService, wire.Marshal(m))
	if err != nil || len(answer) == 0 {
		return err
	}
	frame, err := decode[cells.Frame](answer, maxFrameBytes)
	if err != nil {
		return err
	}
	defer h.lock()()
	t.show(t.picture.Apply(frame))
	return nil
}

// outgoing is a message on its way to a peer's terminal.
type outgoing struct {
	to *terminal
	actMessage
}

// post sends a seat's messages one at a time, so that they arrive in order. Keys that gather meanwhile go as one.
func (s *Seat) post(t *terminal, m actMessage) error {
	if last := len(s.outbox) - 1; last > 0 && len(m.Inputs) > 0 {
		if o := &s.outbox[last]; o.to == t && len(o.Inputs) > 0 && len(o.Inputs) < maxInputs && o.textSize()+m.textSize() <= cells.MaxInput {
			o.Inputs = append(o.Inputs, m.Inputs...)
			return nil
		}
	}
	switch {
	case s.hub.linkTo(t.from) == nil:
		return fmt.Errorf("you see this terminal through someone else, and typing or asking needs a link of your own to %s", t.owner)
	case len(s.outbox) >= maxOutbox:
		return fmt.Errorf("%s's machine is not answering", t.owner)
	}
	s.outbox = append(s.outbox, outgoing{t, m})
	if len(s.outbox) == 1 {
		go crash.Guarded(s.deliver)()
	}
	return nil
}

// deliver never tries again, and after a failure drops the keys that wait: the rest of a command line may be another command.
func (s *Seat) deliver() {
	h := s.hub
	defer h.lock()()
	for len(s.outbox) > 0 {
		o := s.outbox[0]
		link := h.linkTo(o.to.from)
		h.mu.Unlock()
		err := o.send(link)
		h.mu.Lock()
		s.outbox = s.outbox[1:]
		if err == nil {
			continue
		}
		s.outbox = slices.DeleteFunc(s.outbox, func(next outgoing) bool { return next.to == o.to && len(next.Inputs) > 0 })
		for _, v := range o.to.views {
			if v.seat == s {
				v.trouble = err
				v.changed.Raise()
			}
		}
	}
}

func (o outgoing) send(link *channel.Link) error {
	lost := fmt.Errorf("that may not have reached %s: the link to their machine broke", o.to.owner)
	if link == nil {
		return lost
	}
	switch answer, err := link.Ask(actService, wire.Marshal(o.actMessage)); {
	case err != nil:
		return lost
	case len(answer) > 0:
		return refusal(answer[0])
	}
	return nil
}
