package doc

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff/lcs"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

// Someone's uncommitted text goes only by a deletion that saw it, or by a yes. This file tells which text that is.

const (
	ownNote = "own"
	maxOwn  = 256
)

// Own is the latest sites that wrote here: by typing, or by a change to the file. Any other counts as someone else's.
type Own []uint64

func loadOwn(note []byte) (own Own) {
	for ; len(note) >= 8; note = note[8:] {
		own = append(own, binary.BigEndian.Uint64(note))
	}
	return own
}

// Own lists the sites that wrote here. The slice is never changed.
func (m *Machine) Own() Own {
	if m.config.Brought && len(m.lineage.roots) > 0 {
		return append(slices.Clip(m.own), m.lineage.roots[0])
	}
	return m.own
}

func (m *Machine) addOwn(site uint64) {
	if slices.Contains(m.own, site) {
		return
	}
	m.own = append(slices.Clip(m.own[max(0, len(m.own)+1-maxOwn):]), site)
	var note []byte
	for _, site := range m.own {
		note = binary.BigEndian.AppendUint64(note, site)
	}
	m.emit(StoreNote{ownNote, note})
}

// Taken is what a change removes of other people's text.
type Taken struct {
	Sites []uint64 // that wrote it
	from  *Snapshot
	lines []int // of from, ascending
}

// Takes finds that in a change. White space does not count, since a formatter moves it all the time.
func (c Change) Takes(own Own) Taken {
	taken := Taken{from: c.Base}
	_, deleted := c.delta.Spans()
	c.Base.read(func(doc *crdt.Doc) {
		for _, span := range slices.DeleteFunc(deleted, func(span crdt.Span) bool { return slices.Contains(own, span.Site) }) {
			for _, r := range passage.Locate(doc, []crdt.Span{span}) {
				line := doc.LineOf(r.From)
				for part := range strings.Lines(doc.Slice(r.From, r.To)) {
					if strings.TrimSpace(part) != "" {
						taken.lines, taken.Sites = append(taken.lines, line), append(taken.Sites, span.Site)
					}
					line++
				}
			}
		}
	})
	slices.Sort(taken.lines)
	slices.Sort(taken.Sites)
	taken.lines, taken.Sites = slices.Compact(taken.lines), slices.Compact(taken.Sites)
	return taken
}

// Any reports whether anything is taken.
func (t Taken) Any() bool { return len(t.lines) > 0 }

// Uncommitted reports whether a line that loses text is in none of some committed versions of its file.
func (t Taken) Uncommitted(versions []string) bool {
	before, unsafe := bareLines(t.from.Text()), t.lines
	for _, version := range versions {
		var differing []int
		for _, d := range lcs.DiffLines(before, bareLines(version)) {
			from, _ := slices.BinarySearch(unsafe, d.Start)
			to, _ := slices.BinarySearch(unsafe, d.End)
			differing = append(differing, unsafe[from:to]...)
		}
		unsafe = differing
		if len(unsafe) == 0 {
			break
		}
	}
	return len(unsafe) > 0
}

// bareLines leaves out white space.
func bareLines(text string) (lines []string) {
	for line := range strings.Lines(text) {
		lines = append(lines, strings.Join(strings.Fields(line), ""))
	}
	return lines
}
