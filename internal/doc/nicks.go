package doc

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/threeway"
)

// Nobody keeps deleted text, but whoever merges a deletion notes where it was. Without that, to delete the sign
// of -5 would seem no change beside 7. Only the latest nicks at each place are kept, so they follow the text in size.

const (
	nicksPerPlace = 4
	// fewNicks are not worth thinning out.
	fewNicks = 128
	maxNicks = 1 << 15
	// maxMakers is the most sites that a nick can be put down to.
	maxMakers = 16

	nickPrefix = "nick:"
	// thinnedNote has those that were left by the last thinning. Each later edit has a note of its own.
	thinnedNote = nickPrefix + "thinned"
)

// nick is a threeway.Nick, and the edit that made it.
type nick struct {
	Site    uint64 `json:"site"`
	Counter uint64 `json:"counter"`
	Place   anchor `json:"place"`
	Whole   bool   `json:"whole,omitempty"`
	// Key is the first ID of the edit, or of each that it may have been.
	Key   spans `json:"key"`
	Order int64 `json:"order,omitempty"`
}

func (n nick) character() crdt.Span { return crdt.Span{Site: n.Site, Counter: n.Counter, Len: 1} }

func (n nick) plain() threeway.Nick {
	return threeway.Nick{Site: n.Site, Counter: n.Counter, Place: n.Place.Anchor, Whole: n.Whole}
}

func has(v crdt.Version, ids crdt.Span) bool { return len(v.Lacks(ids)) == 0 }

// nickLog is the nicks of one text.
type nickLog struct {
	all     []nick   // oldest first
	thinned int      // how many were left by the last thinning
	notes   []string // the keys of the later ones
}

func loadNicks(notes map[string][]byte) (log nickLog) {
	for _, key := range slices.Sorted(maps.Keys(notes)) {
		if !strings.HasPrefix(key, nickPrefix) {
			continue
		}
		nicks := make([]nick, 1) // an earlier release stored each alone
		if decode(notes[key], &nicks[0]) != nil && decode(notes[key], &nicks) != nil {
			continue
		}
		log.all = append(log.all, nicks...)
		if key == thinnedNote {
			log.thinned = len(nicks)
		} else {
			log.notes = append(log.notes, key)
		}
	}
	slices.SortStableFunc(log.all, func(a, b nick) int { return cmp.Compare(a.Order, b.Order) })
	return log
}

// nicksOf comes before a delta is merged. It passes over corrections, and what a site has only just written.
func (m *Machine) nicksOf(d crdt.Delta, changes []fileChange) (nicks []nick) {
	if m.doc.Removes(d) == 0 {
		return nil
	}
	met := m.Version()
	inserted, deleted := d.Spans()
	edits, removed := crdt.VersionOf(slices.Concat(inserted, deleted)...).Minus(met), crdt.VersionOf(deleted...)
	for _, c := range changes {
		if c.Unlisted || !c.metBy(edits) {
			continue
		}
		ids := c.ids().Span()
		edits, removed = edits.Minus(crdt.VersionOf(ids)), removed.Minus(crdt.VersionOf(c.Removed...))
		if c.Digest != 0 {
			nicks = append(nicks, nicksIn(m.doc, c.Removed, crdt.VersionOf(ids))...)
		}
	}
	nicks = append(nicks, nicksIn(m.doc, slices.Collect(removed.Spans()), edits)...)
	return slices.DeleteFunc(nicks, func(n nick) bool {
		return len(n.Key) == 1 && n.Site == n.Key[0].Site && len(m.recent) > 0 && !has(m.recent[0].version, n.character())
	})
}

func (c Change) nicks() (nicks []nick) {
	_, deleted := c.delta.Spans()
	c.Base.read(func(doc *crdt.Doc) { nicks = nicksIn(doc, deleted, c.Next.version.Minus(c.Base.version)) })
	return nicks
}

// nicksIn lists those that some edits make by removing characters from a document.
func nicksIn(doc *crdt.Doc, removed []crdt.Span, edits crdt.Version) (nicks []nick) {
	var key spans
	for ids := range edits.Spans() {
		if len(key) == 0 || key[len(key)-1].Site != ids.Site {
			key = append(key, crdt.Span{Site: ids.Site, Counter: ids.Counter, Len: 1})
		}
	}
	if len(key) == 0 || len(key) > maxMakers {
		return nil
	}
	for _, n := range threeway.Nicks(doc, removed) {
		nicks = append(nicks, nick{Site: n.Site, Counter: n.Counter, Place: anchor{n.Place}, Whole: n.Whole, Key: key})
	}
	return nicks
}

// recordNicks comes after their delta is merged.
func (m *Machine) recordNicks(nicks []nick) {
	if len(nicks) == 0 {
		return
	}
	log, order := &m.nicks, int64(1)
	if len(log.all) > 0 {
		order += log.all[len(log.all)-1].Order
	}
	for i := range nicks {
		nicks[i].Order = order
	}
	log.all = append(log.all, nicks...)
	if len(log.all) > max(fewNicks, 2*log.thinned) {
		m.thinNicks()
		return
	}
	key := fmt.Sprintf("%s%x.%x", nickPrefix, nicks[0].Site, nicks[0].Counter)
	log.notes = append(log.notes, key)
	m.emit(StoreNote{key, encode(nicks)})
}

func (m *Machine) thinNicks() {
	var kept []nick
	counts := map[int]int{}
	for _, n := range slices.Backward(m.nicks.all) {
		place := m.doc.Position(n.Place.Anchor)
		counts[place]++
		if counts[place] <= nicksPerPlace && len(kept) < maxNicks {
			kept = append(kept, n)
		}
	}
	slices.Reverse(kept)
	m.emit(StoreNote{thinnedNote, encode(kept)})
	for _, key := range m.nicks.notes {
		m.emit(StoreNote{Key: key})
	}
	m.nicks = nickLog{all: kept, thinned: len(kept)}
}

// unseenNicks returns those whose characters the holder of a version has met, and whose edits it has not.
func unseenNicks(nicks []nick, seen crdt.Version) (unseen []nick) {
	for _, n := range nicks {
		if has(seen, n.character()) && !slices.ContainsFunc(n.Key, func(id crdt.Span) bool { return has(seen, id) }) {
			unseen = append(unseen, n)
		}
	}
	return unseen
}
