package roster

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// The first release signs nothing. What it hands over is signed here, as an act
// of both devices, and it is sent the list as unsigned records in return.

// voidPrefix starts the ID of a removal that only an older build is sent, to take back a void admission.
const voidPrefix = "void-"

// gist is what a record still says after a trip through an older build.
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

// takeUnsigned signs what is news in records that a device handed over. From this device, they are what it had stored.
func (r *Roster) takeUnsigned(records []Record, from string) {
	lifted := map[string]bool{}
	for _, record := range records {
		for _, id := range record.After {
			lifted[record.Device+id] = record.Kind == KindMember
		}
	}
	stored := from == r.self
	for _, record := range records {
		if !r.isNews(record) || !stored && (r.discredited(record) || !r.hasRoomFor(record.Kind, from)) {
			continue
		}
		a := act{Record: record, From: from, Order: r.nextOrder(), Spent: record.Kind == KindRemoval && lifted[record.Device+record.ID]}
		if stored {
			a.Order = dateOf(record)
		}
		r.sign(a)
	}
}

// isNews tells a record from the echo of one that we sent, and from one that we have judged before.
func (r *Roster) isNews(record Record) bool {
	if record.Kind == KindRemoval && strings.HasPrefix(record.ID, voidPrefix) {
		return false
	}
	twins := r.byGist[record.gist()]
	if len(twins) == 0 {
		return true
	}
	l := r.list()
	// A member's word is not lost because the device that signed for it was removed.
	twins = slices.DeleteFunc(slices.Clone(twins), func(e *entry) bool {
		return e.handedOver() && !l.counts.has(e) && e.signer != r.self && l.devices[e.signer].State != Member
	})
	liftsMore := func(removal *entry) bool {
		known := func(e *entry) bool { return e.lifts(removal) }
		return record.Kind == KindMember && slices.Contains(record.After, removal.ID) && !slices.ContainsFunc(twins, known)
	}
	return len(twins) == 0 || slices.ContainsFunc(l.standingRemovals(record.Device), liftsMore)
}

// discredited reports whether the record owns to a maker that may not act, or
// would promote a viewer, of which an older build knows nothing.
func (r *Roster) discredited(record Record) bool {
	l := r.list()
	maker := l.devices[record.By].State
	promotes := record.Kind == KindMember && len(record.After) == 0 && l.devices[record.Device].State == Viewer
	return maker == Removed || maker == Viewer || l.voidedOnly(record.By) || promotes
}

// unsigned returns the records from which an older build arrives at this list.
// Viewers are strangers to it, and a demoted member is removed.
func (l *list) unsigned() (records []Record) {
	var removalIDs []string
	add := func(record Record) {
		record.Format = format
		records = append(records, record)
		if record.Kind == KindRemoval {
			removalIDs = append(removalIDs, record.ID)
		}
	}
	for _, e := range l.entries {
		admits := e.Kind == KindMember && !e.View && l.devices[e.Device].State != Viewer
		if l.counts.has(e) && (admits || e.Kind == KindRemoval) {
			add(e.Record)
		}
	}
	for _, device := range slices.Sorted(maps.Keys(l.byDevice)) {
		if l.voidedOnly(device) && device != l.root.Device {
			add(Record{Kind: KindRemoval, ID: voidPrefix + device, Device: device})
		} else if lift, needed := l.liftFor(device); needed {
			add(lift)
		}
	}
	slices.Sort(removalIDs)
	for _, e := range l.entries {
		if e.Kind == KindInvite && !e.View && !l.invite(e).Void {
			invite := e.Record
			invite.After = slices.Compact(slices.Clone(removalIDs))
			add(invite)
		}
	}
	return records
}

// liftFor returns a member's admission once more, now lifting all that an older build may have been told against it.
func (l *list) liftFor(device string) (lift Record, needed bool) {
	if l.devices[device].State != Member {
		return lift, false
	}
	var after []string
	for _, e := range l.byDevice[device] {
		switch counts := l.counts.has(e); {
		case e.Kind == KindMember && counts && !e.View:
			if lift.Kind == "" {
				lift = e.Record
			}
		case e.Kind == KindMember && !counts:
			after = append(after, voidPrefix+device)
		case e.Kind == KindRemoval && (counts || l.devices[cmp.Or(e.By, e.From)].State != Member):
			after = append(after, e.ID)
		}
	}
	slices.Sort(after)
	lift.After = slices.Compact(after)
	return lift, len(after) > 0
}

// dateOf gives a stored record its Order without the clock, so that two processes that open an old store at once sign the same.
func dateOf(record Record) int64 {
	if record.Kind == KindInvite {
		return 0 // its time is its expiry
	}
	return min(max(record.Time, 0), maxOrder/1000) * 1000
}
