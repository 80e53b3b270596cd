package p2p

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/p2p/internal/gossip"
)

var (
	errSilent    = errors.New("it fell silent")
	errStalled   = errors.New("it stopped reading")
	errReplaced  = errors.New("it has another connection")
	errOtherKind = errors.New("its room is of another kind")
	errCrowded   = errors.New("too many links")
	errShutOut   = errors.New("it is no longer admitted")
)

// link is one connection to a process whose device is proven. It carries
// nothing but verdicts and pings until each side accepts the other.
type link struct {
	conn    network.Conn
	id      peer.ID
	from    netip.Addr
	since   time.Time
	dialled bool // by us
	path    path
	route   string // as in Peer

	ctx      context.Context
	fail     context.CancelCauseFunc
	queue    chan wire.Frame
	heard    atomic.Int64  // nanoseconds after since
	opened   chan struct{} // closed on admission, once port is set
	accepted atomic.Bool   // by us
	mayShow  atomic.Bool   // we have said that we would hear records
	port     *gossip.Port
	peer     channel.Peer // set on admission

	asking, answering slots

	// The rest belongs to run.
	member.Visitor
	ours       wire.Standing // what we make of the peer
	viewer     bool          // it is heard only on the channels that are open to viewers
	told       []byte        // our last verdict
	shown      int           // the batches of records that it has shown
	person     *person
	subscribed bool
	beats      beats
	moved      bool // it took over from an admitted link on another path
	roundTrip  time.Duration
	measured   time.Time

	// While it waits for a yes.
	aboutToShow  bool // it takes us for a member, and so will show why
	door         door
	fellowJoiner bool // it came with the same invite, and waits for a member as we do
	inviteUsed   bool // it says that ours is used up, so only its yes is missing
	logged       joining.Request
}

func (l *link) admitted() bool { return l.person != nil }

func (l *link) silence() time.Duration { return time.Since(l.since) - time.Duration(l.heard.Load()) }

func (l *link) send(f wire.Frame) {
	select {
	case l.queue <- f:
	default:
		l.fail(errStalled)
	}
}

func (l *link) frameLimit() int {
	if l.accepted.Load() {
		return wire.MaxFrame
	}
	if l.mayShow.Load() {
		return wire.MaxShown
	}
	return wire.MaxStrangerFrame
}

// lifeSignReader counts any byte as a sign of life: on a slow line a heartbeat can wait long behind an answer.
type lifeSignReader struct {
	link *link
	from io.Reader
}

func (v lifeSignReader) Read(p []byte) (int, error) {
	n, err := v.from.Read(p)
	if n > 0 {
		v.link.heard.Store(int64(time.Since(v.link.since)))
	}
	return n, err
}

// startLink takes over a stream on which Hellos have passed.
func (n *Node) startLink(s network.Stream, hello wire.Hello) {
	_ = s.SetDeadline(time.Time{})
	conn := s.Conn()
	l := &link{
		conn: conn, id: conn.RemotePeer(), from: transport.AddrPort(conn.RemoteMultiaddr()).Addr(),
		Visitor: n.visitor(conn, hello), since: time.Now(),
		queue: make(chan wire.Frame, 64), opened: make(chan struct{}), dialled: s.Stat().Direction == network.DirOutbound,
		asking: make(slots, maxAsks), answering: make(slots, maxAsks),
	}
	n.choosePath(l)
	l.ctx, l.fail = context.WithCancelCause(n.ctx)
	n.post(func() { n.addLink(l) })
	context.AfterFunc(l.ctx, func() {
		n.post(func() { n.drop(l, context.Cause(l.ctx)) })
		_ = conn.Close()
	})
	go func() { l.fail(n.readLink(l, s)) }()
	go func() { l.fail(l.write(s)) }()
}

func (l *link) write(s network.Stream) error {
	for {
		select {
		case <-l.ctx.Done():
			return nil
		case f := <-l.queue:
			if _, err := s.Write(f.Bytes()); err != nil {
				return err
			}
		}
	}
}

// readLink handles one frame before it reads the next, so a fast sender fills no queue.
func (n *Node) readLink(l *link, s network.Stream) error {
	defer crash.Guard()
	for count := 0; l.ctx.Err() == nil; count++ {
		f, err := wire.ReadFrame(lifeSignReader{l, s}, l.frameLimit)
		if err != nil {
			return err
		}
		err = ask(n, func() error {
			switch {
			case n.links[l.id] != l:
				return errReplaced
			case !l.admitted() && count > 32+4*int(time.Since(l.since)/beatInterval):
				return fmt.Errorf("%w: frames without end", wire.ErrMalformed)
			}
			return n.handleFrame(l, f)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) handleFrame(l *link, f wire.Frame) error {
	switch {
	case f.Kind == wire.KindPing:
	case f.Kind == wire.KindVerdict:
		verdict, err := wire.Decode[wire.Verdict](f)
		if err != nil {
			return err
		}
		n.hearVerdict(l, verdict)
	case f.Kind == wire.KindShown:
		return n.hearShown(l, f.Body)
	case !l.admitted():
		return fmt.Errorf("%w: frame %q before admission", wire.ErrMalformed, f.Kind)
	case f.Kind == wire.KindBeat:
		return n.hearBeat(l, f)
	case f.Kind == wire.KindRecords:
		return n.roster.Import(&l.Visitor, f.Body)
	}
	return nil // a later version's frame
}

// addLink keeps one link to a process.
func (n *Node) addLink(l *link) {
	if l.path == relayed {
		l.from = n.relayedFrom(l.id)
	}
	if old := n.links[l.id]; old != nil {
		if !n.supersedes(l, old) {
			l.fail(errReplaced)
			return
		}
		l.moved = old.admitted() && l.path != old.path
		if l.moved {
			n.log.Info("link moved", "name", l.Name, "from", old.route, "to", l.route)
		}
		n.drop(old, errReplaced)
	}
	n.links[l.id] = l
	n.judge(l)
	n.limitStrangers()
}

func (n *Node) drop(l *link, cause error) {
	l.fail(cause)
	if n.links[l.id] != l {
		return
	}
	delete(n.links, l.id)
	n.roster.Part(&l.Visitor)
	n.lost(l.id, cause)
	if errors.Is(cause, wire.ErrMalformed) {
		n.log.Warn("cut off a peer", "device", l.Device, "from", l.from, "cause", cause)
	}
	if l.admitted() {
		n.log.Debug("link closed", "name", l.Name, "cause", cause)
		l.port.Detach()
		l.person.link = nil
		if !n.hasOtherConn(l) {
			n.forgetAbsent()
		}
	}
}

func (n *Node) linkedToAnyone() bool {
	for _, l := range n.links {
		if l.admitted() {
			return true
		}
	}
	return false
}

// admittedLinks counts those that can bring us changes, which a viewer's cannot.
func (n *Node) admittedLinks() (count int) {
	for _, l := range n.links {
		if l.admitted() && !l.viewer {
			count++
		}
	}
	return count
}
