package editor

import (
	"cmp"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

const (
	styleSample = 8 << 10 // code points either side of the cursor that show the text's style
	maxStep     = 8
)

// Indent types one level of indentation or, with a selection, adds one to each of its lines.
func (e *Editor) Indent() error {
	level := e.indentLevel()
	from, to := e.Selection()
	if from == to {
		if level != "\t" {
			level = level[(from-e.doc.LineStart(e.doc.LineOf(from)))%len(level):]
		}
		return e.Type(level)
	}
	return e.eachLine(func(start, end int) error {
		if start == end {
			return nil
		}
		return e.replace(start, start, level)
	})
}

// Outdent takes one level of indentation from each selected line.
func (e *Editor) Outdent() error {
	step := len(e.indentLevel())
	if step == 1 {
		step = 4 // for stray spaces in a text that uses tabs
	}
	return e.eachLine(func(start, end int) error {
		text := e.doc.Slice(start, min(start+step, end))
		n := len(text) - len(strings.TrimLeft(text, " "))
		if strings.HasPrefix(text, "\t") {
			n = 1
		}
		return e.replace(start, start+n, "")
	})
}

func (e *Editor) eachLine(change func(start, end int) error) error {
	first, last := e.selectedLines()
	return e.edit(unjoined, func() error {
		for line := last; line >= first; line-- {
			if err := change(e.doc.LineStart(line), textpos.LineEnd(e.doc, line)); err != nil {
				return err
			}
		}
		return nil
	})
}

// indentStopBefore is where Backspace goes in indentation made of spaces. Elsewhere it is pos.
func (e *Editor) indentStopBefore(pos int) int {
	start := e.doc.LineStart(e.doc.LineOf(pos))
	if pos == start || pos-start > stride || strings.Trim(e.doc.Slice(start, pos), " ") != "" {
		return pos
	}
	return pos - 1 - (pos-start-1)%len(e.indentLevel())
}

// indentLevel is one level of indentation in the style of the text around the
// cursor: a tab, or the commonest step between lines indented with spaces.
func (e *Editor) indentLevel() string {
	head, _ := e.Cursor()
	from := max(0, head-styleSample)
	sample := e.doc.Slice(from, min(head+styleSample, e.doc.Len()))
	if from > 0 {
		_, sample, _ = strings.Cut(sample, "\n")
	}
	var steps [maxStep + 1]int
	tabbed, spaced, previous := 0, 0, 0
	for line := range strings.SplitSeq(sample, "\n") {
		depth := len(line) - len(strings.TrimLeft(line, " "))
		switch {
		case depth == len(line):
			continue
		case line[0] == '\t':
			tabbed++
		case depth > 1: // one space only lines up the stars of a comment
			spaced++
		}
		if step := depth - previous; step > 1 && step <= maxStep {
			steps[step]++
		}
		previous = depth
	}
	commonest := 0
	for step, n := range steps {
		if n > steps[commonest] {
			commonest = step
		}
	}
	switch {
	case tabbed > 0 && tabbed >= spaced:
		return "\t"
	case commonest > 0:
		return strings.Repeat(" ", commonest)
	}
	return cmp.Or(e.options.Indent, "\t")
}
