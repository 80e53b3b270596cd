// Package rank orders paths by how well a few typed letters fit them.
package rank

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sahilm/fuzzy"
)

const (
	// The matcher triples its bonus with each adjacent letter, and so overflows on a long word.
	longestFuzzy = 24
	mostFuzzy    = 1 << 12 // its score is cut here, so that the kinds of fit below come first

	// Where more paths than this fit, only the shortest go to the matcher. The rest rank by length.
	mostWeighed = 5000

	inName     = 1 << 14 // the letters are all in the file's own name
	inOnePiece = 1 << 15
	wholeName  = 1 << 16
	wholePath  = 1 << 17
)

// Paths returns the indexes of the paths that hold the letters of each word of the query in order, the best first.
func Paths(query string, paths []string) []int {
	type scored struct{ index, score int }
	words := strings.Fields(strings.ToLower(query))
	var candidates, lengths []int
	for i, path := range paths {
		if !slices.ContainsFunc(words, func(word string) bool { return !mayHold(path, word) }) {
			candidates, lengths = append(candidates, i), append(lengths, len(path))
		}
	}
	longestWeighed := math.MaxInt
	if isASCII := utf8.RuneCountInString(query) == len(query); isASCII && len(candidates) > mostWeighed {
		slices.Sort(lengths)
		longestWeighed = lengths[mostWeighed] - 1
	}
	found := make([]scored, 0, len(candidates))
nextPath:
	for _, i := range candidates {
		path, total := paths[i], 0
		for _, word := range words {
			score, _, fits := fit(word, path, len(path) <= longestWeighed)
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

// Letters returns the offsets in path of the query's letters.
func Letters(query, path string) (offsets []int) {
	for word := range strings.FieldsSeq(strings.ToLower(query)) {
		_, letters, _ := fit(word, path, true)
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
		for at < len(path) && lowerASCII(path[at]) != letter {
			at++
		}
		at++
		if at > len(path) {
			return false
		}
	}
	return true
}

func lowerASCII(b byte) byte {
	if 'A' <= b && b <= 'Z' {
		return b + 'a' - 'A'
	}
	return b
}

func rough(path string, isInName bool) int {
	if isInName {
		return inName - mostFuzzy - len(path)
	}
	return -mostFuzzy - len(path)
}

// fit takes a word in lower case. Unless told to weigh, it is rough and names no letters.
func fit(word, path string, weigh bool) (score int, letters []int, fits bool) {
	name := strings.LastIndexByte(path, '/') + 1
	lower := strings.ToLower(path)
	if at := strings.LastIndex(lower, word); at >= 0 && len(lower) == len(path) {
		for i := 0; weigh && i < len(word); i++ {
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
		if !weigh {
			return rough(path, from == name), nil, true
		}
		for _, m := range fuzzy.FindNoSort(word, []string{path[from:]}) {
			for i := range m.MatchedIndexes {
				m.MatchedIndexes[i] += from
			}
			score = min(m.Score, mostFuzzy) - from
			if from == name {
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
