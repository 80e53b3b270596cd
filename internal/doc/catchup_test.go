package doc

import (
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/testkit/traces"
)

func TestAnAsksDeletedIDsAreBoundedByWhatTheAnswererHasMet(t *testing.T) {
	const runs = 30_000
	thinned := traces.Thinned(runs)
	pieces := thinned.Diff(crdt.Version{}).Split(1 << 20)
	deletes, err := pieces[len(pieces)-1].MarshalBinary()
	must(t, err)
	note := encode(askNote{Deleted: deletes})

	r := newRig(t, 9, Stored{})
	if _, deleted := r.readAsk(thinned.Version(), note); len(deleted) > 0 {
		t.Errorf("%d bytes were expanded to %d ranges of a text that was never met", len(note), len(deleted))
	}
	r = newRig(t, 9, Stored{Text: thinned.Fork(0)})
	if _, deleted := r.readAsk(thinned.Version(), note); len(deleted) < runs {
		t.Errorf("only %d ranges were read", len(deleted))
	}
}
