package threeway

import (
	"path"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/language"
)

// fileKind is what a file's name says about how finely it can be merged.
type fileKind int

const (
	mayBeProse fileKind = iota // by words, except in lines that look like code
	code                       // by lines
	generated                  // not at all
)

var proseExtensions = []string{"", ".txt", ".text", ".md", ".markdown", ".rst", ".adoc", ".org", ".tex", ".typ"}

func kindOf(file string) fileKind {
	name := strings.ToLower(file[strings.LastIndexAny(file, `/\`)+1:])
	switch extension := path.Ext(name); {
	case language.Generated(name):
		return generated
	case slices.Contains(proseExtensions, extension) && language.Of(name, "") == language.Of("a"+extension, ""):
		return mayBeProse
	}
	return code
}

func (k fileKind) isProse(texts [3]excerpt) bool {
	return k == mayBeProse && !slices.ContainsFunc(texts[:], func(e excerpt) bool { return looksLikeCode(e.String()) })
}

func hasProseExtension(file string) bool {
	return path.Ext(file) != "" && kindOf(file) == mayBeProse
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
