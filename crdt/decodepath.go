package crdt

var (
	errCounter = malformed("a counter is 0 or near overflow")
	errSite    = malformed("a site is not in the table")
)

// path reads the weight of a character.
func (d *decoder) path() weight {
	shape := d.byte(colShapes)
	dropped, added := d.shapeHalf(shape>>4), d.shapeHalf(shape&15)
	kept := -dropped
	if d.last.lane != nil {
		kept += d.last.lane.depth
	}
	switch {
	case kept+added > maxDepth:
		d.fail(errDepth)
	case kept < 0 || kept+added == 0 || int(added) > d.steps:
		d.fail(malformed("a path does not follow from the one before"))
	}
	if d.err != nil {
		return weight{}
	}

	var w weight
	var root *stem
	if kept == 0 {
		if s := d.stem(); d.recent[0] != nil && *d.recent[0].stem == s {
			root = d.recent[0].stem
		} else {
			root = new(s)
		}
	} else {
		w = d.advance(d.last.cut(kept))
		root = w.lane.stem
	}
	for depth := kept; depth < kept+added; depth++ {
		s, c := d.step()
		recent := &d.recent[uint32(depth)%uint32(len(d.recent))]
		if l := *recent; l == nil || l.prefix() != w || l.stem != root || (step{l.digit, l.site, l.number}) != s {
			*recent = newLane(root, w, s)
		}
		w = weight{*recent, c}
	}
	d.steps -= int(added)
	if w.c == 0 || w.c == infinity {
		d.fail(malformed("a path does not end in an ID"))
	}
	d.last = w
	return w
}

func (d *decoder) shapeHalf(half byte) int32 {
	if half < shapeEscape {
		return int32(half)
	}
	return shapeEscape + int32(min(d.uvarint(colRare), maxDepth))
}

func (d *decoder) stem() stem {
	p := d.uvarint(colRare)
	if p == 0 && d.last.lane != nil {
		last := d.last.lane.stem
		return stem{last.f, last.sn + unzigzag(d.uvarint(colRare))}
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

// advance reads how far the path has moved on in the last lane that it keeps.
func (d *decoder) advance(w weight) weight {
	code := d.uvarint(colAdvances)
	switch {
	case w.lane.site == 0 && code != 1:
		d.fail(errZeroStep)
	case code == 0:
		w.c = infinity
	case code > maxCounter || w.c+code > maxCounter:
		d.fail(errCounter)
	default:
		w.c += code - 1
	}
	return w
}

// errZeroStep keeps the zero step the least of all, which is what leaves room in every gap.
var errZeroStep = malformed("a step of site 0 is not zero")

func (d *decoder) step() (s step, c uint64) {
	tag, advance := d.uvarint(colSteps), uint64(0)
	if tag&stepUsual != 0 {
		s.digit, advance, tag = usualDigit, tag>>1, stepUsual
	} else if s.digit = mirror(uint32(tag >> stepFlagBits)); tag>>stepFlagBits > maxDigit {
		d.fail(malformed("a digit past the base"))
	}
	if tag&stepSite != 0 {
		index := d.uvarint(colRare)
		if index == 0 {
			if tag != stepSite {
				d.fail(errZeroStep)
			}
			return step{}, 0
		}
		d.site = int(min(index-1, uint64(len(d.sites))))
	}
	if d.site >= len(d.sites) {
		d.fail(errSite)
		return step{}, 0
	}
	site := &d.sites[d.site]
	s.site = site.site
	if tag&stepNumber != 0 {
		s.number = unzigzag(d.uvarint(colRare))
	}
	if tag&stepInfinite != 0 {
		return s, infinity
	}
	if tag != stepUsual {
		advance = uint64(unzigzag(d.uvarint(colCounters)))
	}
	if site.c += advance; site.c == 0 || site.c >= maxCounter {
		d.fail(errCounter)
	}
	return s, site.c
}
