package crdt

import (
	"bytes"
	"errors"
	"strings"
	"testing"
)

const testPiece = 256 << 10

// docs/internals/protocol.md states these bounds.
func TestTheDensestPiecesTakeBoundedMemoryToMerge(t *testing.T) {
	const runs = (testPiece - headerBytes - stepBytes) / (runBytes + 1)
	for name, c := range map[string]struct {
		densest, denser Delta
		bound           uint64
	}{
		"runs":   {regularRuns(runs), regularRuns(runs + 1), 4 << 20},
		"ranges": {regularDeletes(testPiece / rangeBytes), regularDeletes(testPiece/rangeBytes + 1), 4 << 20},
		"text":   {longRun(strings.Repeat("x", testPiece-300)), longRun(strings.Repeat("x", testPiece)), 4 << 20},
		"steps":  {deepRuns(9, 52_000), deepRuns(9, 53_000), 64 << 20},
	} {
		d := New(1)
		check(t, d.Insert(0, "mine"))
		data := encoded(t, c.densest)
		used := allocated(func() {
			piece, err := NewPieceDecoder(Version{}, Version{}, testPiece).Decode(data)
			check(t, errors.Join(err, d.Merge(piece)))
		})
		t.Logf("%s: %d bytes took %d", name, len(data), used)
		if used > c.bound || d.Len() != len("mine")+c.densest.Len() {
			t.Errorf("%d bytes of %s took %d, and gave %d characters", len(data), name, used, d.Len())
		}
		if _, err := NewPieceDecoder(Version{}, Version{}, testPiece).Decode(encoded(t, c.denser)); !errors.Is(err, ErrLimit) {
			t.Errorf("more %s gave %v", name, err)
		}
	}
}

func TestTheLargestTextOfOneCharacterArrivesInPieces(t *testing.T) {
	if testing.Short() {
		t.Skip("64 MiB")
	}
	text := strings.Repeat("x", MaxSize)
	sender, d := New(1), New(2)
	check(t, sender.Insert(0, text))
	pieces := NewPieceDecoder(d.Version(), sender.Version(), testPiece)
	for _, piece := range sender.Diff(d.Version()).Split(testPiece) {
		got, err := pieces.Decode(encoded(t, piece))
		check(t, errors.Join(err, d.Merge(got)))
	}
	if d.String() != text || !d.Version().Equal(sender.Version()) {
		t.Errorf("%d bytes arrived, or another version", d.Size())
	}
}

func TestEveryPieceOfARandomDiffIsTaken(t *testing.T) {
	for seed := range 20 * *effort {
		n := newNetwork(seed, allocators["tiny"])
		for range 300 {
			n.step(t)
		}
		from, to := n.pick(), n.pick()
		maxBytes := seed * seed * 10
		pieces := NewPieceDecoder(to.Version(), from.Version(), maxBytes)
		for _, piece := range from.Diff(to.Version()).Split(maxBytes) {
			data := encoded(t, piece)
			if got, err := pieces.Decode(data); err != nil || !bytes.Equal(encoded(t, got), data) {
				t.Fatalf("seed %d: a piece changed, or gave %v", seed, err)
			}
		}
	}
}
