package buffer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// apply changes a document that serves only as a text with an index of its lines.
func apply(text *crdt.Doc, c change) error {
	defer text.Flush()
	return textdiff.Apply(text, c)
}

// invert returns the change that takes c back. The text is the one before c.
func invert(text *crdt.Doc, c change) change {
	undo, shift := make(change, len(c)), 0
	for i, e := range c {
		inserted := utf8.RuneCountInString(e.Insert)
		undo[i] = textdiff.Edit{Pos: e.Pos + shift, Delete: inserted, Insert: text.Slice(e.Pos, e.Pos+e.Delete)}
		shift += inserted - e.Delete
	}
	return undo
}

// growth is how many code points longer a change makes a text.
func growth(c change) (chars int) {
	for _, e := range c {
		chars += utf8.RuneCountInString(e.Insert) - e.Delete
	}
	return chars
}

// PositionIn returns the line and the character of an offset.
func PositionIn(text *crdt.Doc, offset int) protocol.Position {
	line := text.LineOf(offset)
	return protocol.Position{Line: line, Character: offset - text.LineStart(line)}
}

// offsetIn returns the offset nearest to a position, and whether the text has that very position.
func offsetIn(text *crdt.Doc, p protocol.Position) (offset int, exact bool) {
	if p.Line < 0 {
		return 0, false
	}
	if p.Line >= text.Lines() {
		return text.Len(), false
	}
	start, end := text.LineStart(p.Line), text.Len()
	if p.Line+1 < text.Lines() {
		end = text.LineStart(p.Line+1) - 1
	}
	character := max(0, min(p.Character, end-start))
	return start + character, character == p.Character
}

// readDelta turns an editor's delta into a change of text.
func readDelta(text *crdt.Doc, delta []protocol.Replacement, normalise func(string) string) (change, error) {
	edits := make(change, len(delta))
	for i, part := range delta {
		from, hasStart := offsetIn(text, part.Range.Start)
		to, hasEnd := offsetIn(text, part.Range.End)
		if !hasStart || !hasEnd {
			start, end := part.Range.Start, part.Range.End
			return nil, fmt.Errorf("the range %d:%d to %d:%d is outside the text", start.Line, start.Character, end.Line, end.Character)
		}
		edits[i] = textdiff.Edit{Pos: min(from, to), Delete: max(from, to) - min(from, to), Insert: normalise(part.Text)}
	}
	slices.SortStableFunc(edits, func(a, b textdiff.Edit) int { return cmp.Or(a.Pos-b.Pos, a.Delete-b.Delete) })
	var whole builder
	end := 0
	for _, e := range edits {
		if e.Pos < end {
			return nil, errors.New("two ranges overlap")
		}
		end = e.Pos + e.Delete
		for _, part := range narrow(text, e) {
			whole.add(part)
		}
	}
	return whole.edits, nil
}

// narrow keeps what a replacement of whole lines leaves as it was. An editor's
// formatter may send the whole text, and others are typing in it. Emacs sends text whose colour alone has changed.
func narrow(text *crdt.Doc, e textdiff.Edit) change {
	if e.Delete == 0 || e.Insert == "" {
		return change{e}
	}
	old := text.Slice(e.Pos, e.Pos+e.Delete)
	if old != e.Insert && !strings.Contains(e.Insert, "\n") {
		return change{e}
	}
	parts := textdiff.Edits(old, e.Insert)
	for i := range parts {
		parts[i].Pos += e.Pos
	}
	return parts
}

func endsInNewline(text *crdt.Doc) bool {
	return text.Len() > 0 && text.Slice(text.Len()-1, text.Len()) == "\n"
}

func reachesEnd(text *crdt.Doc, c change) bool {
	return len(c) > 0 && c[len(c)-1].Pos+c[len(c)-1].Delete == text.Len()
}

// spareFinalNewline rewrites a change of a text that ends in a newline, so that it neither deletes
// that nor inserts after it. If the new text has none, the result is that text with one more.
//
//	"a\n" to "a\nb\n"   inserts "\nb" after "a"
//	"a\n" to "a\nb"     does the same, and reports an extra newline
func spareFinalNewline(text *crdt.Doc, c change) (spared change, extra bool) {
	if !reachesEnd(text, c) {
		return c, false
	}
	var whole builder
	for _, e := range c {
		if e.Pos == text.Len() {
			e = textdiff.Edit{Pos: e.Pos - 1, Delete: 1, Insert: "\n" + e.Insert}
		}
		whole.add(e)
	}
	spared = whole.edits
	last := &spared[len(spared)-1]
	switch {
	case strings.HasSuffix(last.Insert, "\n"):
		last.Delete, last.Insert = last.Delete-1, strings.TrimSuffix(last.Insert, "\n")
	case last.Insert == "" && last.Pos > 0 && text.Slice(last.Pos-1, last.Pos) == "\n":
		last.Pos--
	default:
		last.Delete, extra = last.Delete-1, true
	}
	if last.Delete == 0 && last.Insert == "" {
		spared = spared[:len(spared)-1]
	}
	return spared, extra
}

// strayReturns returns the change that, after c, deletes each CR of a CR LF that c inserted.
func strayReturns(c change) (removal change) {
	shift := 0
	for _, e := range c {
		at := e.Pos + shift
		for i, r := range e.Insert {
			if r == '\r' && strings.HasPrefix(e.Insert[i:], "\r\n") {
				removal = append(removal, textdiff.Edit{Pos: at, Delete: 1})
			}
			at++
		}
		shift = at - e.Pos - e.Delete
	}
	return removal
}
