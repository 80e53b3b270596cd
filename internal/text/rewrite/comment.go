package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/language"
	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// Marks is what a comment of one line starts and ends with. The end may be empty.
type Marks struct{ open, close string }

// MarksOf falls back on "#", which most files without a known language take.
func MarksOf(l language.Language) Marks {
	switch {
	case l.Comment != "":
		return Marks{open: l.Comment}
	case l.Open != "":
		return Marks{l.Open, l.Close}
	}
	return Marks{open: "#"}
}

// Toggle returns the edits for each of some blocks of lines. If every line that is
// not blank is a comment, they uncomment it. Otherwise they comment them all.
// It refuses to put one enclosed comment inside another, which would end it early.
func (m Marks) Toggle(blocks []string) ([][]textdiff.Edit, error) {
	written := make([][]line, len(blocks))
	commented, empty := true, true
	for i, text := range blocks {
		written[i] = slices.DeleteFunc(linesOf(text), func(l line) bool { return strings.Trim(l.text, blanks) == "" })
		commented = commented && !slices.ContainsFunc(written[i], func(l line) bool { return !m.enclose(l.text) })
		empty = empty && len(written[i]) == 0
	}
	all := make([][]textdiff.Edit, len(blocks))
	for i, text := range blocks {
		switch {
		case empty: // someone is about to write a comment
			all[i] = edits(text, m.comment(linesOf(text)[:1]))
		case commented:
			all[i] = edits(text, m.uncomment(written[i]))
		case m.close != "" && (strings.Contains(text, m.open) || strings.Contains(text, m.close)):
			return nil, fmt.Errorf("cannot comment this: it holds a comment, and %s %s does not nest", m.open, m.close)
		default:
			all[i] = edits(text, m.comment(written[i]))
		}
	}
	return all, nil
}

// Closing is what follows the text of a comment.
func (m Marks) Closing() string {
	if m.close == "" {
		return ""
	}
	return " " + m.close
}

// meaningful is what, straight after a mark, makes more than a comment of it: "#!", "///", "##", "//go:build".
var meaningful = lazy.Regexp(`^([!/#*;%:|+=<@'"\[-]|[a-z]+:[a-z])`)

// enclose reports whether a line is one plain comment.
func (m Marks) enclose(text string) bool {
	rest, opens := strings.CutPrefix(strings.Trim(text, blanks), m.open)
	if !opens {
		return false
	}
	if rest != "" && rest[0] != ' ' && (m.open == "REM" || meaningful().MatchString(rest)) {
		return false
	}
	inside, closes := strings.CutSuffix(rest, m.close)
	return m.close == "" || closes && !strings.Contains(inside, m.close)
}

// comment puts the marks in one column: that of the least indented line.
func (m Marks) comment(lines []line) []cut {
	if len(lines) == 0 {
		return nil
	}
	depth := len(lines[0].text)
	for _, l := range lines {
		depth = min(depth, len(language.Indentation(l.text)))
	}
	cuts := make([]cut, 0, len(lines))
	opening, closing := m.open+" ", m.Closing()
	for _, l := range lines {
		cuts = append(cuts, cut{l.start + depth, l.start + depth, opening})
		if closing != "" {
			cuts = append(cuts, cut{l.end(), l.end(), closing})
		}
	}
	return cuts
}

func (m Marks) uncomment(lines []line) []cut {
	cuts := make([]cut, 0, len(lines))
	for _, l := range lines {
		from := len(l.text) - len(strings.TrimLeft(l.text, blanks))
		to := len(strings.TrimRight(l.text, blanks))
		inside := l.text[from+len(m.open):]
		if m.close != "" {
			inside = l.text[from+len(m.open) : to-len(m.close)]
		}
		body := strings.TrimPrefix(inside, " ")
		start := l.start + from + len(m.open) + len(inside) - len(body)
		cuts = append(cuts, cut{from: l.start + from, to: start})
		if m.close != "" {
			cuts = append(cuts, cut{from: start + len(strings.TrimSuffix(body, " ")), to: l.start + to})
		}
	}
	return cuts
}
