package threeway

import (
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/language"
)

// syntax is the ways in which a file may write its comments and strings.
type syntax []language.Language

func syntaxOf(file string) syntax {
	if l := language.Of(file, ""); l.Comment != "" || l.Open != "" || hasProseExtension(file) {
		return syntax{l}
	}
	return syntax{{Comment: "//", Quotes: `"`}, {Comment: "#", Quotes: `"`}}
}

// meaning is the same for texts that differ only in layout. Unlike their ink,
// it keeps the white space in strings and between the words of a command, and where comments begin and end.
func (s syntax) meaning(text string) string {
	var meaning strings.Builder
	for _, l := range s {
		inComment := false
		for line := range strings.SplitSeq(text, "\n") {
			bare, spaced := l.Bare(line), true
			for i, r := range []rune(line) {
				if r <= ' ' && bare[i] != '"' {
					spaced = true
					continue
				}
				if spaced && l.SpacedWords {
					meaning.WriteByte(' ')
				}
				spaced = false
				if isComment := bare[i] == ' '; isComment != inComment {
					inComment = isComment
					meaning.WriteByte('\n')
				}
				meaning.WriteRune(r)
			}
		}
	}
	return meaning.String()
}

// depthMatters reports whether a line's indentation says which block it is in.
func (s syntax) depthMatters() bool { return s[0].Offside || s[0].Tabs == language.TabsForbidden }

// areSame reports whether two lists of lines differ only in layout.
func (s syntax) areSame(a, b []excerpt) bool {
	describe := func(lines []excerpt) string {
		var text, depths strings.Builder
		for _, line := range lines {
			text.WriteString(line.String())
			if s.depthMatters() && line.ink() != "" {
				depths.WriteString(line.indentation() + "\n")
			}
		}
		return depths.String() + s.meaning(text.String())
	}
	return describe(a) == describe(b)
}

// unclosed counts the brackets that some lines leave open.
func (s syntax) unclosed(lines []excerpt) (count int) {
	for _, line := range lines {
		for _, r := range s[0].Bare(line.String()) {
			if strings.ContainsRune(language.Openers, r) {
				count++
			} else if strings.ContainsRune(language.Closers, r) {
				count--
			}
		}
	}
	return count
}

func (e excerpt) indentation() string { return language.Indentation(e.String()) }

// mergeSpacing merges lines in which the sides' ink does not clash. Their white space still may: one side's
// line break can end the other's comment. A layout that would change what the other side wrote gives way.
func (m *merger) mergeSpacing(lines [3][]excerpt) {
	texts, start := m.join(lines), len(m.result)
	var meanings [3]string
	for s, text := range texts {
		meanings[s] = m.syntax.meaning(text.String())
	}
	writer := left
	if meanings[left] == meanings[base] {
		writer = right
	}
	agree := meanings[writer.other()] == meanings[base] || meanings[left] == meanings[right]
	clean := m.mergeWords(texts)
	switch {
	case (!clean || !agree && !m.isProse(texts)) && m.mayConflict(texts):
		m.result = m.result[:start]
		m.conflict(lines)
	case agree && m.syntax.meaning(spell(m.result[start:])) != meanings[writer]:
		m.result = m.result[:start]
		m.take(texts[writer])
	}
}
