package relay

import (
	"bytes"
	"cmp"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"io"
	"maps"
	"net/netip"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"golang.org/x/time/rate"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/lobby"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// editor is a connection that has shown the secret.
type editor struct {
	conn            network.Conn
	pass            []byte // a tag that it always has, so that all who hold one pass are one room
	door            string // its name, if it is a Door
	bytes, circuits *rate.Limiter
	sent            atomic.Int64
	due             pulse.Signal // a reply

	// Under the Server's lock.
	seen  netip.AddrPort
	tags  [][]byte
	room  *room // nil without tags, as for doctor
	stale bool  // its list of peers has changed
}

// room counts editors that came with a tag in common.
type room struct {
	label string // for the log
	size  int
}

func (s *Server) serveEditor(stream network.Stream) {
	conn, since := stream.Conn(), time.Now()
	defer func() { _ = conn.Close() }()
	first, err := s.nextRequest(stream)
	if err != nil {
		return
	}
	e, err := s.enter(conn, first)
	if why, refused := errors.AsType[refusal](err); refused {
		s.turnAway(stream, why)
		return
	}
	done := make(chan struct{})
	defer close(done)
	go s.sendReplies(e, stream, done)
	for pace := rate.NewLimiter(requestsPerSecond, requestsPerSecond); err == nil; {
		var next request
		if next, err = s.nextRequest(stream); err == nil {
			err = errors.Join(s.update(e, next), pace.Wait(s.ctx))
		}
	}
	s.leave(e, time.Since(since), err)
}

func (s *Server) nextRequest(stream network.Stream) (request, error) {
	_ = stream.SetReadDeadline(time.Now().Add(editorSilence))
	var raw bytes.Buffer
	defer func() { s.saw(raw.Bytes()) }()
	return readRequest(io.TeeReader(stream, &raw))
}

// turnAway waits for the editor to hang up, since closing the connection would discard the reply.
func (s *Server) turnAway(stream network.Stream, why refusal) {
	s.refused.Add(1)
	if s.refusalLog.Allow() {
		s.log.Warn("refused", "from", transport.Remote(stream.Conn()), "why", string(why))
	}
	_ = stream.SetDeadline(time.Now().Add(pingEvery))
	if (reply{Refused: why}).write(stream) == nil {
		_, _ = io.CopyN(io.Discard, stream, maxRequest)
	}
}

func (s *Server) enter(conn network.Conn, first request) (*editor, error) {
	secret := s.secret
	if len(first.Pass) > 0 {
		secret = passSecret(secret, first.Pass)
	}
	if subtle.ConstantTimeCompare(first.Secret, secret) != 1 {
		return nil, wrongSecret
	}
	e := &editor{
		conn: conn, pass: first.Pass, seen: transport.Remote(conn), due: pulse.NewSignal(),
		bytes:    rate.NewLimiter(rate.Limit(s.limits.BytesPerSecond), s.limits.BytesPerSecond),
		circuits: rate.NewLimiter(circuitsPerSecond, circuitsPerEditor),
	}
	if first.Door {
		e.door = doorName(conn.RemotePeer())
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if old := s.editors[conn.RemotePeer()]; old != nil { // it has moved, and we have not noticed yet
		s.remove(old)
		go old.conn.Close() //nolint:errcheck // it is of no use either way
	}
	neighbours := 0
	for _, other := range s.editors {
		if lobby.NetworkOf(other.seen) == lobby.NetworkOf(e.seen) {
			neighbours++
		}
	}
	switch {
	case len(s.editors) >= s.limits.Connections:
		return nil, tooManyEditors
	case neighbours >= s.limits.ConnectionsPerAddress:
		return nil, tooManyHere
	}
	if err := s.retag(e, first.Tags); err != nil {
		return nil, err
	}
	s.editors[conn.RemotePeer()] = e
	if e.door != "" {
		s.doors[e.door] = e
	}
	s.log.Info("joined", "from", e.seen, "over", transportName(conn), "room", e.roomLabel(), "rooms", s.rooms, "connections", len(s.editors))
	return e, nil
}

func transportName(conn network.Conn) string {
	if transport.IsQUIC(conn.RemoteMultiaddr()) {
		return "QUIC"
	}
	return "TCP"
}

func (e *editor) roomLabel() string {
	if e.room == nil {
		return "none"
	}
	return e.room.label
}

func (s *Server) update(e *editor, r request) error {
	seen := transport.Remote(e.conn)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.editors[e.conn.RemotePeer()] != e {
		return network.ErrNoConn
	}
	if seen != e.seen {
		e.seen = seen
		s.tellPeersOf(e)
	}
	e.due.Raise()
	if r.Tags == nil {
		return nil
	}
	return s.retag(e, r.Tags)
}

// retag moves an editor to the room of these tags. After an error it is in none.
func (s *Server) retag(e *editor, tags [][]byte) error {
	s.untag(e)
	if len(e.pass) > 0 {
		tags = append(tags, e.pass)
	}
	e.tags, e.stale = tags, true
	e.due.Raise()
	if len(tags) == 0 {
		return nil
	}
	peers, joined := s.sharingTags(e), &room{label: hex.EncodeToString(tags[0][:4])}
	for other := range peers {
		if other.room.size > joined.size {
			joined = other.room
		}
	}
	switch {
	case len(peers) >= MaxRoomSize || joined.size >= MaxRoomSize:
		return roomIsFull
	case joined.size == 0 && s.rooms >= s.limits.Rooms:
		return tooManyRooms
	case joined.size == 0:
		s.rooms++
	}
	e.room = joined
	joined.size++
	for _, tag := range tags {
		if s.byTag[string(tag)] == nil {
			s.byTag[string(tag)] = map[*editor]bool{}
		}
		s.byTag[string(tag)][e] = true
	}
	s.tellPeersOf(e)
	return nil
}

func (s *Server) untag(e *editor) {
	if e.room == nil {
		return
	}
	s.tellPeersOf(e)
	for _, tag := range e.tags {
		delete(s.byTag[string(tag)], e)
		if len(s.byTag[string(tag)]) == 0 {
			delete(s.byTag, string(tag))
		}
	}
	e.room.size--
	if e.room.size == 0 {
		s.rooms--
	}
	e.room, e.tags = nil, nil
}

func (s *Server) sharingTags(e *editor) map[*editor]bool {
	peers := map[*editor]bool{}
	for _, tag := range e.tags {
		maps.Copy(peers, s.byTag[string(tag)])
	}
	delete(peers, e)
	return peers
}

// peersOf leaves out Doors, which only count towards the limits of their pass.
func (s *Server) peersOf(e *editor) map[*editor]bool {
	peers := s.sharingTags(e)
	maps.DeleteFunc(peers, func(other *editor, _ bool) bool { return other.door != "" || e.door != "" })
	return peers
}

func (s *Server) tellPeersOf(e *editor) {
	for other := range s.peersOf(e) {
		other.stale = true
		other.due.Raise()
	}
}

func (s *Server) remove(e *editor) {
	s.untag(e)
	if s.editors[e.conn.RemotePeer()] == e {
		delete(s.editors, e.conn.RemotePeer())
		delete(s.doors, e.door)
	}
}

func (s *Server) leave(e *editor, stayed time.Duration, cause error) {
	why := "closed"
	if refused, ok := errors.AsType[refusal](cause); ok {
		why = string(refused)
	} else if os.IsTimeout(cause) {
		why = "silent"
	} else if errors.Is(cause, wire.ErrMalformed) {
		why = "malformed"
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	label := e.roomLabel()
	s.remove(e)
	if s.ctx.Err() == nil {
		s.log.Info("left", "from", e.seen, "room", label, "why", why, "after", stayed.Round(time.Second),
			"sent_bytes", e.sent.Load(), "rooms", s.rooms, "connections", len(s.editors))
	}
}

// sendReplies gathers whatever happens while it writes into the next reply, so a slow editor fills no queue.
func (s *Server) sendReplies(e *editor, stream network.Stream, done <-chan struct{}) {
	for {
		select {
		case <-done:
			return
		case <-e.due:
		}
		_ = stream.SetWriteDeadline(time.Now().Add(editorSilence))
		if s.replyTo(e).write(stream) != nil {
			_ = e.conn.Close()
			return
		}
	}
}

func (s *Server) replyTo(e *editor) reply {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := reply{Seen: e.seen}
	if e.door != "" {
		r.HostKey = s.jump.publicKey
	}
	if e.stale {
		e.stale, r.Peers = false, []Peer{}
		for other := range s.peersOf(e) {
			r.Peers = append(r.Peers, Peer{other.conn.RemotePeer(), other.seen.Addr()})
		}
		slices.SortFunc(r.Peers, func(a, b Peer) int { return cmp.Compare(a.ID, b.ID) })
		r.Peers = r.Peers[:min(len(r.Peers), MaxRoomSize)]
	}
	return r
}
