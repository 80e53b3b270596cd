package syntax

import "slices"

const (
	// margin is how many unchanged lines on each side of a patch must come out as they were.
	margin = 6
	// maxPatch is the most changed lines that are worth the try.
	maxPatch = 40
)

// Patch is Lex for lines that differ from old's in one small place, at a twentieth of the cost.
//
// A lexer cannot be resumed in mid-text. So it starts afresh a little above the change, and is
// believed if the lines around the change keep their colours. Otherwise, or if old is nil, ok is false.
func (l Language) Patch(old *Colours, first int, lines []string) (colours *Colours, ok bool) {
	if old == nil || l.lexer() == nil { // an edit of the #! line can leave a text with no language
		return nil, false
	}
	shorter := min(len(old.lines), len(lines))
	head, tail := 0, 0 // the unchanged lines at each end
	for head < shorter && old.lines[head] == lines[head] {
		head++
	}
	for head+tail < shorter && old.lines[len(old.lines)-1-tail] == lines[len(lines)-1-tail] {
		tail++
	}
	if max(len(old.lines), len(lines))-head-tail > maxPatch {
		return nil, false
	}
	above, below := min(head, margin), min(tail, margin)
	before, after := old.kinds[:head], old.kinds[len(old.kinds)-tail:]
	kinds := l.Lex(0, lines[head-above:len(lines)-tail+below]).kinds
	if !sameKinds(kinds[:above], before[head-above:]) || !sameKinds(kinds[len(kinds)-below:], after[:below]) {
		return nil, false
	}
	return coloursByLine(first, lines, slices.Concat(before, kinds[above:len(kinds)-below], after)), true
}

func sameKinds(a, b [][]Kind) bool { return slices.EqualFunc(a, b, slices.Equal[[]Kind]) }
