package crdt

import (
	"bytes"
	"slices"
	"sync"
)

// Columns are kept expanded if they take no more than expandedAnyway, plus expandedEach for each byte received.
const expandedAnyway, expandedEach = 2 * chunkSize, 16

// marksEach is how many IDs a check may mark, for each range that it might hold instead.
const marksEach = 64

// A packedDelta is a delta in columns that has been checked and not yet built.
// Checking needs little memory however many runs there are, and reading the text needs no runs.
type packedDelta struct {
	header
	sites   []siteCounter
	columns [columnCount]stream // none of them read
	window  int                 // how many ranges a check may hold

	chars  int
	covers idSet // nil if it has more ranges than bytes were received

	// Each is worked out once, when first needed.
	text    func() string
	allRuns func() []run
	delta   func() Delta
}

// packedDelta reads the columns that follow a header into out, unless there is an error.
func (d *decoder) packedDelta(h header, out *Delta) error {
	received := len(d.columns[colHeader].data)
	columns, total := d.findColumns()
	if size := columns[colText].toCome; size < h.textSize {
		d.fail(errTruncated)
	} else if size > h.textSize {
		d.fail(errSurplus)
	}
	if d.err != nil {
		return d.err
	}
	for col := range columns {
		if total <= expandedAnyway+expandedEach*received {
			d.expand(&columns[col])
		} else {
			columns[col].chunks = bytes.Clone(columns[col].chunks)
		}
	}
	if d.err != nil {
		return d.err
	}
	p := &packedDelta{header: h, sites: slices.Clone(d.sites), columns: columns, window: minWindow + received}
	if err := p.check(received); err != nil {
		return err
	}
	p.text, p.allRuns, p.delta = sync.OnceValue(p.readText), sync.OnceValue(p.readRuns), sync.OnceValue(p.readDelta)
	*out = (Delta{})
	if h.runs+h.ranges > 0 {
		out.packed = p
	}
	return nil
}

// rewind puts d at the start of the columns. It keeps the room that d has for chunks.
func (p *packedDelta) rewind(d *decoder) *decoder {
	columns := p.columns
	for col := range columns {
		if columns[col].toCome > 0 {
			columns[col].data = d.columns[col].data[:0]
		}
	}
	*d = decoder{columns: columns, separate: ^0, sites: append(d.sites[:0], p.sites...), levels: d.levels[:0], steps: p.steps}
	return d
}

// check reads all of p, and notes its length and, if they have no more ranges than keep, the IDs that it covers.
func (p *packedDelta) check(keep int) (err error) {
	if p.flags&flagCovers != 0 && p.ranges <= keep {
		d := p.rewind(new(decoder))
		covers := d.ranges(p.ranges)
		if marks := newIDMarks(covers, marksEach*uint64(p.window)); marks != nil {
			p.covers = covers
			return p.checkByMarks(d, marks)
		}
	}
	complete := true
	p.chars, err = p.scan(func(r idRange) {
		complete = complete && len(p.covers) < keep
		if complete {
			p.covers = p.covers.extended(r)
		}
	})
	if !complete {
		p.covers = nil
	}
	return err
}

// checkByMarks is check for the usual saved document, which lists all the IDs that it covers. The ranges have been read.
func (p *packedDelta) checkByMarks(d *decoder, marks *idMarks) error {
	for left := d.backed(uint64(p.runs), colShapes); left > 0 && d.err == nil; left-- {
		if ids, _ := d.scanRun(left == 1); d.err == nil {
			d.err = marks.mark(ids)
			p.chars += int(ids.to - ids.from)
		}
	}
	return d.close()
}

// eachCovered visits the IDs that p covers, in order.
func (p *packedDelta) eachCovered(visit func(idRange)) {
	if p.covers == nil {
		must(p.scan(visit))
	}
	for _, r := range p.covers {
		visit(r)
	}
}

// scan checks the runs and the ranges, visits the IDs covered, and returns the
// code points carried. It reads the columns once for each window of IDs.
func (p *packedDelta) scan(covered func(idRange)) (chars int, err error) {
	d := p.rewind(new(decoder))
	runs, ranges := d.backed(uint64(p.runs), colShapes), d.backed(uint64(p.ranges), colRanges)
	// With no runs the ranges are both all that is covered and all that is deleted.
	rangesCover, items := p.flags&flagCovers != 0 || runs == 0, runs
	if !rangesCover {
		items += ranges
	}
	for ids := newIDWindow(min(items, p.window)); ; p.rewind(d) {
		chars = 0
		for i := 0; i < runs && d.err == nil; i++ {
			r, _ := d.scanRun(i == runs-1)
			ids.add(r)
			chars += int(r.to - r.from)
		}
		if !rangesCover {
			d.eachRange(ranges, ids.add)
		}
		live := ids.set()
		if rangesCover {
			d.eachRange(ranges, func(r idRange) {
				for len(live) > 0 && r.contains(live[0]) {
					live = live[1:]
				}
				if ids.isLast() {
					covered(r)
				}
			})
		}
		switch err := d.close(); {
		case err != nil:
			return 0, err
		case ids.repeats:
			return 0, errRepeat
		case rangesCover && len(live) > 0:
			return 0, errUncovered
		}
		for _, r := range live {
			covered(r)
		}
		if !ids.advance() {
			return chars, nil
		}
	}
}

func (p *packedDelta) readText() string {
	text := p.columns[colText]
	new(decoder).expand(&text)
	return asString(text.data)
}

func (p *packedDelta) readRuns() []run {
	d, text := p.rewind(new(decoder)), p.text()
	d.columns[colText] = stream{data: asBytes(text)}
	if p.chars == len(text) {
		d.ascii = len(text)
	}
	return d.runs(p.runs, text)
}

func (p *packedDelta) readDelta() Delta {
	runs := p.allRuns()
	covers, deleted, _ := cover(runs, p.rewind(new(decoder)).ranges(p.ranges), p.flags&flagCovers != 0) // it has been checked
	return Delta{runs: runs, covers: covers, deleted: deleted}
}
