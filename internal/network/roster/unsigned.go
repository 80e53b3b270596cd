package roster

import (
	"fmt"
	"slices"
	"strings"
)

// The first release stored its records unsigned. They stay as they are, and this device signs a copy of each.

// voidPrefix starts the ID of a removal that only stood for a void admission.
const voidPrefix = "void-"

// derivedPrefix starts a stored line that only repeats a signed record. The second release wrote those.
var derivedPrefix = []byte(`{"derived":true,`)

// gist is what a record and its signed copy have in common.
func (r Record) gist() string {
	switch r.Kind {
	case KindRemoval:
		return fmt.Sprint(r.Kind, r.Device, r.ID)
	case KindInvite:
		return fmt.Sprint(r.Kind, string(r.Secret))
	default:
		return fmt.Sprintf("%q", []string{string(r.Kind), r.Device, r.Name, r.By, string(r.How), fmt.Sprint(r.Time)})
	}
}

// signStored signs the unsigned records that have no signed copy yet.
func (r *Roster) signStored(records []Record) {
	lifted := map[string]bool{}
	for _, record := range records {
		for _, id := range record.After {
			lifted[record.Device+id] = record.Kind == KindMember
		}
	}
	for _, record := range records {
		if r.isNews(record) {
			spent := record.Kind == KindRemoval && lifted[record.Device+record.ID]
			r.sign(act{Record: record, From: r.self, Order: dateOf(record), Spent: spent})
		}
	}
}

func (r *Roster) isNews(record Record) bool {
	if record.Kind == KindRemoval && strings.HasPrefix(record.ID, voidPrefix) {
		return false
	}
	twins := r.byGist[record.gist()]
	if len(twins) == 0 {
		return true
	}
	liftsMore := func(removal *entry) bool {
		known := func(e *entry) bool { return e.lifts(removal) }
		return record.Kind == KindMember && slices.Contains(record.After, removal.ID) && !slices.ContainsFunc(twins, known)
	}
	return slices.ContainsFunc(r.list().standingRemovals(record.Device), liftsMore)
}

// dateOf gives a stored record its Order without the clock, so that two processes that open an old store at once sign the same.
func dateOf(record Record) int64 {
	if record.Kind == KindInvite {
		return 0 // its time is its expiry
	}
	return min(max(record.Time, 0), maxOrder/1000) * 1000
}
