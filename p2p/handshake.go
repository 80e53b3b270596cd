package p2p

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const handshakeTimeout = 10 * time.Second

// mismatch is a peer that works, but is not for us. Its text follows "the peer at ADDRESS".
type mismatch string

func (m mismatch) Error() string { return string(m) }

const errOtherRoom = mismatch("is in another room")

func otherProtocol(theirs int) mismatch {
	if theirs > wire.Protocol {
		return mismatch(fmt.Sprintf("speaks a newer protocol (%d, not %d): upgrade esbt-edit here", theirs, wire.Protocol))
	}
	if theirs > 0 {
		return mismatch(fmt.Sprintf("speaks an older protocol (%d, not %d): upgrade esbt-edit there", theirs, wire.Protocol))
	}
	return "speaks another protocol: it is a newer esbt-edit, or another program"
}

func (n *Node) handleStreams() {
	anyVersion := func(id protocol.ID) bool { return strings.HasPrefix(string(id), wire.LinkPrefix) }
	n.host.SetStreamHandlerMatch(wire.LinkProtocol, anyVersion, n.welcome)
	n.host.SetStreamHandler(wire.GossipProtocol, n.admittedOnly(func(l *link, s network.Stream) { l.port.Serve(s) }))
	n.host.SetStreamHandler(wire.AskProtocol, n.admittedOnly(n.serve))
}

// admittedOnly guards every stream but the link's own. The peer may have seen
// both verdicts before we do, so a stream from one that we accept may wait.
func (n *Node) admittedOnly(handle func(*link, network.Stream)) network.StreamHandler {
	return func(s network.Stream) {
		defer crash.Guard()
		defer func() { _ = s.Close() }()
		l := ask(n, func() *link {
			if l := n.links[s.Conn().RemotePeer()]; l != nil && l.conn == s.Conn() && l.ours.Accepted() {
				return l
			}
			return nil
		})
		if l != nil {
			select {
			case <-l.opened:
				handle(l, s)
				return
			case <-l.ctx.Done():
			case <-time.After(goneAfter):
			}
		}
		_ = s.Reset()
	}
}

// greet opens a link on a connection that we dialled.
func (n *Node) greet(conn network.Conn) error {
	ctx, cancel := context.WithTimeout(n.ctx, handshakeTimeout)
	defer cancel()
	s, err := transport.OpenStream(ctx, conn, wire.LinkProtocol)
	if err != nil {
		return err
	}
	_ = s.SetDeadline(time.Now().Add(handshakeTimeout))
	var hello wire.Hello
	if err = n.sendHello(s); err == nil {
		hello, err = n.readHello(s)
	}
	if err == nil {
		err = n.expected(conn.RemotePeer(), hello)
	}
	if err == nil {
		n.lookForInvite(hello.Invite)
		n.startLink(s, hello)
	} else if !errors.As(err, new(mismatch)) && transport.Refuses(ctx, conn, wire.LinkProtocol) {
		err = otherProtocol(0)
	}
	return err
}

// welcome answers a peer's greet.
func (n *Node) welcome(s network.Stream) {
	defer crash.Guard()
	_ = s.SetDeadline(time.Now().Add(handshakeTimeout))
	from := transport.AddrPort(s.Conn().RemoteMultiaddr()).Addr()
	if s.Protocol() != wire.LinkProtocol {
		theirs, _ := strconv.Atoi(strings.TrimPrefix(string(s.Protocol()), wire.LinkPrefix))
		n.post(func() { n.report(fmt.Sprintf("the peer at %s %s", from, otherProtocol(theirs))) })
		turnAway(s, wire.Refusal{Standing: wire.OtherProtocol, Protocol: wire.Protocol})
		return
	}
	hello, err := n.readHello(s)
	if err == nil {
		n.lookForInvite(hello.Invite)
	}
	fingerprint := wire.Fingerprint(hello.Device)
	if errors.Is(err, errOtherRoom) || err == nil && fingerprint == n.fingerprint && n.roster.KeepsApart(hello) {
		turnAway(s, wire.Refusal{Standing: wire.OtherRoom})
		return
	}
	if err == nil && !n.kind().Fits(hello.About.Kind) {
		n.post(func() { n.report(fmt.Sprintf("the peer at %s %s", from, n.kind().Misfit())) })
		turnAway(s, wire.Refusal{Standing: wire.OtherKind})
		return
	}
	if err == nil {
		err = n.sendHello(s)
	}
	if err != nil {
		n.log.Debug("handshake failed", "from", from, "cause", err)
		_ = s.Conn().Close()
		return
	}
	n.startLink(s, hello)
}

// turnAway says why, and leaves the connection to the peer or to closeIdleConns.
func turnAway(s network.Stream, why wire.Refusal) {
	_, _ = s.Write(why.Frame().Bytes())
	_ = s.CloseWrite()
	_, _ = io.CopyN(io.Discard, s, wire.MaxStrangerFrame)
	_ = s.Reset()
}

func (n *Node) outward(conn network.Conn) wire.Binding {
	return wire.Binding{Room: n.room, From: conn.LocalPeer(), To: conn.RemotePeer()}
}

func (n *Node) inward(conn network.Conn) wire.Binding {
	return wire.Binding{Room: n.room, From: conn.RemotePeer(), To: conn.LocalPeer()}
}

func (n *Node) sendHello(s network.Stream) error {
	hello := n.outward(s.Conn()).Hello(n.cfg.Name, n.cfg.DeviceKey, n.secretKey(), n.token.Secret)
	hello.About = ask(n, n.about)
	if err := n.ctx.Err(); err != nil {
		return err
	}
	_, err := s.Write(wire.Encode(hello).Bytes())
	return err
}

// readHello returns a Hello whose device really vouches for this connection's peer.
func (n *Node) readHello(s network.Stream) (wire.Hello, error) {
	f, err := wire.ReadFrame(s, func() int { return wire.MaxStrangerFrame })
	if err != nil {
		return wire.Hello{}, err
	}
	if f.Kind == wire.KindRefusal {
		return wire.Hello{}, n.refused(f.Body)
	}
	hello, err := wire.Decode[wire.Hello](f)
	switch {
	case err != nil:
	case hello.Room != n.room:
		err = errOtherRoom
	case !n.inward(s.Conn()).Signed(ed25519.PublicKey(hello.Device), hello.Signature):
		err = fmt.Errorf("%w: the device's signature is not for this link", wire.ErrMalformed)
	}
	return hello, err
}

// refused says why a peer sent a refusal in place of its Hello.
func (n *Node) refused(body []byte) error {
	switch refusal, err := wire.ParseRefusal(body); {
	case err != nil:
		return err
	case refusal.Standing == wire.OtherRoom:
		return errOtherRoom
	case refusal.Standing == wire.OtherKind:
		return mismatch(n.kind().Misfit())
	default:
		return otherProtocol(refusal.Protocol)
	}
}

// closeIdleConns hangs up on whoever connects and opens no link.
func (n *Node) closeIdleConns() {
	for _, conn := range slices.Concat(n.host.Network().Conns(), n.relayConns(), n.gateConns()) {
		l := n.links[conn.RemotePeer()]
		if (l == nil || l.conn != conn) && time.Since(conn.Stat().Opened) > handshakeTimeout {
			go conn.Close() //nolint:errcheck // it is of no use either way
		}
	}
}
