package p2p

import (
	"errors"
	"fmt"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	pieceBytes   = 256 << 10
	pieceTimeout = time.Minute
	// A fetch without progress for this long no longer keeps us from asking another peer.
	stalledAfter = 2 * time.Second
)

var errApart = errors.New("the texts are apart")

// pull is a fetch under way.
type pull struct {
	progress float64
	moved    time.Time
}

// catchUp starts a fetch if we lag. It asks one peer at a time, since the others mostly have the same.
// A folder fetches for itself, and only tells us how it stands.
func (n *Node) catchUp() {
	if n.folder != nil {
		for _, l := range n.links {
			l.pull, l.pace.goal = l.folder.reported.Load(), nil
		}
		return
	}
	now := time.Now()
	var lagging []*link
	var busy bool
	for _, l := range n.links {
		busy = busy || l.pull != nil && now.Sub(l.pull.moved) < stalledAfter
		if l.admitted() && l.pace.goal != nil && l.pull == nil {
			lagging = append(lagging, l)
		}
	}
	if len(lagging) == 0 {
		return
	}
	mine := n.snapshot()
	for _, l := range lagging {
		if l.pace.review(mine.version); l.pace.shouldReply() {
			n.beat(l, mine, false)
		}
		if !busy && !l.apart() && l.pace.shouldFetch(now) {
			busy, l.pull = true, &pull{moved: now}
			goal := l.pace.goal
			n.workers.Go(func() {
				defer crash.Guard()
				pieces, err := n.fetch(l, mine.version, goal.version, wire.Ask{Origin: mine.Origin, Version: mine.encoded})
				n.post(func() { n.fetched(l, goal, pieces, err) })
			})
		}
	}
}

func (n *Node) fetched(l *link, g *goal, pieces int, err error) {
	l.pull = nil
	l.pace.fetched(g, n.cfg.Replica.Version(), time.Now())
	if errors.Is(err, wire.ErrMalformed) {
		n.drop(l, err)
	} else if err != nil {
		n.log.Debug("a catch-up failed", "name", l.Name, "cause", err)
	}
	// Our other peers may lack it too. Were a small repair urgent, edits in flight would set off the next, for ever.
	n.beatAll(pieces > 1)
	n.catchUp()
}

func maxFrame() int { return wire.MaxFrame }

func (n *Node) fetch(l *link, mine, theirs crdt.Version, request wire.Ask) (pieces int, err error) {
	replica := n.cfg.Replica
	request.Note = replica.AskNote(theirs)
	s, err := transport.OpenStream(l.ctx, l.conn, wire.CatchUpProtocol)
	if err != nil {
		return 0, err
	}
	defer func() { _ = s.Reset() }()
	if err := writeFrame(s, wire.Encode(request)); err != nil {
		return 0, err
	}
	f, err := readFrame(l, s)
	if err != nil {
		return 0, err
	}
	answer, err := wire.Decode[wire.Answer](f)
	if err != nil {
		return 0, err
	}
	if !ask(n, func() bool { return n.meetAgain(l, answer.Origin) }) {
		return 0, errApart
	}
	var gathered []crdt.Delta
	decoder := crdt.NewPieceDecoder(mine, theirs, pieceBytes)
	for total := 0; pieces < answer.Pieces; pieces++ {
		if err := l.ctx.Err(); err != nil {
			return pieces, err
		}
		if f, err = readFrame(l, s); err != nil {
			return pieces, err
		}
		if total += len(f.Body); f.Kind != wire.KindPiece || total > wire.MaxCatchUp {
			return pieces, fmt.Errorf("%w: a catch-up that is too long, or not of pieces", wire.ErrMalformed)
		}
		piece, err := decoder.Decode(f.Body)
		if err != nil {
			return pieces, fmt.Errorf("%w: %w", wire.ErrMalformed, err)
		}
		if request.Note != nil {
			gathered = append(gathered, piece)
		} else if err := replica.Merge(answer.Lineage, piece); err != nil {
			return pieces, err
		}
		progress := float64(pieces+1) / float64(answer.Pieces)
		n.post(func() { l.pull = &pull{progress, time.Now()} })
	}
	if request.Note != nil {
		return pieces, replica.Reconcile(answer.Lineage, theirs, crdt.Join(gathered...), answer.Note)
	}
	return pieces, nil
}

func (n *Node) meetAgain(l *link, theirs wire.Origin) bool {
	return n.links[l.id] == l && n.meet(l.person, theirs)
}

func (n *Node) serveCatchUp(l *link, s network.Stream) {
	// One at a time: each may hold a whole document.
	l.serving.Lock()
	defer l.serving.Unlock()
	err := n.answer(l, s)
	if errors.Is(err, wire.ErrMalformed) {
		l.fail(err)
	}
	if err != nil {
		_ = s.Reset()
	}
}

func (n *Node) answer(l *link, s network.Stream) error {
	f, err := readFrame(l, s)
	if err != nil {
		return err
	}
	request, err := wire.Decode[wire.Ask](f)
	if err != nil {
		return err
	}
	var theirs crdt.Version
	if err := theirs.UnmarshalBinary(request.Version); err != nil {
		return fmt.Errorf("%w: %w", wire.ErrMalformed, err)
	}
	var delta crdt.Delta
	answer := ask(n, func() *wire.Answer {
		if !n.meetAgain(l, request.Origin) {
			return nil
		}
		if l.viewer {
			request.Note = request.Note[:0] // none stays none, and nothing is taken from one
		}
		var note []byte
		delta, note = n.cfg.Replica.Answer(theirs, request.Note)
		return &wire.Answer{Origin: n.origin(), Note: note}
	})
	if answer == nil {
		return errApart
	}
	pieces := delta.Split(pieceBytes)
	answer.Pieces = len(pieces)
	if err := writeFrame(s, wire.Encode(*answer)); err != nil {
		return err
	}
	for _, piece := range pieces {
		body, err := piece.MarshalBinary()
		if err != nil {
			return err
		}
		if err := writeFrame(s, wire.Frame{Kind: wire.KindPiece, Body: body}); err != nil {
			return err
		}
	}
	return nil
}

func readFrame(l *link, s network.Stream) (wire.Frame, error) {
	_ = s.SetReadDeadline(time.Now().Add(pieceTimeout))
	return wire.ReadFrame(lifeSignReader{l, s}, maxFrame)
}

func writeFrame(s network.Stream, f wire.Frame) error {
	_ = s.SetWriteDeadline(time.Now().Add(pieceTimeout))
	_, err := s.Write(f.Bytes())
	return err
}
