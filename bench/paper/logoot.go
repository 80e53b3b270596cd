package main

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// A component is one level of a Logoot or LSEQ identifier.
type component struct {
	digit       uint64
	site, clock uint32
}

type identifier []component

func (a identifier) compare(b identifier) int {
	for i := range min(len(a), len(b)) {
		if x, y := a[i], b[i]; x != y {
			return cmp.Or(cmp.Compare(x.digit, y.digit), cmp.Compare(x.site, y.site), cmp.Compare(x.clock, y.clock))
		}
	}
	return cmp.Compare(len(a), len(b))
}

// A strategy picks a new digit at random, at most boundary away from a neighbour's.
type strategy struct {
	doubling bool // LSEQ: the base is 32 at the top and doubles at each level. Otherwise it is 2⁶⁴
	boundary uint64
	mixed    bool // every other level keeps near the right neighbour, not the left
}

var (
	logoot       = strategy{boundary: 1_000_000}
	lseqBoundary = strategy{doubling: true, boundary: 10}
	lseqRandom   = strategy{doubling: true, boundary: math.MaxUint64}
	lseqMixed    = strategy{doubling: true, boundary: 10, mixed: true}
)

func (s strategy) base(level int) uint64 {
	if s.doubling && level+5 < 64 {
		return 1 << (level + 5)
	}
	return math.MaxUint64
}

// A baseline is a replica of Logoot or LSEQ.
type baseline struct {
	strategy
	tree        tree
	site, clock uint32
	rng         *rand.Rand
}

// An edit with no character is a delete.
type edit struct {
	id   identifier
	char byte
}

func (s strategy) newReplica(site int) replica[edit] {
	return &baseline{strategy: s, site: uint32(site), rng: rand.New(rand.NewPCG(uint64(site), 2))}
}

// between allocates at the first level with a free digit. A nil neighbour is an end of the text.
func (b *baseline) between(left, right identifier) identifier {
	b.clock++
	for level := 0; ; level++ {
		var low component
		if level < len(left) {
			low = left[level]
		}
		high := b.base(level)
		if right != nil {
			high = right[level].digit
		}
		if high > low.digit+1 {
			offset := 1 + b.rng.Uint64N(min(high-low.digit-1, b.boundary))
			id := make(identifier, level+1) // zero where left has run out
			copy(id, left)
			id[level] = component{low.digit + offset, b.site, b.clock}
			if b.mixed && level%2 == 1 {
				id[level].digit = high - offset
			}
			return id
		}
		if right != nil && low != right[level] {
			right = nil
		}
	}
}

func (b *baseline) insert(pos int, char byte) edit {
	e := edit{b.between(b.tree.at(pos-1), b.tree.at(pos)), char}
	b.apply(e)
	return e
}

func (b *baseline) remove(pos int) edit {
	e := edit{id: b.tree.at(pos)}
	b.apply(e)
	return e
}

func (b *baseline) apply(e edit) {
	if e.char == 0 {
		b.tree.remove(e.id)
	} else {
		b.tree.insert(e)
	}
}

func (b *baseline) length() int { return b.tree.root.count() }

func (b *baseline) text() string {
	var text []byte
	b.tree.root.each(func(e edit) { text = append(text, e.char) })
	return string(text)
}

func (b *baseline) identifierBytes() int {
	components := 0
	b.tree.root.each(func(e edit) { components += len(e.id) })
	return components * stepBytes
}
