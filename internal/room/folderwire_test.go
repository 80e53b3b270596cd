package room

import (
	"errors"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
	"github.com/esbt-edit/esbt-edit/internal/testkit/traces"
)

func TestAnAnswerOfEditsMustComeInPieces(t *testing.T) {
	const runs = 50_000
	text := traces.Thinned(runs)
	send := func(pieces ...crdt.Delta) (crdt.Delta, error) {
		var answer message
		for _, piece := range pieces {
			data, err := piece.MarshalBinary()
			must(t, err)
			answer = append(answer, data)
		}
		return decodePieces(answer, crdt.Version{}, text.Version())
	}
	whole := text.Diff(crdt.Version{})
	if got, err := send(whole.Split(pieceBytes)...); err != nil || got.Len() != runs {
		t.Errorf("in pieces %d characters arrive, and %v", got.Len(), err)
	}
	if _, err := send(whole); !errors.Is(err, crdt.ErrLimit) || !errors.Is(err, docnet.ErrMalformed) {
		t.Errorf("all at once gave %v", err)
	}
}
