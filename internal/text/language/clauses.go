package language

import (
	"slices"
	"strings"
)

// follows holds, for each clause of an offside language, those that it may go on from.
var follows = map[string][]string{
	"elif":    {"if", "elif"},
	"else":    {"if", "elif", "for", "while", "except"},
	"except":  {"try", "except"},
	"finally": {"try", "except", "else"},
	"case":    {"case"},
}

var lastStatements = strings.Fields("break continue pass raise return")

// keyword is the first word of some bare code.
func keyword(bare string) string {
	bare = strings.TrimPrefix(strings.TrimLeft(bare, " \t"), "async ")
	n := 0
	for n < len(bare) && (isWordByte(bare[n]) || bare[n] == '_') {
		n++
	}
	return bare[:n]
}

// EndsBlock reports whether a line is a whole statement that nothing in its block can follow.
func (l Language) EndsBlock(line string) bool {
	if !l.Offside {
		return false
	}
	bare := l.Bare(line)
	opensString := strings.Count(line, `"""`)%2 == 1 || strings.Count(line, "'''")%2 == 1
	return slices.Contains(lastStatements, keyword(bare)) && !unfinished(bare) && l.Opener(line) == 0 && !opensString
}

// IsCase reports whether a line starts with a label of a switch in braces.
func (l Language) IsCase(line string) bool {
	bare := l.Bare(line)
	isLabel := keyword(bare) == "case" || strings.HasPrefix(strings.TrimSpace(bare), "default:")
	return l.Colon && l.Comment == "//" && isLabel
}

// IsClause reports whether a line is the whole head of a clause that goes on with a statement, such as "else:".
func (l Language) IsClause(line string) bool {
	bare := l.Bare(line)
	if !strings.HasSuffix(bare, ":") || unfinished(bare) {
		return false
	}
	return l.Offside && follows[keyword(bare)] != nil || l.IsCase(line)
}

// StatementOf returns the indentation of the statement, among the lines above,
// that a clause of an offside language goes on with. It is the clause's own if there is none.
func (l Language) StatementOf(clause, above string) string {
	own, word := Indentation(clause), keyword(clause)
	deepest := len(own)
	for _, line := range slices.Backward(strings.Split(above, "\n")) {
		indent := Indentation(line)
		if len(indent) > deepest {
			continue
		}
		switch bare := strings.TrimSpace(l.Bare(line)); {
		case bare == "" || strings.Contains(Closers, bare[:1]):
		case slices.Contains(follows[word], keyword(bare)):
			return indent
		case word == "case" && keyword(bare) == "match" && len(indent) < len(own):
			return own
		default:
			deepest = len(indent) - 1
		}
	}
	return own
}
