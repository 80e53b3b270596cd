package textarea

import (
	"math"
	"strings"
	"time"
	"unicode/utf8"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/ui/internal/layout"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/syntax"
)

const (
	longestColoured = 2000     // code points; a longer line stays plain
	lookBehind      = 12 << 10 // code points before the view in which a comment or string may have begun
	lookAhead       = 3 << 10
	// Lexing rests this many times as long as it last took, which bounds its share of a core however fast people type.
	restFactor = 10
	// afterEdit is long enough for an edit to be shown, sent and stored, and ends well before the next key.
	afterEdit = 5 * time.Millisecond
	// Patched colours are lexed afresh once edits have paused for calmFactor
	// times as long as that takes, or after maxCalms such spans in any case.
	calmFactor = 25
	maxCalms   = 20
	// A stretch of up to this many code points is read in one piece.
	readAtOnce = 64 << 10
)

// Highlighter keeps the syntax colours of the lines around the view, lexed in the background.
type Highlighter struct {
	language syntax.Language
	off      bool
	colours  *syntax.Colours

	busy        bool
	restsUntil  time.Time
	revision    uint64 // of the text last lexed
	first, last int    // the lines for which the colours are good

	calm     time.Duration
	watching bool // for edits to pause
	afresh   bool // the next lexing is no patch

	line  int // the wrapped line being painted, and its kinds
	kinds []syntax.Kind
}

// NewHighlighter tells the language by a file's name.
func NewHighlighter(name string, enabled bool) Highlighter {
	return Highlighter{language: syntax.ForName(name), off: !enabled, last: -1}
}

// Refresh comes after a frame, and starts whatever lexing is due.
func (h *Highlighter) Refresh(doc *crdt.Doc, rows []layout.Row) tea.Cmd {
	h.kinds = nil
	switch {
	case h.off || h.busy || len(rows) == 0:
		return nil
	case rows[0].Line < h.first || rows[len(rows)-1].Line > h.last:
		return h.lex(doc, rows)
	case h.revision != doc.Revision():
		h.busy = true
		return screen.After(max(afterEdit, time.Until(h.restsUntil)), func() tea.Cmd {
			h.busy, h.last = false, -1 // the frame that follows starts the lexing
			return nil
		})
	}
	return nil
}

func (h *Highlighter) lex(doc *crdt.Doc, rows []layout.Row) tea.Cmd {
	top, bottom := rows[0], rows[len(rows)-1]
	first := doc.LineOf(max(0, doc.LineStart(top.Line)-lookBehind))
	last := doc.LineOf(min(doc.Len(), textpos.LineEnd(doc, bottom.Line)+lookAhead))
	lines := colourableLines(doc, first, last)
	h.busy, h.revision, h.first, h.last = true, doc.Revision(), 0, last
	if first > 0 {
		skip := restingPoint(lines[:(top.Line-first)/2])
		first, lines = first+skip, lines[skip:]
		h.first = (first + top.Line) / 2
	}
	if last == doc.Lines()-1 {
		h.last = math.MaxInt
	}
	old, grammar := h.colours, h.language.OrScript(language.Interpreter(colourable(doc, 0)))
	if h.afresh {
		old, h.afresh = nil, false
	}
	if old != nil && old.MoveTo(first, lines) { // the edit was elsewhere
		h.busy = false
		return nil
	}
	return func() tea.Msg {
		began := time.Now()
		colours, patched := grammar.Patch(old, first, lines)
		if !patched {
			colours = grammar.Lex(first, lines)
		}
		took := time.Since(began)
		return screen.Later(func() tea.Cmd {
			h.colours, h.off, h.busy = colours, colours == nil, false
			h.restsUntil = time.Now().Add(restFactor * took)
			if !patched {
				h.calm = calmFactor * took
			} else if !h.watching {
				return h.awaitCalm(doc, maxCalms)
			}
			return nil
		})
	}
}

// awaitCalm has everything lexed again, since a patch cannot see a comment that ends far from its start.
func (h *Highlighter) awaitCalm(doc *crdt.Doc, tries int) tea.Cmd {
	h.watching = true
	revision := h.revision
	return screen.After(h.calm, func() tea.Cmd {
		if doc.Revision() != revision && tries > 1 {
			return h.awaitCalm(doc, tries-1)
		}
		h.watching, h.afresh, h.last = false, true, -1
		return nil
	})
}

func colourableLines(doc *crdt.Doc, first, last int) (lines []string) {
	from, to := doc.LineStart(first), textpos.LineEnd(doc, last)
	if to-from > readAtOnce {
		for n := first; n <= last; n++ {
			lines = append(lines, colourable(doc, n))
		}
		return lines
	}
	lines = strings.Split(doc.Slice(from, to), "\n")
	for i, line := range lines {
		if len(line) > longestColoured && utf8.RuneCountInString(line) > longestColoured {
			lines[i] = ""
		}
	}
	return lines
}

func colourable(doc *crdt.Doc, line int) string {
	from, to := doc.LineStart(line), textpos.LineEnd(doc, line)
	if to-from > longestColoured {
		return ""
	}
	return doc.Slice(from, to)
}

// restingPoint is the first unindented line after an empty one, where a lexer
// that starts in mid-text is least likely to be inside something. Without one it is 0.
func restingPoint(lines []string) int {
	for i := 1; i < len(lines); i++ {
		if lines[i-1] == "" && lines[i] != "" && !strings.ContainsAny(lines[i][:1], " \t") {
			return i
		}
	}
	return 0
}

// Decorate replaces whatever is under it, and so comes first.
func (h *Highlighter) Decorate(row *Row) {
	if h.colours == nil {
		return
	}
	doc, start, pens := row.doc, row.From, row.pens[:len(row.pens)-1]
	switch {
	case row.First && row.Last && utf8.RuneCountInString(row.Text) <= longestColoured:
		h.line, h.kinds = row.Line, h.colours.Line(row.Line, row.Text)
	case h.kinds == nil || h.line != row.Line:
		h.line, h.kinds = row.Line, h.colours.Line(row.Line, colourable(doc, row.Line))
		fallthrough
	default:
		start = doc.LineStart(row.Line)
	}
	if offset := row.Start - start; offset+len(pens) <= len(h.kinds) {
		for i := range pens {
			pens[i] = row.Theme.Syntax[h.kinds[offset+i]]
		}
	}
}
