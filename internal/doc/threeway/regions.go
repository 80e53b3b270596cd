package threeway

import (
	"cmp"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// hunk is one side's change to the base, counted in lines or in words.
type hunk struct {
	textdiff.Change
	by side
	// clashes says that it changes nothing, and only ties others into one conflict.
	clashes bool
}

func (h hunk) onlyAdds() bool { return h.OldFrom == h.OldTo }

// region is the items [from, to) of each of the three texts. Without hunks they are alike in all.
type region struct {
	from, to [3]int
	hunks    []hunk
}

// changedBy reports whether a side has a hunk here.
func (r region) changedBy(s side) bool {
	return slices.ContainsFunc(r.hunks, func(h hunk) bool { return h.by == s })
}

func (r region) changedByBoth() bool { return r.changedBy(left) && r.changedBy(right) }

// compare returns all of three lists as one region, with the hunks that take the base to each side.
func compare[T any](lists [3][]T, key func(T) string) (whole region) {
	numbers := map[string]uint32{}
	var keys [3][]uint32
	for s, list := range lists {
		keys[s], whole.to[s] = number(numbers, list, key), len(list)
	}
	var hunks [2][]hunk
	for s := range base {
		for _, c := range textdiff.Hunks(keys[base], keys[s]) {
			hunks[s] = append(hunks[s], hunk{Change: c, by: s})
		}
	}
	alignAlike(&hunks, keys)
	whole.hunks = slices.Concat(hunks[:]...)
	sortHunks(whole.hunks)
	return whole
}

func sortHunks(hunks []hunk) {
	slices.SortFunc(hunks, func(a, b hunk) int {
		return cmp.Or(cmp.Compare(a.OldFrom, b.OldFrom), cmp.Compare(a.OldTo, b.OldTo), cmp.Compare(a.by, b.by))
	})
}

// alone returns the region as it is counted from its own start.
func (r region) alone() (whole region) {
	for s := range r.to {
		whole.to[s] = r.to[s] - r.from[s]
	}
	for _, h := range r.hunks {
		if h.clashes {
			continue
		}
		h.OldFrom, h.OldTo = h.OldFrom-r.from[base], h.OldTo-r.from[base]
		h.NewFrom, h.NewTo = h.NewFrom-r.from[h.by], h.NewTo-r.from[h.by]
		whole.hunks = append(whole.hunks, h)
	}
	return whole
}

// orSmaller returns the region with, for each side, another comparison's hunks if those change less.
func (r region) orSmaller(other region) region {
	var gain [2]int
	for sign, hunks := range map[int][]hunk{1: r.hunks, -1: other.hunks} {
		for _, h := range hunks {
			gain[h.by] += sign * (h.OldTo - h.OldFrom + h.NewTo - h.NewFrom)
		}
	}
	r.hunks = slices.Concat(
		slices.DeleteFunc(r.hunks, func(h hunk) bool { return gain[h.by] > 0 }),
		slices.DeleteFunc(other.hunks, func(h hunk) bool { return gain[h.by] <= 0 }))
	sortHunks(r.hunks)
	return r
}

// number gives items with one key one number.
func number[T any](numbers map[string]uint32, items []T, key func(T) string) []uint32 {
	list := make([]uint32, len(items))
	for i, item := range items {
		k := key(item)
		n, known := numbers[k]
		if !known {
			n = uint32(len(numbers))
			numbers[k] = n
		}
		list[i] = n
	}
	return list
}

// touches and overlaps say whether a hunk belongs with the one that reaches furthest before it.
func touches(before, h hunk) bool { return h.OldFrom <= before.OldTo }

func overlaps(before, h hunk) bool { return h.OldFrom < before.OldTo || h.OldTo == before.OldFrom }

// split divides a region into groups of hunks, and what lies between those.
func (r region) split(joins func(before, h hunk) bool) (parts []region) {
	at := r.from
	advance := func(baseTo int, hunks []hunk) {
		part := region{from: at, hunks: hunks}
		for s := range at {
			part.to[s] = at[s] + baseTo - at[base]
		}
		for _, h := range hunks {
			part.to[h.by] += (h.NewTo - h.NewFrom) - (h.OldTo - h.OldFrom)
		}
		at = part.to
		if part.to != part.from {
			parts = append(parts, part)
		}
	}
	for rest := r.hunks; len(rest) > 0; {
		furthest, count := rest[0], 1
		for ; count < len(rest) && joins(furthest, rest[count]); count++ {
			if rest[count].OldTo >= furthest.OldTo {
				furthest = rest[count]
			}
		}
		advance(rest[0].OldFrom, nil)
		advance(furthest.OldTo, rest[:count])
		rest = rest[count:]
	}
	advance(r.to[base], nil)
	return parts
}

// of returns a region's part of each list.
func of[T any](r region, lists [3][]T) (parts [3][]T) {
	for s, list := range lists {
		parts[s] = list[r.from[s]:r.to[s]]
	}
	return parts
}
