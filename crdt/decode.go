package crdt

import (
	"slices"
	"unicode/utf8"
)

// UnmarshalBinary implements encoding.BinaryUnmarshaler. It is safe on bytes from
// anyone, and does not keep data. On an error d is unchanged.
func (d *Delta) UnmarshalBinary(data []byte) error {
	dec := openDecoder(data)
	defer dec.release()
	flags := dec.byte(colHeader)
	if flags&^flagsKnown != 0 {
		dec.fail(malformed("unknown flags"))
	}
	dec.siteTable()
	runCount, rangeCount, textSize := uint64(1), uint64(0), uint64(0)
	if flags&flagOneRun == 0 {
		runCount, rangeCount = dec.count("runs"), dec.count("ranges")
	}
	if runCount > 0 {
		dec.steps, textSize = int(dec.count("steps")), dec.uvarint(colHeader)
	}
	if flags&flagColumns != 0 {
		dec.expandColumns()
	} else if len(data) > maxExpanded {
		dec.fail(errExpanded)
	}
	text := dec.text(dec.backed(textSize, colText))
	runs := dec.runs(dec.backed(runCount, colShapes), text)
	ranges := dec.ranges(dec.backed(rangeCount, colRanges))
	if err := dec.close(); err != nil {
		return err
	}
	covers, deleted, err := cover(runs, ranges, flags&flagCovers != 0)
	if err == nil {
		d.runs, d.covers, d.deleted = runs, covers, deleted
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
		return nil, nil, malformed("an ID is carried twice")
	case all && !ranges.contains(live):
		return nil, nil, malformed("a run is not covered")
	case all:
		return ranges, ranges.minus(live), nil
	case len(ranges) == 0:
		return live, nil, nil
	}
	if covers, repeats = newIDSet(slices.Concat(live, ranges)); repeats {
		return nil, nil, malformed("an ID is both carried and deleted")
	}
	return covers, ranges, nil
}

// runs reads the paths and the lengths that divide text.
func (d *decoder) runs(count int, text string) []run {
	if count == 0 {
		return nil
	}
	runs := make([]run, count)
	for i := range runs {
		w := d.path()
		size := uint64(len(text))
		if i < count-1 {
			size = d.uvarint(colLengths)
		}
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
		r.lane, r.c, r.text, text = w.lane, w.c, text[:size], text[size:]
		r.chars = countChars(r.text)
		if r.end() > maxCounter {
			d.fail(errCounter)
		}
		if i > 0 && w.lane.rank(weight{runs[i-1].lane, runs[i-1].end() - 1}) > w.c {
			d.fail(malformed("runs are out of order"))
		}
		d.last.c = r.end() - 1
	}
	return runs
}

func (d *decoder) text(size int) string {
	text := string(d.bytes(colText, size))
	if !utf8.ValidString(text) {
		d.fail(malformed(errInvalidUTF8.Error()))
	}
	return text
}

func (d *decoder) ranges(count int) idSet {
	if count == 0 {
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
