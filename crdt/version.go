package crdt

import (
	"iter"
	"slices"
)

// A Version is the set of IDs that a document has met, as inserts or deletes.
// Documents with equal versions have equal text. The zero Version is that of a
// new document.
type Version struct {
	// It holds the IDs that are in just one of these. The versions of a document and of its forks have
	// the first in common, so to make, keep or compare them costs only what has changed lately.
	shared *sharedIDs // nil in a short version
	flips  idSet
}

// manySites is how many a document keeps outside its sharedIDs.
const manySites = 128

// sharedIDs never changes. Nil is the empty set.
type sharedIDs struct {
	set idSet
	sum uint64
}

func share(set idSet) *sharedIDs { return &sharedIDs{set, set.sum()} }

func (s *sharedIDs) ids() idSet {
	if s == nil {
		return nil
	}
	return s.set
}

func versionOf(set idSet) Version {
	if len(set) > manySites {
		return Version{shared: share(set)}
	}
	return Version{flips: set}
}

// VersionOf returns the set of some IDs, given in any order. It leaves out those that no document can have.
func VersionOf(spans ...Span) Version {
	ranges := make([]idRange, 0, len(spans))
	for _, s := range spans {
		if s.Site != 0 && s.Counter > 0 && s.Counter < maxCounter && s.Len > 0 {
			ranges = append(ranges, idRange{s.Site, s.Counter, min(s.Counter+uint64(s.Len), maxCounter)})
		}
	}
	set, _ := newIDSet(ranges)
	return versionOf(set)
}

// Version returns what d has met, its own unflushed edits included.
func (d *Doc) Version() Version {
	d.record()
	return d.sites.version()
}

func (v Version) ids() idSet {
	if v.shared == nil || len(v.flips) == 0 {
		return v.shared.ids().xor(v.flips)
	}
	set := make(idSet, 0, len(v.shared.set)+len(v.flips))
	for part := range v.parts {
		set = append(set, part...)
	}
	return set
}

// parts yields the ranges of v in order, and copies only those of the sites that have flips.
func (v Version) parts(yield func(idSet) bool) {
	shared, flips := v.shared.ids(), v.flips
	for len(shared) > 0 && len(flips) > 0 {
		site := allOf(flips[0].site)
		rest := shared.from(site)
		before, flipped := rest.overlapping(site), flips.overlapping(site)
		if !yield(shared[:len(shared)-len(rest)]) || !yield(before.xor(flipped)) {
			return
		}
		shared, flips = rest[len(before):], flips[len(flipped):]
	}
	yield(shared.xor(flips))
}

// within returns a set that agrees with v on the IDs of r.
func (v Version) within(r idRange) idSet {
	return v.shared.ids().overlapping(r).xor(v.flips.overlapping(r))
}

// appendMissing appends the parts of r that v lacks.
func (v Version) appendMissing(out idSet, r idRange) idSet {
	return v.within(r).from(r).appendMissing(out, r)
}

// Empty reports whether v holds no edit.
func (v Version) Empty() bool { return slices.Equal(v.shared.ids(), v.flips) }

// Contains reports whether v holds every edit that w holds.
func (v Version) Contains(w Version) bool {
	if v.shared == nil {
		return v.flips.contains(w.ids())
	}
	if w.shared != nil {
		w = w.Xor(v)
	}
	return !slices.ContainsFunc(w.ids(), func(r idRange) bool { return len(v.appendMissing(nil, r)) > 0 })
}

// Equal reports whether v and w hold the same edits.
func (v Version) Equal(w Version) bool {
	if v.shared == w.shared {
		return slices.Equal(v.flips, w.flips)
	}
	return v.Sum() == w.Sum() && v.Xor(w).Empty()
}

// Xor returns the IDs that just one of v and w holds. That is short for two versions
// that are close, however long they are, and with either of them it gives the other.
func (v Version) Xor(w Version) Version {
	flips := v.flips.xor(w.flips)
	switch {
	case v.shared == w.shared:
		return versionOf(flips)
	case v.shared == nil:
		return Version{w.shared, flips}
	case w.shared == nil:
		return Version{v.shared, flips}
	}
	return versionOf(v.shared.set.xor(w.shared.set).xor(flips))
}

// Minus returns the IDs that v holds and w lacks.
func (v Version) Minus(w Version) Version {
	if v.shared != nil {
		v = v.Xor(w) // which is often short, and has nothing else that w lacks
	}
	var rest idSet
	for _, ids := range v.ids() {
		rest = w.appendMissing(rest, ids)
	}
	return versionOf(rest)
}

// Sum is a hash of v, the same on every machine and in every release. That of the zero Version
// is 0. It tells versions apart as they come about, but not from one that was made to match.
func (v Version) Sum() uint64 {
	if v.shared == nil {
		return v.flips.sum()
	}
	return v.shared.sum ^ v.flips.sum()
}

// Spans yields the IDs of v in ascending order, in spans that do not touch.
func (v Version) Spans() iter.Seq[Span] {
	return func(yield func(Span) bool) {
		for part := range v.parts {
			for _, r := range part {
				if !yield(r.span()) {
					return
				}
			}
		}
	}
}

// HasSite reports whether v holds any edit of a site.
func (v Version) HasSite(site uint64) bool { return len(v.within(allOf(site))) > 0 }

// MarshalBinary implements encoding.BinaryMarshaler. Equal versions give equal bytes.
func (v Version) MarshalBinary() ([]byte, error) {
	e, set := newEncoder(false), v.ids()
	e.ranges(set)
	return e.appendPlain([]byte{format}, len(set)), nil
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler. On an error v is unchanged.
func (v *Version) UnmarshalBinary(data []byte) error {
	d := openDecoder(data)
	defer d.release()
	d.siteTable()
	// A version is never compressed, so its own length is limit enough.
	seen := d.ranges(d.backed(d.uvarint(colHeader), colRanges))
	if err := d.close(); err != nil {
		return err
	}
	*v = versionOf(seen)
	return nil
}
