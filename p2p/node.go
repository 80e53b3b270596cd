package p2p

import (
	"context"
	"crypto/ed25519"
	"errors"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/p2p/internal/gossip"
)

// Node is one process's place in a room. It is safe for concurrent use, and
// only Offer, SetRelay, Remove, SetViewer and Close wait for the disk or the network.
type Node struct {
	cfg         Config
	log         *slog.Logger
	room        wire.Room
	fingerprint string
	token       wire.Token    // the invite that we came with, if any
	ifUnreached string        // what to do if none of its addresses answers
	secretKey   func() []byte // waits for the stretching
	roster      *roster.Roster
	host        *transport.Host
	bound       []netip.AddrPort
	sparePort   bool                     // the room's first port was taken
	relay       atomic.Pointer[relayUse] // nil in a room without one
	choosing    sync.Mutex               // held while the relay is replaced, or its choice stored
	gates       gates
	topic       *gossip.Topic
	outbox      *outbox
	otherKind   sync.Once

	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
	closing func() error

	stamps    atomic.Uint64
	stamping  sync.Mutex   // held from reading states until they are stamped, so that the later value has the higher stamp
	answering sync.RWMutex // read-held by each answer

	status  atomic.Pointer[Status]
	events  chan func()
	beatNow pulse.Signal         // a direct state changed
	revised pulse.Signal         // the roster changed
	unsaved pulse.Signal         // and is to be stored
	reread  chan chan<- struct{} // each is closed once the ledger has been read again

	state // belongs to the goroutine in run
}

// Start joins a room. It returns as soon as it listens.
func Start(cfg Config) (*Node, error) {
	if cfg.Room == "" || len(cfg.DeviceKey) != ed25519.PrivateKeySize || cfg.Holding == nil || cfg.Ledger == nil {
		return nil, errors.New("p2p: a Config needs a Room, a DeviceKey, a Holding and a Ledger")
	}
	if cfg.Log == nil {
		cfg.Log = slog.New(slog.DiscardHandler)
	}
	cfg.Name = wire.ClipName(cfg.Name)
	transport.LogTo(cfg.Log)
	n := &Node{
		cfg: cfg, log: cfg.Log, room: wire.RoomID(cfg.Room),
		fingerprint: wire.Fingerprint(cfg.DeviceKey.Public().(ed25519.PublicKey)),
		events:      make(chan func(), 64), beatNow: pulse.NewSignal(), revised: pulse.NewSignal(), unsaved: pulse.NewSignal(),
		reread: make(chan chan<- struct{}),
		state:  state{links: map[peer.ID]*link{}, people: map[wire.Digest]*person{}, targets: map[string]*target{}},
	}
	n.closing = sync.OnceValue(n.close)
	n.outbox = newOutbox(n)
	n.secretKey = sync.OnceValue(func() []byte {
		if cfg.Secret == "" {
			return nil
		}
		return wire.Stretch(cfg.Secret, n.room)
	})
	var err error
	if n.roster, err = roster.Open(cfg.Ledger, cfg.Room, cfg.DeviceKey); err != nil {
		return nil, err
	}
	if err := n.readInvite(); err != nil {
		return nil, err
	}
	if err := n.chooseRelay(); err != nil {
		return nil, err
	}
	if err := n.addNamedTargets(slices.Concat(cfg.Peers, n.token.Addrs)); err != nil {
		return nil, err
	}
	if n.host, err = transport.New(); err != nil {
		return nil, err
	}
	n.outbox.sender = wire.Sum([]byte(n.host.ID()))
	n.ctx, n.cancel = context.WithCancel(context.Background())
	if err := n.open(); err != nil {
		n.cancel()
		return nil, errors.Join(err, n.host.Close(), n.closeGates())
	}
	return n, nil
}

func (n *Node) open() (err error) {
	if n.topic, err = gossip.Join(n.ctx, n.host); err != nil {
		return err
	}
	n.handleStreams()
	if err := n.listen(); err != nil {
		return err
	}
	n.reopenGate()
	if err := n.aimAtGate(); err != nil {
		return err
	}
	if err := n.openRelay(n.relay.Load()); err != nil {
		return err
	}
	n.roster.Introduce(n.cfg.Name, time.Now())
	n.status.Store(&Status{Fingerprint: n.fingerprint, Viewer: n.roster.Watching()})
	n.aloneSince = time.Now()
	if !n.cfg.NoDiscovery {
		n.addLoopbackTargets()
		n.workers.Go(func() {
			defer crash.Guard()
			lan.Discover(n.ctx, n.room, n.host.ID(), n.bound, n.log, func(e lan.Entry) { n.post(func() { n.announced(e) }) })
		})
	}
	go n.secretKey()
	for _, worker := range []func(){n.run, n.outbox.run, n.readTopic, n.keepLedger, n.outlastAnswers} {
		n.workers.Go(crash.Guarded(worker))
	}
	return nil
}

// Status returns the present state. Its slices are shared: do not change them.
func (n *Node) Status() Status { return *n.status.Load() }

// NameSite tells the room, through the store, who writes with a site.
func (n *Node) NameSite(site uint64, name string) {
	n.roster.NameSite(site, wire.ClipName(name))
	n.revised.Raise()
}

// Author returns the name for a site, or "" if unknown.
func (n *Node) Author(site uint64) string { return n.roster.Author(site) }

// Admit answers a Request, for good. It counts even if the device has just gone. A viewer cannot say yes.
func (n *Node) Admit(fingerprint string, yes bool) {
	fingerprint, ok := wire.ParseFingerprint(fingerprint)
	if !ok {
		return
	}
	if !yes {
		n.roster.Refuse(fingerprint, n.Status().doors[fingerprint].Name, time.Now())
	} else if err := n.agree(fingerprint, false); err != nil {
		n.log.Warn("cannot let a device in", "device", fingerprint, "cause", err)
	}
	n.revised.Raise()
}

// Close gives peers a moment to ask for what they lack, and leaves the room.
// Nothing in the Config is called once it has returned.
func (n *Node) Close() error { return n.closing() }

const farewell = 1500 * time.Millisecond

func (n *Node) close() error {
	n.topic.SetLinger(0)
	n.outbox.leave()
	handedOver := make(chan struct{})
	n.post(func() {
		n.handedOver = sync.OnceFunc(func() { close(handedOver) })
		n.followRoster()
		n.shareRecords()
		n.beatAll(true)
	})
	select {
	case <-handedOver:
	case <-time.After(farewell):
	}
	n.cancel()
	err := errors.Join(n.host.Close(), n.closeRelay(), n.closeGates())
	n.workers.Wait()
	return errors.Join(err, n.roster.Sync())
}
