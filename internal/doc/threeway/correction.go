package threeway

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// run is a part of the result, and where the CRDT's merge has those very characters.
type run struct {
	text string
	at   int
	hold hold
}

// hold is how strong a claim characters have to stay where they are. Those
// that would be out of order with stronger ones are deleted and written anew.
type hold int

const (
	absent hold = iota // the merge lacks them
	common
	added
	typed // cursors, undo and keys on their way all hang on them
	pinned
)

func spell(runs []run) string {
	var text strings.Builder
	for _, r := range runs {
		text.WriteString(r.text)
	}
	return text.String()
}

func (m *merger) take(excerpts ...excerpt) {
	for _, e := range excerpts {
		if i := slices.IndexFunc(m.surplus, func(s excerpt) bool { return s.text == e.text && e.from < e.to && s.from < e.to && e.from < s.to }); i >= 0 {
			surplus := m.surplus[i]
			m.take(excerpt{e.text, e.from, max(e.from, surplus.from)}, excerpt{e.text, min(e.to, surplus.to), e.to})
			continue
		}
		for c := range e.cuts() {
			m.takeCut(c)
		}
	}
}

func (m *merger) takeCut(c cut) {
	r := run{c.String(), c.place(), common}
	switch {
	case !c.live:
		r.hold = absent
	case c.typed():
		r.hold = typed
	case isNew(c):
		r.hold = added
	}
	m.result = append(m.result, r)
}

func (m *merger) write(text string) { m.result = append(m.result, run{text: text}) }

// keep takes the bytes [from, to) of the CRDT's merge as they are.
func (m *merger) keep(from, to int) {
	if from < to {
		m.result = append(m.result, run{m.merged[from:to], from, pinned})
	}
}

// editsTo returns the edits that take the CRDT's merge to a result.
func (w *weave) editsTo(result []run) (edits []textdiff.Edit) {
	merged := strings.TrimSuffix(w.merged, "\n")
	for last := len(result) - 1; last >= 0; last-- {
		if result[last].text != "" {
			result[last].text = strings.TrimSuffix(result[last].text, "\n")
			break
		}
	}
	stays := staying(result, len(merged))
	at, pos, first := 0, w.pos, 0
	for i, r := range append(result, run{at: len(merged)}) {
		if i < len(result) && !stays[i] {
			continue
		}
		if old, wanted := merged[at:r.at], spell(result[first:i]); old != wanted {
			for _, e := range textdiff.Edits(old, wanted) {
				e.Pos += pos
				edits = append(edits, e)
			}
		}
		end := r.at + len(r.text)
		at, pos, first = end, pos+utf8.RuneCountInString(merged[at:end]), i+1
	}
	return edits
}

// staying chooses runs that are in the order of the merge, the strongest first.
func staying(result []run, size int) []bool {
	stays, limits := make([]bool, len(result)), make([]int, len(result))
	for hold := pinned; hold > absent; hold-- {
		limit := size
		for i := len(result) - 1; i >= 0; i-- {
			limits[i] = limit
			if stays[i] {
				limit = result[i].at
			}
		}
		end := 0
		for i, r := range result {
			stays[i] = stays[i] || r.hold == hold && r.text != "" && r.at >= end && r.at+len(r.text) <= limits[i]
			if stays[i] {
				end = r.at + len(r.text)
			}
		}
	}
	return stays
}
