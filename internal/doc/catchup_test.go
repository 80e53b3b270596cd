package doc

import (
	"errors"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/testkit/traces"
)

func TestAnAnswerMustComeInPieces(t *testing.T) {
	const runs = 50_000
	holder, newcomer := newRig(t, 8, Stored{Text: traces.Thinned(runs)}), newRig(t, 9, Stored{})
	ask := newcomer.Ask(crdt.Version{}, 0)
	parts := holder.answer(ask)
	if got, err := ask.Read(parts); err != nil || got.delta.Len() != runs {
		t.Errorf("in pieces %d characters arrive, and %v", got.delta.Len(), err)
	}
	whole, err := holder.doc.Diff(crdt.Version{}).MarshalBinary()
	must(t, err)
	if _, err := ask.Read([][]byte{parts[0], whole}); !errors.Is(err, crdt.ErrLimit) {
		t.Errorf("all at once gave %v", err)
	}
}
