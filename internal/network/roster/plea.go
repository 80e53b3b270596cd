package roster

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// A plea is the signed records of a device that a member has not accepted. That
// member may only lack one of them: the device's admission, or its removal of
// whoever removed it.

// Plea returns the newest signed records that fit a plea, without invites.
func (r *Roster) Plea() []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	var lines [][]byte
	size := 0
	for _, e := range slices.Backward(r.history.entries) {
		if e.Kind != KindInvite && size+len(e.line) < wire.MaxPlea {
			lines, size = append(lines, e.line), size+len(e.line)+1
		}
	}
	slices.Reverse(lines)
	return bytes.Join(lines, []byte("\n"))
}

// HearPlea takes a plea's records if they give its device a better place on the
// list, and otherwise none. It then returns whom the device should know to be cut off.
func (r *Roster) HearPlea(plea []byte, from string) (wire.CutOff, error) {
	if len(plea) > wire.MaxPlea {
		return wire.CutOff{}, fmt.Errorf("%w: a plea of %d bytes", wire.ErrMalformed, len(plea))
	}
	got, err := r.parse(slices.Collect(bytes.SplitSeq(plea, []byte("\n"))), true)
	if err != nil {
		return wire.CutOff{}, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	evidence, before := r.evidence(got), r.list()
	after := r.listWith(evidence)
	was, is := before.devices[from].State, after.devices[from].State
	if is == Member && was != Member || is == Viewer && was == Unknown {
		for _, e := range evidence {
			if r.hasRoomFor(e.Kind, from) {
				r.keep(e)
			}
		}
		return wire.CutOff{}, nil
	}
	cut := after.cutOff(from)
	for _, removal := range before.standingRemovals(from) {
		if !r.heardOut(removal) {
			r.act(act{Record: Record{Kind: kindHeardOut, Device: from, ID: removal.ID}})
		}
	}
	return cut, nil
}

// heardOut reports whether a member has heard a plea against this removal, so that its device knows of it.
func (r *Roster) heardOut(removal *entry) bool {
	return slices.ContainsFunc(r.history.entries, func(e *entry) bool {
		return e.Kind == kindHeardOut && e.ID == removal.ID && (e.signer == r.self || r.list().counts.has(e))
	})
}

// evidence leaves out what a device may have signed in answer to its removal, and all that strangers signed.
func (r *Roster) evidence(got []parsed) (evidence []*entry) {
	l := r.list()
	heardOut := func(device string) bool { return slices.ContainsFunc(l.standingRemovals(device), r.heardOut) }
	bySigner := map[string][]*entry{}
	for _, p := range got {
		e := p.signed
		if e == nil || e.Kind == KindInvite {
			continue
		}
		// The first release let a device that knew of its removal go on removing others.
		if e.Kind != KindRemoval || !e.handedOver() && !heardOut(e.signer) {
			bySigner[e.signer] = append(bySigner[e.signer], e)
		}
	}
	for due := slices.Collect(maps.Keys(l.byDevice)); len(due) > 0; due = due[1:] {
		for _, e := range bySigner[due[0]] {
			evidence, due = append(evidence, e), append(due, e.Device)
		}
		delete(bySigner, due[0])
	}
	return evidence
}

// listWith is what the list would be with more records. It works on copies, since a history writes in its entries.
func (r *Roster) listWith(more []*entry) *list {
	if len(more) == 0 {
		return r.list()
	}
	trial := newHistory()
	for _, e := range slices.Concat(r.history.entries, more) {
		twin := *e
		twin.past = nil
		trial.add(&twin)
	}
	return newList(&trial, r.list().root)
}

// CutOff is what HearPlea would return for an empty plea.
func (r *Roster) CutOff(device string) wire.CutOff {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.list().cutOff(device)
}

// cutOff lists who is on no list because a removal voided their admission: the device, or else those that came in through it.
func (l *list) cutOff(device string) (cut wire.CutOff) {
	shutOut := func(d string) bool { return l.devices[d].State == Removed || l.devices[d].State == Viewer }
	if shutOut(device) {
		if void := l.voidedThrough(device); len(void) > 0 {
			return wire.CutOff{Removed: device, Devices: void[:min(len(void), wire.MaxRemoved)]}
		}
		return cut
	}
	for _, removal := range l.inForce {
		if !shutOut(removal.Device) {
			continue
		}
		// With those between the two, which it has to know to be cut off too.
		if void := l.voidedThrough(removal.Device); slices.Contains(void, device) {
			void = slices.Insert(slices.DeleteFunc(void, func(d string) bool { return d == device }), 0, device)
			return wire.CutOff{Removed: removal.Device, Devices: void[:min(len(void), wire.MaxRemoved)]}
		}
	}
	return cut
}

func (l *list) voidedThrough(device string) []string {
	reached := []string{device}
	for i := 0; i < len(reached); i++ {
		for _, e := range l.byActor[reached[i]] {
			if e.letsIn() && l.devices[e.Device].State == Unknown && !slices.Contains(reached, e.Device) {
				reached = append(reached, e.Device)
			}
		}
	}
	return reached[1:]
}

func (e *entry) letsIn() bool { return e.Kind == KindMember && !e.bySelf() && !e.Joins }

// HangsOn reports whether this device is among those cut off, and has no admission from anyone else.
func (r *Roster) HangsOn(cut wire.CutOff) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	byAnother := func(e *entry) bool {
		return e.letsIn() && e.By != cut.Removed && !slices.Contains(cut.Devices, e.By)
	}
	return slices.Contains(cut.Devices, r.self) && !slices.ContainsFunc(r.list().counted(r.self), byAnother)
}

// TurnAway remembers that a member said this device was removed. With "" it forgets.
func (r *Roster) TurnAway(by string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if (by == "") != (r.turnedAwayBy() == "") {
		r.note(Record{Kind: noteTurnedAway, Device: by, Scope: &scope{Ours: extent{Removals: r.ownRemovals()}}})
	}
}

// TurnedAwayBy returns what TurnAway was told, until the removal itself arrives, as it does once it is lifted or void.
func (r *Roster) TurnedAwayBy() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.turnedAwayBy()
}

func (r *Roster) turnedAwayBy() string {
	if said := r.turnedAway.Scope; said == nil || r.ownRemovals() > said.Ours.Removals {
		return ""
	}
	return r.turnedAway.Device
}

func (r *Roster) ownRemovals() (count int) {
	for _, e := range r.history.byDevice[r.self] {
		if e.Kind == KindRemoval {
			count++
		}
	}
	return count
}
