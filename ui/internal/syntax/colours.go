package syntax

import (
	"slices"
	"unicode/utf8"
)

// Colours is the kinds of a stretch of lines as they were when lexed. The text
// moves on while the next lexing runs, so it also guesses for changed lines.
type Colours struct {
	first  int
	lines  []string
	kinds  [][]Kind // one for each code point
	byText map[string]int
}

func newColours(first int, lines []string, kinds []Kind) *Colours {
	byLine := make([][]Kind, len(lines))
	for i, line := range lines {
		n := utf8.RuneCountInString(line)
		byLine[i], kinds = kinds[:n], kinds[n+1:]
	}
	return coloursByLine(first, lines, byLine)
}

func coloursByLine(first int, lines []string, kinds [][]Kind) *Colours {
	c := &Colours{first, lines, kinds, make(map[string]int, len(lines))}
	for i, line := range lines {
		c.byText[line] = i
	}
	return c
}

// MoveTo reports whether lines are the ones that were lexed, and if so numbers them from first.
func (c *Colours) MoveTo(first int, lines []string) bool {
	if !slices.Equal(c.lines, lines) {
		return false
	}
	c.first = first
	return true
}

// Line returns a Kind for each code point of the line that now has this number and text, or nil.
func (c *Colours) Line(number int, text string) []Kind {
	i := number - c.first
	known := i >= 0 && i < len(c.lines)
	if known && c.lines[i] == text {
		return c.kinds[i]
	}
	if moved, ok := c.byText[text]; ok {
		return c.kinds[moved]
	}
	if !known {
		return nil
	}
	return carryOver([]rune(c.lines[i]), c.kinds[i], []rune(text))
}

// carryOver keeps the kinds of an edited line's unchanged start and end. What
// is new in between continues the kind before it.
func carryOver(old []rune, oldKinds []Kind, edited []rune) []Kind {
	kinds := make([]Kind, len(edited))
	shorter := min(len(old), len(edited))
	head, tail := 0, 0
	for ; head < shorter && old[head] == edited[head]; head++ {
		kinds[head] = oldKinds[head]
	}
	for ; head+tail < shorter && old[len(old)-1-tail] == edited[len(edited)-1-tail]; tail++ {
		kinds[len(edited)-1-tail] = oldKinds[len(old)-1-tail]
	}
	for i := head; head > 0 && i < len(edited)-tail; i++ {
		kinds[i] = kinds[head-1]
	}
	return kinds
}
