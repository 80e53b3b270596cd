package crdt

import (
	"cmp"
	"slices"
)

// radixFrom is the length from which a radix sort is the quicker.
const radixFrom = 128

// sortRanges orders ranges by site and first counter. Loading a document sorts
// all its runs so, and a comparison sort would be a third of that work.
// It uses scratch if that is long enough.
func sortRanges(ranges, scratch []idRange) {
	if len(ranges) < radixFrom {
		slices.SortFunc(ranges, func(a, b idRange) int {
			if a.site != b.site {
				return cmp.Compare(a.site, b.site)
			}
			return cmp.Compare(a.from, b.from)
		})
		return
	}
	var varying idRange // the bits in which any two differ
	for _, r := range ranges {
		varying.site |= r.site ^ ranges[0].site
		varying.from |= r.from ^ ranges[0].from
	}
	in, out := ranges, slices.Grow(scratch[:0], len(ranges))[:len(ranges)]
	for place := range uint(16) {
		if varying.keyByte(place) == 0 {
			continue
		}
		var next [256]int
		for i := range in {
			next[in[i].keyByte(place)]++
		}
		total := 0
		for b, count := range next {
			next[b], total = total, total+count
		}
		for i := range in {
			b := in[i].keyByte(place)
			out[next[b]] = in[i]
			next[b]++
		}
		in, out = out, in
	}
	copy(ranges, in)
}

// keyByte returns one of the 16 bytes of (site, from), the least significant first.
func (r *idRange) keyByte(place uint) byte {
	if place < 8 {
		return byte(r.from >> (8 * place))
	}
	return byte(r.site >> (8 * (place - 8)))
}
