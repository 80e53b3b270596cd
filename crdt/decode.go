package crdt

import (
	"slices"
	"unicode/utf8"
)

var (
	errRepeat    = malformed("an ID is carried twice, or both carried and deleted")
	errUncovered = malformed("a run is not covered")
)

// UnmarshalBinary implements encoding.BinaryUnmarshaler. It is safe on bytes from
// anyone, and does not keep data. On an error d is unchanged.
//
// It checks everything, in memory proportional to data plus a few MB. A delta
// that compressed well is expanded only when it is used: see [PieceDecoder].
func (d *Delta) UnmarshalBinary(data []byte) error {
	dec := decoders.Get().(*decoder)
	if dec.key.again(data, d) {
		decoders.Put(dec)
		return nil
	}
	defer dec.release()
	dec.open(data)
	return dec.delta(dec.header(), d)
}

// delta reads what follows a header into out, unless there is an error.
func (d *decoder) delta(h header, out *Delta) error {
	if h.flags&flagColumns != 0 {
		return d.packedDelta(h, out)
	}
	stream := &d.columns[colHeader]
	if len(stream.data) > maxExpanded {
		d.fail(errExpanded)
	}
	d.columns[colText].data = d.bytes(h.textSize)
	text, pathAt := string(d.columns[colText].data), stream.read
	if h.runs == 1 && h.ranges == 0 && h.flags&flagCovers == 0 {
		r := d.run(text, true)
		if err := d.close(); err != nil {
			return err
		}
		d.key.remember(stream.data[:h.textSizeAt], stream.data[pathAt:], r.first(), d.usual)
		*out = oneRun(r)
		return nil
	}
	runs := d.runs(d.backed(uint64(h.runs), colShapes), text)
	ranges := d.ranges(d.backed(uint64(h.ranges), colRanges))
	if err := d.close(); err != nil {
		return err
	}
	covers, deleted, err := cover(runs, ranges, h.flags&flagCovers != 0)
	if err == nil {
		*out = Delta{runs: runs, covers: covers, deleted: deleted}
	}
	return err
}

// cover works out a delta's two sets from its runs and one of them: all that it covers, or only the deleted.
func cover(runs []run, ranges idSet, all bool) (covers, deleted idSet, err error) {
	if len(runs) == 0 {
		return ranges, ranges, nil
	}
	live, repeats := carried(runs)
	switch {
	case repeats:
		return nil, nil, errRepeat
	case all && !ranges.contains(live):
		return nil, nil, errUncovered
	case all:
		return ranges, ranges.minus(live), nil
	case len(ranges) == 0:
		return live, nil, nil
	}
	covers, repeats = newIDSet(slices.Concat(live, ranges))
	if repeats {
		return nil, nil, errRepeat
	}
	return covers, ranges, nil
}

// runs reads the paths and the lengths that divide text, which is all of the text column.
func (d *decoder) runs(count int, text string) []run {
	if count == 0 {
		return nil
	}
	runs := make([]run, count)
	for i := range runs {
		runs[i] = d.run(text, i == count-1)
		text = text[len(runs[i].text):]
	}
	return runs
}

// run reads the run at the start of text.
func (d *decoder) run(text string, last bool) run {
	ids, size := d.scanRun(last)
	if d.err != nil {
		return run{}
	}
	return run{d.lane(), ids.from, text[:size], int(ids.to - ids.from)}
}

// scanRun reads and checks a run, and returns its IDs and its bytes. The last run has the rest of the text.
func (d *decoder) scanRun(last bool) (ids idRange, size int) {
	d.scanPath()
	text := &d.columns[colText]
	size = text.left()
	if !last {
		size = int(min(d.uvarint(colLengths), maxExpanded+1))
	}
	chars := size
	switch {
	case size == 0:
		d.fail(malformed("an empty run"))
	case size <= d.ascii:
		d.ascii, text.read = d.ascii-size, text.read+size
	default:
		chars = d.scanText(size)
	}
	if d.err != nil {
		return idRange{}, 0
	}
	end := &d.levels[len(d.levels)-1]
	ids = idRange{end.site, end.c, end.c + uint64(chars)}
	if ids.to > maxCounter {
		d.fail(errCounter)
	}
	end.c = ids.to - 1
	return ids, size
}

// scanText checks so many bytes of the text, and returns their code points.
func (d *decoder) scanText(size int) (chars int) {
	s := &d.columns[colText]
	for size > 0 && d.err == nil {
		piece := s.rest()[:min(size, len(s.rest()))]
		cutShort := len(piece) < size
		if cutShort {
			piece = withoutLastChar(piece) // the next chunk may have the rest of it
		}
		s.read, size = s.read+len(piece), size-len(piece)
		chars += countChars(asString(piece))
		switch {
		case utf8.Valid(piece):
		case len(s.rest()) > 0 && !utf8.RuneStart(s.rest()[0]):
			d.fail(malformed("a run starts inside a character"))
		default:
			d.fail(malformed(errInvalidUTF8.Error()))
		}
		if cutShort {
			d.refill(s)
		}
	}
	d.ascii = asciiBytes(s.rest())
	return chars
}

func withoutLastChar(text []byte) []byte {
	for i := len(text) - 1; i >= max(len(text)-utf8.UTFMax, 0); i-- {
		if utf8.RuneStart(text[i]) {
			return text[:i]
		}
	}
	return text
}

func (d *decoder) ranges(count int) idSet {
	if count == 0 {
		return nil
	}
	set := make(idSet, 0, count)
	d.eachRange(count, func(r idRange) { set = append(set, r) })
	return set
}

// eachRange reads and checks the ranges of a set.
func (d *decoder) eachRange(count int, visit func(idRange)) {
	var index, last, lastSite uint64
	for range count {
		gap := d.uvarint(colRanges)
		if gap == 0 {
			index, last = d.uvarint(colRanges), 0
			gap = d.uvarint(colRanges)
		}
		size := d.uvarint(colRanges)
		switch {
		case index >= uint64(len(d.sites)):
			d.fail(errSite)
		case gap == 0 || size == 0:
			d.fail(malformed("an empty range"))
		case gap > maxCounter || size > maxCounter || last+gap+size > maxCounter:
			d.fail(errCounter)
		case last == 0 && d.sites[index].site <= lastSite:
			d.fail(malformed("ranges are out of order"))
		}
		if d.err != nil {
			return
		}
		r := idRange{d.sites[index].site, last + gap, last + gap + size}
		visit(r)
		lastSite, last = r.site, r.to
	}
}
