package crdt

const (
	// After maxJumps inserts in a row that were far from a site's last, that place is no longer tried first.
	maxJumps = 4
	// forebearReach is how many steps of a path are looked up by ID before the tree is searched.
	forebearReach = 3
)

// Merge applies a delta, from any replica and in any order. It is all or
// nothing, and in this release always succeeds: a Delta is checked when it is
// decoded, and none is refused for the size of its result.
func (d *Doc) Merge(delta Delta) error {
	d.merge(&delta)
	return nil
}

func (d *Doc) merge(delta *Delta) {
	d.record()
	switch key := &delta.key; {
	case key.lane != nil && d.mergeKey(key):
		return
	case key.lane != nil:
		d.addUnseen(key)
		d.meet(key.ids())
	case delta.packed == nil:
		d.mergeRuns(delta)
	case d.sites.isEmpty():
		d.load(delta.packed)
		return
	default:
		d.mergeRuns(new(delta.unpacked()))
	}
	d.tidy()
}

// mergeKey is merge for the commonest delta: the next key of another site's word. It declines anything else.
func (d *Doc) mergeKey(key *run) bool {
	site := d.sites.of(key.lane.site)
	n := site.finger
	if n == nil || site.jumps == maxJumps || n.chars() == 0 || n.end() != key.c || site.last.value != key.c || site.site == d.alloc.site {
		return false
	}
	if n.lane.hash != key.lane.hash || !isKey(key.text) || !d.takesKey(n) || roomBefore(n.next(), n.lane) <= key.c {
		return false
	}
	d.changing()
	d.finger, site.last.value = n, key.c+1
	d.tree.turnTo(n)
	d.tree.addKey(newlines(key.text[0]))
	d.arena.addByte(key.text[0])
	return true
}

func (d *Doc) mergeRuns(delta *Delta) {
	if len(delta.runs) > 1 && d.sites.isEmpty() {
		d.changing()
		size := textSize(delta.runs)
		d.fill(delta.runs, size)
		if size < shareFrom {
			d.arena.move(&d.tree) // a little text may be scattered over another document's blocks
		}
	} else {
		for _, ids := range delta.deleted {
			if len(delta.deleted) <= manySites || d.index().known(ids.site) != nil { // a site with no text needs no entry
				d.removeIDs(ids)
			}
		}
		for i := range delta.runs {
			d.addUnseen(&delta.runs[i])
		}
	}
	d.meet(delta.covers...)
}

// meet adds IDs to the version. If some are the site's own and yet to be used, it goes on after them.
func (d *Doc) meet(covers ...idRange) {
	if len(covers) > manySites {
		covers = d.sites.seeShared(covers, d.alloc.site)
	}
	overtaken := false
	for _, ids := range covers {
		d.sites.see(ids)
		overtaken = overtaken || ids.site == d.alloc.site && ids.to > d.counter
	}
	if overtaken {
		d.takeSite(d.alloc.site)
	}
}

// load is merge for a document that has met nothing. The tree is left until it is needed.
func (d *Doc) load(p *packedDelta) {
	if p.chars > 0 {
		d.changing()
		d.tree = tree{unbuilt: p, chars: p.chars, bytes: p.textSize, nodes: p.runs}
		d.arena.held, d.sites.indexed = p.textSize, false
	}
	switch {
	case len(p.sites) <= manySites:
		p.eachCovered(d.sites.see)
	case p.covers != nil:
		d.sites.shared = share(p.covers)
	default:
		covers := make(idSet, 0, len(p.sites))
		p.eachCovered(func(ids idRange) { covers = covers.extended(ids) })
		d.sites.shared = share(covers)
	}
	if d.sites.nextCounter(d.alloc.site) > 1 {
		d.takeSite(d.alloc.site)
	}
}

// Removes returns how many of d's characters merging a delta would remove.
func (d *Doc) Removes(delta Delta) int {
	count := 0
	for part := range d.index().liveIn(delta.unpacked().deleted...) {
		count += part.to - part.from
	}
	return count
}

// changing drops what local edits remember, before a peer's edit changes the text.
func (d *Doc) changing() {
	d.revision++
	d.fingerStart, d.typingAt, d.deletingAt, d.alloc.deleted = nowhere, nowhere, nowhere, weight{}
}

func (d *Doc) removeIDs(ids idRange) {
	site := d.sites.of(ids.site)
	if site.last == nil {
		return
	}
	for ids.to = min(ids.to, site.last.value); ids.from < ids.to; {
		part := d.firstLive(site, ids)
		if part.node == nil {
			return
		}
		gone := part.ids()
		// The character may have left by Diff before its Flush. Were the Flush to
		// cover it now, it would remove the character without the ID of the delete.
		if len(d.unflushed.ranges) > 0 || gone.site == d.alloc.site && gone.to > d.flushed {
			d.withdrawn.add(gone)
		}
		d.changing()
		d.erase(part)
		ids.from = gone.to
	}
}

// firstLive returns the first live characters among ids, with a nil node if there are none.
func (d *Doc) firstLive(site *siteIDs, ids idRange) nodeSlice {
	if n := d.finger; n != nil && n.holds(ids.site, ids.from) {
		return nodeSlice{n, int(ids.from - n.c), int(min(ids.to, n.end()) - n.c)}
	}
	d.index()
	return site.firstLive(ids.from, ids.to)
}

func (d *Doc) addUnseen(r *run) {
	site := d.sites.of(r.lane.site)
	for c, text := r.c, r.text; text != ""; {
		from, to := site.firstUnseen(c, r.end())
		if from == to {
			return
		}
		if from > c {
			text = text[skipChars(text, int(from-c)):]
		}
		size := len(text)
		if to < r.end() {
			size = skipChars(text, int(to-from))
		}
		d.place(site, weight{r.lane, from}, text[:size], int(to-from))
		c, text = to, text[size:]
	}
}

// place adds a run of unseen characters, around any that came before it and lie inside it.
func (d *Doc) place(site *siteIDs, w weight, text string, chars int) {
	d.changing()
	for chars > 0 {
		prev, next, room := d.openGap(site, w)
		count, size := chars, len(text)
		if room < w.c+uint64(chars) {
			count = int(room - w.c)
			size = skipChars(text, count)
		}
		if prev == site.finger {
			site.jumps = 0
		}
		if prev != nil && prev.lane.hash == w.lane.hash {
			w.lane = prev.lane
		} else {
			w.lane = adopt(w.lane, prev, next)
		}
		d.finger = d.addText(prev, next, w, text[:size], count)
		site.finger = d.finger
		d.rejoin(d.finger, next)
		w.c, text, chars = w.c+uint64(count), text[size:], chars-count
	}
}

// openGap returns the nodes on either side of w, splitting one if need be, and
// the first c of w's lane that lies past that gap.
func (d *Doc) openGap(site *siteIDs, w weight) (prev, next *node, room uint64) {
	if site.jumps < maxJumps {
		prev, next, room = d.gapBeside(site.finger, w)
		if room > 0 {
			site.jumps = 0
			return prev, next, room
		}
		site.jumps++
	}
	var count int
	if parent := d.forebear(w); parent != nil {
		prev, next, room = d.gapBeside(parent, w)
		if room > 0 {
			return prev, next, room
		}
		prev, count = beforeFrom(parent.next(), w)
	} else {
		prev, next, room = d.gapBeside(d.finger, w)
		if room > 0 {
			return prev, next, room
		}
		prev, count = d.tree.before(w)
	}
	next = d.split(prev, count)
	return prev, next, roomBefore(next, w.lane)
}

// gapBeside tries a guess. It is openGap if w lies in n or next to it, and otherwise returns no room.
func (d *Doc) gapBeside(n *node, w weight) (prev, next *node, room uint64) {
	if n == nil || n.chars() == 0 {
		return nil, nil, 0
	}
	count := n.charsBefore(w)
	if count == 0 {
		prev = n.prev()
		if prev != nil && prev.charsBefore(w) < prev.chars() {
			return nil, nil, 0
		}
		return prev, n, roomBefore(n, w.lane)
	}
	next = d.split(n, count)
	room = roomBefore(next, w.lane)
	if room <= w.c {
		return nil, nil, 0
	}
	return n, next, room
}

// forebear finds by ID a node shortly before w: the one that it was typed into, or an earlier one of that lane.
// If those are deleted it tries the lanes above. It may return nil.
func (d *Doc) forebear(w weight) *node {
	for range forebearReach {
		w = w.lane.prefix()
		if w.lane == nil {
			break
		}
		if site := d.index().known(w.lane.site); site != nil {
			if e := site.live.at(site.live.seek(w.c)); e != nil {
				n := e.value
				n.prefetchAround()
				if n.c <= w.c && n.lane.hash == w.lane.hash {
					return n
				}
			}
		}
	}
	return nil
}

func roomBefore(next *node, l *lane) uint64 {
	if next == nil {
		return infinity
	}
	return l.rank(next.weight(0))
}

// adopt returns an equal of an arriving lane that shares all the memory it can
// with the neighbours. No other node's path has more in common with it.
func adopt(l *lane, neighbours ...*node) *lane {
	var base *lane
	for _, n := range neighbours {
		if n == nil {
			continue
		}
		if n.lane.hash == l.hash {
			return n.lane
		}
		if shared := n.lane.common(l); shared != nil && (base == nil || shared.depth > base.depth) {
			base = shared
		}
	}
	if base == nil {
		return l
	}
	return l.graft(base)
}
