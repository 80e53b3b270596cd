package docsync

import (
	"bytes"
	"encoding/json"
	"os"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Two builds in one room must make one delta of one change to a file. Another site
// would double the text, and other weights under the same site would corrupt it.
// The first release made the fixture's changes. The first is an import, and the
// others follow this build's typing, zig-zags included.
func TestAFileChangesAsInTheFirstRelease(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	var steps []struct {
		Typed  []byte // a delta
		Text   string // what the file then became
		Change []byte // the delta of that
	}
	data, err := os.ReadFile("testdata/released-changes.json")
	must(err)
	must(json.Unmarshal(data, &steps))
	if len(steps) == 0 {
		t.Fatal("the fixture is empty")
	}
	state := emptySnapshot()
	for i, step := range steps {
		var typed, released crdt.Delta
		must(typed.UnmarshalBinary(step.Typed))
		must(released.UnmarshalBinary(step.Change))
		doc := state.Fork(1)
		must(doc.Merge(typed))
		change, err := NewSnapshot(doc).ChangeTo(step.Text)
		must(err)

		// Both are encoded here, since another release of zstd may pack them differently.
		got, err := change.delta.MarshalBinary()
		must(err)
		want, err := released.MarshalBinary()
		must(err)
		if !bytes.Equal(got, want) {
			t.Fatalf("change %d is %x, and was %x", i, got, want)
		}
		state = change.Next
	}
}
