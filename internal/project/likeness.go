package project

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
)

const leastLikeness = 0.5

// Likeness compares the files of a Read with the texts that it seeks. It is safe for concurrent use.
type Likeness struct {
	job    Read
	textOf func(ID) (string, error)
	index  func() lineIndex
}

// lineIndex says which of the sought texts have a line, and how often.
type lineIndex struct {
	lines map[uint64][]occurrence
	sizes []int
}

type occurrence struct{ text, count int }

// NewLikeness calls textOf only if some file has to be compared.
func NewLikeness(job Read, textOf func(ID) (string, error)) *Likeness {
	return &Likeness{job, textOf, sync.OnceValue(func() lineIndex {
		index := lineIndex{map[uint64][]occurrence{}, make([]int, len(job.Sought))}
		for i, id := range job.Sought {
			text, _ := textOf(id) // one that cannot be read resembles nothing
			index.sizes[i] = len(text)
			for line, count := range countLines(text) {
				sum := xxhash.Sum64String(line)
				index.lines[sum] = append(index.lines[sum], occurrence{i, count})
			}
		}
		return index
	})}
}

func countLines(text string) map[string]int {
	counts := map[string]int{}
	for line := range strings.Lines(text) {
		counts[line]++
	}
	return counts
}

// MayReplace reports whether a file is like another than the one that its path had.
func (l *Likeness) MayReplace(found Finding, former ID) bool {
	_, isAnothers := l.job.Known[found.Content.Hash]
	return found.Content.Hash != found.Had && (isAnothers || len(found.Resembles) > 0) && !slices.Contains(found.Resembles, former)
}

// Of lists the sought texts that share with a file the lines that make up most of each, the closest first.
// A file that is like the text of its own path stays that text, so then no other is listed.
func (l *Likeness) Of(found Finding) (ids []ID) {
	c := found.Content
	if len(l.job.Sought) == 0 || !c.readsAsText() || c.Hash == found.Had && !found.MayBeCopy || found.New && l.job.Known[c.Hash] {
		return nil
	}
	file, err := textfile.Decode(found.Path, c.Raw, "")
	if err != nil {
		return nil
	}
	lines := countLines(file.Text)
	if !found.New && !found.MayBeCopy && slices.Contains(l.job.Sought, found.ID) && l.isLike(found.ID, lines, len(file.Text)) {
		return []ID{found.ID}
	}
	index := l.index()
	shared := map[int]int{}
	for line, count := range lines {
		for _, o := range index.lines[xxhash.Sum64String(line)] {
			shared[o.text] += min(count, o.count) * len(line)
		}
	}
	part := func(text int) float64 { return float64(shared[text]) / float64(max(index.sizes[text], len(file.Text))) }
	var like []int
	for text := range shared {
		if part(text) >= leastLikeness {
			like = append(like, text)
		}
	}
	slices.SortFunc(like, func(a, b int) int { return cmp.Or(cmp.Compare(part(b), part(a)), a-b) })
	for _, text := range like {
		ids = append(ids, l.job.Sought[text])
	}
	return ids
}

// Closest returns the version of a file that is most like one of the room's texts, the first of equals, or a zero Content.
func (l *Likeness) Closest(id ID, path string, versions [][]byte) (closest Content) {
	text, _ := l.textOf(id) // one that cannot be read resembles nothing
	most := 0.0
	for _, raw := range versions {
		file, err := textfile.Decode(path, raw, "")
		if err != nil {
			continue
		}
		if part := sharedPart(text, countLines(file.Text), len(file.Text)); part > most {
			closest, most = Content{Raw: raw, Hash: HashOf(raw), Size: int64(len(raw))}, part
		}
	}
	return closest
}

func (l *Likeness) isLike(id ID, lines map[string]int, size int) bool {
	text, _ := l.textOf(id) // one that cannot be read resembles nothing
	return sharedPart(text, lines, size) >= leastLikeness
}

// sharedPart is how much of the longer of two texts is lines that both have.
func sharedPart(text string, lines map[string]int, size int) float64 {
	shared := 0
	for line, count := range countLines(text) {
		shared += min(count, lines[line]) * len(line)
	}
	return float64(shared) / float64(max(len(text), size))
}
