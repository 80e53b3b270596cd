package conflict

import (
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// shortestMarker is git's usual length. Its attribute conflict-marker-size makes them longer.
const shortestMarker = 7

func isSign(b byte) bool { return b == '<' || b == '|' || b == '=' || b == '>' }

// markedLines returns the lines that start like a marker. It makes no copy of the text.
func markedLines(doc *crdt.Doc) []int {
	var s scanner
	_, _ = doc.WriteTo(&s) // a scanner never fails
	return s.found
}

// scanner takes a text in pieces, which may end anywhere.
type scanner struct {
	found   []int
	line    int
	sign    byte
	repeats int  // of sign, from the start of the line
	judged  bool // the rest of the line does not matter
}

func (s *scanner) Write(piece []byte) (int, error) { return s.WriteString(string(piece)) }

func (s *scanner) WriteString(piece string) (int, error) {
	for rest := piece; rest != ""; {
		switch {
		case s.judged:
			end := strings.IndexByte(rest, '\n')
			if end < 0 {
				return len(piece), nil
			}
			rest = rest[end+1:]
			s.line, s.repeats, s.judged = s.line+1, 0, false
		case !isSign(rest[0]) || s.repeats > 0 && rest[0] != s.sign:
			s.judged = true
		default:
			s.sign, rest = rest[0], rest[1:]
			s.repeats++
			if s.repeats == shortestMarker {
				s.found, s.judged = append(s.found, s.line), true
			}
		}
	}
	return len(piece), nil
}
