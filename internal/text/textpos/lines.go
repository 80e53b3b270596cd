package textpos

import "github.com/esbt-edit/esbt-edit/crdt"

// WholeLines widens ascending ranges to the lines that they touch, without the last newline,
// and joins those that share a line. A line at whose very start a range ends is left out.
func WholeLines(doc *crdt.Doc, ranges []crdt.Range) []crdt.Range {
	lines := make([]crdt.Range, len(ranges))
	for i, r := range ranges {
		lines[i] = crdt.Range{From: doc.LineStart(doc.LineOf(r.From)), To: LineEnd(doc, doc.LineOf(max(r.From, r.To-1)))}
	}
	return Join(lines, 0)
}

// Join makes one of ascending ranges that are at most gap apart, in place.
func Join(ranges []crdt.Range, gap int) []crdt.Range {
	joined := ranges[:0]
	for _, r := range ranges {
		if n := len(joined); n > 0 && r.From-joined[n-1].To <= gap {
			joined[n-1].To = max(joined[n-1].To, r.To)
		} else {
			joined = append(joined, r)
		}
	}
	return joined
}
