package threeway

import (
	"path"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
)

// fileKind says how finely a file can be merged.
type fileKind int

const (
	mayBeProse fileKind = iota // by words, except in lines that look like code
	code                       // by lines
	generated                  // not at all
)

// Only what is known to be prose merges by words: prose that is taken for code costs a conflict, and the other mistake makes up a command.
var (
	proseExtensions = []string{".txt", ".text", ".md", ".markdown", ".rst", ".adoc", ".org", ".tex", ".typ"}
	proseNames      = []string{"", "notes", "readme", "todo", "license", "copying", "changelog", "news", "authors"}
)

func kindOf(file string, text *crdt.Doc) fileKind {
	name := lowerBase(file)
	switch {
	case language.Generated(name):
		return generated
	case text.Slice(0, min(2, text.Len())) == "#!":
		return code
	case hasProseExtension(name) || slices.Contains(proseNames, name):
		return mayBeProse
	}
	return code
}

func lowerBase(file string) string {
	return strings.ToLower(file[strings.LastIndexAny(file, `/\`)+1:])
}

// hasProseExtension is false for a name such as CMakeLists.txt, which has a language of its own.
func hasProseExtension(file string) bool {
	name := lowerBase(file)
	extension := path.Ext(name)
	return slices.Contains(proseExtensions, extension) && language.Of(name, "") == language.Of("a"+extension, "")
}

func (m *merger) isProse(texts [3]excerpt) bool {
	return m.kind == mayBeProse && !slices.ContainsFunc(texts[:], func(e excerpt) bool { return looksLikeCode(e.String()) }) && !m.isFenced(texts[base])
}

// isFenced reports whether any of an excerpt of the base lies in a Markdown block of code.
func (m *merger) isFenced(e excerpt) bool {
	if m.fences == nil {
		before := m.doc.Slice(0, m.pos)
		m.fences = fencesIn(before+e.all, -len(before))
	}
	passed, _ := slices.BinarySearch(m.fences, e.from+1)
	return passed%2 == 1 || passed < len(m.fences) && m.fences[passed] < e.to
}

// fencesIn returns where each block of code begins and ends, in bytes, for a text that starts at an offset. It is never nil.
func fencesIn(text string, offset int) []int {
	const shortest = 3
	fences, open := []int{}, 0
	for line := range strings.Lines(text) {
		bare := strings.TrimSpace(line)
		rest := strings.TrimLeft(bare, "`")
		switch length := len(bare) - len(rest); {
		case open == 0 && length >= shortest && !strings.Contains(rest, "`"):
			fences, open = append(fences, offset), length
		case open > 0 && length >= open && rest == "":
			fences, open = append(fences, offset+len(line)), 0
		}
		offset += len(line)
	}
	return fences
}

// looksLikeCode reports whether a text has an assignment, a block or a call.
func looksLikeCode(text string) bool {
	previous := ' '
	for _, r := range text {
		if r == '=' || r == '{' && previous == ' ' || r == '(' && isWordCharacter(previous) && previous < ideographs {
			return true
		}
		previous = r
	}
	return false
}
