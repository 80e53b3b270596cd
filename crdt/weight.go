package crdt

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

const (
	// maxCounter bounds every ID, far enough from overflow that no sum needs a check.
	maxCounter = 1 << 62
	// infinity is the c of a step that follows all that its lane's owner can ever type.
	infinity = 1 << 63
	// maxDigit bounds digits, numerators and denominators.
	maxDigit = math.MaxInt32
)

// A fraction is a node of the Stern-Brocot tree, in lowest terms.
type fraction struct{ p, q uint32 }

func (f fraction) compare(g fraction) int {
	return cmp.Compare(uint64(f.p)*uint64(g.q), uint64(g.p)*uint64(f.q))
}

func (f fraction) mediant(g fraction) fraction {
	p, q := f.p+g.p, f.q+g.q
	d := gcd(p, q)
	return fraction{p / d, q / d}
}

func gcd(a, b uint32) uint32 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// A stem is the first two layers of a weight.
type stem struct {
	f  fraction
	sn int64
}

func (s *stem) compare(t *stem) int {
	if s.f != t.f {
		return s.f.compare(t.f)
	}
	return cmp.Compare(s.sn, t.sn)
}

// A step is one level of a path, without its c. The zero step has site 0.
type step struct {
	digit  uint32
	site   uint64
	number int64 // which lane of the branch
}

// A lane is a weight without its last c: all that the characters of a run
// share. Lanes are immutable, and point at their parents so that paths share
// their prefixes.
//
// A peer chooses how deep its paths are, so nothing may walk one step by step
// to compare it. The hash tells whether two prefixes are equal, and jump (a
// skew-binary ancestor pointer) finds where they part in O(log depth).
type lane struct {
	parent  *lane // nil at depth 1
	jump    *lane // itself at depth 1
	stem    *stem
	hash    uint64
	parentC uint64 // the c of the parent's step
	site    uint64
	number  int64
	digit   uint32
	depth   int32
}

// A weight is the place of one character. With a nil lane it is the empty path.
type weight struct {
	lane *lane
	c    uint64
}

var (
	// hashKeys are secret, so that no peer can aim for a collision.
	hashKeys = [...]uint64{rand.Uint64(), rand.Uint64(), rand.Uint64(), rand.Uint64(), rand.Uint64(), rand.Uint64()}

	begin = weight{lane: newLane(&stem{f: fraction{0, 1}}, weight{}, step{})}
	end   = weight{lane: newLane(&stem{f: fraction{1, 0}}, weight{}, step{})}
)

// newLane returns the lane whose path is prefix and then s.
func newLane(root *stem, prefix weight, s step) *lane {
	l := &lane{stem: root, parentC: prefix.c, digit: s.digit, site: s.site, number: s.number}
	l.link(prefix.lane)
	above, c := uint64(root.f.p)<<32|uint64(root.f.q), uint64(root.sn)
	if prefix.lane != nil {
		above, c = prefix.lane.hash, prefix.c
	}
	k := &hashKeys
	owner := mix(s.site^k[0], uint64(s.number)^k[1])
	place := mix(above^k[2], c^k[3])
	l.hash = mix(place^k[4], owner^k[5]^(uint64(l.depth)<<32|uint64(s.digit)))
	return l
}

// mix folds the 128-bit product of two keyed words.
func mix(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}

func (l *lane) link(parent *lane) {
	l.parent = parent
	if parent == nil {
		l.depth, l.jump = 1, l
		return
	}
	l.depth, l.jump = parent.depth+1, parent
	if j := parent.jump; parent.depth-j.depth == j.depth-j.jump.depth {
		l.jump = j.jump
	}
}

// prefix returns l's path without its last step.
func (l *lane) prefix() weight { return weight{l.parent, l.parentC} }

// sibling returns another lane of l's branch.
func (l *lane) sibling(number int64) *lane {
	return newLane(l.stem, l.prefix(), step{l.digit, l.site, number})
}

// ancestor returns l's path cut to a depth, or l if that is no deeper.
func (l *lane) ancestor(depth int32) *lane {
	for l.depth > depth {
		if l.jump.depth >= depth {
			l = l.jump
		} else {
			l = l.parent
		}
	}
	return l
}

// cut returns the first depth steps of w, or w if it has no more.
func (w weight) cut(depth int32) weight {
	if w.lane.depth <= depth {
		return w
	}
	return w.lane.ancestor(depth + 1).prefix()
}

// parting returns the highest ancestors that differ, of two different lanes of one depth.
func parting(a, b *lane) (*lane, *lane) {
	for a.parent != nil && a.parent.hash != b.parent.hash {
		if a.jump.hash != b.jump.hash {
			a, b = a.jump, b.jump
		} else {
			a, b = a.parent, b.parent
		}
	}
	return a, b
}

// common returns the deepest of l and its ancestors that m's path also goes through, or nil.
func (l *lane) common(m *lane) *lane {
	l, m = l.ancestor(m.depth), m.ancestor(l.depth)
	if l.hash == m.hash {
		return l
	}
	l, _ = parting(l, m)
	return l.parent
}

// precedes orders two different lanes of one stem and depth.
func (l *lane) precedes(m *lane) bool {
	l, m = parting(l, m)
	switch {
	case l.parentC != m.parentC:
		return l.parentC < m.parentC
	case l.digit != m.digit:
		return l.digit < m.digit
	case l.site != m.site:
		return l.site < m.site
	}
	return l.number < m.number
}

// rank returns where w falls among l's weights: exactly those with a smaller c lie before w.
func (l *lane) rank(w weight) uint64 {
	if l == w.lane {
		return w.c
	}
	return l.rankOther(w)
}

// rankOther is rank for a weight of another lane, or of a copy of l.
func (l *lane) rankOther(w weight) uint64 {
	if l.stem != w.lane.stem && *l.stem != *w.lane.stem {
		return allOrNone(l.stem.compare(w.lane.stem) < 0)
	}
	mine, theirs := weight{lane: l}.cut(w.lane.depth), w.cut(l.depth)
	switch {
	case mine.lane.hash != theirs.lane.hash:
		return allOrNone(mine.lane.precedes(theirs.lane))
	case l.depth > w.lane.depth:
		return allOrNone(mine.c < w.c)
	case l.depth < w.lane.depth:
		return theirs.c + 1 // a prefix comes first
	}
	return w.c
}

func allOrNone(all bool) uint64 {
	if all {
		return math.MaxUint64
	}
	return 0
}

// less is the paper's total order: fraction, sequence number, then the path.
func (w weight) less(v weight) bool { return w.c < w.lane.rank(v) }

// inBranch reports whether w is in l's branch or descends from it.
func (w weight) inBranch(l *lane) bool {
	m := w.lane.ancestor(l.depth)
	if m.depth != l.depth || m.digit != l.digit || m.site != l.site || m.parentC != l.parentC {
		return false
	}
	if l.parent == nil {
		return *l.stem == *m.stem
	}
	return l.parent.hash == m.parent.hash
}

// graft returns an equal of l that hangs from base, itself an equal of one of l's ancestors.
func (l *lane) graft(base *lane) *lane {
	if l.ancestor(base.depth) == base {
		return l
	}
	var room [16]*lane
	missing := room[:0]
	for ; l != nil && l.depth > base.depth; l = l.parent {
		missing = append(missing, l)
	}
	for _, m := range slices.Backward(missing) {
		m = new(*m)
		m.stem = base.stem
		m.link(base)
		base = m
	}
	return base
}
