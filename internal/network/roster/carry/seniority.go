package carry

import (
	"cmp"
	"slices"
)

// rank says how early a device became a member. Lower is earlier.
type rank struct {
	basis  basis
	order  int64
	steps  int // keeps a device after whoever admitted it, if order does not
	device string
}

// basis is what a rank goes back to.
type basis int

const (
	signedFounding basis = iota
	unsignedRecord       // in whole seconds, and silent on who came to whom
	noBasis
)

func (a rank) compare(b rank) int {
	return cmp.Or(cmp.Compare(a.basis, b.basis), cmp.Compare(a.order, b.order), cmp.Compare(a.steps, b.steps), cmp.Compare(a.device, b.device))
}

type seniority map[string]rank

func (s seniority) of(device string) rank {
	if known, ok := s[device]; ok {
		return known
	}
	return rank{basis: noBasis, device: device}
}

func (s seniority) lower(to rank) (lowered bool) {
	if to.basis == noBasis || to.compare(s.of(to.device)) >= 0 {
		return false
	}
	s[to.device] = to
	return true
}

// seniority ranks the founders by when they began, and everyone else after whoever admitted them.
// Records in atMost but not in atLeast are in dispute, and may have been dated to win it.
func (r resolver) seniority(atLeast, atMost set) seniority {
	ranks := seniority{}
	for device := range r.byDevice {
		for _, e := range r.foundings(device, atLeast, atMost) {
			ranks.lower(r.foundingRank(e))
		}
	}
	for lowered := true; lowered; {
		lowered = false
		for _, e := range r.entries {
			// Each store signed the first release's records anew, so their signer must not move a rank.
			dated := e.handedOver() && ranks.of(e.Device).basis != noBasis
			if e.Kind == kindMember && !e.bySelf() && !e.View && atMost.has(e) && !dated {
				lowered = ranks.lower(ranks.admittedBy(e)) || lowered
			}
		}
	}
	return ranks
}

func (s seniority) admittedBy(e *entry) (after rank) {
	for _, actor := range e.actors {
		if s.of(actor).compare(after) > 0 {
			after = s.of(actor)
		}
	}
	after.steps, after.device = after.steps+1, e.Device
	if e.Order > after.order {
		after.order, after.steps = e.Order, 0
	}
	return after
}

// foundings lists the records with which a device began a room of its own. A newcomer has none.
func (r resolver) foundings(device string, atLeast, atMost set) []*entry {
	joined := func(in string) bool {
		return slices.ContainsFunc(r.byActor[device], func(e *entry) bool {
			return e.Joins && e.signer == device && (in == "" || e.In == in) && atMost.has(e)
		})
	}
	var certain, disputed []*entry
	introduced := false
	for _, e := range r.byDevice[device] {
		if !e.bySelf() || !atMost.has(e) {
			continue
		}
		introduced = introduced || atLeast.has(e)
		switch {
		case e.handedOver() && joined(""):
		case !e.handedOver() && (e.signer != device || e.ID == "" || joined(e.In)):
		case atLeast.has(e):
			certain = append(certain, e)
		case e.signer == device && r.entitled(e, atLeast):
			disputed = append(disputed, e)
		}
	}
	if introduced {
		return certain
	}
	return disputed
}

func (r resolver) foundingRank(e *entry) rank {
	if !e.handedOver() {
		return rank{signedFounding, e.Order, 0, e.Device}
	}
	// Within one second, whoever made an invite was there before those who did not.
	steps := 1
	if slices.ContainsFunc(r.entries, func(i *entry) bool { return i.Kind == kindInvite && i.By == e.Device }) {
		steps = 0
	}
	return rank{unsignedRecord, e.Time * 1000, steps, e.Device}
}
