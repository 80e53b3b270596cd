package editor

import (
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// outdentClauses follows a typed colon. It moves each "else:" or "case 1:" back under its statement, in the same undo step.
func (e *Editor) outdentClauses() error {
	l := e.language()
	if e.options.Name == "" || !l.Colon {
		return nil
	}
	var changes []Change
	for _, c := range e.current() {
		start := e.lineStart(c.Head)
		if c.Head != e.lineEnd(c.Head) || c.Head-start > longestLine {
			continue
		}
		clause := e.doc.Slice(start, c.Head)
		if !l.IsClause(clause) {
			continue
		}
		own, wanted := language.Indentation(clause), e.clauseIndentation(l, start, clause)
		if own != wanted && strings.HasPrefix(own, wanted) {
			changes = append(changes, Change{From: start + len(wanted), To: start + len(own)})
		}
	}
	if len(changes) == 0 {
		return nil
	}
	return e.edit(plan{kind: typingWord, changes: changes, cursors: e.follow(changes, false)})
}

func (e *Editor) clauseIndentation(l language.Language, start int, clause string) string {
	above := crdt.Range{From: e.lineStart(max(0, start-longestBlock)), To: start}
	above.From = max(above.From, start-longestBlock-longestLine)
	if l.Offside {
		return l.StatementOf(clause, e.doc.Slice(above.From, above.To))
	}
	opener, ok := textpos.Opening(e.doc, l, '}', above)
	if !ok {
		return language.Indentation(clause)
	}
	if l.FlushCases {
		return e.blockIndentation(l, opener)
	}
	for line := range strings.Lines(e.doc.Slice(e.lineEnd(opener), start)) { // styles differ, so the first case decides
		if l.IsCase(line) {
			return language.Indentation(line)
		}
	}
	return language.Indentation(clause)
}
