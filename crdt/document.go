package crdt

import (
	"fmt"
	"math"
	"math/rand/v2"
	"unicode/utf8"
)

// A Doc is one replica of a text. Make one with New.
type Doc struct {
	tree     tree
	arena    arena
	sites    siteTable
	own      *siteIDs // once the site has edited
	alloc    allocator
	counter  uint64 // the next c
	revision uint64

	// The next Flush covers the counters since flushed and all in unflushed, less those withdrawn.
	flushed              uint64
	unflushed, withdrawn idBag
	inserted             bool // whether any of that may be live text

	// Edits cluster, so the node last edited and its neighbours are tried before the tree is searched.
	finger      *node
	fingerStart int // its position, or nowhere
	typingAt    int // where an insert would extend the finger's run, or nowhere
}

const (
	nowhere     = math.MinInt / 2
	fingerReach = 4 // nodes that are tried, from the finger on
)

// New returns an empty document. No two replicas that edit may share a site, nor
// may a replica reuse one after it has lost edits. Site 0 draws a random one,
// which is the safe choice at every launch.
func New(site uint64, opts ...Option) *Doc {
	d := &Doc{sites: siteTable{all: map[uint64]*siteIDs{}}, fingerStart: nowhere}
	d.alloc.options = options{dmax: maxDigit, base: maxDigit}
	for _, opt := range opts {
		opt(&d.alloc.options)
	}
	d.takeSite(site)
	return d
}

// takeSite makes d edit as site, from the first counter after all that it has met.
func (d *Doc) takeSite(site uint64) {
	d.unflushed.add(idRange{d.alloc.site, d.flushed, d.counter})
	for {
		d.counter = 1
		if s := d.sites.all[site]; s != nil && s.last != nil {
			d.counter = s.last.value
		}
		// Only a forged delta can use up a site's counters. Editing must outlive it.
		if site != 0 && d.counter < maxCounter/2 {
			break
		}
		site = rand.Uint64()
	}
	d.alloc.site, d.own, d.flushed, d.typingAt = site, nil, d.counter, nowhere
}

// Fork returns an independent copy that edits as site (0 draws a random one),
// with nothing to flush. It shares d's text, and so costs little.
func (d *Doc) Fork(site uint64) *Doc {
	f := New(site)
	f.alloc.options = d.alloc.options
	f.arena.held = d.arena.held
	if d.arena.sweep != nil {
		f.arena.held += 2 * d.tree.bytes // the old blocks, which f has to sweep too
	}
	d.tree.build()
	b := f.tree.builder(d.tree.nodes)
	for n := d.tree.first(); n != nil; n = n.next() {
		b.addNode(n.lane, n.c, n.text(), n.chars(), n.lines())
	}
	b.finish()
	for _, r := range d.sites.seen() {
		f.sites.of(r.site).see(r.from, r.to)
	}
	f.takeSite(f.Site())
	return f
}

// Site returns the site that d edits as.
func (d *Doc) Site() uint64 { return d.alloc.site }

// Revision returns a number that changes whenever the text does.
func (d *Doc) Revision() uint64 { return d.revision }

// Insert puts text, which must be valid UTF-8, before the code point at pos.
func (d *Doc) Insert(pos int, text string) error {
	// The commonest edit is the next key of a word.
	n, c := d.finger, d.counter
	if pos != d.typingAt || pos <= 0 || n.end() != c || !isKey(text) || !d.takesKey(n) || d.tree.bytes >= MaxSize {
		return d.insert(pos, text)
	}
	d.alloc.typedOn(c)
	d.addKey(n, text[0])
	d.own.last.value, d.counter, d.inserted = c+1, c+1, true
	d.typingAt++
	d.revision++
	return nil
}

// isKey reports whether text is one ASCII character.
func isKey(text string) bool { return len(text) == 1 && text[0] < utf8.RuneSelf }

// takesKey reports whether one more byte can extend n where it lies in the arena.
func (d *Doc) takesKey(n *node) bool {
	return n.size() < maxPiece && d.arena.endsWith(n.text(), 1) && d.arena.sweep == nil
}

func (d *Doc) addKey(n *node, key byte) {
	lines := 0
	if key == '\n' {
		lines = 1
	}
	d.arena.addByte(key)
	n.grow(1, 1, lines)
	if d.tree.changed != n { // spares the call
		d.tree.turnTo(n)
	}
	d.tree.owe(1, 1, lines)
}

func (d *Doc) insert(pos int, text string) error {
	switch {
	case pos < 0 || pos > d.tree.chars:
		return fmt.Errorf("insert at %d is out of range: the text has %d characters", pos, d.tree.chars)
	case text == "":
		return nil
	case len(text) > MaxSize-d.tree.bytes:
		return errTextSize
	}
	chars := 1
	if !isKey(text) {
		if !utf8.ValidString(text) {
			return errInvalidUTF8
		}
		chars = countChars(text)
	}

	from, to := d.counter, d.counter+uint64(chars)
	if pos == d.typingAt {
		d.alloc.typedOn(from)
		d.finger = d.addText(d.finger, weight{d.finger.lane, from}, text, chars)
		d.typingAt += chars
	} else if err := d.insertInGap(pos, text, chars); err != nil {
		return err
	}
	d.fingerStart, d.inserted = pos+chars-d.finger.chars(), true
	d.spend(to)
	return nil
}

// insertInGap chooses the weights of an insert, and leaves the finger on its last node.
func (d *Doc) insertInGap(pos int, text string, chars int) error {
	g := gap{left: begin, right: end, margins: margins{pos, d.tree.chars - pos}, from: d.counter, to: d.counter + uint64(chars)}
	var prev *node
	var offset int
	if pos > 0 {
		prev, offset = d.at(pos - 1)
		g.left = prev.weight(offset)
		offset++
	}
	if prev != nil && offset < prev.chars() {
		g.right = prev.weight(offset)
	} else if next := d.tree.after(prev); next != nil {
		g.right = next.weight(0)
	}
	if d.alloc.perCharacter {
		return d.insertEach(prev, offset, g, text)
	}

	left := g.left
	l := d.alloc.choose(&g)
	if l.depth > maxDepth {
		return errDepth
	}
	d.alloc.inserted(left, &g)
	d.split(prev, offset)
	d.finger, d.typingAt = d.addText(prev, weight{l, g.from}, text, chars), nowhere
	if g.endless {
		d.typingAt = pos + chars
	}
	return nil
}

// insertEach is insertInGap with the paper's allocator.
func (d *Doc) insertEach(prev *node, offset int, g gap, text string) error {
	runs := make([]run, 0, 1)
	for c := g.from; c < g.to; c++ {
		l := d.alloc.createWeight(g.left, g.right)
		if l.depth > maxDepth {
			return errDepth
		}
		size := skipChars(text, 1)
		runs = append(runs, run{l, c, text[:size], 1})
		g.left, text = weight{l, c}, text[size:]
	}
	d.split(prev, offset)
	for _, r := range runs {
		prev = d.addText(prev, r.first(), r.text, 1)
	}
	d.finger = prev
	return nil
}

// Delete removes n code points, from pos on.
func (d *Doc) Delete(pos, n int) error {
	if pos < 0 || n < 0 || n > d.tree.chars-pos {
		return fmt.Errorf("delete of %d at %d is out of range: the text has %d characters", n, pos, d.tree.chars)
	}
	if n == 0 {
		return nil
	}
	first, offset := d.at(pos)
	d.alloc.deleting(first, offset, n, margins{pos, d.tree.chars - pos})
	d.finger, d.fingerStart, d.typingAt = first, pos-offset, nowhere
	for {
		part := nodeSlice{first, offset, min(offset+n, first.chars())}
		if ids := part.ids(); ids.site != d.alloc.site || ids.from < d.flushed {
			d.unflushed.add(ids)
		}
		d.erase(part)
		if n -= part.to - part.from; n == 0 {
			break
		}
		first, offset = d.at(pos)
		d.finger, d.fingerStart = first, pos-offset
	}
	d.spend(d.counter + 1)
	return nil
}

// spend ends a local edit, which took the counters up to next.
func (d *Doc) spend(next uint64) {
	if d.own == nil {
		d.own = d.sites.of(d.alloc.site)
	}
	d.own.see(d.counter, next)
	d.counter = next
	d.revision++
	d.arena.tidy(&d.tree)
}

// at returns the node that holds a position below Len, and the offset in it.
func (d *Doc) at(pos int) (*node, int) {
	n, offset := d.finger, pos-d.fingerStart
	if n == nil || d.fingerStart == nowhere || d.isFar(offset) {
		return d.tree.at(pos)
	}
	for range fingerReach {
		switch {
		case offset < 0:
			n = n.prev()
			offset += n.chars()
		case offset >= n.chars():
			offset -= n.chars()
			n = n.next()
		default:
			return n, offset
		}
	}
	return d.tree.at(pos)
}

// isFar reports whether an offset from the finger passes many more nodes of the mean size than are tried.
func (d *Doc) isFar(offset int) bool {
	return max(-offset, offset-d.finger.chars())*d.tree.nodes > 4*fingerReach*d.tree.chars
}
