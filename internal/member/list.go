package member

import (
	"cmp"
	"slices"
	"time"
)

// list is what a history comes to. These rules say which acts count:
//
//  1. The founder is the owner, until it hands over. The owner's acts count, and no removal touches it.
//  2. Anyone else's act counts if it knew an admission of its maker that counts, and
//     every removal of its maker either knew the act or was lifted by that admission.
//  3. A member's removal counts only against a device that it let in.
//  4. An admission lifts a removal that it knew, if it is the owner's or the remover's.
//
// Removals are weighed from the owner down, so one that crosses its maker's own removal is void.
type list struct {
	*history
	founder    string
	ordered    []*entry
	handovers  []*entry
	removals   []*entry            // those in force, lifted or not
	removalsOf map[string][]*entry // the same, by device
	counts     []bool              // by index
	devices    map[string]Device
	invites    map[string]Invite
}

func newList(h *history, founder string) *list {
	l := &list{history: h, founder: founder, ordered: h.inOrder(), removalsOf: map[string][]*entry{}, devices: map[string]Device{}}
	l.followHandovers()
	l.weighRemovals()
	for fingerprint := range h.byDevice {
		if d := l.describe(fingerprint); d.State != Unknown {
			l.devices[fingerprint] = d
		}
	}
	if founder != "" {
		l.devices[founder] = l.describe(founder)
	}
	l.gatherInvites()
	return l
}

// followHandovers goes by arrival. An owner who signs a second handover thus cannot take the room back.
func (l *list) followHandovers() {
	for {
		first := slices.IndexFunc(l.entries, l.endsTerm)
		if first < 0 {
			return
		}
		// It may have overtaken handovers that took the room from its maker, and back.
		next, term := l.entries[first], len(l.handovers)
		for _, e := range l.ordered {
			if next.knew(e) && l.endsTerm(e) {
				l.handovers = append(l.handovers, e)
			}
		}
		if l.owner() != next.By {
			l.handovers = l.handovers[:term]
		}
		l.handovers = append(l.handovers, next)
	}
}

// endsTerm reports whether an act is a handover by the owner so far.
func (l *list) endsTerm(e *entry) bool {
	term := len(l.handovers)
	return e.Kind == Handover && !e.carried && e.By == l.owner() && (term == 0 || e.knew(l.handovers[term-1]))
}

func (l *list) owner() string { return l.ownerIn(len(l.handovers)) }

// ownerIn returns the owner after so many handovers.
func (l *list) ownerIn(term int) string {
	if term == 0 {
		return l.founder
	}
	return l.handovers[term-1].Device
}

// byOwner reports whether an act's maker owned the room then. A former owner's act must be known to its handover.
func (l *list) byOwner(e *entry) bool {
	for term := range len(l.handovers) + 1 {
		begun := term == 0 || e.knew(l.handovers[term-1])
		inTime := term == len(l.handovers) || l.handovers[term] == e || l.handovers[term].knew(e)
		if !e.carried && e.By == l.ownerIn(term) && begun && inTime {
			return true
		}
	}
	return false
}

// hitsOwner reports whether a removal falls in a time when its device owned the room, or crosses the start of one.
func (l *list) hitsOwner(removal *entry) bool {
	for term := range len(l.handovers) + 1 {
		before := term > 0 && l.handovers[term-1].knew(removal)
		after := term < len(l.handovers) && removal.knew(l.handovers[term])
		if removal.Device == l.ownerIn(term) && !before && !after {
			return true
		}
	}
	return false
}

func (l *list) weighRemovals() {
	open := slices.DeleteFunc(slices.Clone(l.ordered), func(e *entry) bool { return e.Kind != Removal || l.hitsOwner(e) })
	slices.SortStableFunc(open, func(a, b *entry) int { return earlier(l.standpoint(a), l.standpoint(b)) })
	l.count()
	var carried []*entry
	byMaker := map[string][]*entry{}
	for _, e := range l.entries {
		byMaker[e.By] = append(byMaker[e.By], e)
		if e.carried {
			carried = append(carried, e)
		}
	}
	for {
		next := slices.IndexFunc(open, func(e *entry) bool { return l.counts[e.index] && l.mayRemove(e) })
		if next < 0 {
			return
		}
		removal := open[next]
		open = slices.Delete(open, next, next+1)
		l.removals = append(l.removals, removal)
		l.removalsOf[removal.Device] = append(l.removalsOf[removal.Device], removal)
		if slices.ContainsFunc(byMaker[removal.Device], removal.mayVoid) || slices.ContainsFunc(carried, removal.mayVoid) {
			l.count()
		}
	}
}

// mayVoid is seldom true, which spares a long list from being counted again for each removal.
func (e *entry) mayVoid(act *entry) bool {
	if act.carried {
		return act.Kind == Admission && !e.carried && !e.knew(act)
	}
	return !e.knew(act) && act.By == e.Device
}

// standpoint returns the first admission of a removal's maker, which comes before those of all whom it let in.
func (l *list) standpoint(removal *entry) *entry {
	if removal.carried || l.byOwner(removal) {
		return &entry{depth: -2}
	}
	seats := slices.DeleteFunc(slices.Clone(l.byDevice[removal.By]), func(e *entry) bool { return !e.seats() || !removal.knew(e) })
	if len(seats) == 0 || removal.By == l.founder {
		return &entry{depth: -1}
	}
	return slices.MinFunc(seats, earlier)
}

// count applies rule 2, with the removals that are in force so far.
func (l *list) count() {
	l.counts = make([]bool, len(l.entries))
	for _, e := range l.ordered {
		switch {
		case e.Kind == Handover:
			l.counts[e.index] = slices.Contains(l.handovers, e)
		case e.carried:
			l.counts[e.index] = e.Kind != Admission || !l.comesLate(e)
		default:
			l.counts[e.index] = l.byMember(e)
		}
	}
}

// comesLate reports whether a carried admission is news to a signed removal. Nobody signs one, so the removed device may have made it up.
func (l *list) comesLate(admission *entry) bool {
	return slices.ContainsFunc(l.removals, func(removal *entry) bool {
		known := func(e *entry) bool { return e.Kind == Admission && e.View == admission.View && removal.knew(e) }
		return !removal.carried && !slices.ContainsFunc(l.byDevice[admission.Device], known)
	})
}

// seats reports whether the act makes its device a member.
func (e *entry) seats() bool { return e.Kind == Admission && !e.View || e.Kind == Handover }

func (l *list) byMember(e *entry) bool {
	unaware := slices.DeleteFunc(slices.Clone(l.removalsOf[e.By]), func(removal *entry) bool { return removal.knew(e) })
	if l.byOwner(e) || e.By == l.founder && len(unaware) == 0 {
		return true
	}
	return slices.ContainsFunc(l.byDevice[e.By], func(seat *entry) bool {
		return seat.seats() && e.knew(seat) && l.counts[seat.index] && l.liftsAll(seat, unaware)
	})
}

// liftsAll applies rule 4.
func (l *list) liftsAll(admission *entry, removals []*entry) bool {
	for _, removal := range removals {
		entitled := admission.carried || admission.By == removal.By || l.byOwner(admission)
		if !entitled || !admission.knew(removal) {
			return false
		}
	}
	return true
}

// mayRemove applies rule 3. To admit a device that one knows to be in already is not to let it in.
func (l *list) mayRemove(removal *entry) bool {
	admissions := slices.DeleteFunc(slices.Clone(l.byDevice[removal.Device]), func(e *entry) bool {
		return e.Kind != Admission || !l.counts[e.index] || !removal.knew(e)
	})
	letIn := func(own *entry) bool {
		wasIn := func(e *entry) bool { return own.knew(e) && (own.View || !e.View) }
		return own.By == removal.By && removal.Device != l.founder && !slices.ContainsFunc(admissions, wasIn)
	}
	return removal.carried || l.byOwner(removal) || slices.ContainsFunc(admissions, letIn)
}

// describe gives a device the best place that no removal stands against.
func (l *list) describe(fingerprint string) Device {
	about := slices.SortedFunc(slices.Values(l.byDevice[fingerprint]), earlier)
	d := Device{Fingerprint: fingerprint, Name: l.nameIn(about), Owner: fingerprint == l.owner()}
	removals := l.removalsOf[fingerprint]
	shutOut := slices.DeleteFunc(slices.Clone(removals), func(e *entry) bool { return e.View })
	seat := slices.IndexFunc(about, func(e *entry) bool { return e.seats() && l.counts[e.index] && l.liftsAll(e, removals) })
	view := slices.IndexFunc(about, func(e *entry) bool {
		return (e.seats() || e.Kind == Admission) && l.counts[e.index] && l.liftsAll(e, shutOut)
	})
	var cause entry
	switch {
	case fingerprint == l.founder && len(removals) == 0:
		d.State, cause.By, cause.How = Member, fingerprint, BySelf
		if len(about) > 0 {
			cause.Time = about[0].Time
		}
	case seat >= 0:
		d.State, cause = Member, *about[seat]
	case view >= 0 && about[view].View:
		d.State, cause = Viewer, *about[view]
	case view >= 0 || fingerprint == l.founder && len(shutOut) == 0:
		d.State, cause = Viewer, *slices.MaxFunc(removals, earlier)
	case len(removals) > 0:
		d.State, cause = Removed, *slices.MaxFunc(removals, earlier)
	}
	d.Since, d.By, d.How = time.Unix(cause.Time, 0), cause.By, cause.How
	return d
}

// nameIn returns the last name that a device gave itself, or else the one that it was let in under.
func (l *list) nameIn(about []*entry) string {
	var own, given string
	for _, e := range about {
		if e.Kind == Naming && e.By == e.Device && (own == "" || l.counts[e.index]) {
			own = cmp.Or(e.Name, own)
		} else if e.Kind == Admission && l.counts[e.index] {
			given = cmp.Or(given, e.Name)
		}
	}
	return cmp.Or(own, given)
}
