package crdt_test

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/testkit/traces"
)

// traceFiles lists the recordings, which are not ours to commit.
func traceFiles(t testing.TB) []string {
	files, err := traces.Files(cmp.Or(os.Getenv("ESBT_TRACES"), "../../shared/traces"))
	if err != nil && os.Getenv("CI") != "true" {
		t.Skipf("%v; set ESBT_TRACES to their folder", err)
	}
	crdt.Check(t, err)
	return files
}

func ascending(agent int) uint64  { return 1<<63 + uint64(agent) }
func descending(agent int) uint64 { return math.MaxUint64 - uint64(agent) }

func TestTracesEndInTheirRecordedText(t *testing.T) {
	for _, file := range traceFiles(t) {
		t.Run(filepath.Base(file), func(t *testing.T) {
			if info, err := os.Stat(file); err == nil && info.Size() > 500_000 && testing.Short() {
				t.Skip("a long trace")
			}
			t.Parallel()
			trace, err := traces.Load(file)
			crdt.Check(t, err)
			typed, messages, err := trace.Replay(ascending)
			crdt.Check(t, err)
			crdt.WantText(t, typed, trace.EndContent)

			shuffled := slices.Concat(messages, messages[:len(messages)/4])
			crdt.Seeded(1).Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
			saved := crdt.Encoded(t, typed.Diff(crdt.Version{}))
			for name, input := range map[string][][]byte{"in order": messages, "shuffled": shuffled, "saved": {saved}} {
				t.Run(name, func(t *testing.T) {
					d := crdt.New(1)
					crdt.Check(t, traces.Merge(d, input))
					crdt.WantText(t, d, trace.EndContent)
					if !d.Version().Equal(typed.Version()) || d.Stats() != typed.Stats() {
						t.Errorf("the replica differs from the typist's: %+v, not %+v", d.Stats(), typed.Stats())
					}
				})
			}

			if trace.Concurrent() {
				other, _, err := trace.Replay(descending)
				crdt.Check(t, err)
				crdt.WantText(t, other, trace.EndContent)
			}
		})
	}
}

// BenchmarkTraces is for profiling. The figures come from bench/peers.
func BenchmarkTraces(b *testing.B) {
	for _, file := range traceFiles(b) {
		trace, err := traces.Load(file)
		crdt.Check(b, err)
		if trace.Concurrent() {
			continue
		}
		typed, messages, err := trace.Replay(ascending)
		crdt.Check(b, err)
		patches, saved := trace.Patches(), crdt.Encoded(b, typed.Diff(crdt.Version{}))
		b.Run("replay/"+trace.Name, func(b *testing.B) {
			for b.Loop() {
				d := crdt.New(1)
				for i := range patches {
					if err := patches[i].Apply(d); err != nil {
						b.Fatal(err)
					}
				}
			}
		})
		for name, input := range map[string][][]byte{"merge/": messages, "load/": {saved}} {
			b.Run(name+trace.Name, func(b *testing.B) {
				for b.Loop() {
					crdt.Check(b, traces.Merge(crdt.New(1), input))
				}
			})
		}
	}
}
