package p2p

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	// maxAsks, each way, leaves room within a peer's 16 streams for the link, the topic, and streams that are ending.
	maxAsks = 6
	// An ask fails once nothing has been read, or no chunk written, for askPatience.
	askPatience = time.Minute
	chunkBytes  = 256 << 10
)

// slots counts the streams that are in use.
type slots chan struct{}

func (s slots) take(ctx context.Context) error {
	select {
	case s <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (s slots) release() { <-s }

func (l *link) asksUnderWay() bool { return len(l.asking)+len(l.answering) > 0 }

// ask is a channel.Link's Ask.
func (l *link) ask(service string, body []byte) ([]byte, error) {
	if l.peer.Viewer {
		return nil, channel.ErrViewer
	}
	if err := l.asking.take(l.ctx); err != nil {
		return nil, err
	}
	defer l.asking.release()
	s, err := transport.OpenStream(l.ctx, l.conn, wire.AskProtocol)
	if err != nil {
		return nil, err
	}
	defer func() { _ = s.Reset() }()
	if err := writeFrame(s, wire.Encode(wire.Request{Service: service, Body: body}), wire.MaxFrame); err != nil {
		return nil, err
	}
	answer, err := l.readFrame(s, wire.KindAnswer, wire.MaxAnswer)
	if errors.Is(err, wire.ErrMalformed) {
		l.fail(err)
	}
	return answer.Body, err
}

// serve answers the request on one stream.
func (n *Node) serve(l *link, s network.Stream) {
	n.answering.RLock()
	defer n.answering.RUnlock()
	err := n.answer(l, s)
	if errors.Is(err, wire.ErrMalformed) {
		l.fail(err)
	}
	if err != nil {
		n.log.Debug("an answer failed", "name", l.peer.Name, "cause", err)
		_ = s.Reset()
	}
}

func (n *Node) answer(l *link, s network.Stream) error {
	if err := l.answering.take(l.ctx); err != nil {
		return err
	}
	defer l.answering.release()
	f, err := l.readFrame(s, wire.KindRequest, wire.MaxFrame)
	if err != nil {
		return err
	}
	request, err := wire.Decode[wire.Request](f)
	if err != nil {
		return err
	}
	answer, err := n.cfg.Channels.Answer(l.ctx, l.peer, request)
	if err != nil {
		return err
	}
	return writeFrame(s, wire.Frame{Kind: wire.KindAnswer, Body: answer}, wire.MaxAnswer)
}

// outlastAnswers is a worker, so that no service is called once Close has returned.
func (n *Node) outlastAnswers() {
	<-n.ctx.Done()
	n.answering.Lock()
	defer n.answering.Unlock()
}

// patientReader gives each read a deadline of its own.
type patientReader struct{ network.Stream }

func (r patientReader) Read(p []byte) (int, error) {
	_ = r.SetReadDeadline(time.Now().Add(askPatience))
	return r.Stream.Read(p)
}

// readFrame fails if the link has ended meanwhile, since the peer may just have been removed.
func (l *link) readFrame(s network.Stream, kind wire.Kind, limit int) (wire.Frame, error) {
	f, err := wire.ReadFrame(lifeSignReader{l, patientReader{s}}, func() int { return limit })
	if err == nil {
		err = errors.Join(l.ctx.Err(), f.Expect(kind))
	}
	if err != nil {
		return wire.Frame{}, err
	}
	return f, nil
}

func writeFrame(s network.Stream, f wire.Frame, limit int) error {
	if len(f.Body) > limit {
		return fmt.Errorf("cannot send %d bytes at once: the limit is %d", len(f.Body), limit)
	}
	split := min(len(f.Body), 1<<10) // a short frame goes in one write, and a long one is not copied
	for _, part := range [][]byte{append(f.Head(), f.Body[:split]...), f.Body[split:]} {
		for chunk := range slices.Chunk(part, chunkBytes) {
			_ = s.SetWriteDeadline(time.Now().Add(askPatience))
			if _, err := s.Write(chunk); err != nil {
				return err
			}
		}
	}
	return nil
}
