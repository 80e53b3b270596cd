package crdt

import (
	"cmp"
	"iter"
	"slices"
)

// siteIDs is what a document knows of one site's counters.
type siteIDs struct {
	site uint64
	// seen maps the start of each range of counters met to its end. Ranges never touch.
	seen sortedMap[uint64]
	last *entry[uint64] // of seen, or nil
	// live maps to each node from the c that it began with. That key stays when
	// the node's first characters go, since deleted IDs never come back.
	live sortedMap[*node]
	// finger is where the site's last merged text went. The node may since have been removed, or used again.
	finger *node
	jumps  int // its inserts in a row that were not at the finger
	// touched says that seen may be more than the table's shared IDs have of this site.
	touched bool
}

// see adds the counters [from, to) to those met.
func (s *siteIDs) see(from, to uint64) {
	if s.last != nil && s.last.value == from {
		s.last.value = to
	} else {
		s.seeApart(from, to)
	}
}

// seeApart is see for counters that do not simply follow the last.
func (s *siteIDs) seeApart(from, to uint64) {
	defer func() { s.last = s.seen.last() }()
	at := s.seen.seek(from)
	e := s.seen.at(at)
	if e != nil && e.value < from {
		at = s.seen.next(at)
		e = s.seen.at(at)
	}
	if e == nil || e.key > to {
		s.seen.insert(from, to)
		return
	}
	for next := s.seen.next(at); ; next = s.seen.remove(next) {
		swallowed := s.seen.at(next)
		if swallowed == nil || swallowed.key > to {
			break
		}
		to = max(to, swallowed.value)
	}
	e = s.seen.at(at)
	e.value = max(e.value, to)
	s.seen.lower(at, min(e.key, from))
}

// firstUnseen returns the first stretch of [from, to) that was not met. It is empty if there is none.
func (s *siteIDs) firstUnseen(from, to uint64) (uint64, uint64) {
	if s.last == nil || s.last.value <= from {
		return from, to
	}
	at := s.seen.seek(from)
	e := s.seen.at(at)
	if e != nil && e.key <= from {
		from = min(max(from, e.value), to)
		e = s.seen.at(s.seen.next(at))
	}
	if e != nil {
		to = min(to, e.key)
	}
	return from, to
}

// A slice of a node is its code points [from, to).
type nodeSlice struct {
	*node
	from, to int
}

// liveIn yields the live characters among the counters [from, to), in order of ID.
func (s *siteIDs) liveIn(from, to uint64) iter.Seq[nodeSlice] {
	return func(yield func(nodeSlice) bool) {
		for at := s.live.seek(from); ; at = s.live.next(at) {
			e := s.live.at(at)
			if e == nil || e.value.c >= to {
				return
			}
			n := e.value
			if n.end() > from && !yield(nodeSlice{n, int(max(from, n.c) - n.c), int(min(to, n.end()) - n.c)}) {
				return
			}
		}
	}
}

// firstLive returns the first of liveIn, with a nil node if there is none.
func (s *siteIDs) firstLive(from, to uint64) nodeSlice {
	for part := range s.liveIn(from, to) {
		return part
	}
	return nodeSlice{}
}

// A siteTable is the document's index by ID. A site that has no text left and no longer edits is only in shared.
type siteTable struct {
	shared  *sharedIDs
	touched []*siteIDs
	all     map[uint64]*siteIDs
	recent  *siteIDs
	// indexed tells whether the sites' live maps are kept. They are made on first need, which typing is not.
	indexed bool
}

// of returns a site's entry, adding it if need be.
func (t *siteTable) of(site uint64) *siteIDs {
	if t.recent == nil || t.recent.site != site {
		t.find(site)
	}
	return t.recent
}

// known returns a site's entry, or nil.
func (t *siteTable) known(site uint64) *siteIDs {
	if t.recent != nil && t.recent.site == site {
		return t.recent
	}
	return t.all[site]
}

func (t *siteTable) find(site uint64) {
	t.recent = t.all[site]
	if t.recent == nil {
		t.recent = &siteIDs{site: site}
		t.all[site] = t.recent
		for _, r := range t.shared.ids().overlapping(allOf(site)) {
			t.recent.see(r.from, r.to)
		}
	}
}

// isEmpty reports whether no ID has been met.
func (t *siteTable) isEmpty() bool { return len(t.all) == 0 && t.shared == nil }

// nextCounter returns the first after all that were met of a site.
func (t *siteTable) nextCounter(site uint64) uint64 {
	if s := t.all[site]; s != nil && s.last != nil {
		return s.last.value
	}
	if met := t.shared.ids().overlapping(allOf(site)); len(met) > 0 {
		return met[len(met)-1].to
	}
	return 1
}

// see adds IDs to those met.
func (t *siteTable) see(ids idRange) {
	s := t.of(ids.site)
	t.touch(s)
	s.see(ids.from, ids.to)
}

func (t *siteTable) touch(s *siteIDs) {
	if !s.touched {
		s.touched, t.touched = true, append(t.touched, s)
	}
}

// seeShared is see for the IDs of many sites. It gives none an entry, and leaves to the caller those that have one, and own.
func (t *siteTable) seeShared(set idSet, own uint64) (left idSet) {
	others := make(idSet, 0, len(set))
	for _, ids := range set {
		if t.all[ids.site] != nil || ids.site == own {
			left = append(left, ids)
		} else {
			others = append(others, ids)
		}
	}
	if len(others) <= manySites {
		return set
	}
	t.shared = share(t.shared.ids().union(others))
	return left
}

func (t *siteTable) add(n *node) {
	if t.indexed {
		t.insert(n)
	}
}

// insert is apart so that add is inlined.
func (t *siteTable) insert(n *node) { t.of(n.lane.site).live.insert(n.c, n) }

func (t *siteTable) remove(n *node) {
	if t.indexed {
		live := &t.of(n.lane.site).live
		live.remove(live.seek(n.c))
	}
}

// index returns the sites with their live maps, and makes those if need be.
func (d *Doc) index() *siteTable {
	if !d.sites.indexed {
		d.sites.addAll(&d.tree)
	}
	return &d.sites
}

// addAll adds the nodes in order of ID, so that each is an append.
func (t *siteTable) addAll(text *tree) {
	nodes, order := make([]*node, 0, text.nodes), make([]idRange, 0, text.nodes)
	for n := text.first(); n != nil; n = n.next() {
		order = append(order, idRange{site: n.lane.site, from: n.c, to: uint64(len(nodes))}) // to only carries the index
		nodes = append(nodes, n)
	}
	sortRanges(order, nil)
	t.indexed = true
	for _, id := range order {
		t.add(nodes[id.to])
	}
}

// liveIn yields the live characters among some IDs, in order of ID.
func (t *siteTable) liveIn(ids ...idRange) iter.Seq[nodeSlice] {
	return func(yield func(nodeSlice) bool) {
		for _, r := range ids {
			s := t.all[r.site]
			if s == nil {
				continue
			}
			for part := range s.liveIn(r.from, r.to) {
				if !yield(part) {
					return
				}
			}
		}
	}
}

// version returns every ID met. Once many sites are touched, it moves their IDs to shared.
func (t *siteTable) version() Version {
	slices.SortFunc(t.touched, func(a, b *siteIDs) int { return cmp.Compare(a.site, b.site) })
	var now, was idSet
	for _, s := range t.touched {
		now, was = s.appendSeen(now), append(was, t.shared.ids().overlapping(allOf(s.site))...)
	}
	v := Version{t.shared, now.xor(was)}
	if len(t.touched) <= manySites {
		return v
	}
	for _, s := range t.touched {
		s.touched, s.finger = false, nil // so its next key goes by see
	}
	t.shared, t.touched = share(v.ids()), nil
	return Version{shared: t.shared}
}

func (s *siteIDs) appendSeen(set idSet) idSet {
	for _, block := range s.seen.blocks {
		for _, e := range block {
			set = append(set, idRange{s.site, e.key, e.value})
		}
	}
	return set
}

// adopt makes an empty table hold the IDs of a version.
func (t *siteTable) adopt(v Version) {
	t.shared = v.shared
	for _, ids := range v.flips { // a document's version only adds to its shared IDs
		t.see(ids)
	}
}
