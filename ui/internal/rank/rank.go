// Package rank orders paths by how well a few typed letters fit them.
package rank

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sahilm/fuzzy"
)

const (
	// The matcher triples its bonus with each adjacent letter, and so overflows on a long word.
	longestFuzzy = 24
	mostFuzzy    = 1 << 12 // its score is cut here, so that the kinds of fit below come first

	inName     = 1 << 14 // the letters are all in the file's own name
	inOnePiece = 1 << 15
	wholeName  = 1 << 16
	wholePath  = 1 << 17
)

// Paths returns the indexes of the paths that hold the letters of each word of the query in order, the best first.
func Paths(query string, paths []string) []int {
	type scored struct{ index, score int }
	var found []scored
	words := strings.Fields(strings.ToLower(query))
nextPath:
	for i, path := range paths {
		total := 0
		for _, word := range words {
			if !mayHold(path, word) {
				continue nextPath
			}
			score, _, fits := fit(word, path)
			if !fits {
				continue nextPath
			}
			total += score
		}
		if path == query {
			total += wholePath * len(words)
		}
		found = append(found, scored{i, total})
	}
	slices.SortFunc(found, func(a, b scored) int { return cmp.Or(b.score-a.score, a.index-b.index) })
	indexes := make([]int, len(found))
	for i, f := range found {
		indexes[i] = f.index
	}
	return indexes
}

// Letters returns the offsets of the bytes of path at which the query's letters start.
func Letters(query, path string) (offsets []int) {
	for word := range strings.FieldsSeq(strings.ToLower(query)) {
		_, letters, _ := fit(word, path)
		offsets = append(offsets, letters...)
	}
	return offsets
}

// mayHold rules out most paths far faster than the matcher does. It judges only ASCII letters.
func mayHold(path, word string) bool {
	at := 0
	for _, letter := range []byte(word) {
		if letter >= utf8.RuneSelf {
			continue
		}
		for at < len(path) && path[at]|0x20 != letter|0x20 {
			at++
		}
		if at++; at > len(path) {
			return false
		}
	}
	return true
}

// fit takes a word in lower case.
func fit(word, path string) (score int, letters []int, fits bool) {
	name := strings.LastIndexByte(path, '/') + 1
	lower := strings.ToLower(path)
	if at := strings.LastIndex(lower, word); at >= 0 && len(lower) == len(path) {
		for i := range word {
			letters = append(letters, at+i)
		}
		return pieceScore(word, lower, at, name), letters, true
	}
	if utf8.RuneCountInString(word) > longestFuzzy {
		return 0, nil, strings.Contains(lower, word)
	}
	for _, from := range []int{name, 0} {
		if !mayHold(path[from:], word) {
			continue
		}
		for _, m := range fuzzy.FindNoSort(word, []string{path[from:]}) {
			for i := range m.MatchedIndexes {
				m.MatchedIndexes[i] += from
			}
			if score = min(m.Score, mostFuzzy) - from; from == name {
				score += inName
			}
			return score, m.MatchedIndexes, true
		}
	}
	return 0, nil, false
}

// pieceScore is for a word that stands whole at an offset of the path. Shorter paths come first.
func pieceScore(word, path string, at, name int) int {
	stem, _, _ := strings.Cut(path[name:], ".")
	score := inOnePiece - len(path)
	switch {
	case word == path[name:] || word == stem:
		return score + wholeName
	case strings.HasPrefix(path[name:], word):
		return score + inName + mostFuzzy
	case at+len(word) > name:
		return score + inName
	}
	return score
}
