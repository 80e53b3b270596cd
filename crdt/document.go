package crdt

import (
	"math"
	"math/rand/v2"
)

// A Doc is one replica of a text. Make one with New.
type Doc struct {
	tree     tree
	arena    arena
	sites    siteTable
	alloc    allocator
	counter  uint64 // the next c
	recorded uint64 // the counters from here on are not in sites yet
	revision uint64

	// The next Flush covers the counters since flushed and all in unflushed, less those withdrawn.
	flushed              uint64
	unflushed, withdrawn idBag
	inserted             bool // whether any of that may be live text

	// Edits cluster, so each is looked for from the node last edited.
	finger      *node
	fingerStart int // its position, or nowhere

	// A key that goes on from the last edit needs no search and no choice of weight.
	typingAt   int // where an insert would extend the finger's run, or nowhere
	keysEnd    int // before this position, a byte can do that where the finger's text lies
	deletingAt int // the gap that the last edit left, if it was a delete, or nowhere
}

const nowhere = math.MinInt / 2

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
		d.counter = d.sites.nextCounter(site)
		// Only a forged delta can use up a site's counters. Editing must outlive it.
		if site != 0 && d.counter < maxCounter/2 {
			break
		}
		site = rand.Uint64()
	}
	d.alloc.site, d.recorded, d.flushed = site, d.counter, d.counter
	d.typingAt, d.deletingAt = nowhere, nowhere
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
	f.sites.adopt(d.Version())
	f.takeSite(f.Site())
	return f
}

// Site returns the site that d edits as.
func (d *Doc) Site() uint64 { return d.alloc.site }

// Revision returns a number that changes whenever the text does.
func (d *Doc) Revision() uint64 { return d.revision }

// tidy ends an edit or a merge. It lets go of deleted text, if that is due.
func (d *Doc) tidy() {
	if d.arena.isUntidy(&d.tree) {
		d.arena.move(&d.tree)
		d.keysEnd = 0
	}
}

// record brings sites up to date with the local edits. Call it before reading which IDs were met.
// Doing so at each key would take a third of its time.
func (d *Doc) record() {
	if d.recorded != d.counter {
		d.recordAll()
	}
}

// recordAll is apart so that record is inlined.
func (d *Doc) recordAll() {
	d.sites.see(idRange{d.alloc.site, d.recorded, d.counter})
	d.recorded = d.counter
}

// at returns the node that holds a position below Len, and the offset in it.
func (d *Doc) at(pos int) (*node, int) {
	if n, offset := d.finger, pos-d.fingerStart; n != nil && uint(offset) < uint(n.chars()) {
		return n, offset
	}
	return d.tree.at(pos)
}

// seek is at for an edit: it searches from the finger, and moves it. But if no
// sums above the finger need correcting, a far place is quicker to find from the root.
func (d *Doc) seek(pos int) (*node, int) {
	n, offset := d.finger, pos-d.fingerStart
	switch {
	case n == nil || d.fingerStart == nowhere || d.tree.owedChars == 0 && d.isFar(offset):
		n, offset = d.tree.at(pos)
	case uint(offset) < uint(n.chars()):
		return n, offset
	case offset == n.chars():
		n, offset = n.next(), 0
		d.tree.turnOn(d.finger, n)
	default:
		n, offset = d.tree.seek(n, offset)
	}
	d.finger, d.fingerStart, d.typingAt = n, pos-offset, nowhere
	return n, offset
}

// isFar reports whether an offset from the finger passes many nodes of the mean size.
func (d *Doc) isFar(offset int) bool {
	return max(-offset, offset-d.finger.chars())*d.tree.nodes > 16*d.tree.chars
}
