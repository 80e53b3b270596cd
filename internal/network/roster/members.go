package roster

import (
	"cmp"
	"crypto/rand"
	"slices"
	"time"
)

// State is where a device stands.
type State string

// The states of a device. A removal outweighs membership, and that a refusal.
const (
	Unknown State = ""
	Refused State = "refused"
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
	d := Device{Fingerprint: fingerprint}
	var named int64
	weight, standing := 0, r.standingRemovals(fingerprint)
	for _, record := range r.devices[fingerprint] {
		if record.Name != "" && record.Time >= named {
			d.Name, named = record.Name, record.Time
		}
		state, w := Refused, 1
		switch {
		case record.Kind == KindRemoval && slices.Contains(standing, record.ID):
			state, w = Removed, 4
		case record.Kind == KindRemoval:
			continue
		case record.Kind == KindMember && record.How != BySelf:
			state, w = Member, 3
		case record.Kind == KindMember:
			state, w = Member, 2
		}
		if w > weight {
			weight, d.State, d.Since, d.By, d.How = w, state, time.Unix(record.Time, 0), record.By, record.How
		}
	}
	return d
}

// standingRemovals lists the removals of a device that nobody has lifted.
func (r *Roster) standingRemovals(fingerprint string) []string {
	var ids []string
	records := r.devices[fingerprint]
	for _, removal := range records {
		lifts := func(m Record) bool { return m.Kind == KindMember && slices.Contains(m.After, removal.ID) }
		if removal.Kind == KindRemoval && !slices.ContainsFunc(records, lifts) {
			ids = append(ids, removal.ID)
		}
	}
	return ids
}

// Devices lists every device on record, by name.
func (r *Roster) Devices() []Device {
	r.mu.Lock()
	defer r.mu.Unlock()
	var all []Device
	for fingerprint := range r.devices {
		all = append(all, r.device(fingerprint))
	}
	slices.SortFunc(all, func(a, b Device) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Fingerprint, b.Fingerprint))
	})
	return all
}

// Admit makes a device a member, or renames one. It does not lift a removal.
func (r *Roster) Admit(fingerprint, name string, how How) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if d := r.device(fingerprint); d.State != Removed && (d.State != Member || d.Name != name) {
		r.state(Record{Kind: KindMember, Device: fingerprint, Name: name, How: how})
	}
}

// Allow makes a device a member, even one that was removed.
func (r *Roster) Allow(fingerprint string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.state(Record{Kind: KindMember, Device: fingerprint, How: ByYes, After: r.standingRemovals(fingerprint)})
}

// Refuse remembers, on this device alone, that a person said no.
func (r *Roster) Refuse(fingerprint, name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.state(Record{Kind: KindRefusal, Device: fingerprint, Name: name})
}

// Remove shuts a device out, and voids every invite made so far, since it may hold any of them.
func (r *Roster) Remove(fingerprint string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.state(Record{Kind: KindRemoval, ID: rand.Text(), Device: fingerprint})
}

func (r *Roster) state(record Record) {
	record.By, record.Time = r.self, time.Now().Unix()
	r.add(record)
}
