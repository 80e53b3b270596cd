package roster

import (
	"cmp"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// InviteLife is how long an invite lasts unless its maker says otherwise.
const InviteLife = 24 * time.Hour

// Invite is a secret that admits whoever shows it, until it is used up.
type Invite struct {
	ID       string
	Secret   []byte
	By       string // its maker's fingerprint
	Expires  time.Time
	View     bool     // it makes any number of viewers
	Uses     int      // or else this many members
	UsedBy   []string // the devices that came by it
	Void     bool     // it was revoked, or its maker had no right to make it, or had not heard of a removal
	VoidedBy []string // the devices of those removals
}

// Valid reports whether the invite has neither expired nor been made void. It may be used up.
func (i Invite) Valid(now time.Time) bool {
	return len(i.Secret) > 0 && !i.Void && now.Before(i.Expires)
}

// UsedUp reports whether the invite has let in as many devices as it may.
func (i Invite) UsedUp() bool { return !i.View && len(i.UsedBy) >= i.Uses }

// Admits reports whether the invite lets a device in at this time. One that came by it may come again.
func (i Invite) Admits(device string, now time.Time) bool {
	return i.Valid(now) && (!i.UsedUp() || slices.Contains(i.UsedBy, device))
}

// Token returns the invite as it is pasted.
func (i Invite) Token(room string, addrs []string) wire.Token {
	return wire.Token{Room: room, Secret: i.Secret, Expires: i.Expires, Addrs: addrs, View: i.View}
}

// ForViewers stands for a number of uses, and makes an invite to watch.
const ForViewers = 0

// NewInvite makes an invite that every member will honour, for this many devices.
func (r *Roster) NewInvite(expires time.Time, uses int) Invite {
	r.mu.Lock()
	defer r.mu.Unlock()
	secret := wire.NewInviteSecret(cmp.Or(r.identity(), r.mark))
	r.act(act{Record: Record{Kind: KindInvite, Time: expires.Unix(), Secret: secret, After: ids(r.list().inForce)}, Uses: uses, View: uses == ForViewers})
	invite, _ := r.invite(wire.InviteID(secret))
	return invite
}

// Invite looks one up by its wire.InviteID.
func (r *Roster) Invite(id string) (Invite, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.invite(id)
}

// Invites lists the valid ones, the first to end first.
func (r *Roster) Invites() (valid []Invite) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for id, records := range r.invites {
		if r.now().Unix() >= records[0].Time {
			continue
		}
		if invite, _ := r.invite(id); !invite.Void {
			valid = append(valid, invite)
		}
	}
	slices.SortFunc(valid, func(a, b Invite) int { return cmp.Or(a.Expires.Compare(b.Expires), cmp.Compare(a.ID, b.ID)) })
	return valid
}

// Revoke ends an invite, for every member. Whoever came by it stays.
func (r *Roster) Revoke(id string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.act(act{Record: Record{Kind: kindRevocation, ID: id}})
}

// invite takes the best of the records of one secret, since several members may have signed a copy of it.
func (r *Roster) invite(id string) (invite Invite, known bool) {
	for _, e := range r.invites[id] {
		if invite = r.list().invite(e); !invite.Void {
			break
		}
	}
	return invite, invite.Secret != nil
}

// invite judges by what its maker had heard of, not by clocks, which differ between machines.
func (l *list) invite(e *entry) Invite {
	invite := Invite{ID: wire.InviteID(e.Secret), Secret: e.Secret, By: e.By, Expires: time.Unix(e.Time, 0), View: e.View, Uses: max(e.Uses, 1)}
	for _, removal := range l.inForce {
		if !slices.Contains(e.After, removal.ID) && !slices.Contains(invite.VoidedBy, removal.Device) {
			invite.VoidedBy = append(invite.VoidedBy, removal.Device)
		}
	}
	invite.Void = !l.counts.has(e) || len(invite.VoidedBy) > 0
	for _, other := range l.entries {
		switch {
		case !l.counts.has(other):
		case other.Kind == kindRevocation && other.ID == invite.ID:
			invite.Void = true
		case other.Invite == invite.ID || other.mayHaveUsed(e):
			invite.UsedBy = append(invite.UsedBy, other.newcomer())
		}
	}
	slices.Sort(invite.UsedBy)
	invite.UsedBy = slices.Compact(invite.UsedBy)
	return invite
}

// mayHaveUsed reports whether an admission that a release stored, which names no invite, can have come by this one.
func (e *entry) mayHaveUsed(invite *entry) bool {
	unnamed := e.Kind == KindMember && e.How == ByInvite && e.Invite == "" && !e.View && e.newcomer() != invite.By
	return unnamed && invite.Uses == 0 && !invite.View && (invite.handedOver() || e.Order > invite.Order)
}

// newcomer is the one of an admission's two devices that came to the other.
func (e *entry) newcomer() string {
	if e.Joins {
		return e.signer
	}
	return e.Device
}

// Arrival is a device that came in by an invite.
type Arrival struct {
	ID string
	Device
}

// Arrivals lists those since this device came, of which no person here has read yet.
func (r *Roster) Arrivals() (unread []Arrival) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.newcomerAt() != "" && !r.settled() {
		return nil // it cannot tell yet who was there before
	}
	l := r.list()
	for _, e := range l.entries {
		if e.Invite == "" || e.Joins || e.Device == r.self || r.read[e.hash] || !l.counts.has(e) {
			continue
		}
		cameBefore := func(ours *entry) bool { return ours.letsIn() && ours.knew(e) }
		if !slices.ContainsFunc(l.byDevice[r.self], cameBefore) {
			unread = append(unread, Arrival{e.hash, l.devices[e.Device]})
		}
	}
	return unread
}

// MarkRead takes an Arrival off that list, on this device.
func (r *Roster) MarkRead(id string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.note(Record{Kind: noteRead, ID: id})
}
