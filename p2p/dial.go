package p2p

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	// Every link repeats every update, so a Node seeks wantLinks and sheds those over maxLinks.
	wantLinks = 3
	maxLinks  = 5

	retryAfter    = 200 * time.Millisecond
	retryMismatch = 5 * time.Second
	promising     = time.Second // an attempt younger than this counts as a link to come
	sweepFor      = 3 * time.Second
	// An address that fails is dialled for this long. Neither end of a partition
	// sees it heal, so one that led into the room gets longer.
	retryFor     = 10 * time.Minute
	retryPeerFor = time.Hour
)

func (n *Node) lost(id peer.ID, cause error) {
	wait := rand.N(retryAfter / 2)
	if errors.Is(cause, wire.ErrMalformed) || errors.Is(cause, errCrowded) {
		wait = retryMismatch
	}
	for _, t := range n.targets {
		if t.id == id {
			t.linked, t.since, t.next, t.expires = true, time.Now(), time.Now().Add(wait), time.Now().Add(retryFor)
			if t.source == announced {
				t.expires = time.Now().Add(announcedFor)
			}
			time.AfterFunc(wait, func() { n.post(n.dial) })
		}
	}
}

// dial starts the attempts that are due, longest waiting first. With enough
// links, it still tries one peer that it hears nothing of: that joins two
// halves of a room. Whom the whole LAN knows of, only a few of us try.
func (n *Node) dial() {
	now, wanted := time.Now(), wantLinks-n.admittedLinks()
	var due []*target
	for key, t := range n.targets {
		// With a relay or a gate, the other addresses are mostly those of a far LAN, and must not hold it up.
		likely := t.source != loopback && !t.sweeping() && !t.failed && (n.relay.Load() == nil && n.gates.far == nil || t.path() < plain)
		switch {
		case t.busy && likely && now.Sub(t.started) < promising:
			wanted--
		case t.busy || n.hasLinkAsGood(t.id, t) || t.id == n.host.ID():
		case t.expired(now):
			delete(n.targets, key)
		case n.needlessViewer(t.id):
		case !now.Before(t.next):
			due = append(due, t)
		}
	}
	if len(due) == 0 || n.handedOver != nil {
		return
	}
	rand.Shuffle(len(due), func(i, j int) { due[i], due[j] = due[j], due[i] })
	slices.SortStableFunc(due, func(a, b *target) int { return a.next.Compare(b.next) })
	stray, ourTurn := true, rand.N(1+2*len(n.people)) == 0
	// To a viewer that has a member, anyone else is most often another viewer.
	choosy := n.admittedLinks() > 0 && n.roster.Watching()
	for _, t := range due {
		present := n.people[wire.Sum([]byte(t.id))] != nil
		switch {
		case t.busy:
			continue
		case t.sweeping() || n.links[t.id] != nil: // the latter would replace a link, not add one
		case t.source == atRelay && n.admittedLinks() == 0 && !n.dialsThroughRelay():
		case t.source == atGate && n.admittedLinks() == 0:
		case wanted > 0 && (present || !choosy):
			wanted--
		case stray && !present && (t.source != announced || t.linked || ourTurn && n.admittedLinks() >= wantLinks):
			stray = false
		default:
			continue
		}
		n.attempt(t)
	}
}

// hasLinkAsGood reports whether there is a link to id that one by way of t would not improve.
func (n *Node) hasLinkAsGood(id peer.ID, t *target) bool {
	l := n.links[id]
	return l != nil && !l.improvedBy(t)
}

// attempt learns who is at a target and, if that is news, links to them.
func (n *Node) attempt(first *target) {
	if first.source == atRelay {
		n.attemptThroughRelay(first)
		return
	}
	group, id := []*target{first}, first.id
	for _, t := range n.targets {
		if id != "" && t.id == id && t != first && !t.busy && t.path() == first.path() {
			group = append(group, t)
		}
	}
	var addrs, recalled []transport.Address
	for _, t := range group {
		t.busy, t.started = true, time.Now()
		if t.source == remembered {
			recalled = append(recalled, t.addrs...)
		} else {
			addrs = append(addrs, t.addrs...)
		}
	}
	n.workers.Go(func() {
		defer crash.Guard()
		resolved, err := n.resolve(addrs, recalled)
		if err == nil {
			err = n.reach(first, id, resolved)
		}
		n.post(func() {
			for _, t := range group {
				n.attempted(t, err)
			}
		})
	})
}

// resolve keeps recalled addresses to the networks where we listen, since nobody has named them this time.
func (n *Node) resolve(addrs, recalled []transport.Address) ([]ma.Multiaddr, error) {
	resolved, err := transport.Resolve(n.ctx, addrs...)
	more, moreErr := transport.Resolve(n.ctx, recalled...)
	for _, addr := range more {
		if lan.Leads(n.bound, transport.AddrPort(addr).Addr()) {
			resolved = append(resolved, addr)
		}
	}
	if len(resolved) == 0 {
		return nil, cmp.Or(err, moreErr, errOtherNetwork)
	}
	return resolved, nil
}

func (n *Node) reach(t *target, id peer.ID, resolved []ma.Multiaddr) (err error) {
	host := n.host
	if t.source == atGate {
		host = n.gates.far
	}
	if id == "" {
		if id, err = host.Identify(n.ctx, resolved); err != nil {
			return err
		}
		if !ask(n, func() bool { return n.identified(t, id) }) {
			return nil
		}
	}
	conn, err := host.Dial(n.ctx, id, resolved)
	if err != nil {
		return err
	}
	return n.linkOver(conn)
}

// linkOver greets on the connection that a dial has returned, which may be one that there was already.
func (n *Node) linkOver(conn network.Conn) (err error) {
	if conn.Stat().Direction == network.DirInbound {
		return nil // a peer that dialled us also greets
	}
	if ask(n, func() bool { l := n.links[conn.RemotePeer()]; return l != nil && l.conn == conn }) {
		return nil
	}
	if err = n.greet(conn); err != nil {
		_ = conn.Close()
	}
	return err
}

// identified reports whether the peer that turned out to be at t is worth a link.
func (n *Node) identified(t *target, id peer.ID) bool {
	if id == t.stranger {
		return false
	}
	underWay := false
	for _, other := range n.targets {
		underWay = underWay || other.id == id && other.busy && !other.failed && other.path() >= t.path()
	}
	t.id, t.stranger = id, ""
	n.reached(t)
	present := n.people[wire.Sum([]byte(id))] != nil
	needless := underWay || id == n.host.ID() || n.hasLinkAsGood(id, t) || n.needlessViewer(id)
	return !needless && (!present || n.admittedLinks() < wantLinks || n.links[id] != nil)
}

func (n *Node) attempted(t *target, err error) {
	now := time.Now()
	t.busy, t.tried, t.failed, t.next = false, true, err != nil, now.Add(t.retryGap(now))
	_, replaced := transport.Replaced(err)
	other, mismatched := errors.AsType[mismatch](err)
	switch {
	case replaced && t.source != atRelay:
		if t.source == announced {
			t.expires = now // that process has ended
		}
		t.id, t.next, t.failed = "", now, false
	case mismatched:
		t.next, t.failed = now.Add(retryMismatch), false
		if t.source == remembered {
			t.id, t.stranger = "", t.id
		}
		notForUs := other == errOtherRoom || other == errStranger
		if t.source == named || t.given || !notForUs {
			n.report(fmt.Sprintf("the peer at %s %s", t.addrs[0], other))
		}
	case err != nil && t.source != loopback:
		t.shortenLife(now)
		if zone, ok := errors.AsType[transport.ZoneError](err); ok && t.source == named {
			n.report(fmt.Sprintf("cannot reach %s: %s", t.addrs[0], zone))
		}
		n.log.Debug("cannot reach a peer", "addr", t.addrs[0], "cause", err)
	}
}

// shedLink closes one link that we dialled, if both its ends have plenty.
func (n *Node) shedLink() {
	if n.admittedLinks() <= maxLinks {
		return
	}
	for _, l := range n.links {
		if l.admitted() && l.dialled && l.beats.theirLinks > wantLinks && !l.asksUnderWay() {
			n.drop(l, errCrowded)
			return
		}
	}
}
