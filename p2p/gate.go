package p2p

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/esbt-edit/esbt-edit/internal/network/addressbook"
	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/router"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// gates are a Node's ways across the internet without a relay.
//
// The room's usual port greets anyone who knows the room's name, so a router is never asked to forward that. A gate
// is a second host on a random port, which is noise to anyone without its key. Only invites carry the key.
type gates struct {
	opening sync.Mutex // held while the router is asked
	own     atomic.Pointer[ownGate]
	outside atomic.Pointer[string] // its first address
	// far dials another's gate, the one in farGate. It is nil if there is none.
	far     *transport.Host
	farGate wire.Gate
	farLed  atomic.Bool // into the room, which is not stored yet
}

// ownGate is the one that this Node has opened.
type ownGate struct {
	host *transport.Host
	GateSite
}

// GateSite is where invites expect a gate. The zero value is that of none.
type GateSite struct {
	key     []byte
	bound   []netip.AddrPort
	port    *router.Port // or nil
	outside *string
}

// Close gives the router's port back, and forgets the site.
func (s *GateSite) Close() (err error) {
	if s.port != nil {
		err = s.port.Close()
	}
	*s = GateSite{}
	return err
}

// ownAddresses lists where the internet reaches the gate with no help from a router.
func (g *ownGate) ownAddresses() []netip.AddrPort {
	const most = 3 // a machine may have many passing IPv6 addresses
	public := slices.DeleteFunc(lan.Reachable(g.bound, lan.Interfaces()), func(at netip.AddrPort) bool { return !lan.IsPublic(at.Addr()) })
	return public[:min(len(public), most)]
}

func (g *ownGate) close() error { return errors.Join(g.host.Close(), g.Close()) }

// wayRound says what to do when the router gives no port.
func (n *Node) wayRound() string {
	if use := n.relay.Load(); use != nil {
		return fmt.Sprintf("Use a plain invite, which goes through the room's relay at %s", use.address)
	}
	return "Use a relay: run `esbt-edit relay` on a machine that you both reach, and give its address to --relay or the people panel"
}

// openGate opens the gate unless it is open, and returns it as an invite carries it.
func (n *Node) openGate() (way wire.Gate, advice string, err error) {
	n.gates.opening.Lock()
	defer n.gates.opening.Unlock()
	if n.ctx.Err() != nil {
		return way, "", errLeft
	}
	g := n.gates.own.Load()
	fresh := g == nil
	if fresh {
		if g, err = n.newGate(); err != nil {
			return way, "", err
		}
	}
	addrs, advice := g.ownAddresses(), "It works from anywhere, until you quit."
	if !slices.ContainsFunc(addrs, func(at netip.AddrPort) bool { return at.Addr().Is4() }) {
		switch forwarded, refusal := n.forward(g); {
		case refusal == nil:
			addrs = slices.Insert(addrs, 0, forwarded)
		case len(addrs) > 0:
			advice = fmt.Sprintf("It works only over IPv6, and only if your router lets that in, since %v. If it fails, there is another way. %s.", refusal, n.wayRound())
		case fresh:
			return way, "", errors.Join(fmt.Errorf("%w. %s", refusal, n.wayRound()), g.close())
		default:
			return way, "", fmt.Errorf("%w. %s", refusal, n.wayRound())
		}
	}
	n.gates.own.Store(g)
	way.Key = g.key
	for _, at := range addrs {
		way.Addrs = append(way.Addrs, at.String())
	}
	n.log.Info("open to the internet, for the holders of an invite", "addr", way.Addrs[0])
	n.gates.outside.Store(&way.Addrs[0])
	return way, advice, nil
}

func (n *Node) newGate() (*ownGate, error) {
	if len(lan.Within(n.bound, lan.Interfaces())) == 0 {
		return nil, errors.New("the room listens on no network, so the internet cannot reach it: connect to one, or leave out --listen")
	}
	site := GateSite{key: make([]byte, wire.GateKeyBytes)}
	rand.Read(site.key)
	for _, at := range n.bound {
		site.bound = append(site.bound, netip.AddrPortFrom(at.Addr(), 0))
	}
	return n.gateAt(site)
}

// reopenGate opens the gate that the Node before this one left in the Config.
func (n *Node) reopenGate() {
	site := n.cfg.GateSite
	if site == nil || site.key == nil {
		return
	}
	g, err := n.gateAt(*site)
	if err != nil {
		n.log.Warn("cannot stay open to the internet: make a new invite", "cause", errors.Join(err, site.Close()))
		return
	}
	g.port = site.port
	n.gates.own.Store(g)
	n.gates.outside.Store(site.outside)
}

// gateAt listens with a site's key and addresses.
func (n *Node) gateAt(site GateSite) (_ *ownGate, err error) {
	g := &ownGate{GateSite: GateSite{key: site.key}}
	if g.host, err = n.host.HiddenTwin(g.key); err != nil {
		return nil, err
	}
	for _, at := range site.bound {
		bound, err := g.host.Listen(transport.Address{Host: at.Addr().String(), Port: at.Port(), TCP: true})
		if err != nil {
			return nil, errors.Join(err, g.close())
		}
		g.bound = append(g.bound, bound...)
	}
	return g, nil
}

// forward asks the router, unless it has given the gate a port already.
func (n *Node) forward(g *ownGate) (outside netip.AddrPort, err error) {
	if g.port == nil {
		inside := slices.IndexFunc(g.bound, func(at netip.AddrPort) bool { return at.Addr().Is4() && !at.Addr().IsLoopback() })
		if inside < 0 {
			return outside, errors.New("the room does not listen on IPv4")
		}
		if g.port, err = router.Ask(n.ctx, g.bound[inside].Port()); err != nil {
			return outside, err
		}
	}
	outside, err = g.port.Outside()
	if err == nil && !lan.Leads(g.bound, outside.Addr()) {
		err = errors.New("--listen keeps the room off your router's network")
	}
	return outside, err
}

// aimAtGate makes targets of the invite's gate, or else of the one that last led into the room.
func (n *Node) aimAtGate() (err error) {
	way := n.token.Gate
	if way.Key == nil && !n.cfg.NoDiscovery {
		last, err := addressbook.ReadGate(n.cfg.Ledger, time.Now())
		if err != nil {
			return err
		}
		way = wire.Gate{Key: last.Key, Addrs: last.Addrs}
	}
	if way.Key == nil {
		return nil
	}
	for _, s := range way.Addrs {
		addr, err := transport.ParsePeer(s)
		if err != nil {
			return err
		}
		addr.QUIC = false
		n.targets["gate "+s] = &target{source: atGate, addrs: []transport.Address{addr}, given: true, since: time.Now()}
	}
	n.gates.farGate = way
	n.gates.far, err = n.host.HiddenTwin(way.Key)
	return err
}

// storeGate waits for the disk.
func (n *Node) storeGate() {
	if !n.gates.farLed.Swap(false) {
		return
	}
	worked := addressbook.Gate{Key: n.gates.farGate.Key, Addrs: n.gates.farGate.Addrs, Worked: time.Now()}
	if err := worked.Write(n.cfg.Ledger); err != nil {
		n.log.Warn("cannot remember an address", "cause", err)
	}
}

// gateConns lists the connections through our gate, and through another's.
func (n *Node) gateConns() (conns []network.Conn) {
	if g := n.gates.own.Load(); g != nil {
		conns = g.host.Network().Conns()
	}
	if far := n.gates.far; far != nil {
		conns = append(conns, far.Network().Conns()...)
	}
	return conns
}

// closeGates gives the port back, or leaves it in the Config. Call it once the Node's context has ended.
func (n *Node) closeGates() (err error) {
	n.gates.opening.Lock()
	defer n.gates.opening.Unlock()
	switch g := n.gates.own.Load(); {
	case g == nil:
	case n.cfg.GateSite == nil:
		err = g.close()
	default:
		*n.cfg.GateSite, err = g.GateSite, g.host.Close()
		n.cfg.GateSite.outside = n.gates.outside.Load()
	}
	if far := n.gates.far; far != nil {
		err = errors.Join(err, far.Close())
	}
	return err
}
