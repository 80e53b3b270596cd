package p2p

import (
	"errors"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/traces"
)

const denseRuns = 30_000

func TestAnEditThatExpandsPastTheTopicsLimitIsDropped(t *testing.T) {
	t.Parallel()
	dense := encoded(t, traces.Thinned(denseRuns).Diff(crdt.Version{}))
	if _, err := decodeSmall(dense); !errors.Is(err, crdt.ErrLimit) || len(dense) > 300 {
		t.Fatalf("%d bytes gave %v", len(dense), err)
	}
	folder := newEngine()
	text, files := start(t, "ana"), start(t, "bo", folder.option)
	for _, e := range []*editor{text, files} {
		ask(e.Node, func() bool {
			for stamp, delta := range [][]byte{dense, encoded(t, typed("small"))} {
				e.hearUpdate(wire.Update{
					Sender: 1, Stamp: uint64(1 + stamp), Profile: &wire.Profile{Name: "eve", Lineage: []byte{}}, LineageSum: wire.Sum(nil), Delta: delta,
				})
			}
			return true
		})
	}
	if got := text.replica.String(); got != "small" || !folder.hasHeard("0:small") {
		t.Errorf("the text has %d bytes, or the folder heard more than the small edit", len(got))
	}
}

func TestWhatCompressesWellStillArrives(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t)
	ana.write(strings.Repeat("xy", denseRuns))
	bo.waitText(strings.Repeat("xy", denseRuns))
	thinning := ana.replica.Use(func(doc *crdt.Doc) {
		for i := range denseRuns {
			must(t, doc.Delete(i, 1))
		}
	})
	if encodeSmall([]crdt.Delta{thinning}) != nil {
		t.Error("an edit that every peer would drop goes on the topic")
	}
	ana.Publish(thinning)
	want := strings.Repeat("y", denseRuns)
	bo.waitText(want)

	ana.write(strings.Repeat("z", 4<<20))
	start(t, "cy", join(ana.invitation())).waitText(want + strings.Repeat("z", 4<<20))
}
