package roster

import (
	"cmp"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// list is what a history comes to.
type list struct {
	resolver
	counts   set
	ranks    seniority
	devices  map[string]Device
	inForce  []*entry // the removals that count, lifted or not
	identity []string // the marks of the room's copies, the earliest member's first
}

func newList(h *history, root wire.Copy) *list {
	l := &list{resolver: resolver{h, root}, devices: map[string]Device{}}
	l.counts = l.resolve()
	l.ranks, l.inForce = l.seniority(l.counts, l.counts), l.removalsIn(l.counts)
	var introductions []*entry
	for fingerprint, about := range h.byDevice {
		if d := l.describe(fingerprint); d.State != Unknown {
			l.devices[fingerprint] = d
		}
		for _, e := range about {
			if e.bySelf() && l.counts.has(e) {
				introductions = append(introductions, e)
			}
		}
	}
	slices.SortFunc(introductions, func(a, b *entry) int {
		return cmp.Or(l.ranks.of(a.Device).compare(l.ranks.of(b.Device)), earlier(a, b))
	})
	for _, e := range introductions {
		if mark := markOf(e.Record); !slices.Contains(l.identity, mark) {
			l.identity = append(l.identity, mark)
		}
	}
	return l
}

func earlier(a, b *entry) int {
	return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Order, b.Order), cmp.Compare(a.hash, b.hash))
}

// counted lists the records about a device that count, oldest first.
func (l *list) counted(fingerprint string) []*entry {
	about := slices.DeleteFunc(slices.Clone(l.byDevice[fingerprint]), func(e *entry) bool { return !l.counts.has(e) })
	slices.SortFunc(about, earlier)
	return about
}

func (l *list) lifted(removal *entry) bool {
	return slices.ContainsFunc(l.byDevice[removal.Device], func(e *entry) bool { return e.lifts(removal) && l.counts.has(e) })
}

// standingRemovals lists the removals and demotions of a device that nobody has lifted.
func (l *list) standingRemovals(fingerprint string) []*entry {
	return slices.DeleteFunc(l.counted(fingerprint), func(e *entry) bool { return e.Kind != KindRemoval || l.lifted(e) })
}

// describe lets the weightiest record about a device give its state.
func (l *list) describe(fingerprint string) Device {
	const (
		ownWord = iota + 1
		viewing
		newcomersWord
		admitted
		demoted
		removed
	)
	d, heaviest := Device{Fingerprint: fingerprint}, 0
	for _, e := range l.counted(fingerprint) {
		var state State
		var weight int
		switch {
		case e.Kind == kindCopy || e.Kind == KindRemoval && l.lifted(e):
		case e.Kind == KindRemoval && e.View:
			state, weight = Viewer, demoted
		case e.Kind == KindRemoval:
			state, weight = Removed, removed
		case e.View:
			state, weight = Viewer, viewing
		case e.bySelf():
			state, weight = Member, ownWord
		case e.Joins:
			state, weight = Member, newcomersWord
		default:
			state, weight = Member, admitted
		}
		d.Name = cmp.Or(e.Name, d.Name)
		if weight > heaviest {
			heaviest, d.State, d.Since, d.By, d.How = weight, state, time.Unix(e.Time, 0), e.By, e.How
		}
	}
	for _, e := range l.byDevice[fingerprint] {
		if d.Name == "" && e.bySelf() && e.signer == fingerprint && e.ID != "" {
			d.Name = e.Name // of a device that was let in again, after all that it did was void
		}
	}
	if heaviest == newcomersWord {
		d.By, d.How = fingerprint, BySelf // it was there first
		d.Since = time.Unix(l.counted(fingerprint)[0].Time, 0)
	}
	return d
}
