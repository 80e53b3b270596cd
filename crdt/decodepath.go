package crdt

import (
	"cmp"
	"slices"
)

var (
	errCounter = malformed("a counter is 0 or near overflow")
	errSite    = malformed("a site is not in the table")
)

// A level is a whole step of a path.
type level struct {
	step
	c uint64
}

func (l *level) compare(m *level) int {
	switch {
	case l.digit != m.digit:
		return cmp.Compare(l.digit, m.digit)
	case l.site != m.site:
		return cmp.Compare(l.site, m.site)
	case l.number != m.number:
		return cmp.Compare(l.number, m.number)
	}
	return cmp.Compare(l.c, m.c)
}

// path reads the weight of a character.
func (d *decoder) path() weight {
	d.scanPath()
	if d.err != nil {
		return weight{}
	}
	return weight{d.lane(), d.levels[len(d.levels)-1].c}
}

// scanPath reads a path into d.levels, and checks that it does not lie before
// the last one. It makes no lanes, so a document can be checked without building it.
func (d *decoder) scanPath() {
	shape := d.byte(colShapes)
	dropped, added := d.shapeHalf(shape>>4), d.shapeHalf(shape&15)
	before := len(d.levels)
	kept := before - dropped
	switch {
	case kept+added > maxDepth:
		d.fail(errDepth)
	case kept < 0 || kept+added == 0 || added > d.steps:
		d.fail(malformed("a path does not follow from the one before"))
	}
	if d.err != nil {
		return
	}

	order := 1 // against the last path; 0 for as long as they agree
	if kept > 0 {
		order = d.advance(&d.levels[kept-1])
	} else {
		root := d.stem()
		if before > 0 {
			order = root.compare(&d.root)
		}
		d.root = root
	}
	if more := kept + added - before; more > 0 {
		d.levels = slices.Grow(d.levels, d.backed(uint64(more), colSteps))
	}
	if d.err != nil {
		return
	}
	d.levels = d.levels[:kept+added]
	for depth := kept; depth < kept+added && d.err == nil; depth++ {
		if l := &d.levels[depth]; order == 0 && depth < before {
			old := *l
			d.step(l)
			order = l.compare(&old)
		} else {
			d.step(l)
		}
	}
	if d.err != nil {
		return
	}
	d.made, d.steps = min(d.made, kept), d.steps-added
	if c := d.levels[kept+added-1].c; c == 0 || c == infinity {
		d.fail(malformed("a path does not end in an ID"))
	}
	if isPrefix := order == 0 && kept+added < before; order < 0 || isPrefix {
		d.fail(malformed("runs are out of order"))
	}
}

// lane returns the lane of the path last scanned.
func (d *decoder) lane() *lane {
	var root *stem
	var prefix weight
	if len(d.lanes) > 0 && *d.lanes[0].stem == d.root {
		root = d.lanes[0].stem
	} else {
		root = new(d.root)
	}
	if d.made > 0 {
		prefix = weight{d.lanes[d.made-1], d.levels[d.made-1].c}
	}
	if more := len(d.levels) - len(d.lanes); more > 0 {
		d.lanes = append(d.lanes, make([]*lane, more)...)
	}
	for depth := d.made; depth < len(d.levels); depth++ {
		s := d.levels[depth].step
		if l := d.lanes[depth]; l == nil || l.prefix() != prefix || l.stem != root || (step{l.digit, l.site, l.number}) != s {
			d.lanes[depth] = newLane(root, prefix, s)
		}
		prefix = weight{d.lanes[depth], d.levels[depth].c}
	}
	d.made = len(d.levels)
	return prefix.lane
}

func (d *decoder) shapeHalf(half byte) int {
	if half < shapeEscape {
		return int(half)
	}
	return shapeEscape + int(min(d.uvarint(colRare), maxDepth))
}

func (d *decoder) stem() stem {
	p := d.uvarint(colRare)
	if p == 0 && len(d.levels) > 0 {
		return stem{d.root.f, d.root.sn + unzigzag(d.uvarint(colRare))}
	}
	q := d.uvarint(colRare)
	switch {
	case p == 0 || q == 0:
		d.fail(malformed("a sentinel's fraction"))
	case p >= maxDigit || q >= maxDigit:
		d.fail(malformed("a fraction past Dmax"))
	case gcd(uint32(p), uint32(q)) != 1:
		d.fail(malformed("an unreduced fraction"))
	}
	return stem{fraction{uint32(p), uint32(q)}, unzigzag(d.uvarint(colRare))}
}

// advance reads how far the path has moved on in the last step that it keeps. It returns 1 if at all, and otherwise 0.
func (d *decoder) advance(l *level) int {
	code, before := d.uvarint(colAdvances), l.c
	switch {
	case l.site == 0 && code != 1:
		d.fail(errZeroStep)
	case code == 0:
		l.c = infinity
	case code > maxCounter || l.c+code > maxCounter:
		d.fail(errCounter)
	default:
		l.c += code - 1
	}
	return int(min(l.c-before, 1))
}

// errZeroStep keeps the zero step the least of all, which is what leaves room in every gap.
var errZeroStep = malformed("a step of site 0 is not zero")

func (d *decoder) step(l *level) {
	*l = level{}
	tag, advance := d.uvarint(colSteps), uint64(0)
	d.usual = tag&stepUsual != 0
	if d.usual {
		l.digit, advance, tag = usualDigit, tag>>1, stepUsual
	} else if l.digit = mirror(uint32(tag >> stepFlagBits)); tag>>stepFlagBits > maxDigit {
		d.fail(malformed("a digit past the base"))
	}
	if tag&stepSite != 0 {
		index := d.uvarint(colRare)
		if index == 0 {
			if tag != stepSite {
				d.fail(errZeroStep)
			}
			return
		}
		d.site = int(min(index-1, uint64(len(d.sites))))
	}
	if d.site >= len(d.sites) {
		d.fail(errSite)
		return
	}
	site := &d.sites[d.site]
	l.site = site.site
	if tag&stepNumber != 0 {
		l.number = unzigzag(d.uvarint(colRare))
	}
	if tag&stepInfinite != 0 {
		l.c = infinity
		return
	}
	if tag != stepUsual {
		advance = uint64(unzigzag(d.uvarint(colCounters)))
	}
	site.c += advance
	if site.c == 0 || site.c >= maxCounter {
		d.fail(errCounter)
	}
	l.c = site.c
}
