// Package rewrite works out small edits that comment, join, sort, tidy or change the case of a text.
// What an edit leaves alone keeps its authors, and the cursors that peers have in it.
package rewrite

import (
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// A cut puts text in place of the bytes [from, to).
type cut struct {
	from, to int
	text     string
}

// edits counts ascending cuts in code points.
func edits(text string, cuts []cut) []textdiff.Edit {
	all := make([]textdiff.Edit, len(cuts))
	offset, pos := 0, 0
	for i, c := range cuts {
		pos += utf8.RuneCountInString(text[offset:c.from])
		all[i] = textdiff.Edit{Pos: pos, Delete: utf8.RuneCountInString(text[c.from:c.to]), Insert: c.text}
		offset, pos = c.to, pos+all[i].Delete
	}
	return all
}

// A line is one line of a text, and where it starts.
type line struct {
	start int
	text  string
}

func (l line) end() int { return l.start + len(l.text) }

func linesOf(text string) []line {
	lines := make([]line, 0, strings.Count(text, "\n")+1)
	start := 0
	for s := range strings.SplitSeq(text, "\n") {
		lines = append(lines, line{start, s})
		start += len(s) + 1
	}
	return lines
}

const blanks = " \t\r"

// Tidy takes the blanks from the ends of lines, and ends the last line with a newline, each if asked to.
func Tidy(text string, trimLines, finalNewline bool) []textdiff.Edit {
	var cuts []cut
	for _, l := range linesOf(text) {
		c := cut{from: l.end(), to: l.end()}
		if trimLines {
			c.from = l.start + len(strings.TrimRight(l.text, " \t"))
		}
		if finalNewline && c.to == len(text) && c.from > l.start {
			c.text = "\n"
		}
		if c.from < c.to || c.text != "" {
			cuts = append(cuts, c)
		}
	}
	return edits(text, cuts)
}
