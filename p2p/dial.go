package p2p

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	// Every link repeats every update, so a Node seeks wantLinks and sheds those over maxLinks.
	wantLinks = 3
	maxLinks  = 5

	maxTargets    = 256
	retryAfter    = 200 * time.Millisecond
	retryMismatch = 5 * time.Second
	promising     = time.Second     // an attempt younger than this counts as a link to come
	settleIn      = 3 * time.Second // a newcomer's time to find links of its own
	sweepFor      = 3 * time.Second
	rememberFor   = 10 * time.Minute
)

// source is how we came by an address.
type source int

const (
	named      source = iota // by the user, or their invite
	loopback                 // one of the room's ports on this machine
	announced                // on the LAN
	remembered               // it led into the room before
)

// target is somewhere that a peer may be. Nothing else is ever dialled.
type target struct {
	source  source
	addrs   []transport.Address
	id      peer.ID   // who was there last, or ""
	device  string    // the fingerprint of who was admitted there last, or ""
	expires time.Time // unless named
	next    time.Time
	busy    bool
	started time.Time // of the last attempt
	linked  bool      // at some time
	tried   bool
	failed  bool
}

func (n *Node) addNamedTargets(addrs []string) error {
	for _, s := range addrs {
		addr, err := transport.ParsePeer(s)
		if err != nil {
			return err
		}
		n.targets[s] = &target{source: named, addrs: []transport.Address{addr}}
	}
	return nil
}

// addLoopbackTargets finds editors on this machine, which mDNS cannot with no
// network. The later one looks, so a few seconds are enough.
func (n *Node) addLoopbackTargets() {
	for _, port := range lan.Ports(n.room) {
		addr := transport.At(netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(port)))
		addr.QUIC = false
		if n.targets[addr.String()] == nil {
			n.targets[addr.String()] = &target{source: loopback, addrs: []transport.Address{addr}, expires: time.Now().Add(sweepFor)}
		}
	}
}

func (n *Node) announced(e lan.Entry) {
	t := n.targets[string(e.ID)]
	fresh := t == nil
	if fresh && len(n.targets) >= maxTargets+len(n.cfg.Peers) {
		return
	}
	if fresh {
		t = &target{source: announced, id: e.ID}
		n.targets[string(e.ID)] = t
	}
	t.addrs, t.expires = nil, time.Now().Add(rememberFor)
	for _, at := range e.Addrs {
		t.addrs = append(t.addrs, transport.At(at))
	}
	if fresh && n.admittedLinks() < wantLinks {
		n.dial()
	} else if fresh {
		t.next = time.Now().Add(settleIn)
	}
}

func (n *Node) lost(id peer.ID, cause error) {
	wait := rand.N(retryAfter / 2)
	if errors.Is(cause, wire.ErrMalformed) || errors.Is(cause, errCrowded) {
		wait = retryMismatch
	}
	for _, t := range n.targets {
		if t.id == id {
			t.linked, t.next, t.expires = true, time.Now().Add(wait), time.Now().Add(rememberFor)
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
		switch {
		case t.busy && t.source != loopback && !t.failed && now.Sub(t.started) < promising:
			wanted--
		case t.busy || n.links[t.id] != nil || t.id == n.host.ID():
		case t.source != named && now.After(t.expires):
			delete(n.targets, key)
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
	for _, t := range due {
		present := n.people[wire.Sum([]byte(t.id))] != nil
		switch {
		case t.busy:
			continue
		case t.source == loopback && t.id == "": // costs next to nothing
		case wanted > 0:
			wanted--
		case stray && !present && (t.source != announced || t.linked || ourTurn && n.admittedLinks() >= wantLinks):
			stray = false
		default:
			continue
		}
		n.attempt(t)
	}
}

// attempt learns who is at a target and, if that is news, links to them.
func (n *Node) attempt(first *target) {
	group, addrs, id := []*target{first}, slices.Clone(first.addrs), first.id
	for _, t := range n.targets {
		if id != "" && t.id == id && t != first && !t.busy {
			group, addrs = append(group, t), append(addrs, t.addrs...)
		}
	}
	for _, t := range group {
		t.busy, t.started = true, time.Now()
	}
	n.workers.Go(func() {
		defer crash.Guard()
		err := n.reach(first, id, addrs)
		n.post(func() {
			for _, t := range group {
				n.attempted(t, err)
			}
		})
	})
}

func (n *Node) reach(t *target, id peer.ID, addrs []transport.Address) error {
	resolved, err := transport.Resolve(n.ctx, addrs...)
	if err != nil {
		return err
	}
	if id == "" {
		if id, err = n.host.Identify(n.ctx, resolved); err != nil {
			return err
		}
		if !ask(n, func() bool { return n.identified(t, id) }) {
			return nil
		}
	}
	conn, err := n.host.Dial(n.ctx, id, resolved)
	if err != nil || conn.Stat().Direction == network.DirInbound {
		return err // a peer that dialled us also greets
	}
	if ask(n, func() bool { l := n.links[id]; return l != nil && l.conn == conn }) {
		return nil
	}
	if err = n.greet(conn); err != nil {
		_ = conn.Close()
	}
	return err
}

// identified reports whether the peer that turned out to be at t is worth a link.
func (n *Node) identified(t *target, id peer.ID) bool {
	for _, other := range n.targets {
		if other.id == id && other.busy && !other.failed {
			t.id = id
			return false
		}
	}
	t.id = id
	present := n.people[wire.Sum([]byte(id))] != nil
	return id != n.host.ID() && n.links[id] == nil && (!present || n.admittedLinks() < wantLinks)
}

func (n *Node) attempted(t *target, err error) {
	now := time.Now()
	t.busy, t.tried, t.failed, t.next = false, true, err != nil, now.Add(retryAfter)
	var other mismatch
	if _, replaced := transport.Replaced(err); replaced {
		if t.source == announced {
			t.expires = now // that process has ended
		}
		t.id, t.next, t.failed = "", now, false
	} else if errors.As(err, &other) {
		t.next, t.failed = now.Add(retryMismatch), false
		if t.source == named || other != errOtherRoom {
			n.report(fmt.Sprintf("the peer at %s %s", t.addrs[0], other))
		}
	} else if err != nil && t.source != loopback {
		n.log.Debug("cannot reach a peer", "addr", t.addrs[0], "cause", err)
	}
}

// shedLink closes one link that we dialled, if both its ends have plenty.
func (n *Node) shedLink() {
	if n.admittedLinks() <= maxLinks {
		return
	}
	for _, l := range n.links {
		if l.admitted() && l.dialled() && l.pace.theirLinks > wantLinks && l.pull == nil && !l.pace.theyLag() {
			n.drop(l, errCrowded)
			return
		}
	}
}
