// Package editorconfig reads what .editorconfig files say about a file.
package editorconfig

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/editorconfig/editorconfig-core-go/v2"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
)

const (
	maxFileSize = 1 << 20
	maxWidth    = 16
	maxSections = 1000
	maxNumbers  = 10_000 // in the {1..9} ranges of one section's name, which the library spells out
)

// Settings is what was said. Each field is zero if nothing was.
type Settings struct {
	Tabs, Spaces   bool
	Size, TabWidth int

	TrimLines, FinalNewline bool // on saving

	LineEnd, Charset string // for a new file; the charset by its name in .editorconfig
}

// For returns the settings of the file at path, which need not exist.
func For(path string) (s Settings, err error) {
	defer func() {
		if recover() != nil { // the library reads past the end of a name such as "a["
			s, err = Settings{}, errors.New("a section of .editorconfig has a faulty name")
		}
	}()
	config := editorconfig.Config{Parser: &guarded{}}
	definition, _, err := config.LoadGraceful(path) // warnings are about values, and a bad one counts as unset
	if err != nil {
		return Settings{}, err
	}
	value := func(name string) string { return strings.ToLower(definition.Raw[name]) }
	s = Settings{
		Tabs: value("indent_style") == "tab", Spaces: value("indent_style") == "space",
		Size: width(value("indent_size")), TabWidth: width(value("tab_width")),
		TrimLines: value("trim_trailing_whitespace") == "true", FinalNewline: value("insert_final_newline") == "true",
	}
	s.LineEnd = map[string]string{"lf": "\n", "crlf": "\r\n", "cr": "\r"}[value("end_of_line")]
	if charset := value("charset"); slices.Contains([]string{"latin1", "utf-8", "utf-8-bom", "utf-16be", "utf-16le"}, charset) {
		s.Charset = charset
	}
	if s.TabWidth == 0 {
		s.TabWidth = s.Size
	}
	if s.Size == 0 && s.Spaces {
		s.Size = s.TabWidth
	}
	return s, nil
}

func width(value string) int {
	if n, err := strconv.Atoi(value); err == nil && n >= 1 && n <= maxWidth {
		return n
	}
	return 0
}

// guarded refuses what would hang the library: a pipe, a huge file, a huge range.
type guarded struct{ editorconfig.SimpleParser }

func (g *guarded) ParseIniGraceful(path string) (*editorconfig.Editorconfig, error, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, nil, os.ErrNotExist // or in a folder that is closed to us: look further up
	case !plainfile.Is(info) || info.Size() > maxFileSize:
		return nil, nil, fmt.Errorf("%s is not a plain file of at most 1 MiB", path)
	}
	raw, err := os.ReadFile(path)
	if err == nil {
		raw, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), raw)
	}
	if err != nil {
		return nil, nil, err
	}
	parsed, err := parseInOrder(strings.ReplaceAll(string(raw), "\r", "\n"))
	return parsed, nil, err
}

var sectionStart = lazy.Regexp(`(?m)^[ \t]*\[`)

// parseInOrder gives the library one section at a time, since it would join a section to an earlier one of its name.
func parseInOrder(text string) (*editorconfig.Editorconfig, error) {
	starts := sectionStart().FindAllStringIndex(text, maxSections+1)
	if len(starts) > maxSections {
		return nil, fmt.Errorf("it has more than %d sections", maxSections)
	}
	whole, from := &editorconfig.Editorconfig{}, 0
	for _, next := range append(starts, []int{len(text)}) {
		part, _, err := editorconfig.ParseGraceful(strings.NewReader(text[from:next[0]]))
		if err != nil {
			return nil, err
		}
		whole.Root, whole.Definitions, from = whole.Root || part.Root, append(whole.Definitions, part.Definitions...), next[0]
	}
	return whole, nil
}

var numberRange = lazy.Regexp(`\{([+-]?\d+)\.\.([+-]?\d+)\}`)

func (g *guarded) FnmatchCase(section, name string) (bool, error) {
	numbers := 0.0
	for _, ends := range numberRange().FindAllStringSubmatch(strings.ReplaceAll(section, `\`, ""), -1) {
		from, _ := strconv.ParseFloat(ends[1], 64)
		to, _ := strconv.ParseFloat(ends[2], 64)
		numbers += max(0, to-from)
	}
	if numbers > maxNumbers {
		return false, fmt.Errorf("a section's name has a range of more than %d numbers", maxNumbers)
	}
	return g.SimpleParser.FnmatchCase(section, name)
}
