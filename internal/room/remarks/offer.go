package remarks

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const buckets = 64

// Sums has a hash of the IDs in each bucket, so that two offers that differ a little are compared in a few bytes.
type Sums [buckets]uint64

// Offer is the notes that may leave a machine.
type Offer struct {
	Notes []*Note // in the order of their IDs
	Sums  Sums
	Root  uint64 // of the sums; 0 if there are no notes
}

// Offer holds the open threads that may leave. Of a resolved thread, and so of its quote, only the resolving leaves.
func (b *Book) Offer(mayLeave func(Thread) bool) (o Offer) {
	for _, t := range b.Threads() {
		if t.Resolved != nil || !mayLeave(t) {
			continue
		}
		o.Notes = append(o.Notes, t.Remarks...)
		if t.Placed.Kind == Move {
			o.Notes = append(o.Notes, t.Placed)
		}
	}
	for _, n := range b.notes {
		if n.Kind == Resolve {
			o.Notes = append(o.Notes, n)
		}
	}
	if len(o.Notes) == 0 {
		return o
	}
	slices.SortFunc(o.Notes, func(a, b *Note) int { return bytes.Compare(a.ID[:], b.ID[:]) })
	var ids [buckets][]byte
	for _, n := range o.Notes {
		ids[bucketOf(n.ID)] = append(ids[bucketOf(n.ID)], n.ID[:]...)
	}
	for i := range ids {
		o.Sums[i] = sumOf(ids[i])
	}
	o.Root = sumOf(wire.Marshal(o.Sums))
	return o
}

func bucketOf(id ID) byte { return id[0] % buckets }

func sumOf(data []byte) uint64 {
	if len(data) == 0 {
		return 0
	}
	sum := sha256.Sum256(data)
	return binary.BigEndian.Uint64(sum[:])
}

// Differing returns the notes of the buckets in which another offer differs.
func (o Offer) Differing(theirs Sums) []*Note {
	return slices.DeleteFunc(slices.Clone(o.Notes), func(n *Note) bool { return o.Sums[bucketOf(n.ID)] == theirs[bucketOf(n.ID)] })
}

// Note returns nil if it is not on offer.
func (o Offer) Note(id ID) *Note {
	at, found := slices.BinarySearchFunc(o.Notes, id, func(n *Note, id ID) int { return bytes.Compare(n.ID[:], id[:]) })
	if !found {
		return nil
	}
	return o.Notes[at]
}
