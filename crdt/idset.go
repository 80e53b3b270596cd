package crdt

import (
	"math"
	"sort"
)

// An idRange is the counters [from, to) of a site.
type idRange struct{ site, from, to uint64 }

func allOf(site uint64) idRange { return idRange{site, 0, infinity} }

func (r idRange) span() Span { return Span{r.site, r.from, int(r.to - r.from)} }

func (r idRange) contains(s idRange) bool {
	return r.site == s.site && r.from <= s.from && s.to <= r.to
}

// endsBefore reports whether r lies wholly before s, in order of site and counter.
func (r idRange) endsBefore(s idRange) bool {
	return r.site < s.site || r.site == s.site && r.to <= s.from
}

// An idSet is ranges in order of site and counter, which neither overlap nor touch.
type idSet []idRange

// newIDSet makes a set of any ranges, in their array. It also reports whether an ID came twice.
func newIDSet(ranges []idRange) (set idSet, repeats bool) {
	if len(ranges) < 2 {
		return ranges, false
	}
	sortRanges(ranges, nil)
	return joinSorted(ranges)
}

// joinSorted is newIDSet for one or more ranges that are in order.
func joinSorted(ranges []idRange) (set idSet, repeats bool) {
	set = ranges[:1]
	for _, r := range ranges[1:] {
		last := &set[len(set)-1]
		if last.site != r.site || last.to < r.from {
			set = append(set, r)
			continue
		}
		repeats = repeats || r.from < last.to
		last.to = max(last.to, r.to)
	}
	return set, repeats
}

// extended appends r, or joins it to the last range. That gives a set only if r lies after all of s.
func (s idSet) extended(r idRange) idSet {
	if n := len(s); n > 0 && s[n-1].site == r.site && s[n-1].to == r.from {
		s[n-1].to = r.to
		return s
	}
	return append(s, r)
}

// from returns the ranges of s that do not lie wholly before r.
func (s idSet) from(r idRange) idSet {
	return s[sort.Search(len(s), func(i int) bool { return !s[i].endsBefore(r) }):]
}

// overlapping returns the ranges of s that share an ID with r.
func (s idSet) overlapping(r idRange) idSet {
	s = s.from(r)
	return s[:sort.Search(len(s), func(i int) bool { return r.endsBefore(s[i]) })]
}

// An edge is the start or the end of a range. A set is known by its edges, two to a range.
type edge struct{ site, c uint64 }

func (s idSet) edge(i int) edge {
	switch {
	case i == 2*len(s):
		return edge{math.MaxUint64, math.MaxUint64}
	case i%2 == 0:
		return edge{s[i/2].site, s[i/2].from}
	}
	return edge{s[i/2].site, s[i/2].to}
}

// xor returns the IDs that are in just one of s and t. It has the edges that just one of them has.
func (s idSet) xor(t idSet) (out idSet) {
	if len(s) == 0 {
		return t
	} else if len(t) == 0 {
		return s
	}
	for i, j := 0, 0; i < 2*len(s) || j < 2*len(t); {
		if (i|j)%2 == 0 && i < 2*len(s) && j < 2*len(t) && s[i/2] == t[j/2] {
			i, j = i+2, j+2
			continue
		}
		next, other := s.edge(i), t.edge(j)
		switch {
		case next == other:
			i, j = i+1, j+1
			continue
		case next.site < other.site || next.site == other.site && next.c < other.c:
			i++
		default:
			next, j = other, j+1
		}
		if (i+j)%2 == 1 {
			out = append(out, idRange{next.site, next.c, next.c})
		} else {
			out[len(out)-1].to = next.c
		}
	}
	return out
}

// sum hashes each edge by itself, so that the sum of an xor is the xor of the sums.
func (s idSet) sum() (sum uint64) {
	scramble := func(x uint64) uint64 { // the finalizer of SplitMix64
		x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
		x = (x ^ x>>27) * 0x94d049bb133111eb
		return x ^ x>>31
	}
	for _, r := range s {
		site := scramble(r.site)
		sum ^= scramble(site+r.from) ^ scramble(site+r.to)
	}
	return sum
}

func (s idSet) union(t idSet) idSet { return s.xor(t.minus(s)) }

func (s idSet) contains(t idSet) bool {
	for _, r := range t {
		for len(s) > 0 && s[0].endsBefore(r) {
			s = s[1:]
		}
		if len(s) == 0 || s[0].site != r.site || s[0].from > r.from || s[0].to < r.to {
			return false
		}
	}
	return true
}

// minus returns the IDs of s that are not in t.
func (s idSet) minus(t idSet) idSet {
	if len(t) == 0 {
		return s
	}
	var rest idSet
	for _, r := range s {
		for len(t) > 0 && t[0].endsBefore(r) {
			t = t[1:]
		}
		rest = t.appendMissing(rest, r)
	}
	return rest
}

// appendMissing appends the parts of r that s lacks. No range of s may lie wholly before r.
func (s idSet) appendMissing(out idSet, r idRange) idSet {
	for _, hole := range s {
		if r.endsBefore(hole) {
			break
		}
		if r.from < hole.from {
			out = append(out, idRange{r.site, r.from, hole.from})
		}
		r.from = hole.to
		if r.from >= r.to {
			return out
		}
	}
	return append(out, r)
}

// An idBag gathers ranges in any order, in memory proportional to the set that they form.
type idBag struct {
	ranges []idRange
	tidied int
}

func (b *idBag) add(r idRange) {
	if r.from >= r.to {
		return
	}
	if b.ranges == nil {
		b.ranges = make([]idRange, 0, 2) // a delete is two ranges
	}
	b.ranges = append(b.ranges, r)
	if len(b.ranges) > 2*b.tidied+32 {
		set, _ := newIDSet(b.ranges)
		b.ranges, b.tidied = shrunk(set), len(set)
	}
}

// take empties the bag.
func (b *idBag) take() idSet {
	set, _ := newIDSet(b.ranges)
	*b = idBag{}
	return set
}
