package crdt

import (
	"slices"
	"unicode/utf8"
)

// The most bytes that each part of a delta takes when encoded.
const (
	headerBytes = 128
	runBytes    = 44
	stepBytes   = 36
	rangeBytes  = 30
)

// Split cuts d into pieces, to be merged in order, that each encode within the
// limits and to at most maxBytes. An empty delta gives none.
//
// Two kinds of piece may be larger. The deleted IDs come last and stay together
// (2²⁰ ranges at a time), because a replica that met a delete but not its target
// would look up to date. And a piece has room for twice its first path, which
// matters only where paths run to thousands of steps.
func (d Delta) Split(maxBytes int) []Delta {
	if d.Empty() {
		return nil
	}
	d = d.unpacked()
	maxBytes = min(max(maxBytes, 0), MaxSize)
	groups, lastSize := splitRuns(d.runs, maxBytes)
	ranges := min(len(d.covers), len(d.deleted))
	if len(groups) <= 1 && ranges <= maxItems && lastSize+ranges*rangeBytes <= maxBytes {
		return []Delta{d}
	}
	var pieces []Delta
	for _, runs := range groups {
		ids, _ := carried(runs)
		pieces = append(pieces, Delta{runs: runs, covers: ids})
	}
	for deleted := range slices.Chunk(d.deleted, maxItems) {
		pieces = append(pieces, Delta{covers: deleted, deleted: deleted})
	}
	return pieces
}

// leastPiece is the room that a piece always has, if its first path has so many steps.
func leastPiece(steps int) int { return headerBytes + 2*(runBytes+steps*stepBytes) }

// splitRuns also returns a bound on the encoded size of the last group.
func splitRuns(runs []run, maxBytes int) (groups [][]run, size int) {
	var group []run
	var steps, budget int
	for _, r := range runs {
		for r.chars > 0 {
			fresh := int(r.lane.depth)
			if len(group) == 0 {
				size, steps = headerBytes, 0
				budget = max(maxBytes, leastPiece(fresh))
			} else if shared := r.lane.common(group[len(group)-1].lane); shared != nil {
				fresh -= int(shared.depth)
			}
			overhead := runBytes + fresh*stepBytes
			room := budget - budget/1024 - size - overhead // each compressed chunk has a header too
			if room < utf8.UTFMax || len(group) == maxItems || steps+fresh > maxItems {
				groups, group = append(groups, group), nil
				continue
			}
			piece := r.takeBytes(room)
			group = append(group, piece)
			size += overhead + len(piece.text)
			steps += fresh
		}
	}
	if len(group) > 0 {
		groups = append(groups, group)
	}
	return groups, size
}
