package fakenet

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// link is one end of a link. Links are made and ended under the Net's lock.
type link struct {
	from, to *node
	peer     channel.Peer
	ctx      context.Context
	end      context.CancelFunc
	inbox    channel.Inbox // belongs to from's run
}

func (m *node) link(to *node) {
	l := &link{from: m, to: to, peer: channel.Peer{ID: to.id, Name: to.cfg.Name, Fingerprint: to.name, Viewer: m.net.viewers[to.name]}}
	if key := to.cfg.DeviceKey; key != nil {
		l.peer.Fingerprint = wire.Fingerprint(key.Public().(ed25519.PublicKey))
	}
	l.ctx, l.end = context.WithCancel(m.ctx)
	m.links[to] = l
	m.post(func() {
		m.cfg.Channels.Linked(channel.Link{Peer: l.peer, Context: l.ctx, Ask: l.ask})
		m.speak("")
		m.cfg.OnChange()
	})
}

func unlink(a, b *node) {
	for _, l := range []*link{a.links[b], b.links[a]} {
		m := l.from
		l.end()
		delete(m.links, l.to)
		m.post(func() {
			l.inbox.Forget(m.cfg.Channels, l.peer)
			m.cfg.OnChange()
		})
	}
}

func (m *node) unlinkAll() {
	for other := range m.links {
		unlink(m, other)
	}
}

// carry takes one message across the link.
func (l *link) carry(s Sent) error {
	n := l.from.net
	if err := l.ctx.Err(); err != nil {
		return err
	}
	n.show(s)
	var delay time.Duration
	n.locked(func() { delay = n.delay() })
	select {
	case <-l.ctx.Done():
	case <-time.After(delay):
	}
	return l.ctx.Err()
}

func (l *link) ask(service string, request []byte) ([]byte, error) {
	if l.peer.Viewer {
		return nil, channel.ErrViewer
	}
	if err := l.carry(Sent{From: l.from.name, To: l.to.name, Channel: "ask", Data: request}); err != nil {
		return nil, err
	}
	var back *link
	l.from.net.locked(func() {
		if l.ctx.Err() == nil {
			back = l.to.links[l.from]
			l.to.workers.Add(1) // so that its Close waits for the answer
		}
	})
	if back == nil {
		return nil, l.ctx.Err()
	}
	answer, err := l.to.cfg.Channels.Answer(back.ctx, back.peer, wire.Request{Service: service, Body: request})
	l.to.workers.Done()
	if err != nil {
		return nil, fmt.Errorf("the peer did not answer: %s", err.Error()) // the cause itself does not travel
	}
	if err := back.carry(Sent{From: l.to.name, To: l.from.name, Channel: "answer", Data: answer}); err != nil {
		return nil, err
	}
	return answer, nil
}
