package crdt

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sync"
)

// A decoder mirrors an encoder. It keeps its first error, and what it returns after that is of no use.
type decoder struct {
	columns  [columnCount]stream
	separate column // a mask: all ones, or 0 if every field is in the header's stream
	err      error

	sites []siteCounter
	site  int

	// The last path, up to the end of its run.
	root   stem
	levels []level
	usual  bool // whether its last step had the short form
	steps  int  // that the header promised, and have yet to come

	// lanes is the lanes last made at each depth, by this decoder in any message.
	// One key's path is nearly the last one's, and then costs few allocations.
	lanes []*lane
	made  int // how many of them are the last path's

	ascii int // bytes of text ahead that are known to be ASCII
	key   lastKey
}

// keptLevels bounds the sites and the steps that an idle decoder has room for.
const keptLevels = 64

var decoders = sync.Pool{New: func() any { return new(decoder) }}

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

// openDecoder reads the format number. Call release when done.
func openDecoder(data []byte) *decoder {
	d := decoders.Get().(*decoder)
	d.open(data)
	return d
}

func (d *decoder) open(data []byte) {
	d.columns[colHeader].data = data
	if v := d.byte(colHeader); v > format {
		d.fail(fmt.Errorf("%w (%d; this release reads %d)", ErrNewerFormat, v, format))
	} else if v != format {
		d.fail(malformed("no format number"))
	}
}

func (d *decoder) release() {
	if d.separate != 0 || max(cap(d.sites), cap(d.levels)) > keptLevels {
		*d = decoder{}
	}
	header, text := &d.columns[colHeader], &d.columns[colText]
	header.data, header.read, text.data, text.read = nil, 0, nil, 0
	d.err, d.sites = nil, d.sites[:0]
	d.site, d.levels, d.steps, d.made, d.ascii = 0, d.levels[:0], 0, 0, 0
	decoders.Put(d)
}

func (d *decoder) close() error {
	left := d.steps + d.columns[colHeader].left()
	for col := colHeader + 1; d.separate != 0 && col < columnCount; col++ {
		left += d.columns[col].left()
	}
	if left > 0 && d.err == nil {
		return errSurplus
	}
	return d.err
}

func (d *decoder) count(things string) uint64 {
	n := d.uvarint(colHeader)
	if n > maxItems {
		d.fail(tooMany(things))
		return 0
	}
	return n
}

func (d *decoder) siteTable() {
	table := d.bytes(8 * d.backed(d.uvarint(colHeader), colHeader))
	for d.sites = slices.Grow(d.sites, len(table)/8); len(table) > 0; table = table[8:] {
		site := binary.LittleEndian.Uint64(table)
		if site == 0 {
			d.fail(malformed("site 0 is the sentinels'"))
		}
		d.sites = append(d.sites, siteCounter{site: site})
	}
}

// A header is a delta's flags and counts.
type header struct {
	flags               byte
	runs, ranges, steps int
	textSize            int
	textSizeAt          int // where that number is
}

func (d *decoder) header() header {
	h := header{flags: d.byte(colHeader), runs: 1}
	if h.flags&^flagsKnown != 0 {
		d.fail(malformed("unknown flags"))
	}
	d.siteTable()
	if h.flags&flagOneRun == 0 {
		h.runs, h.ranges = int(d.count("runs")), int(d.count("ranges"))
	}
	if h.runs > 0 {
		h.steps = int(d.count("steps"))
		h.textSizeAt = d.columns[colHeader].read
		h.textSize = int(min(d.uvarint(colHeader), maxExpanded+1))
	}
	d.steps = h.steps
	return h
}
