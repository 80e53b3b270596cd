// Package changes describes for a reader how a text has changed: which lines, which words in them, and by whom.
package changes

import (
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// A Block is neighbouring lines that differ. Its Change counts bytes.
type Block struct {
	textdiff.Change
	Line, Lines int // the first of the new text's, counted from 0, and how many
}

// Blocks compares two texts by lines.
func Blocks(old, now string) (blocks []Block) {
	// The lines that both begin and end with are most of them, and need no numbers.
	head, tail := textdiff.SharedLines(old, now)
	numbers, first := map[string]uint32{}, strings.Count(now[:head], "\n")
	before, oldStarts := number(numbers, slices.Collect(strings.Lines(old[head:len(old)-tail])))
	after, newStarts := number(numbers, slices.Collect(strings.Lines(now[head:len(now)-tail])))
	for _, c := range textdiff.Hunks(before, after) {
		bytes := textdiff.Change{OldFrom: head + oldStarts[c.OldFrom], OldTo: head + oldStarts[c.OldTo], NewFrom: head + newStarts[c.NewFrom], NewTo: head + newStarts[c.NewTo]}
		blocks = append(blocks, Block{bytes, first + c.NewFrom, c.NewTo - c.NewFrom})
	}
	return blocks
}

// number gives equal tokens equal numbers. It also returns where each starts, and where the last ends.
func number(known map[string]uint32, tokens []string) (numbers []uint32, starts []int) {
	numbers, starts = make([]uint32, len(tokens)), make([]int, len(tokens)+1)
	for i, token := range tokens {
		n, seen := known[token]
		if !seen {
			n = uint32(len(known))
			known[token] = n
		}
		numbers[i], starts[i+1] = n, starts[i]+len(token)
	}
	return numbers, starts
}
