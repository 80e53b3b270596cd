package fakenet

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// As on the real network.
const (
	beatInterval = time.Second
	farewell     = 1500 * time.Millisecond
)

var errNoMemberList = errors.New("the fake network has no member list")

// node is one run of a machine.
type node struct {
	net      *Net
	name, id string
	cfg      p2p.Config

	ctx     context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup
	wake    pulse.Signal
	stamp   uint64 // belongs to run

	// Under the Net's lock.
	inbox []func()
	links map[*node]*link
}

// link is one end of a link.
type link struct {
	from, to *node
	peer     *docnet.Peer
	ctx      context.Context
	end      context.CancelFunc

	stamp   uint64 // of the last standing heard; belongs to from's run
	related bool   // under the Net's lock, as is inStep
	inStep  bool
}

func newNode(n *Net, name string, cfg p2p.Config) *node {
	m := &node{net: n, name: name, cfg: cfg, wake: pulse.NewSignal(), links: map[*node]*link{}}
	m.ctx, m.stop = context.WithCancel(context.Background())
	cfg.Folder.Attach(folder{m})
	return m
}

func (m *node) begin() { m.workers.Go(m.run) }

// post has run call f. It is called under the Net's lock.
func (m *node) post(f func()) {
	m.inbox = append(m.inbox, f)
	m.wake.Raise()
}

func (m *node) run() {
	beat := time.NewTicker(beatInterval)
	defer beat.Stop()
	for {
		select {
		case <-m.ctx.Done():
			return
		case <-beat.C:
			m.beat()
		case <-m.wake:
			var due []func()
			m.net.locked(func() { due, m.inbox = m.inbox, nil })
			for _, f := range due {
				f()
			}
		}
	}
}

func (m *node) link(to *node) {
	l := &link{from: m, to: to}
	l.ctx, l.end = context.WithCancel(m.ctx)
	l.peer = &docnet.Peer{ID: to.id, Name: to.cfg.Name, Fingerprint: to.name, Viewer: m.net.viewers[to.name], Link: l}
	m.links[to] = l
	m.post(func() {
		m.cfg.Folder.Linked(l.peer)
		m.beat()
		m.cfg.OnChange()
	})
}

func unlink(a, b *node) {
	for _, l := range []*link{a.links[b], b.links[a]} {
		m := l.from
		l.end()
		delete(m.links, l.to)
		m.post(func() {
			m.cfg.Folder.Unlinked(l.peer)
			if !l.peer.Viewer {
				m.cfg.Folder.Meet(l.peer.ID, l.peer.Name, nil)
			}
			m.cfg.OnChange()
		})
	}
}

func (m *node) unlinkAll() {
	for other := range m.links {
		unlink(m, other)
	}
}

// sortedLinks is called under the Net's lock.
func (m *node) sortedLinks() []*link {
	return slices.SortedFunc(maps.Values(m.links), func(a, b *link) int { return strings.Compare(a.to.name, b.to.name) })
}

// broadcast has each receiver call hear with its own end of the link.
func (m *node) broadcast(s Sent, hear func(*link)) {
	n := m.net
	s.From = m.name
	s = n.show(s)
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, out := range m.sortedLinks() {
		if s.Viewer && s.Change && !n.faults.TrustViewers || n.random.Float64() < n.faults.Loss {
			continue
		}
		in := out.to.links[m]
		time.AfterFunc(n.delay(), func() {
			n.locked(func() {
				if in.ctx.Err() == nil {
					in.from.post(func() { hear(in) })
				}
			})
		})
	}
}

func (m *node) beat() {
	m.stamp++
	stamp, state := m.stamp, m.cfg.Folder.State()
	m.broadcast(Sent{Channel: "standing", Data: state}, func(l *link) {
		if stamp > l.stamp {
			related := l.peer.Viewer || l.from.cfg.Folder.Meet(l.peer.ID, l.peer.Name, state)
			m.net.locked(func() { l.stamp, l.related = stamp, related })
		}
	})
}

func (m *node) Announce() { m.net.locked(func() { m.post(m.beat) }) }

func (m *node) Status() (s p2p.Status) {
	m.net.locked(func() {
		s.Fingerprint, s.Viewer = m.name, m.net.viewers[m.name]
		for _, l := range m.sortedLinks() {
			s.Peers = append(s.Peers, session.Peer{ID: l.peer.ID, Name: l.peer.Name, Fingerprint: l.to.name, Viewer: l.peer.Viewer, Apart: !l.related, Route: "LAN"})
			if l.related && !l.inStep && !l.peer.Viewer {
				s.Link = session.CatchingUp
			} else if l.related && s.Link == session.Alone {
				s.Link = session.InStep
			}
		}
	})
	return s
}

func (m *node) Author(site uint64) (name string) {
	if site == m.cfg.Site {
		return m.cfg.Name
	}
	m.net.locked(func() { name = m.net.authors[site] })
	return name
}

func (m *node) SetViewer(fingerprint string, viewer bool) error {
	m.net.SetViewer(fingerprint, viewer)
	return nil
}

func (*node) Publish(crdt.Delta)          {}
func (*node) SetCursors([]session.Cursor) {}
func (*node) Admit(string, bool)          {}
func (*node) Revoke(string)               {}
func (*node) MarkRead(string)             {}
func (*node) Remove(string) error         { return errNoMemberList }
func (*node) Invite(bool) (string, error) { return "", errNoMemberList }

func (m *node) Close() error {
	m.Announce()
	for deadline := time.Now().Add(farewell); m.owesAnyone() && time.Now().Before(deadline); {
		time.Sleep(10 * time.Millisecond)
	}
	m.net.locked(func() { m.net.takeOff(m) })
	m.stop()
	m.workers.Wait()
	return nil
}

func (m *node) owesAnyone() bool {
	var links []*link
	m.net.locked(func() { links = m.sortedLinks() })
	return slices.ContainsFunc(links, func(l *link) bool { return m.cfg.Folder.Owes(l.peer) })
}

type folder struct{ *node }

func (f folder) change(channel string, data []byte, hear func(docnet.Engine)) {
	f.net.locked(func() {
		f.net.authors[f.cfg.Site] = f.cfg.Name
		f.post(func() {
			f.broadcast(Sent{Channel: channel, Data: data, Change: true}, func(l *link) {
				if l.related {
					hear(l.from.cfg.Folder)
				}
			})
		})
	})
}

func (f folder) Publish(doc docnet.ID, d crdt.Delta) {
	if data, err := d.MarshalBinary(); err == nil && !d.Empty() {
		f.change("edits", data, func(e docnet.Engine) { e.Edit(f.id, doc, d) })
	}
}

func (f folder) PublishNote(note []byte) {
	f.change("entries", note, func(e docnet.Engine) { e.Note(f.id, note) })
}

func (f folder) NameSite(site uint64)                 { f.net.locked(func() { f.net.authors[site] = f.cfg.Name }) }
func (folder) SetCursors(docnet.ID, []session.Cursor) {}
func (folder) Place(string) (docnet.Place, bool)      { return docnet.Place{}, false }
func (folder) SetEditors([]docnet.Editor)             {}

func (l *link) Report(inStep bool, _ float64) { l.from.net.locked(func() { l.inStep = inStep }) }

// carry takes one message across the link.
func (l *link) carry(ctx context.Context, s Sent) error {
	n := l.from.net
	n.show(s)
	var delay time.Duration
	n.locked(func() { delay = n.delay() })
	select {
	case <-ctx.Done():
	case <-l.ctx.Done():
	case <-time.After(delay):
	}
	return errors.Join(ctx.Err(), l.ctx.Err())
}

func (l *link) Ask(ctx context.Context, request []byte, each func(piece []byte) error) error {
	if l.peer.Viewer {
		return docnet.ErrViewer
	}
	if err := l.carry(ctx, Sent{From: l.from.name, To: l.to.name, Channel: "ask", Data: request}); err != nil {
		return err
	}
	var back *link
	l.from.net.locked(func() {
		if l.ctx.Err() == nil {
			back = l.to.links[l.from]
			l.to.workers.Add(1) // so that its Close waits for the answer
		}
	})
	if back == nil {
		return l.ctx.Err()
	}
	var pieces [][]byte
	err := l.to.cfg.Folder.Answer(back.ctx, back.peer, request, func(piece []byte) error {
		pieces = append(pieces, slices.Clone(piece))
		return nil
	})
	l.to.workers.Done()
	if err != nil {
		return errors.New("the peer did not answer: " + err.Error()) // the cause does not travel
	}
	for _, piece := range pieces {
		if err := l.carry(ctx, Sent{From: l.to.name, To: l.from.name, Channel: "answer", Data: piece}); err != nil {
			return err
		}
		if err := each(piece); err != nil {
			return err
		}
	}
	return nil
}
