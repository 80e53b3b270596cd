package match

import (
	"strings"
	"unicode/utf8"
)

// How many code points of its line a Hit keeps on each side of the match, and of the match itself.
const contextBefore, contextAfter = 40, 200

// Hit is the first match in a line.
type Hit struct {
	Line, Column, Length int    // counted from 0, in code points
	Before, Match, After string // of its line, cut short where that is long
}

// Lines returns a function that finds the first lines of a text in which q matches.
func Lines(q Query) (func(text string, limit int) []Hit, error) {
	if !q.Regexp {
		return func(text string, limit int) []Hit {
			folded := Stretch{Text: FoldedLike(text, q.Text)}
			return hits(text, folded.Text, Literal(folded, q, mostInText), limit)
		}, nil
	}
	p, err := Compile(q)
	if err != nil {
		return nil, err
	}
	return func(text string, limit int) []Hit {
		var kept [][]int
		for _, at := range p.FindAllStringIndex(text, mostInText) {
			pastLastLine := at[0] == len(text) && (text == "" || strings.HasSuffix(text, "\n"))
			if !pastLastLine && (!q.Words || Stretch{Text: text}.Whole(at[0], at[1])) {
				kept = append(kept, at)
			}
		}
		return hits(text, text, kept, limit)
	}, nil
}

// mostInText bounds the memory that the matches in one text take.
const mostInText = 200_000

// hits takes offsets in searched, which has the lines and code points of text, but maybe not its bytes.
func hits(text, searched string, offsets [][]int, limit int) []Hit {
	var found []Hit
	line, nextLine := -1, 0 // nextLine is an offset in searched
	for _, at := range offsets {
		if at[0] < nextLine {
			continue
		}
		if len(found) == limit {
			break
		}
		var row string
		start := 0
		for nextLine <= at[0] {
			searchedRow, _, _ := strings.Cut(searched[nextLine:], "\n")
			row, text, _ = strings.Cut(text, "\n")
			line, start, nextLine = line+1, nextLine, nextLine+len(searchedRow)+1
		}
		h := Hit{Line: line, Column: utf8.RuneCountInString(searched[start:at[0]]), Length: utf8.RuneCountInString(searched[at[0]:at[1]])}
		skipped, row := cut(row, h.Column-contextBefore)
		before, row := cut(row, min(h.Column, contextBefore))
		matched, row := cut(row, min(h.Length, contextAfter))
		after, _ := cut(row, contextAfter-h.Length)
		if skipped != "" {
			before = "…" + before
		}
		h.Before, h.Match, h.After = strings.Clone(before), strings.Clone(matched), strings.Clone(after) // so that text can be freed
		found = append(found, h)
	}
	return found
}

// cut splits s after n code points.
func cut(s string, n int) (head, rest string) {
	for i := range s {
		n--
		if n < 0 {
			return s[:i], s[i:]
		}
	}
	return s, ""
}
