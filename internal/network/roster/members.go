package roster

import (
	"cmp"
	"crypto/rand"
	"maps"
	"slices"
	"time"
)

// State is where a device stands.
type State string

// The states of a device. A refusal shows only for one that is otherwise unknown.
const (
	Unknown State = ""
	Refused State = "refused"
	Viewer  State = "viewer"
	Member  State = "member"
	Removed State = "removed"
)

// Device is what the records say of one device.
type Device struct {
	Fingerprint string
	Name        string
	State       State
	Since       time.Time
	By          string // the fingerprint of the device that put it in this state
	How         How
}

// Device looks one up by its fingerprint.
func (r *Roster) Device(fingerprint string) Device {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.device(fingerprint)
}

func (r *Roster) device(fingerprint string) Device {
	if d, listed := r.list().devices[fingerprint]; listed {
		return d
	}
	if no := r.answers[fingerprint]; no.Kind == KindRefusal {
		return Device{Fingerprint: fingerprint, Name: no.Name, State: Refused, Since: time.Unix(no.Time, 0), By: no.By}
	}
	return Device{Fingerprint: fingerprint}
}

// Names returns each device's name, or else its fingerprint.
func (r *Roster) Names(fingerprints ...string) (names []string) {
	for _, fingerprint := range fingerprints {
		names = append(names, r.Device(fingerprint).label())
	}
	return names
}

// Devices lists every device on record, and those for which a yes waits, by name.
func (r *Roster) Devices() []Device {
	r.mu.Lock()
	defer r.mu.Unlock()
	all := slices.Collect(maps.Values(r.list().devices))
	for fingerprint := range r.answers {
		if d := r.device(fingerprint); d.State == Refused {
			all = append(all, d)
		} else if promised, ok := r.promised(fingerprint); ok && d.State == Unknown {
			all = append(all, promised)
		}
	}
	slices.SortFunc(all, func(a, b Device) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Fingerprint, b.Fingerprint))
	})
	return all
}

// Introduce puts this device's name on record. The first time, that founds the room.
func (r *Roster) Introduce(name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.introduced() || r.device(r.self).Name != name && r.device(r.self).State == Member {
		r.introduce(name)
	}
}

func (r *Roster) introduced() bool {
	return slices.ContainsFunc(r.history.byDevice[r.self], func(e *entry) bool { return e.bySelf() && e.signer == r.self && e.In == r.mark })
}

func (r *Roster) introduce(name string) {
	record := Record{Kind: KindMember, Device: r.self, Name: name, How: BySelf}
	if !r.introduced() {
		record.ID = r.mark
	}
	r.act(act{Record: record})
}

// Admission is a yes to a device that is at the door.
type Admission struct {
	Fingerprint, Name string
	How               How
	Mark              string // of the copy that it brings
	Invite            string // the ID of the one that it came by, if any
	View              bool
	Joins             bool // this device is the newcomer of the two
}

// Admit makes a device a member or a viewer, and its copy a part of this room. It does not lift a removal.
func (r *Roster) Admit(a Admission) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.admit(a, false)
}

func (r *Roster) admit(a Admission, bare bool) {
	known := r.device(a.Fingerprint)
	// A viewer's own records are not taken, so one that was allowed by its fingerprint gets its name here.
	namesViewer := a.View && known.Name == "" && a.Name != ""
	switch {
	case known.State == Removed || known.State == Viewer && !namesViewer:
	case known.State == Member:
		r.include(a)
	case a.View:
		r.act(act{Record: Record{Kind: KindMember, Device: a.Fingerprint, Name: a.Name, How: a.How}, Invite: a.Invite, View: true})
	default:
		r.act(act{Record: Record{Kind: KindMember, Device: a.Fingerprint, Name: a.Name, How: a.How}, Invite: a.Invite, Mark: a.Mark, Joins: a.Joins, Bare: bare})
	}
}

// Allow makes a device a member, even a viewer or one that was removed.
// It is also a yes to the room that the device brings next, whatever this one has by then; Agree is more careful.
func (r *Roster) Allow(fingerprint string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.device(fingerprint).State == Member {
		r.note(Record{Kind: noteWelcome, Device: fingerprint, Scope: &scope{Ours: r.extent(fingerprint)}})
		return
	}
	r.act(act{Record: Record{Kind: KindMember, Device: fingerprint, How: ByYes, After: ids(r.list().standingRemovals(fingerprint))}})
}

// Promote makes a viewer a member, by the invite with this ID.
func (r *Roster) Promote(fingerprint, invite string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.act(act{Record: Record{Kind: KindMember, Device: fingerprint, How: ByInvite, After: ids(r.list().standingRemovals(fingerprint))}, Invite: invite})
}

// AllowViewer makes a device a viewer. To demote a member voids every invite made so far, since it may hold any of them.
func (r *Roster) AllowViewer(fingerprint string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	l := r.list()
	state := l.devices[fingerprint].State
	wasMember := slices.ContainsFunc(l.counted(fingerprint), func(e *entry) bool { return e.Kind == KindMember && !e.View })
	removals := slices.DeleteFunc(l.standingRemovals(fingerprint), func(e *entry) bool { return e.View })
	if state != Viewer && wasMember {
		r.act(act{Record: Record{Kind: KindRemoval, Device: fingerprint}, View: true})
	}
	if state == Unknown || state == Removed {
		r.act(act{Record: Record{Kind: KindMember, Device: fingerprint, How: ByYes, After: ids(removals)}, View: true})
	}
}

// Refuse remembers, on this device alone, that a person said no. To a member, that is a no to its other rooms.
func (r *Roster) Refuse(fingerprint, name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.note(Record{Kind: KindRefusal, Device: fingerprint, Name: name})
}

// Refuses reports whether the last answer that a person here gave to a device was no.
func (r *Roster) Refuses(fingerprint string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.answers[fingerprint].Kind == KindRefusal
}

// Remove shuts a device out, and voids every invite made so far, since it may hold any of them.
func (r *Roster) Remove(fingerprint string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.act(act{Record: Record{Kind: KindRemoval, Device: fingerprint}})
}

// Earlier reports whether a became a member before b.
func (r *Roster) Earlier(a, b string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	ranks := r.list().ranks
	return ranks.of(a).compare(ranks.of(b)) < 0
}

func ids(removals []*entry) (all []string) {
	for _, e := range removals {
		all = append(all, e.ID)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// act signs and adds something that this device does now.
func (r *Roster) act(a act) {
	if !a.bySelf() && !r.introduced() {
		r.introduce("")
	}
	now := r.now()
	a.Time, a.Order = cmp.Or(a.Time, now.Unix()), r.nextOrder()
	r.sign(a)
}

func (r *Roster) nextOrder() int64 {
	return min(max(r.now().UnixMilli(), r.history.order+1), maxOrder)
}

func (r *Roster) sign(a act) {
	a.In, a.Knew = r.mark, r.history.heads()
	e, err := parseSigned(r.room, sign(r.room, r.key, a), false)
	if err != nil {
		r.failure = err
		return
	}
	r.keep(e)
}

// note adds a record that stays on this machine. Its ID keeps it apart from an equal one of the same second.
func (r *Roster) note(record Record) {
	record.Format, record.By, record.Time, record.ID = format, r.self, r.now().Unix(), cmp.Or(record.ID, rand.Text())
	r.keepUnsigned(record)
}
