package editor

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

const (
	styleSample  = 4 << 10  // code points either side of the cursor that show the text's style
	longestBlock = 32 << 10 // code points in which a typed closing bracket looks for its opener
	longestLine  = 4 << 10  // code points of a line that are read to see whether it opens a block
)

// Indent types one level of indentation or, with a selection, adds one to each of its lines.
func (e *Editor) Indent() error {
	level := e.indentLevel()
	if slices.ContainsFunc(e.current(), func(c Cursor) bool { return !c.empty() }) {
		return e.atEachLineStart(func(line string) (int, string) {
			if line == "" {
				return 0, ""
			}
			return 0, level
		})
	}
	return e.atEachCursor(typingBlanks, func(c Cursor) (Change, int) {
		return Change{c.Head, c.Head, level[(c.Head-e.lineStart(c.Head))%len(level):]}, 0
	})
}

// Outdent takes one level of indentation from each selected line.
func (e *Editor) Outdent() error {
	level := e.indentLevel()
	step := len(level)
	if level == "\t" {
		step = 4 // for stray spaces in a text that uses tabs
	}
	return e.atEachLineStart(func(line string) (int, string) {
		if strings.HasPrefix(line, "\t") {
			return 1, ""
		}
		return min(step, len(line)-len(strings.TrimLeft(line, " "))), ""
	})
}

// atEachLineStart replaces so many code points at the start of each selected line.
func (e *Editor) atEachLineStart(changeFor func(line string) (removed int, added string)) error {
	var changes []Change
	for _, r := range e.selectedLines() {
		start, text := r.From, e.doc.Slice(r.From, r.To)
		changes = slices.Grow(changes, strings.Count(text, "\n")+1)
		for line := range strings.SplitSeq(text, "\n") {
			if removed, added := changeFor(line); removed > 0 || added != "" {
				changes = append(changes, Change{start, start + removed, added})
			}
			start += utf8.RuneCountInString(line) + 1
		}
	}
	return e.edit(plan{changes: changes, cursors: e.follow(changes, false), separate: true})
}

// indentStopBefore is where Backspace goes in indentation made of spaces. Elsewhere it is pos.
func (e *Editor) indentStopBefore(pos int, level func() string) int {
	start := e.lineStart(pos)
	if pos == start || pos-start > stride || strings.Trim(e.doc.Slice(start, pos), " ") != "" {
		return pos
	}
	return pos - 1 - (pos-start-1)%len(level())
}

// indentLevel is one level of indentation: as the options fix it, or else
// in the style of the text around the main cursor, or else as is usual.
func (e *Editor) indentLevel() string {
	l := e.language()
	given := e.options.Indent
	if !l.Allows(given) {
		given = ""
	}
	if e.options.FixedIndent && given != "" {
		return given
	}
	head, _ := e.Cursor()
	from := max(0, head-styleSample)
	sample := e.doc.Slice(from, head+styleSample)
	if from > 0 {
		_, sample, _ = strings.Cut(sample, "\n")
	}
	return cmp.Or(l.Guess(sample), given, l.Indent, "\t")
}

// indentationAt is the blanks that start the line of pos, as far as they lie before pos.
func (e *Editor) indentationAt(pos int) string {
	start := e.lineStart(pos)
	return e.doc.Slice(start, min(pos, e.skipRight(start, blank)))
}

// blockIndentation is the indentation of the line on which the block that opens at pos is declared.
// For the brace of "if (a &&⏎ b) {" that is the line of the "if".
func (e *Editor) blockIndentation(l language.Language, pos int) string {
	start := max(e.lineStart(pos), pos-longestLine)
	if bare := l.Bare(e.doc.Slice(start, pos)); strings.Count(bare, ")") > strings.Count(bare, "(") {
		if opener, ok := textpos.Opening(e.doc, l, ')', crdt.Range{From: max(0, start-longestLine), To: start}); ok {
			pos = opener
		}
	}
	return e.indentationAt(pos)
}

// outdentCloser widens the typing of a closing bracket at the start of a line, so that it lines up with its block.
func (e *Editor) outdentCloser(typed Change) Change {
	if e.options.Name == "" || len(typed.Text) != 1 || !strings.Contains(language.Closers, typed.Text) {
		return typed
	}
	start, own := e.lineStart(typed.From), e.indentationAt(typed.From)
	if own == "" || start+len(own) != typed.From {
		return typed
	}
	l := e.language()
	opener, ok := textpos.Opening(e.doc, l, typed.Text[0], crdt.Range{From: max(0, start-longestBlock), To: start})
	if !ok {
		return typed
	}
	if wanted := e.blockIndentation(l, opener); strings.HasPrefix(own, wanted) {
		typed.From = start + utf8.RuneCountInString(wanted)
	}
	return typed
}
