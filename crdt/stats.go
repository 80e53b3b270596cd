package crdt

import "slices"

// Stats describes the live text of a document and its weights.
type Stats struct {
	Characters int // code points
	Runs       int // stretches of text that one weight and a length describe
	Sites      int // that have edited, whether or not their text remains

	MeanDepth float64 // path steps of a character
	MaxDepth  int
	RunSteps  int // path steps, summed over the runs

	// Characters by the deepest layer that their weight needs.
	FractionLayer, SequenceLayer, PathLayer int
}

// Stats measures d, in time proportional to its runs.
func (d *Doc) Stats() Stats {
	s := Stats{Characters: d.tree.chars}
	s.Sites = len(slices.CompactFunc(slices.Clone(d.Version().ids()), func(a, b idRange) bool { return a.site == b.site }))
	steps := 0
	var prev *node
	for n := d.tree.after(nil); n != nil; prev, n = n, n.next() {
		chars, depth := n.chars(), int(n.lane.depth)
		if prev == nil || prev.end() != n.c || prev.lane.hash != n.lane.hash {
			s.Runs++
			s.RunSteps += depth
		}
		steps += chars * depth
		s.MaxDepth = max(s.MaxDepth, depth)
		switch {
		case depth > 1 || n.lane.digit != 0:
			s.PathLayer += chars
		case n.lane.stem.sn != 0:
			s.SequenceLayer += chars
		default:
			s.FractionLayer += chars
		}
	}
	if s.Characters > 0 {
		s.MeanDepth = float64(steps) / float64(s.Characters)
	}
	return s
}
