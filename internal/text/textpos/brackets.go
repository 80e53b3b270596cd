package textpos

import (
	"iter"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
)

// chunk is about how many code points a scan for a bracket reads at a time.
const chunk = 1024

// Partner returns the position of the bracket that matches the one at pos, looking only within a range.
// Brackets in strings and comments do not count, unless that at pos is one: its partner is on its line.
func Partner(doc *crdt.Doc, l language.Language, pos int, within crdt.Range) (int, bool) {
	bracket := doc.Slice(pos, pos+1)
	if pos < within.From || pos >= within.To || !strings.ContainsAny(bracket, language.Openers+language.Closers) {
		return 0, false
	}
	line := doc.LineOf(pos)
	own := crdt.Range{From: max(within.From, doc.LineStart(line)), To: min(within.To, LineEnd(doc, line))}
	text := doc.Slice(own.From, own.To)
	bare := l.Bare(text)
	if bare[pos-own.From] != bracket[0] {
		bare, within = language.Language{}.Bare(text), own
	}
	s := newScan(bracket[0])
	if s.forward {
		if i := s.through(bare[pos+1-own.From:]); i >= 0 {
			return pos + 1 + i, true
		}
		return s.lines(doc, l, own.To, within.To)
	}
	if i := s.through(bare[:pos-own.From]); i >= 0 {
		return own.From + i, true
	}
	return s.lines(doc, l, within.From, own.From)
}

// Opening returns the position of the bracket that closer would close if it stood at the end of a range.
func Opening(doc *crdt.Doc, l language.Language, closer byte, within crdt.Range) (int, bool) {
	return newScan(closer).lines(doc, l, within.From, within.To)
}

// A scan goes from one bracket towards its partner.
type scan struct {
	own, partner byte
	forward      bool
	depth        int
}

func newScan(bracket byte) *scan {
	if i := strings.IndexByte(language.Openers, bracket); i >= 0 {
		return &scan{own: bracket, partner: language.Closers[i], forward: true}
	}
	return &scan{own: bracket, partner: language.Openers[strings.IndexByte(language.Closers, bracket)]}
}

// through returns the partner's index in some bare code, or -1 if the scan must go on.
func (s *scan) through(bare string) int {
	for i := range len(bare) {
		if !s.forward {
			i = len(bare) - 1 - i
		}
		switch bare[i] {
		case s.own:
			s.depth++
		case s.partner:
			if s.depth == 0 {
				return i
			}
			s.depth--
		}
	}
	return -1
}

func (s *scan) lines(doc *crdt.Doc, l language.Language, from, to int) (int, bool) {
	type placed struct {
		start int
		text  string
	}
	var lines []placed
	for start, text := range s.chunks(doc, from, to) {
		lines = lines[:0]
		for line := range strings.Lines(text) {
			if strings.IndexByte(line, s.own) >= 0 || strings.IndexByte(line, s.partner) >= 0 {
				lines = append(lines, placed{start, line})
			}
			start += utf8.RuneCountInString(line)
		}
		if !s.forward {
			slices.Reverse(lines)
		}
		for _, line := range lines {
			if i := s.through(l.Bare(line.text)); i >= 0 {
				return line.start + i, true
			}
		}
	}
	return 0, false
}

// chunks yields a range as runs of whole lines, with their positions, in the scan's direction.
func (s *scan) chunks(doc *crdt.Doc, from, to int) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for from < to {
			start, end := from, to
			if s.forward {
				end = min(to, doc.LineStart(doc.LineOf(from+chunk)+1))
				from = end
			} else {
				start = max(from, doc.LineStart(doc.LineOf(to-chunk)))
				to = start
			}
			if !yield(start, doc.Slice(start, end)) {
				return
			}
		}
	}
}
