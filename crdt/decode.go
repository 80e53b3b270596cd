package crdt

import (
	"encoding/binary"
	"fmt"
	"slices"
	"unicode/utf8"
)

// UnmarshalBinary implements encoding.BinaryUnmarshaler. It is safe on bytes from
// anyone, and does not keep data. On an error d is unchanged.
func (d *Delta) UnmarshalBinary(data []byte) error {
	var dec decoder
	dec.open(data)
	flags := dec.byte(colHeader)
	if flags&^flagsKnown != 0 {
		dec.fail(malformed("unknown flags"))
	}
	if flags&flagColumns != 0 && dec.err == nil {
		dec.separate = true
		dec.columns, dec.err = expandColumns(dec.columns[colHeader].rest())
	} else if len(data) > maxExpanded {
		dec.fail(errExpanded)
	}
	dec.siteTable()
	runCount := dec.count("runs", colShapes)
	dec.reserveSteps()
	rangeCount := dec.count("ranges", colRanges)
	delta := Delta{runs: dec.runs(runCount)}
	ranges := dec.ranges(rangeCount)
	if err := dec.close(); err != nil {
		return err
	}
	if err := delta.cover(ranges, flags&flagCovers != 0); err != nil {
		return err
	}
	*d = delta
	return nil
}

// cover completes a delta from its runs and its ranges: all that it covers, or only the deleted.
func (d *Delta) cover(ranges idSet, all bool) error {
	live, repeats := carried(d.runs)
	switch {
	case repeats:
		return malformed("an ID is carried twice")
	case all:
		if !ranges.contains(live) {
			return malformed("a run is not covered")
		}
		d.covers, d.deleted = ranges, ranges.minus(live)
	case len(ranges) == 0:
		d.covers = live
	case len(live) == 0:
		d.covers, d.deleted = ranges, ranges
	default:
		d.deleted = ranges
		if d.covers, repeats = newIDSet(slices.Concat(live, ranges)); repeats {
			return malformed("an ID is both carried and deleted")
		}
	}
	return nil
}

// A decoder mirrors an encoder. It keeps its first error, and what it returns after that is of no use.
type decoder struct {
	columns  [columnCount]stream
	separate bool
	err      error

	sites []siteCounter
	site  int

	last  weight
	spare []lane // the steps that the header promised
}

type stream struct {
	data []byte
	read int
}

func (s *stream) rest() []byte { return s.data[s.read:] }

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

func (d *decoder) open(data []byte) {
	d.columns[colHeader].data = data
	if v := d.byte(colHeader); v > format {
		d.fail(fmt.Errorf("%w (%d; this release reads %d)", ErrNewerFormat, v, format))
	} else if v != format {
		d.fail(malformed("no format number"))
	}
}

func (d *decoder) close() error {
	left := len(d.spare)
	for i := range d.columns {
		left += len(d.columns[i].data) - d.columns[i].read
	}
	if left > 0 && d.err == nil {
		return malformed("there is more than the header counts")
	}
	return d.err
}

func (d *decoder) column(col column) *stream {
	if !d.separate {
		col = colHeader
	}
	return &d.columns[col]
}

func (d *decoder) bytes(col column, n int) []byte {
	s := d.column(col)
	if n > len(s.rest()) {
		d.fail(errTruncated)
		return nil
	}
	s.read += n
	return s.data[s.read-n : s.read]
}

func (d *decoder) byte(col column) byte {
	if b := d.bytes(col, 1); b != nil {
		return b[0]
	}
	return 0
}

func (d *decoder) uvarint(col column) uint64 {
	s := d.column(col)
	var n uint64
	for i, shift := s.read, uint(0); i < len(s.data); i, shift = i+1, shift+7 {
		b := s.data[i]
		if shift == 63 && b > 1 {
			d.fail(malformed("a number overflows"))
			return 0
		}
		n |= uint64(b&0x7f) << (shift & 63)
		if b < 0x80 {
			s.read = i + 1
			return n
		}
	}
	d.fail(errTruncated)
	return 0
}

// backed returns a count if a column has a byte for each, so that no mere claim causes an allocation.
func (d *decoder) backed(count uint64, col column) int {
	if count > uint64(len(d.column(col).rest())) {
		d.fail(errTruncated)
	}
	if d.err != nil {
		return 0
	}
	return int(count)
}

func (d *decoder) count(things string, col column) int {
	n := d.uvarint(colHeader)
	if n > maxItems {
		d.fail(tooMany(things))
	}
	return d.backed(n, col)
}

func (d *decoder) siteTable() {
	count := d.backed(d.uvarint(colHeader), colHeader)
	if d.separate && count > 2*maxItems { // each needs a step or a range
		d.fail(tooMany("steps or ranges"))
		return
	}
	table := d.bytes(colHeader, 8*count)
	d.sites = make([]siteCounter, len(table)/8)
	for i := range d.sites {
		if d.sites[i].site = binary.LittleEndian.Uint64(table[8*i:]); d.sites[i].site == 0 {
			d.fail(malformed("site 0 is the sentinels'"))
		}
	}
}

// runs reads the text, and then the paths and lengths that divide it.
func (d *decoder) runs(count int) []run {
	if count == 0 || d.err != nil {
		return nil
	}
	text := d.text()
	runs := make([]run, count)
	for i := range runs {
		w := d.path()
		size := d.uvarint(colLengths)
		switch {
		case d.err != nil:
		case size == 0:
			d.fail(malformed("an empty run"))
		case size > uint64(len(text)):
			d.fail(errTruncated)
		case !utf8.RuneStart(text[0]):
			d.fail(malformed("a run starts inside a character"))
		}
		if d.err != nil {
			return nil
		}
		r := &runs[i]
		*r, text = run{w.lane, w.c, text[:size], countChars(text[:size])}, text[size:]
		if r.end() > maxCounter {
			d.fail(errCounter)
		}
		if i > 0 && w.lane.rank(weight{runs[i-1].lane, runs[i-1].end() - 1}) > w.c {
			d.fail(malformed("runs are out of order"))
		}
		d.last.c = r.end() - 1
	}
	if text != "" {
		d.fail(malformed("there is text outside the runs"))
	}
	return runs
}

func (d *decoder) text() string {
	text := string(d.bytes(colText, d.backed(d.uvarint(colHeader), colText)))
	if !utf8.ValidString(text) {
		d.fail(malformed(errInvalidUTF8.Error()))
	}
	return text
}

func (d *decoder) ranges(count int) idSet {
	if count == 0 || d.err != nil {
		return nil
	}
	set := make(idSet, count)
	var site, last uint64
	for i := range set {
		gap := d.uvarint(colRanges)
		if gap == 0 {
			site, last = d.uvarint(colRanges), 0
			gap = d.uvarint(colRanges)
		}
		size := d.uvarint(colRanges)
		switch {
		case site >= uint64(len(d.sites)):
			d.fail(errSite)
		case gap == 0 || size == 0:
			d.fail(malformed("an empty range"))
		case gap > maxCounter || size > maxCounter || last+gap+size > maxCounter:
			d.fail(errCounter)
		case last == 0 && i > 0 && d.sites[site].site <= set[i-1].site:
			d.fail(malformed("ranges are out of order"))
		}
		if d.err != nil {
			return nil
		}
		set[i] = idRange{d.sites[site].site, last + gap, last + gap + size}
		last = set[i].to
	}
	return set
}
