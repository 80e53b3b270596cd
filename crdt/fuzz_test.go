package crdt

import (
	"bytes"
	"testing"
)

// seedDeltas returns real encodings, mostly small enough to be uncompressed, which a fuzzer can mutate.
func seedDeltas(f *testing.F) [][]byte {
	seeds := [][]byte{fixture(f, "document"), fixture(f, "key"), fixture(f, "delete")}
	n := newNetwork(1, allocators["tiny"])
	for i := range 120 {
		n.step(f)
		if i%20 == 0 {
			seeds = append(seeds, encoded(f, n.pick().Diff(Version{})))
		}
	}
	// Columns that are too short to be compressed.
	seeds = append(seeds, encoded(f, regularRuns(plainItems+1)), encoded(f, regularDeletes(plainItems+1)), encoded(f, n.authors[0].Diff(n.authors[1].Version())))
	for _, m := range n.messages {
		seeds = append(seeds, encoded(f, m))
	}
	return seeds
}

// FuzzDecode checks that whatever decodes also encodes, to bytes that are stable from then on.
func FuzzDecode(f *testing.F) {
	for _, seed := range append(seedDeltas(f), fixture(f, "version"), fixture(f, "anchor")) {
		f.Add(seed)
	}
	d := New(1)
	deliver(f, d, fixtureStory(f)["document"].(Delta))
	f.Fuzz(func(t *testing.T, data []byte) {
		var delta Delta
		if delta.UnmarshalBinary(data) == nil && !bytes.Equal(encoded(t, delta), encoded(t, sent(t, delta))) {
			t.Error("a delta changed on its way")
		}
		if len(data) > 1 && data[1]&flagColumns == 0 {
			sameWithoutMemory(t, data)
		}
		var version, again Version
		if version.UnmarshalBinary(data) == nil {
			check(t, again.UnmarshalBinary(encoded(t, version)))
			if !again.Equal(version) {
				t.Error("a version changed on its way")
			}
			sent(t, d.Diff(version))
		}
		var anchor, same Anchor
		if anchor.UnmarshalBinary(data) == nil {
			check(t, same.UnmarshalBinary(encoded(t, anchor)))
			if pos := d.Position(anchor); pos < 0 || pos > d.Len() || pos != d.Position(same) {
				t.Errorf("an anchor is at %d", pos)
			}
		}
	})
}

// sameWithoutMemory checks that what a decoder remembers of the last key changes nothing.
func sameWithoutMemory(t *testing.T, data []byte) {
	var first, second Delta
	d := new(decoder)
	d.open(data)
	if d.delta(d.header(), &first) != nil {
		return
	}
	for i := range min(len(data), 64) {
		for _, change := range []byte{1, 2, 0x80} {
			next := bytes.Clone(data)
			next[len(next)-1-i] ^= change
			if !d.key.again(next, &first) {
				continue
			}
			fresh := new(decoder)
			fresh.open(next)
			check(t, fresh.delta(fresh.header(), &second))
			if !bytes.Equal(encoded(t, first), encoded(t, second)) || first.Len() != second.Len() {
				t.Fatalf("%x is read differently after %x", next, data)
			}
		}
	}
}

// FuzzMerge merges whatever decodes. Nothing may break or be merged in part, and
// the document must stay one that can be edited, saved and sent.
func FuzzMerge(f *testing.F) {
	seeds := seedDeltas(f)
	for i, seed := range seeds {
		f.Add(seeds[(i+1)%len(seeds)], seed, i)
	}
	f.Fuzz(func(t *testing.T, first, second []byte, seed int) {
		var a, b Delta
		if a.UnmarshalBinary(first) != nil || b.UnmarshalBinary(second) != nil || a.Len()+b.Len() > 10_000 {
			return
		}
		site, aIDs, bIDs := uint64(1), a.unpacked(), b.unpacked()
		if !b.Empty() && seed%2 == 0 {
			site = bIDs.covers[0].site // a delta may claim our own IDs
		}
		d, reversed := &author{Doc: New(site), rng: seeded(seed)}, New(2)
		check(t, d.Merge(a))
		want := d.Len() - d.Removes(b) + count(carriedSet(bIDs).minus(aIDs.covers))
		check(t, d.Merge(b))
		checkInvariants(t, d.Doc)
		if d.Len() != want || !d.Version().Contains(versionOf(bIDs.covers)) {
			t.Fatalf("a partial merge: %d characters, want %d", d.Len(), want)
		}
		deliver(t, reversed, b, a, b)
		// Only deltas that give one ID to two characters may depend on their order.
		if ids := carriedSet(aIDs); count(ids.minus(carriedSet(bIDs))) == count(ids) {
			wantText(t, reversed, d.String())
		}

		peer := New(3)
		deliver(t, peer, d.Diff(Version{}))
		for i := 0; i < 5 && d.Stats().MaxDepth < maxDepth-2; i++ {
			d.edit(t)
			deliver(t, peer, d.Flush())
		}
		wantText(t, peer, d.String())
	})
}

func carriedSet(d Delta) idSet { return d.covers.minus(d.deleted) }

func count(ids idSet) (n int) {
	for _, r := range ids {
		n += int(r.to - r.from)
	}
	return n
}
