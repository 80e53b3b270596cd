package changes

import (
	"cmp"
	"slices"
	"strings"
)

const (
	contextLines = 2
	// kept is how many bytes of unchanged text show on each side of a change within a line.
	kept = 60
	// MaxBytes is about the most text in a Report.
	MaxBytes = 128 << 10
	// lineCost stands for what a line takes besides its text.
	lineCost = 16
)

// A Report is what a reader is shown. Its JSON is part of a stored format.
type Report struct {
	Hunks   []Hunk `json:"hunks"`
	Omitted int    `json:"omitted,omitempty"` // changed lines for which there was no room
	// Names has the name for each site that is known.
	Names map[uint64]string `json:"names,omitempty"`
}

// A Hunk is a Block amid some unchanged lines.
type Hunk struct {
	Line  int    `json:"line"` // as its Block's
	Lines []Line `json:"lines"`
	// Sites wrote what it adds. If no Piece has a site, one of them removed what it removes.
	Sites []uint64 `json:"sites,omitempty"`
}

// Kind says which text has a Line.
type Kind int

// The kinds of Line.
const (
	Same Kind = iota
	Removed
	Added
)

// A Line has no line end, and "…" in place of long unchanged stretches.
type Line struct {
	Kind   Kind    `json:"kind,omitempty"`
	Number int     `json:"number,omitempty"` // in the new text, counted from 1; 0 for a removed one
	Pieces []Piece `json:"pieces,omitempty"`
}

// A Piece is words that have all changed, or that have not.
type Piece struct {
	Text    string `json:"text"`
	Changed bool   `json:"changed,omitempty"`
	Site    uint64 `json:"site,omitempty"` // that added it, or 0
}

// Adds reports whether a hunk has a known writer's text, or an empty line, and does not only lose some.
func (h Hunk) Adds() bool {
	return slices.ContainsFunc(h.Lines, func(l Line) bool {
		return l.Kind == Added && (len(l.Pieces) == 0 || slices.ContainsFunc(l.Pieces, func(p Piece) bool { return p.Site != 0 }))
	})
}

// Size is what a report counts towards MaxBytes.
func (r Report) Size() (size int) {
	for _, h := range r.Hunks {
		for _, l := range h.Lines {
			size += lineCost
			for _, p := range l.Pieces {
				size += len(p.Text)
			}
		}
	}
	return size
}

// Named fills in Names.
func (r Report) Named(nameOf func(site uint64) string) Report {
	names := map[uint64]string{}
	for _, h := range r.Hunks {
		for _, site := range h.Sites {
			names[site] = nameOf(site)
		}
	}
	r.Names = names
	return r
}

// Then adds a later report. The earliest hunks make way for it.
func (r Report) Then(later Report) Report {
	joined := Report{Hunks: slices.Concat(r.Hunks, later.Hunks), Omitted: r.Omitted + later.Omitted}
	for size := joined.Size(); size > 2*MaxBytes; joined.Hunks = joined.Hunks[1:] {
		size -= Report{Hunks: joined.Hunks[:1]}.Size()
		joined.Omitted += len(slices.DeleteFunc(slices.Clone(joined.Hunks[0].Lines), func(l Line) bool { return l.Kind == Same }))
	}
	return joined.Named(func(site uint64) string { return cmp.Or(later.Names[site], r.Names[site]) })
}

// Between reports on all that differs. writers is about now, and may be nil.
func Between(old, now string, writers Writers) Report {
	blocks := Blocks(old, now)
	return Of(old, now, blocks, 0, len(blocks), writers)
}

// Of reports on the Blocks from one index up to another. It keeps no part of either text's memory.
func Of(old, now string, blocks []Block, first, end int, writers Writers) Report {
	r := reporter{room: MaxBytes}
	shownTo := 0
	if first > 0 {
		shownTo = blocks[first-1].NewTo
	}
	for i := first; i < end; i++ {
		b, next := blocks[i], len(now)
		if r.room <= 0 {
			r.Omitted += b.Lines + strings.Count(old[b.OldFrom:b.OldTo], "\n")
			continue
		}
		if i+1 < len(blocks) {
			next = blocks[i+1].NewFrom
		}
		r.Hunks = append(r.Hunks, Hunk{Line: b.Line})
		from, lead := b.NewFrom, 0
		for ; lead < contextLines && from > shownTo; lead++ {
			from = strings.LastIndexByte(now[:from-1], '\n') + 1
		}
		r.addContext(now[from:b.NewFrom], b.Line-lead)
		r.addBlock(old, now, b, writers)
		shownTo = b.NewTo + r.addContext(now[b.NewTo:next], b.Line+b.Lines)
	}
	return r.Report
}

type reporter struct {
	Report
	room int
}

func (r *reporter) add(l Line) {
	if r.room <= 0 {
		if l.Kind != Same {
			r.Omitted++
		}
		return
	}
	h := &r.Hunks[len(r.Hunks)-1]
	var pieces []Piece
	for i, p := range l.Pieces {
		if !p.Changed {
			p.Text = shorten(p.Text, i > 0 || l.Kind == Same, i < len(l.Pieces)-1)
		}
		if len(p.Text) > r.room {
			p.Text = strings.ToValidUTF8(p.Text[:r.room], "") + "…"
		}
		if p.Site != 0 && !slices.Contains(h.Sites, p.Site) {
			h.Sites = append(h.Sites, p.Site)
		}
		p.Text = strings.Clone(p.Text)
		pieces = append(pieces, p)
		r.room -= len(p.Text)
		if r.room <= 0 {
			break
		}
	}
	l.Pieces, r.room = pieces, r.room-lineCost
	h.Lines = append(h.Lines, l)
}

// shorten keeps the start of a long text, its end, or both. It cuts between words if it can.
func shorten(text string, start, end bool) string {
	if len(text) <= 2*kept+len(" … ") {
		return text
	}
	head, tail := strings.ToValidUTF8(text[:kept], ""), strings.ToValidUTF8(text[len(text)-kept:], "")
	if at := strings.LastIndexByte(head, ' '); at > kept/2 {
		head = head[:at+1]
	}
	if at := strings.IndexByte(tail, ' '); at >= 0 && at < kept/2 {
		tail = tail[at:]
	}
	switch {
	case !end:
		return head + "…"
	case !start:
		return "…" + tail
	}
	return head + "…" + tail
}

// addContext adds the first lines of a passage, and returns their size.
func (r *reporter) addContext(passage string, first int) (size int) {
	n := 0
	for line := range strings.Lines(passage) {
		n++
		if n > contextLines {
			break
		}
		r.add(Line{Number: first + n, Pieces: []Piece{{Text: strings.TrimSuffix(line, "\n")}}})
		size += len(line)
	}
	return size
}

func (r *reporter) addBlock(old, now string, b Block, writers Writers) {
	was, is := old[b.OldFrom:b.OldTo], now[b.NewFrom:b.NewTo]
	var removed, added []Piece
	oldAt, newAt := b.OldFrom, b.NewFrom
	for _, c := range wordsIn(old, now, b) {
		removed = append(removed, Piece{Text: old[oldAt:c.OldFrom]}, Piece{Text: old[c.OldFrom:c.OldTo], Changed: true})
		added = append(append(added, Piece{Text: now[newAt:c.NewFrom]}), writers.of(old, now, c).split(now, c.NewFrom, c.NewTo)...)
		oldAt, newAt = c.OldTo, c.NewTo
	}
	removed, added = append(removed, Piece{Text: old[oldAt:b.OldTo]}), append(added, Piece{Text: now[newAt:b.NewTo]})
	if ends := [2]bool{strings.HasSuffix(was, "\n"), strings.HasSuffix(is, "\n")}; was != "" && is != "" && ends[0] != ends[1] {
		if note := (Piece{Text: " (no line end)"}); ends[1] {
			removed = append(removed, note)
		} else {
			added = append(added, note)
		}
	}
	r.addLines(Line{Kind: Removed}, removed)
	r.addLines(Line{Kind: Added, Number: b.Line + 1}, added)
}

// addLines cuts pieces at their line ends. The first line is like l.
func (r *reporter) addLines(l Line, pieces []Piece) {
	for _, p := range pieces {
		if p.Text == "" && p.Changed && len(l.Pieces) > 0 {
			l.Pieces = append(l.Pieces, Piece{}) // the text around it shows, though only the other side has words here
		}
		for part := range strings.Lines(p.Text) {
			text, ends := strings.CutSuffix(part, "\n")
			if text != "" {
				l.Pieces = append(l.Pieces, Piece{text, p.Changed, p.Site})
			}
			if !ends {
				continue
			}
			r.add(l)
			l.Pieces = nil
			if l.Kind == Added {
				l.Number++
			}
		}
	}
	if len(l.Pieces) > 0 {
		r.add(l)
	}
}
