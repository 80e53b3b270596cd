package crdt

import "slices"

// A Delta is some edits: a keystroke, a catch-up or a whole document. Merging
// deltas commutes and is idempotent. The zero Delta is empty.
type Delta struct {
	runs    []run // in weight order; no ID twice
	covers  idSet // the IDs of runs, and deleted
	deleted idSet // removed characters, and the deletes that removed them
}

// Empty reports whether d holds no edit.
func (d Delta) Empty() bool { return len(d.covers) == 0 }

// Len returns how many code points d carries. A delta that only deletes has none.
func (d Delta) Len() int {
	chars := 0
	for i := range d.runs {
		chars += d.runs[i].chars
	}
	return chars
}

// carried returns the IDs of runs, and whether one came twice.
func carried(runs []run) (idSet, bool) {
	ids := make([]idRange, len(runs))
	for i := range runs {
		ids[i] = runs[i].ids()
	}
	return newIDSet(ids)
}

// Flush returns the local edits made since the last Flush.
func (d *Doc) Flush() Delta {
	d.unflushed.add(idRange{d.alloc.site, d.flushed, d.counter})
	d.flushed = d.counter
	covers := d.unflushed.take().minus(d.withdrawn.take())
	var runs []run
	for part := range d.sites.liveIn(covers...) {
		runs = append(runs, part.run())
	}
	live, _ := carried(runs)
	slices.SortFunc(runs, func(a, b run) int {
		if a.first().less(b.first()) {
			return -1
		}
		return 1
	})
	return Delta{runs, covers, covers.minus(live)}
}

// Diff returns what a holder of v lacks. The zero Version gives the whole
// document. Nothing records which delete removed what, so a Diff that is not
// empty names every deleted ID; it never holds deleted text.
func (d *Doc) Diff(v Version) Delta {
	seen := d.sites.seen()
	if v.seen.contains(seen) {
		return Delta{}
	}
	var runs []run
	var lacking idSet
	for n := d.tree.after(nil); n != nil; n = n.next() {
		r := n.whole()
		lacking = v.seen.from(r.ids()).appendMissing(lacking[:0], r.ids())
		for _, ids := range lacking {
			r.take(int(ids.from - r.c))
			runs = append(runs, r.take(int(ids.to-ids.from)))
		}
	}
	var live idSet
	for part := range d.sites.liveIn(seen...) {
		live = live.extended(part.ids())
	}
	deleted := seen.minus(live)
	known := live.minus(live.minus(v.seen))
	return Delta{runs, seen.minus(known), deleted}
}

// Join returns one delta that has the effect of all those given. Text that one
// of them inserts and another deletes is left out.
func Join(deltas ...Delta) Delta {
	if len(deltas) == 1 {
		return deltas[0]
	}
	d := New(0)
	for _, delta := range deltas {
		d.merge(delta)
	}
	return d.Diff(Version{})
}
