package simulator

import (
	"fmt"
	"slices"
	"strings"
)

const (
	sections  = 5
	firstWord = '一'
)

// words is a set of words, each with a count.
type words map[rune]int

func wordsOf(texts ...string) words {
	found := words{}
	for _, text := range texts {
		for _, char := range text {
			if char >= firstWord {
				found[char]++
			}
		}
	}
	return found
}

// without lists, in order, the words that other lacks.
func (ws words) without(other words) (rest []rune) {
	for word := range ws {
		if other[word] == 0 {
			rest = append(rest, word)
		}
	}
	slices.Sort(rest)
	return rest
}

func (w *world) newWord() string {
	w.lastWord++
	return string(firstWord + w.lastWord)
}

// firstText has headings, which nobody edits, over lines of words.
func (w *world) firstText() (text string) {
	for i := range sections {
		text += fmt.Sprintf("# part %d\n%s %s\n %s\n", i, w.newWord(), w.newWord(), w.newWord())
	}
	return text + "# end\n"
}

// edit replaces characters of a text.
type edit struct {
	pos, remove int
	insert      string
}

func (e edit) on(text string) string {
	chars := []rune(text)
	return string(chars[:e.pos]) + e.insert + string(chars[e.pos+e.remove:])
}

// randomEdit adds or removes a line, or adds or replaces a word.
func (w *world) randomEdit(text string) edit {
	lines := strings.SplitAfter(text, "\n")
	line := w.random.IntN(max(1, len(lines)-1))
	start := len([]rune(strings.Join(lines[:line], "")))
	chars := []rune(lines[line])
	kind, word := w.random.IntN(6), slices.IndexFunc(chars, func(char rune) bool { return char >= firstWord })
	end := start + len([]rune(strings.TrimSuffix(lines[line], "\n")))
	switch {
	case word >= 0 && kind == 0 && !strings.Contains(lines[line], "#"):
		return edit{start, len(chars), ""}
	case word >= 0 && kind == 1:
		return edit{start + word, 1, w.newWord()}
	case word >= 0 && kind == 2:
		return edit{end, 0, " " + w.newWord()}
	case kind%2 == 0:
		return edit{end, 0, "\n" + w.newWord() + " " + w.newWord()}
	}
	return edit{start + len(chars), 0, w.newWord() + "\n"}
}

// formatted indents every line but the headings with one tab.
func formatted(text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		if len(wordsOf(line)) > 0 && !strings.Contains(line, "#") {
			line = "\t" + strings.TrimLeft(line, " \t")
		}
		out.WriteString(line)
	}
	return out.String()
}
