package textdiff

import (
	"slices"
	"sort"
)

const (
	// maxDistance is how many inserted and deleted tokens one search looks through.
	maxDistance = 256
	// maxAnchorDepth is how often a stretch is divided again at its unique tokens.
	maxAnchorDepth = 4
	// anchorSteps is the price of counting one token in a map.
	anchorSteps = 8
)

// run says that n tokens from a and from b are equal.
type run struct{ a, b, n int }

// stretch is what remains to be matched: a[a0:a1] with b[b0:b1].
type stretch struct{ a0, a1, b0, b1 int }

func (s stretch) oneSided() bool { return s.a0 == s.a1 || s.b0 == s.b1 }

// matcher finds a long common subsequence within a budget of steps. Where the
// sequences are close it is the longest, by Myers's algorithm. Otherwise they
// are divided at tokens that occur once in each, as in patience diff.
type matcher struct {
	steps int
	a, b  []uint32
	runs  []run
	// reach holds, for each distance d in turn, how far along a each of its d+1 diagonals got.
	reach []int32
}

// match returns ascending runs, valid until the next call.
func (m *matcher) match(a, b []uint32) []run {
	m.a, m.b, m.runs = a, b, m.runs[:0]
	m.matchStretch(stretch{0, len(a), 0, len(b)}, 0)
	return m.runs
}

func (m *matcher) add(r run) {
	if r.n > 0 {
		m.runs = append(m.runs, r)
	}
}

func (m *matcher) matchStretch(s stretch, depth int) {
	head, tail := 0, 0
	for ; !s.oneSided() && m.a[s.a0] == m.b[s.b0]; head++ {
		s.a0, s.b0 = s.a0+1, s.b0+1
	}
	for ; !s.oneSided() && m.a[s.a1-1] == m.b[s.b1-1]; tail++ {
		s.a1, s.b1 = s.a1-1, s.b1-1
	}
	m.add(run{s.a0 - head, s.b0 - head, head})
	m.matchMiddle(s, depth)
	m.add(run{s.a1, s.b1, tail})
}

func (m *matcher) matchMiddle(s stretch, depth int) {
	if s.oneSided() || m.steps <= 0 {
		return
	}
	before := len(m.runs)
	rest := m.search(s)
	if rest.a0 == rest.a1 && rest.b0 == rest.b1 {
		return
	}
	if anchors := m.anchors(s, depth); len(anchors) > 0 {
		m.runs = m.runs[:before]
		for _, anchor := range anchors {
			m.matchStretch(stretch{s.a0, anchor.a, s.b0, anchor.b}, depth+1)
			m.add(anchor)
			s.a0, s.b0 = anchor.a+1, anchor.b+1
		}
		m.matchStretch(s, depth+1)
		return
	}
	for !rest.oneSided() && m.steps > 0 {
		rest = m.search(rest)
	}
}

// search adds the runs of the path that gets furthest within maxDistance, and returns what lies beyond it.
func (m *matcher) search(s stretch) stretch {
	a, b := m.a[s.a0:s.a1], m.b[s.b0:s.b1]
	m.reach = m.reach[:0]
	bestD, bestI, bestSum := 0, 0, -1
	for d := 0; d <= maxDistance && bestSum < len(a)+len(b) && m.steps > 0; d++ {
		m.steps -= d + 1
		for i := 0; i <= d; i++ {
			x, _ := m.enter(d, i, len(a), len(b))
			if x >= 0 {
				start, y := x, x-(2*i-d)
				for x < len(a) && y < len(b) && a[x] == b[y] {
					x, y = x+1, y+1
				}
				m.steps -= x - start
				if x+y > bestSum {
					bestD, bestI, bestSum = d, i, x+y
				}
			}
			m.reach = append(m.reach, int32(x))
		}
	}
	first := len(m.runs)
	for d, i := bestD, bestI; d >= 0; d-- {
		x, from := m.enter(d, i, len(a), len(b))
		m.add(run{s.a0 + x, s.b0 + x - (2*i - d), m.reached(d, i) - x})
		i = from
	}
	slices.Reverse(m.runs[first:])
	x := m.reached(bestD, bestI)
	return stretch{s.a0 + x, s.a1, s.b0 + bestSum - x, s.b1}
}

func (m *matcher) reached(d, i int) int { return int(m.reach[d*(d+1)/2+i]) }

// enter returns where the best path with i deletions and d-i insertions makes
// the last of them, and its count of deletions before; x is -1 without such a path.
func (m *matcher) enter(d, i, lenA, lenB int) (x, from int) {
	if d == 0 {
		return 0, 0
	}
	x = -1
	if i < d {
		if at := m.reached(d-1, i); at >= 0 && at-(2*i-d) <= lenB {
			x, from = at, i
		}
	}
	if i > 0 {
		if at := m.reached(d-1, i-1); at >= 0 && at < lenA && at+1 > x {
			x, from = at+1, i-1
		}
	}
	return x, from
}

// anchors returns the longest ascending chain of tokens that occur once on each side.
func (m *matcher) anchors(s stretch, depth int) []run {
	price := anchorSteps * (s.a1 - s.a0 + s.b1 - s.b0)
	if depth >= maxAnchorDepth || price > m.steps/2 {
		return nil
	}
	m.steps -= price

	const absent, repeated = -1, -2
	type places struct{ a, b int32 }
	seen := make(map[uint32]places, min(s.a1-s.a0, 1<<18))
	for i := s.a0; i < s.a1; i++ {
		at := int32(i)
		if _, again := seen[m.a[i]]; again {
			at = repeated
		}
		seen[m.a[i]] = places{at, absent}
	}
	for j := s.b0; j < s.b1; j++ {
		if p, ok := seen[m.b[j]]; ok && p.a != repeated {
			if p.b != absent {
				p.a = repeated
			}
			seen[m.b[j]] = places{p.a, int32(j)}
		}
	}
	var unique []run
	for i := s.a0; i < s.a1; i++ {
		if p := seen[m.a[i]]; p.a != repeated && p.b != absent {
			unique = append(unique, run{i, int(p.b), 1})
		}
	}
	return longestChain(unique)
}

// longestChain picks the most runs that ascend in b; they already ascend in a.
func longestChain(runs []run) []run {
	var ends []int // ends[k] is the run that ends the best chain of k+1
	previous := make([]int, len(runs))
	for i, r := range runs {
		k := sort.Search(len(ends), func(k int) bool { return runs[ends[k]].b > r.b })
		if k > 0 {
			previous[i] = ends[k-1]
		}
		if k == len(ends) {
			ends = append(ends, i)
		}
		ends[k] = i
	}
	if len(ends) == 0 {
		return nil
	}
	chain := make([]run, len(ends))
	for k, i := len(ends)-1, ends[len(ends)-1]; k >= 0; k, i = k-1, previous[i] {
		chain[k] = runs[i]
	}
	return chain
}
