package crdt

import "slices"

// A Delta is some edits: a keystroke, a catch-up or a whole document. Merging
// deltas commutes and is idempotent. The zero Delta is empty.
type Delta struct {
	runs    []run // in weight order; no ID twice
	covers  idSet // the IDs of runs, and deleted
	deleted idSet // removed characters, and the deletes that removed them

	// Either of these stands in place of those three.
	key    run          // one run and nothing else, as a key makes, which so needs no allocation
	packed *packedDelta // what was decoded from columns
}

// unpacked returns d with its runs and sets.
func (d Delta) unpacked() Delta {
	switch {
	case d.key.lane != nil:
		return Delta{runs: []run{d.key}, covers: idSet{d.key.ids()}}
	case d.packed != nil:
		return d.packed.delta()
	}
	return d
}

// Empty reports whether d holds no edit.
func (d Delta) Empty() bool { return len(d.covers) == 0 && d.key.lane == nil && d.packed == nil }

// Len returns how many code points d carries. A delta that only deletes has none.
func (d Delta) Len() int {
	if d.packed != nil {
		return d.packed.chars
	}
	chars := d.key.chars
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

// oneRun returns the delta of a key.
func oneRun(r run) Delta { return Delta{key: r} }

// Flush returns the local edits made since the last Flush.
func (d *Doc) Flush() Delta {
	d.record()
	d.tree.settle() // while the nodes above the edit are still in the cache
	made, inserted := idRange{d.alloc.site, d.flushed, d.counter}, d.inserted
	d.flushed, d.inserted = d.counter, false
	onlyMade := len(d.unflushed.ranges) == 0 && len(d.withdrawn.ranges) == 0 && inserted
	if n := d.finger; onlyMade && n != nil && n.holds(made.site, made.from) && made.to <= n.end() {
		return oneRun(nodeSlice{n, int(made.from - n.c), int(made.to - n.c)}.run())
	}
	d.unflushed.add(made)
	covers := d.unflushed.take().minus(d.withdrawn.take())
	if !inserted {
		return Delta{covers: covers, deleted: covers}
	}
	var runs []run
	for part := range d.index().liveIn(covers...) {
		runs = append(runs, part.run())
	}
	live, _ := carried(runs)
	slices.SortFunc(runs, func(a, b run) int {
		if a.first().less(b.first()) {
			return -1
		}
		return 1
	})
	return Delta{runs: runs, covers: covers, deleted: covers.minus(live)}
}

// Diff returns what a holder of v lacks. The zero Version gives the whole
// document. Nothing records which delete removed what, so a Diff that is not
// empty names every deleted ID; it never holds deleted text.
func (d *Doc) Diff(v Version) Delta { return d.DiffFor(v, v) }

// Live returns the IDs of the characters that d has now.
func (d *Doc) Live() Version {
	_, live := d.runsOf(nil)
	return versionOf(live)
}

// DiffFor is Diff for a holder of v whose Live is known. It leaves out what that one has deleted
// already, so its size follows the difference. Merge it only into a document that has met all of v.
func (d *Doc) DiffFor(v, live Version) Delta {
	mine := d.Version()
	news := mine.Minus(v).ids()
	if len(news) == 0 {
		return Delta{}
	}
	runs, kept := d.runsOf(news)
	covers := news.union(live.ids().minus(kept).minus(v.Minus(mine).ids()))
	return Delta{runs: runs, covers: covers, deleted: covers.minus(kept)}
}

// runsOf returns the characters that have some IDs, in the order of the text, and the IDs of all characters.
func (d *Doc) runsOf(wanted idSet) (runs []run, live idSet) {
	for n := d.tree.first(); n != nil; n = n.next() {
		r := n.whole()
		ids := r.ids()
		live = live.extended(ids)
		for _, part := range wanted.from(ids) {
			if ids.endsBefore(part) {
				break
			}
			from, to := max(part.from, ids.from), min(part.to, ids.to)
			r.take(int(from - r.c))
			runs = append(runs, r.take(int(to-from)))
		}
	}
	live, _ = newIDSet(live)
	return runs, live
}

// Join returns one delta that has the effect of all those given. Text that one
// of them inserts and another deletes is left out.
func Join(deltas ...Delta) Delta {
	if len(deltas) == 1 {
		return deltas[0]
	}
	d := New(0)
	for i := range deltas {
		d.merge(&deltas[i])
	}
	return d.Diff(Version{})
}
