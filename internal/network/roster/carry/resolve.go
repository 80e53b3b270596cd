package carry

import (
	"cmp"
	"slices"
)

// resolver decides which records count. One does if:
//
//  1. its device is the root, or was admitted by a record that counts;
//  2. it was made in a copy that belongs to this room; and
//  3. no removal of its device that counts is unaware of it.
//
// Rule 3 can go round in a circle. Ana removes Xan, and Xan, not having heard,
// removes Ana: each removal counts only if the other does not. Then the earlier
// member's is taken as settled, and the rest follows from the rules.
type resolver struct {
	*history
	root roomCopy
}

func (r resolver) resolve() set {
	rejected := r.newSet()
	for _, e := range r.removals {
		// A signed removal may have come back unsigned through the first release. The original decides.
		rejected[e.index] = e.handedOver() && r.byHash[e.ID] != nil
	}
	var sure []*entry // the removals known to count
	for {
		// Few removals in force let too much count, and too many too little. The truth is in between.
		atMost := r.counting(sure, rejected)
		possible := r.removalsIn(atMost)
		atLeast := r.counting(possible, rejected)
		certain := r.removalsIn(atLeast)
		if len(certain) == len(possible) {
			return atLeast
		}
		if len(certain) > len(sure) {
			sure = certain
			continue
		}
		open := slices.DeleteFunc(possible, atLeast.has)
		for _, loser := range r.losers(open, atLeast, atMost) {
			rejected[loser.index] = true
		}
	}
}

func (r resolver) removalsIn(s set) []*entry {
	return slices.DeleteFunc(slices.Clone(r.removals), func(e *entry) bool { return !s.has(e) })
}

// counting returns the records that count if exactly these removals are in force.
func (r resolver) counting(inForce []*entry, rejected set) set {
	removalsOf := map[string][]*entry{}
	for _, removal := range inForce {
		removalsOf[removal.Device] = append(removalsOf[removal.Device], removal)
	}
	counts := r.newSet()
	for due := []string{r.root.Device}; len(due) > 0; due = due[1:] {
		for _, e := range r.byActor[due[0]] {
			if counts.has(e) || rejected.has(e) || !r.entitled(e, counts) || r.voided(e, removalsOf, counts) {
				continue
			}
			counts[e.index] = true
			mayEntitle := e.Kind == kindMember || e.Kind == kindCopy
			if mayEntitle && !slices.Contains(due[1:], e.Device) {
				due = append(due, e.Device)
			}
		}
	}
	return counts
}

// entitled applies rules 1 and 2. An admission does not cover what it already
// knew of, so a yes to a device revives none of its void acts.
func (r resolver) entitled(e *entry, counts set) bool {
	admits := func(a *entry) bool { return a.Kind == kindMember && !a.View && counts.has(a) && !a.knew(e) }
	for _, actor := range e.actors {
		if actor != r.root.Device && !slices.ContainsFunc(r.byDevice[actor], admits) {
			return false
		}
	}
	namesCopy := func(a *entry) bool { return a.Mark == e.In && counts.has(a) }
	return e.copy() == r.root || slices.ContainsFunc(r.byDevice[e.signer], namesCopy)
}

// voided applies rule 3. A device may act again once it knows that its removal was lifted.
func (r resolver) voided(e *entry, removalsOf map[string][]*entry, counts set) bool {
	for _, actor := range e.actors {
		for _, removal := range removalsOf[actor] {
			lifted := func(a *entry) bool { return a.lifts(removal) && counts.has(a) && e.knew(a) }
			if removal.threatens(e) && !slices.ContainsFunc(r.byDevice[actor], lifted) {
				return true
			}
		}
	}
	return false
}

func (e *entry) lifts(removal *entry) bool {
	return e.Kind == kindMember && slices.Contains(e.After, removal.ID)
}

// threatens reports whether the removal e is of one of other's actors, and unaware of it.
func (e *entry) threatens(other *entry) bool {
	// Or a device could escape its removal by keeping from the remover that it had vouched for its copy.
	vouchesForRemover := other.Kind == kindCopy && e.copy() == roomCopy{Device: other.Device, Mark: other.Mark}
	return slices.Contains(other.actors, e.Device) && e != other && !e.Spent && !e.knew(other) && !vouchesForRemover
}

// losers breaks a circle among the open removals, by naming at least one that does not count.
func (r resolver) losers(open []*entry, atLeast, atMost set) []*entry {
	// A device whose own admission is in doubt cannot win.
	contenders := slices.DeleteFunc(slices.Clone(open), func(e *entry) bool { return !r.entitled(e, atLeast) })
	seniority := r.seniority(atLeast, atMost)
	atStake := map[string]bool{}
	for _, e := range open {
		atStake[e.Device] = true
	}
	rankOf := func(e *entry) (latest rank) {
		for _, actor := range e.actors {
			if atStake[actor] && seniority.of(actor).compare(latest) > 0 {
				latest = seniority.of(actor)
			}
		}
		return latest
	}
	slices.SortFunc(contenders, func(a, b *entry) int { return cmp.Or(rankOf(a).compare(rankOf(b)), cmp.Compare(a.hash, b.hash)) })
	for _, winner := range contenders {
		if r.answersEveryThreat(winner, contenders) {
			if threats := threatsTo(winner, open); len(threats) > 0 {
				return threats
			}
		}
	}
	return open // each would void its own maker's admission
}

func threatsTo(e *entry, among []*entry) []*entry {
	return slices.DeleteFunc(slices.Clone(among), func(removal *entry) bool { return !removal.threatens(e) })
}

// answersEveryThreat reports whether e is in a circle with all that threaten it. If not, their fate comes first.
func (r resolver) answersEveryThreat(e *entry, contenders []*entry) bool {
	reached := r.newSet()
	for due := []*entry{e}; len(due) > 0; due = due[1:] {
		for _, other := range contenders {
			if !reached.has(other) && due[0].threatens(other) {
				reached[other.index], due = true, append(due, other)
			}
		}
	}
	return !slices.ContainsFunc(threatsTo(e, contenders), func(threat *entry) bool { return !reached.has(threat) })
}
