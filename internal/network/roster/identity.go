package roster

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Each copy of a room draws a random mark, and puts it in its device's first
// record. Copies that have swapped records so hold each other's marks, and are
// one room. The room's identity is the mark of its earliest member.

// markOf returns the mark in a device's record about itself. The first release's has none, and stands for one.
func markOf(record Record) string {
	if record.ID != "" {
		return record.ID
	}
	sum := sha256.Sum256(fmt.Append(nil, record.Device, record.Time))
	return shortHash(sum[:])
}

// Identity tells this room from others of its name. It changes only if the room joins an earlier one.
// It is "" until the room has been opened.
func (r *Roster) Identity() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.identity()
}

func (r *Roster) identity() string {
	if marks := r.list().identity; len(marks) > 0 {
		return marks[0]
	}
	return ""
}

// About describes the room but for one device, with all that only some peers may be told.
func (r *Roster) About(butFor string) wire.About {
	r.mu.Lock()
	defer r.mu.Unlock()
	l := r.list()
	about := wire.About{
		Mark: r.mark, Marks: l.identity[:min(len(l.identity), wire.MaxMarks)], Root: l.root,
		Second: r.naming.Local != "", Viewer: r.watching(), Invites: len(r.invites) > 0,
	}
	for _, d := range l.devices {
		shutOut := d.State == Removed || d.State == Viewer && len(l.standingRemovals(d.Fingerprint)) > 0
		if shutOut && d.Fingerprint != r.self {
			about.Removes = append(about.Removes, wire.Stub(d.Fingerprint))
		}
		switch {
		case d.Fingerprint == r.self || d.Fingerprint == butFor:
		case d.State == Removed:
			about.Removals++
		default:
			about.Members++
			about.Names = append(about.Names, d.label())
		}
	}
	slices.Sort(about.Removes)
	about.Removes = about.Removes[:min(len(about.Removes), wire.MaxRemoves)]
	slices.Sort(about.Names)
	about.Names = about.Names[:min(len(about.Names), wire.MaxNames)]
	return about
}

func (d Device) label() string {
	if d.Name == "" {
		return d.Fingerprint
	}
	return d.Name
}

// SameRoom reports whether a device's room is this one, or one that a member has agreed to join with it.
// A peer can claim any mark, so this must only ever narrow what its device may do.
func (r *Roster) SameRoom(fingerprint string, theirs wire.About) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	l := r.list()
	ours := func(mark string) bool { return mark == r.mark || slices.Contains(l.identity, mark) }
	// A newcomer opens its folder only once a yes has told it the room's kind, so its files do not undo that yes.
	stillNewcomer := theirs.Folder && theirs.Solitary()
	agreed := func(e *entry) bool { return e.Mark == theirs.Mark && (!e.Bare || stillNewcomer) && l.counts.has(e) }
	return ours(theirs.Mark) || slices.ContainsFunc(theirs.Marks, ours) || slices.ContainsFunc(l.byDevice[fingerprint], agreed)
}

// Awaits reports whether a yes to a member stands for whichever room it brings, since none came with it yet.
// A yes that was given here is left to Agreed.
func (r *Roster) Awaits(fingerprint string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.answers[fingerprint].Kind != noteWelcome && !r.met(fingerprint)
}

// Met reports whether a device has come with a room yet.
func (r *Roster) Met(fingerprint string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.met(fingerprint)
}

func (r *Roster) met(fingerprint string) bool {
	return slices.ContainsFunc(r.list().counted(fingerprint), func(e *entry) bool { return e.Mark != "" || e.bySelf() })
}

// include vouches that a member's copy belongs to this room, so that the records made in it count.
func (r *Roster) include(a Admission) {
	fingerprint, mark := a.Fingerprint, a.Mark
	l, theirs := r.list(), wire.Copy{Device: fingerprint, Mark: mark}
	if mark == "" || theirs == l.root || theirs == (wire.Copy{Device: r.self, Mark: r.mark}) {
		return
	}
	// Another's admission is not enough: it may turn out void, though the device has a second one that names no copy.
	vouches := func(e *entry) bool {
		return e.Mark == mark && !e.Bare && l.counts.has(e) && (e.Kind == kindCopy || e.signer == r.self)
	}
	if !slices.ContainsFunc(l.byDevice[fingerprint], vouches) {
		r.act(act{Record: Record{Kind: kindCopy, Device: fingerprint}, Mark: mark, Joins: a.Joins})
	}
}

// Adopt has a newcomer start its list where a member's starts, so that the two
// agree whatever becomes of that member. It waits until that list has the newcomer on it.
func (r *Roster) Adopt(root wire.Copy) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.root != (wire.Copy{}) || r.newcomerAt() == "" || !isFingerprint(root.Device) || root.Mark == "" {
		return
	}
	if state := newList(&r.history, root).devices[r.self].State; state == Member || state == Viewer {
		r.note(Record{Kind: noteRoot, Device: root.Device, ID: root.Mark})
	}
}

// newcomerAt returns the member that this copy first came to as a newcomer, or "".
func (r *Roster) newcomerAt() string {
	for _, e := range r.history.byActor[r.self] {
		if e.Joins && e.signer == r.self && e.In == r.mark {
			return e.Device
		}
	}
	return ""
}
