package crdt

import (
	"encoding/binary"
	"slices"
)

// A delta this small would not repay the headers of columns.
const (
	plainItems = 16
	plainText  = 128
)

// MarshalBinary implements encoding.BinaryMarshaler. It refuses a delta past the limits: see Split.
func (d Delta) MarshalBinary() ([]byte, error) {
	d = d.unpacked()
	ranges, flags := d.deleted, byte(0)
	if len(d.covers) < len(d.deleted) {
		ranges, flags = d.covers, flagCovers
	}
	textSize := textSize(d.runs)
	if textSize > maxExpanded {
		return nil, errExpanded
	}
	if len(d.runs)+len(ranges) > plainItems || textSize > plainText {
		flags |= flagColumns
	}

	e := newEncoder(flags&flagColumns != 0)
	text := e.column(colText)
	*text = make([]byte, 0, textSize+64) // in a plain delta the other fields follow
	for i := range d.runs {
		*text = append(*text, d.runs[i].text...)
	}
	runs := e.runs(d.runs)
	e.ranges(ranges)
	switch {
	case runs > maxItems:
		return nil, tooMany("runs")
	case e.steps > maxItems:
		return nil, tooMany("steps")
	case len(ranges) > maxItems:
		return nil, tooMany("ranges")
	}
	counts := []int{runs, len(ranges), e.steps, textSize}
	switch {
	case runs == 0:
		counts = counts[:2]
	case runs == 1 && len(ranges) == 0:
		counts, flags = counts[2:], flags|flagOneRun
	}
	if flags&flagColumns == 0 {
		return e.appendPlain([]byte{format, flags}, counts...), nil
	}
	return appendColumns(e.appendHeader([]byte{format, flags}, counts...), &e.columns)
}

// An encoder writes paths and ranges, each as its difference from the one before.
type encoder struct {
	columns  [columnCount][]byte
	separate bool

	sites   []siteCounter // in order of first use
	indexes map[uint64]int
	site    int // the index of the last step's site

	last  weight // the end of the last path
	steps int
}

// A siteCounter is an entry of the site table, with the last c written for that site.
type siteCounter struct{ site, c uint64 }

func newEncoder(separate bool) *encoder { return &encoder{separate: separate} }

func (e *encoder) column(col column) *[]byte {
	if !e.separate {
		col = colText
	}
	return &e.columns[col]
}

func (e *encoder) uvarint(col column, n uint64) {
	b := e.column(col)
	*b = binary.AppendUvarint(*b, n)
}

func (e *encoder) siteIndex(site uint64) int {
	if len(e.sites) == 0 {
		e.sites = append(e.sites, siteCounter{site: site})
	}
	if e.sites[0].site == site {
		return 0
	}
	i, ok := e.indexes[site]
	if !ok {
		if e.indexes == nil {
			e.indexes = map[uint64]int{}
		}
		i = len(e.sites)
		e.sites, e.indexes[site] = append(e.sites, siteCounter{site: site}), i
	}
	return i
}

// indexInOrder is siteIndex for the ranges, which come last and in order of site. A site that is new there needs no entry in indexes.
func (e *encoder) indexInOrder(site uint64) int {
	if i, known := e.indexes[site]; known {
		return i
	}
	if len(e.sites) > 0 && e.sites[0].site == site {
		return 0
	}
	if len(e.sites) == 0 || e.sites[len(e.sites)-1].site != site {
		e.sites = append(e.sites, siteCounter{site: site})
	}
	return len(e.sites) - 1
}

func (e *encoder) appendHeader(out []byte, counts ...int) []byte {
	out = binary.AppendUvarint(out, uint64(len(e.sites)))
	for _, s := range e.sites {
		out = binary.LittleEndian.AppendUint64(out, s.site)
	}
	for _, n := range counts {
		out = binary.AppendUvarint(out, uint64(n))
	}
	return out
}

// appendPlain appends the header and the one interleaved stream.
func (e *encoder) appendPlain(start []byte, counts ...int) []byte {
	body := e.columns[colText]
	out := append(make([]byte, 0, len(start)+1+8*len(e.sites)+len(counts)+len(body)), start...)
	return append(e.appendHeader(out, counts...), body...)
}

// runs writes all but the text, and returns how many runs that made. The pieces
// of a run are joined, so that the bytes do not depend on where a tree cut them.
func (e *encoder) runs(runs []run) int {
	count := 0
	for i := 0; i < len(runs); count++ {
		e.path(runs[i].first())
		size := len(runs[i].text)
		for i++; i < len(runs) && runs[i].c == runs[i-1].end() && runs[i].lane.hash == runs[i-1].lane.hash; i++ {
			size += len(runs[i].text)
		}
		if i < len(runs) {
			e.uvarint(colLengths, uint64(size))
		}
		e.last.c = runs[i-1].end() - 1
	}
	return count
}

func (e *encoder) path(w weight) {
	var dropped, kept int32
	if e.last.lane != nil {
		if shared := w.lane.common(e.last.lane); shared != nil {
			kept = shared.depth
		}
		dropped = e.last.lane.depth - kept
	}
	e.shape(uint64(dropped), uint64(w.lane.depth-kept))
	if kept == 0 {
		e.stem(w.lane.stem)
	} else if c := w.cut(kept).c; c == infinity {
		e.uvarint(colAdvances, 0)
	} else {
		e.uvarint(colAdvances, c-e.last.cut(kept).c+1)
	}
	for depth := kept + 1; depth <= w.lane.depth; depth++ {
		e.step(w.cut(depth))
	}
	e.last = w
}

func (e *encoder) shape(dropped, added uint64) {
	b := e.column(colShapes)
	*b = append(*b, byte(min(dropped, shapeEscape)<<4|min(added, shapeEscape)))
	for _, n := range [...]uint64{dropped, added} {
		if n >= shapeEscape {
			e.uvarint(colRare, n-shapeEscape)
		}
	}
}

func (e *encoder) stem(s *stem) {
	if e.last.lane != nil && e.last.lane.stem.f == s.f {
		e.uvarint(colRare, 0)
		e.uvarint(colRare, zigzag(s.sn-e.last.lane.stem.sn))
		return
	}
	e.uvarint(colRare, uint64(s.f.p))
	e.uvarint(colRare, uint64(s.f.q))
	e.uvarint(colRare, zigzag(s.sn))
}

// step writes the last step of w.
func (e *encoder) step(w weight) {
	e.steps++
	l := w.lane
	if l.site == 0 {
		e.uvarint(colSteps, stepSite)
		e.uvarint(colRare, 0)
		return
	}
	tag, site := uint64(mirror(l.digit))<<stepFlagBits, e.siteIndex(l.site)
	if site != e.site {
		tag |= stepSite
	}
	if l.number != 0 {
		tag |= stepNumber
	}
	if w.c == infinity {
		tag |= stepInfinite
	}
	last := &e.sites[site].c
	if !e.separate && tag == uint64(mirror(usualDigit))<<stepFlagBits && w.c >= *last {
		e.uvarint(colSteps, (w.c-*last)<<1|stepUsual)
		*last = w.c
		return
	}
	e.uvarint(colSteps, tag)
	if site != e.site {
		e.site = site
		e.uvarint(colRare, uint64(site)+1)
	}
	if l.number != 0 {
		e.uvarint(colRare, zigzag(l.number))
	}
	if w.c != infinity {
		e.uvarint(colCounters, zigzag(int64(w.c-*last)))
		*last = w.c
	}
}

// ranges writes each range as a gap and a length. A gap of 0 changes the site.
func (e *encoder) ranges(set idSet) {
	site, last := 0, uint64(0)
	if len(set) > manySites {
		e.sites = slices.Grow(e.sites, len(set))
	}
	for _, r := range set {
		if i := e.indexInOrder(r.site); i != site {
			site, last = i, 0
			e.uvarint(colRanges, 0)
			e.uvarint(colRanges, uint64(i))
		}
		e.uvarint(colRanges, r.from-last)
		e.uvarint(colRanges, r.to-r.from)
		last = r.to
	}
}
