package p2p

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	// Whoever came to the relay last dials. The others wait this long, so that two dials do not cross.
	newcomerDials = 2 * time.Second
	// A punch waits this long for a first catch-up, which a move would make start again.
	punchAfter = 2 * time.Second
	// The pause after a punch doubles, so that a direct link which keeps dying does not keep interrupting.
	shortestPunchGap = 5 * time.Second
	longestPunchGap  = 5 * time.Minute
	steadyAfter      = time.Minute
)

// relayUse is a Node's use of its relay. A room without one has none.
type relayUse struct {
	address relay.Address
	client  *relay.Client
	stop    context.CancelFunc
	own     bool // the room's, and not merely the config's
	named   bool // by Config.Relay

	choice, stored relay.Choice // under Node.choosing
	state          relay.State  // belongs to run
}

// chooseRelay takes the first of Config.Relay, the invite's, the room's own and Config.DefaultRelay.
func (n *Node) chooseRelay() error {
	stored, err := relay.ReadChoice(n.cfg.Ledger)
	if err != nil {
		return err
	}
	choice := stored.Or(n.cfg.DefaultRelay)
	if n.token.Relay != "" {
		choice = choice.With(n.token.MeetingKey)
		choice.Address, choice.Default = n.token.Relay, false
	}
	if n.cfg.Relay != "" {
		choice.Address, choice.Default = n.cfg.Relay, false
	}
	use := &relayUse{own: !choice.Default, named: n.cfg.Relay != "", choice: choice, stored: stored}
	if choice.InUse() {
		if use.address, err = relay.ParseAddress(choice.Address); err != nil {
			return err
		}
		n.relay.Store(use)
	}
	return n.storeRelay(use)
}

// storeRelay waits for the disk. Anyone can make an invite that names this room,
// so an invite's relay is kept only by a new room, or once a member has vouched for the invite.
func (n *Node) storeRelay(use *relayUse) error {
	if use.choice.Equal(use.stored) {
		return nil
	}
	if _, vouched := n.roster.Invite(wire.InviteID(n.token.Secret)); n.token.Relay != "" && !vouched && !n.roster.Expects(n.token) {
		return nil
	}
	if err := use.choice.Write(n.cfg.Ledger); err != nil {
		return err
	}
	use.stored = use.choice
	return nil
}

// SetRelay has the room use the relay at this address from now on, or with relay.Off none. Links through an earlier one end.
func (n *Node) SetRelay(address string) (err error) {
	n.choosing.Lock()
	defer n.choosing.Unlock()
	if err := relay.CheckChoice(address); err != nil {
		return err
	} else if n.ctx.Err() != nil {
		return errLeft
	}
	old := n.relay.Load()
	choice, err := relay.ReadChoice(n.cfg.Ledger)
	if err != nil {
		return err
	} else if old != nil {
		choice = old.choice
	}
	choice.Address, choice.Default = address, false
	var use *relayUse
	if choice.InUse() {
		use = &relayUse{own: true, choice: choice, stored: choice}
		use.address, _ = relay.ParseAddress(address) // it has been checked
	}
	if err := choice.Write(n.cfg.Ledger); err != nil {
		return err
	}
	// The old one leaves first, since a relay lists a peer ID once.
	ask(n, func() bool {
		n.relay.Store(nil)
		maps.DeleteFunc(n.targets, func(_ string, t *target) bool { return t.source == atRelay })
		return true
	})
	if err := errors.Join(old.close(), n.openRelay(use)); err != nil {
		return err
	}
	n.relay.Store(use)
	n.unsaved.Raise() // so that it gets its keys
	return nil
}

func (n *Node) openRelay(use *relayUse) (err error) {
	if use == nil {
		return nil
	}
	ctx, stop := context.WithCancel(n.ctx)
	use.stop = stop
	use.client, err = relay.NewClient(ctx, relay.Config{
		Address: use.address, Main: n.host, Bound: n.bound, Log: n.log,
		OnChange: func(s relay.State) { n.post(func() { n.hearRelay(use, s) }) },
		MayPunch: func(id peer.ID) bool {
			return ask(n, func() bool { l := n.links[id]; return l != nil && l.admitted() })
		},
		OnDirect: func(conn network.Conn) {
			if err := n.linkOver(conn); err != nil {
				n.log.Debug("cannot greet over a punched connection", "cause", err)
			}
		},
	})
	if err == nil {
		n.workers.Go(crash.Guarded(use.client.Run))
	}
	return err
}

func (use *relayUse) close() error {
	if use == nil {
		return nil
	}
	use.stop()
	return use.client.Close()
}

// closeRelay follows the end of the Node's context.
func (n *Node) closeRelay() error {
	n.choosing.Lock()
	defer n.choosing.Unlock()
	return n.relay.Load().close()
}

// reviseKeys waits for the disk. It runs again and again, since the room's identity may change.
func (n *Node) reviseKeys() {
	n.choosing.Lock()
	defer n.choosing.Unlock()
	use := n.relay.Load()
	if use == nil {
		return
	}
	if identity := n.roster.Identity(); identity != "" {
		use.choice = use.choice.With(relay.RoomKey(identity))
	}
	keys := slices.Clone(use.choice.Keys)
	if stretched := n.secretKey(); stretched != nil {
		keys = append(keys, relay.SecretKey(stretched))
	}
	// A relay that was merely remembered must not carry an --open that was meant for the LAN.
	if n.cfg.Open && use.named {
		keys = append(keys, relay.OpenKey(n.room))
	}
	use.client.SetKeys(keys)
	if err := n.storeRelay(use); err != nil {
		n.log.Debug("cannot remember the relay", "cause", err)
	}
}

func relayTargetKey(id peer.ID) string { return "relay " + string(id) }

// hearRelay makes the relay's targets match its list.
func (n *Node) hearRelay(use *relayUse, s relay.State) {
	if use != n.relay.Load() {
		return
	}
	old := use.state
	use.state = s
	listed := map[peer.ID]bool{}
	for _, p := range s.Peers {
		listed[p.ID] = true
		t := n.targets[relayTargetKey(p.ID)]
		if t == nil {
			t = &target{source: atRelay, id: p.ID, addrs: use.address.Places, since: time.Now()}
			if old.Ready {
				t.next = time.Now().Add(newcomerDials)
			}
			n.targets[relayTargetKey(p.ID)] = t
		}
		if t.ip != p.IP || s.Seen != old.Seen { // other routers, so a punch may work now
			t.ip, t.punchGap, t.nextPunch = p.IP, 0, time.Time{}
		}
	}
	maps.DeleteFunc(n.targets, func(_ string, t *target) bool { return t.source == atRelay && !listed[t.id] })
	n.dial()
}

// attemptThroughRelay is attempt for a peer that the relay has listed.
func (n *Node) attemptThroughRelay(t *target) {
	id, use := t.id, n.relay.Load()
	t.busy, t.started = true, time.Now()
	n.workers.Go(func() {
		defer crash.Guard()
		conn, err := use.client.Dial(n.ctx, id)
		if err == nil {
			err = n.linkOver(conn)
		}
		n.post(func() { n.attempted(t, err) })
	})
}

func (n *Node) dialsThroughRelay() bool {
	for _, t := range n.targets {
		if t.source == atRelay && t.busy {
			return true
		}
	}
	return false
}

// punch tries to make each relayed link direct. It is for the side that was dialled to begin.
func (n *Node) punch() {
	use := n.relay.Load()
	if use == nil || !use.state.Seen.IsValid() || n.handedOver != nil {
		return
	}
	now := time.Now()
	for id, l := range n.links {
		t := n.targets[relayTargetKey(id)]
		if t == nil || !l.admitted() {
			continue
		}
		age := now.Sub(l.since)
		if l.path == punched && age > steadyAfter {
			t.punchGap = 0
		}
		caughtUp := l.state() == Open && !l.asksUnderWay() && !n.cfg.Channels.Owes(l.peer)
		ready := l.path == relayed && !l.dialled && (caughtUp || age > punchAfter)
		if !ready || t.punching || now.Before(t.nextPunch) {
			continue
		}
		t.punching = true
		n.workers.Go(func() {
			defer crash.Guard()
			if err := use.client.Punch(id); err != nil {
				n.log.Debug("a link stays relayed", "name", l.Name, "cause", err)
			}
			n.post(func() {
				t.punching, t.punchGap = false, min(max(2*t.punchGap, shortestPunchGap), longestPunchGap)
				t.nextPunch = time.Now().Add(t.punchGap)
			})
		})
	}
}

// relayConns lists the relayed and punched connections.
func (n *Node) relayConns() []network.Conn {
	use := n.relay.Load()
	if use == nil {
		return nil
	}
	return use.client.Conns()
}

// relayedFrom is the IP at which the relay sees a peer, if it has said so yet.
func (n *Node) relayedFrom(id peer.ID) netip.Addr {
	if t := n.targets[relayTargetKey(id)]; t != nil {
		return t.ip
	}
	return netip.Addr{}
}

// awaitsRelay reports whether the first attempt at the relay is still under way.
func (n *Node) awaitsRelay() bool {
	use := n.relay.Load()
	return use != nil && !use.state.Ready && use.state.Trouble == ""
}

// expectsPeopleFromAfar reports whether the room has opened a gate, waits for an inviter on
// another network, or was given a relay that is not known to fail.
func (n *Node) expectsPeopleFromAfar() bool {
	if n.roster.AwaitsInviter() && (n.token.Gate.Key != nil || n.ifUnreached == onAnotherNetwork) {
		return true
	}
	use := n.relay.Load()
	return n.gates.own.Load() != nil || use != nil && use.own && use.state.Trouble == ""
}

func (n *Node) relayNotice() string {
	use := n.relay.Load()
	switch {
	case use == nil:
		return ""
	case use.state.Ready && len(use.state.Peers) == 0 && len(n.links) == 0 && n.token.Relay != "":
		return fmt.Sprintf("nobody else has the room open at the relay %s; still waiting", use.address)
	}
	return use.state.Trouble
}
