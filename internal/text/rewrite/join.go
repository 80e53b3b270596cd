package rewrite

import (
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// Join makes one line of all, with one space in place of each break and the blanks around it.
// A comment that goes on from the line above loses its mark, and brackets get no padding.
func (m Marks) Join(text string) []textdiff.Edit {
	var cuts []cut
	lines := linesOf(text)
	above := m.leader(strings.TrimLeft(lines[0].text, blanks))
	from := len(strings.TrimRight(lines[0].text, blanks))
	for i, l := range lines[1:] {
		body := strings.TrimLeft(l.text, blanks)
		if leader := m.leader(body); leader == above {
			body = strings.TrimLeft(body[len(leader):], blanks)
		} else if body != "" {
			above = leader
		}
		isLast := i == len(lines)-2
		if body == "" && !isLast {
			continue
		}
		c := cut{from: from, to: l.end() - len(body)}
		if from > 0 && body != "" && padded(text[from-1], body[0]) {
			c.text = " "
		}
		cuts, from = append(cuts, c), c.to+len(strings.TrimRight(body, blanks))
	}
	return edits(text, cuts)
}

// leader is the mark that a comment starts with, such as "#" or "///", or "" for any other line.
func (m Marks) leader(body string) string {
	rest, opens := strings.CutPrefix(body, m.open)
	if !opens || m.close != "" {
		return ""
	}
	rest = strings.TrimLeft(rest, m.open[len(m.open)-1:]+"!")
	if rest != "" && !strings.Contains(blanks, rest[:1]) {
		return ""
	}
	return body[:len(body)-len(rest)]
}

func padded(left, right byte) bool {
	emptyBraces := left == '{' && right == '}'
	return left != '(' && left != '[' && right != ')' && right != ']' && !emptyBraces
}
