package language

import (
	"slices"
	"strings"
)

const maxStep = 8

// votes counts the steps by which lines are indented: by their number of spaces, with a tab as 0.
type votes [maxStep + 1]int

// level is the winner, or "" if nobody voted.
func (v votes) level() string {
	spaced := 0
	for _, n := range v[1:] {
		spaced += n
	}
	switch {
	case v[0] > 0 && v[0] >= spaced:
		return "\t"
	case spaced > 0:
		return strings.Repeat(" ", 1+slices.Index(v[1:], slices.Max(v[1:])))
	}
	return ""
}

func (v *votes) add(step string) {
	switch {
	case step[0] == '\t':
		v[0]++
	case len(step) > 1 && len(step) <= maxStep && !strings.Contains(step, "\t"): // one space only lines things up
		v[len(step)]++
	}
}

// Allows reports whether text in this language can be indented by level.
func (l Language) Allows(level string) bool {
	if level == "\t" {
		return l.Tabs != TabsForbidden
	}
	return l.Tabs != TabsRequired
}

// Guess returns the level of indentation that some lines show, or "" if they show none.
// The first lines of blocks decide. Without any, other indented lines do, but
// never those that continue a statement or line up with the line above.
func (l Language) Guess(sample string) string {
	var blocks, others votes
	var previous string
	var base string // the indentation of the statement that previous belongs to
	tabbed := false
	for line := range strings.SplitSeq(sample, "\n") {
		indent := Indentation(line)
		if indent == line {
			continue
		}
		tabbed = tabbed || line[0] == '\t'
		if step, deeper := strings.CutPrefix(indent, base); deeper && step != "" && previous != "" {
			switch above := l.Bare(previous); {
			case opensBlock(above):
				blocks.add(step)
			case indent == Indentation(previous) || continues(above, line[len(indent):]) || linesUp(previous, line, len(indent)):
				previous = line
				continue
			default:
				others.add(step)
			}
		}
		previous, base = line, indent
		if l.Tabs == TabsForbidden && strings.HasPrefix(line[len(indent):], "- ") {
			base += "  " // what follows the dash of a YAML list is the statement
		}
	}
	if tabbed && l.Tabs == TabsExpected {
		return "\t"
	}
	for _, level := range []string{blocks.level(), others.level()} {
		if level != "" && l.Allows(level) {
			return level
		}
	}
	if tabbed && l.Allows("\t") {
		return "\t"
	}
	return ""
}

// Indentation is the blanks that a line starts with.
func Indentation(line string) string {
	n := 0
	for n < len(line) && (line[n] == ' ' || line[n] == '\t') {
		n++
	}
	return line[:n]
}

var blockWords = strings.Fields("begin case class def do else for function if module then unless while")

func opensBlock(bare string) bool {
	if last := lastByte(bare); last == '{' || last == ':' {
		return true
	}
	words := strings.Fields(bare)
	if len(words) == 0 || unfinished(bare) {
		return false
	}
	return slices.Contains(blockWords, words[0]) || slices.Contains(blockWords, words[len(words)-1])
}

// unfinished reports whether a line of code breaks off in the middle of a statement.
func unfinished(bare string) bool {
	switch last := lastByte(bare); {
	case last == '(' || last == '[':
		return false
	case strings.IndexByte(`\,=+-*/&|?`, last) >= 0:
		return true
	}
	count := func(bracket string) int { return strings.Count(bare, bracket) }
	return count("(")+count("[")+count("{") > count(")")+count("]")+count("}")
}

// continues reports whether text goes on with the statement or the comment above it.
func continues(above, text string) bool {
	afterComment := lastByte(above) == 0
	return afterComment || unfinished(above) || strings.IndexByte(".+&|?:=", text[0]) >= 0
}

// linesUp reports whether line starts just under a word of the line above. An item under an item is a block.
func linesUp(above, line string, column int) bool {
	underWord := column < len(above) && above[column] != ' ' && above[column-1] == ' ' && line[column-1] == ' '
	isItem := strings.HasPrefix(line[column:], "- ") || strings.HasPrefix(line[column:], "* ")
	return underWord && !isItem && column > len(Indentation(above))
}
