package changes

import (
	"strings"
	"unicode"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// maxCompared is the most bytes of a block, between its first change and its last, that are compared by words.
const maxCompared = 256 << 10

// words cuts a text into words and single signs. Each ideograph is a word, and a mark stays with its letter.
func words(text string) (tokens []string) {
	inWord := func(r rune) bool { return r == '_' || r < 0x2E80 && (unicode.IsLetter(r) || unicode.IsDigit(r)) }
	const joiner = '\u200d'
	start, last := 0, rune(0)
	for at, r := range text {
		clings := last != '\n' && r != '\n' && (unicode.IsMark(r) || r == joiner || last == joiner)
		if at > 0 && !clings && (!inWord(r) || !inWord(last)) {
			tokens, start = append(tokens, text[start:at]), at
		}
		if !unicode.IsMark(r) || !clings {
			last = r
		}
	}
	if text != "" {
		tokens = append(tokens, text[start:])
	}
	return tokens
}

// changedWords compares two passages. Changes that only a blank separates count as one.
func changedWords(old, now string) (changed []textdiff.Change) {
	head := textdiff.SharedStart(old, now)
	tail := textdiff.SharedEnd(old[head:], now[head:])
	// Far enough back for a whole word.
	head, tail = len(strings.ToValidUTF8(old[:max(0, head-kept)], "")), len(strings.ToValidUTF8(old[len(old)-max(0, tail-kept):], ""))
	old, now = old[head:len(old)-tail], now[head:len(now)-tail]
	if len(old)+len(now) > maxCompared {
		return []textdiff.Change{{OldFrom: head, OldTo: head + len(old), NewFrom: head, NewTo: head + len(now)}}
	}
	numbers := map[string]uint32{}
	before, oldStarts := number(numbers, words(old))
	after, newStarts := number(numbers, words(now))
	for _, c := range textdiff.Hunks(before, after) {
		c = textdiff.Change{OldFrom: head + oldStarts[c.OldFrom], OldTo: head + oldStarts[c.OldTo], NewFrom: head + newStarts[c.NewFrom], NewTo: head + newStarts[c.NewTo]}
		if n := len(changed) - 1; n >= 0 && old[changed[n].OldTo-head:c.OldFrom-head] == " " {
			changed[n].OldTo, changed[n].NewTo = c.OldTo, c.NewTo
		} else {
			changed = append(changed, c)
		}
	}
	return changed
}
