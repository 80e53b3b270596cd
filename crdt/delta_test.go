package crdt

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

func TestDiffCarriesOnlyWhatIsLacking(t *testing.T) {
	a, b, _ := threeSites(t, "a long shared start")
	if !a.Diff(b.Version()).Empty() {
		t.Error("replicas in step have a diff")
	}
	check(t, errors.Join(a.Insert(a.Len(), ", and more"), a.Delete(1, 5), a.Delete(a.Len()-1, 1)))
	diff := sent(t, a.Diff(b.Version()))
	if diff.Len() != len(", and mor") || b.Removes(diff) != len(" long") {
		t.Errorf("the diff carries %d characters and removes %d", diff.Len(), b.Removes(diff))
	}
	if b.Version().Contains(a.Version()) || !a.Version().Contains(b.Version()) {
		t.Error("the versions are in the wrong order")
	}
	deliver(t, b, diff)
	wantText(t, b, "a shared start, and mor")
	revision := b.Revision()
	deliver(t, b, diff)
	if b.Revision() != revision {
		t.Error("a repeat changed the revision")
	}
}

func TestFlushLeavesOutWhatAPeerRemovedFirst(t *testing.T) {
	a, b, c := New(1), New(2), New(3)
	check(t, a.Insert(0, "xy"))
	deliver(t, b, a.Diff(Version{}))
	deliver(t, c, a.Diff(Version{}))
	check(t, b.Delete(0, 1))
	deliver(t, a, b.Flush())
	deliver(t, c, a.Flush())
	wantText(t, c, "xy") // it has not met b's delete, so it must not lose the x
}

func TestMergingOwnIDsMovesTheCounter(t *testing.T) {
	before, peer, _ := threeSites(t, "old")
	reopened := New(before.Site())
	deliver(t, reopened, before.Diff(Version{}))
	check(t, reopened.Insert(3, " new"))
	edit := reopened.Flush()
	deliver(t, peer, edit)
	wantText(t, peer, "old new")
	if edit.Len() != 4 {
		t.Errorf("the flush carries %d characters, want only the 4 typed", edit.Len())
	}
}

func TestEditingOutlivesAForgedCounter(t *testing.T) {
	a, b, _ := threeSites(t, "text")
	check(t, a.Insert(4, " unflushed"))
	forged := idSet{{a.Site(), 1000, maxCounter}}
	deliver(t, a, Delta{covers: forged, deleted: forged})
	check(t, a.Insert(a.Len(), " more"))
	deliver(t, b, a.Flush())
	wantText(t, b, "text unflushed more")
}

func TestARunArrivesAroundItsChildren(t *testing.T) {
	a, b, late := threeSites(t, "")
	check(t, a.Insert(0, "吾輩は猫である"))
	parent := a.Flush()
	deliver(t, b, parent)
	check(t, errors.Join(b.Insert(3, "黒"), b.Insert(1, "が"), b.Delete(7, 1)))
	deliver(t, late, b.Flush(), parent)
	wantText(t, late, "吾が輩は黒猫でる")
}

func TestKeysOutOfOrderRejoin(t *testing.T) {
	a, b := New(1), New(2)
	var keys []Delta
	for i := range 500 {
		check(t, a.Insert(i, "k"))
		keys = append(keys, a.Flush())
	}
	seeded(1).Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
	deliver(t, b, keys...)
	wantText(t, b, a.String())
	if b.tree.root.chars() != 500 {
		t.Errorf("the root has %d of one run's 500 characters", b.tree.root.chars())
	}
}

func TestArrivingPathsShareTheirPrefixes(t *testing.T) {
	a, b := New(1), New(2)
	for i := range 100 {
		check(t, a.Insert(i, "()"))
		deliver(t, b, a.Flush())
	}
	lanes := map[*lane]bool{}
	for n := b.tree.after(nil); n != nil; n = n.next() {
		for _, s := range n.weight(0).steps() {
			lanes[s.lane] = true
		}
	}
	if len(lanes) != 100 {
		t.Errorf("100 nested inserts hold %d lanes", len(lanes))
	}
}

func TestSplitPiecesFitAndAddUp(t *testing.T) {
	a := &author{Doc: New(1), rng: seeded(1)}
	check(t, a.Insert(0, randomText(a.rng, 20_000)))
	for range 300 {
		a.edit(t)
	}
	whole := a.Diff(Version{})
	for _, limit := range []int{-1, 2000, 30_000, 1 << 30} {
		pieces, b := whole.Split(limit), New(2)
		for i, piece := range pieces {
			size := len(encoded(t, piece))
			if limit > 0 && size > limit || len(piece.deleted) > 0 && i < len(pieces)-1 {
				t.Fatalf("piece %d of %d has %d bytes of %d, and %d deleted ranges", i, len(pieces), size, limit, len(piece.deleted))
			}
		}
		deliver(t, b, pieces...)
		wantText(t, b, a.String())
		if !b.Version().Equal(a.Version()) || (len(pieces) == 1) != (limit == 1<<30) {
			t.Errorf("%d pieces of at most %d bytes do not add up", len(pieces), limit)
		}
	}
	if len(Delta{}.Split(100)) != 0 || !sent(t, Delta{}).Empty() || !Join().Empty() {
		t.Error("something came of nothing")
	}
}

func TestJoinDropsTextThatWasDeleted(t *testing.T) {
	a := New(1)
	check(t, a.Insert(0, "keep secret"))
	typed := a.Flush()
	check(t, a.Delete(4, 7))
	joined := Join(typed, a.Flush())
	if data := string(encoded(t, joined)); strings.Contains(data, "secret") || !strings.Contains(data, "keep") {
		t.Errorf("the joined delta is %q", data)
	}
}

func TestADeltaOutlivesLaterEdits(t *testing.T) {
	a := &author{Doc: New(1), rng: seeded(1)}
	typeText(t, a.Doc, 0, "as it was")
	delta, fork := a.Flush(), a.Fork(2)
	data := encoded(t, delta)
	for range 500 {
		a.edit(t)
	}
	wantText(t, fork, "as it was")
	if !slices.Equal(encoded(t, delta), data) || !fork.Flush().Empty() {
		t.Error("the delta changed, or the fork has something to flush")
	}
}
