package roster

import (
	"cmp"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// InviteLife is how long an invite lasts unless its maker says otherwise.
const InviteLife = 24 * time.Hour

// Invite is a secret that admits whoever shows it.
type Invite struct {
	Secret   []byte
	Expires  time.Time
	View     bool     // it makes a viewer
	Void     bool     // its maker had no right to, or had not heard of a removal
	VoidedBy []string // the devices of those removals
}

// Usable reports whether the invite admits at this time.
func (i Invite) Usable(now time.Time) bool {
	return len(i.Secret) > 0 && !i.Void && now.Before(i.Expires)
}

// Token returns the invite as it is pasted.
func (i Invite) Token(room string, addrs []string) wire.Token {
	return wire.Token{Room: room, Secret: i.Secret, Expires: i.Expires, Addrs: addrs, View: i.View}
}

// NewInvite makes an invite that every member will honour.
func (r *Roster) NewInvite(expires time.Time, view bool) Invite {
	r.mu.Lock()
	defer r.mu.Unlock()
	secret := wire.NewInviteSecret(cmp.Or(r.identity(), r.mark))
	r.act(act{Record: Record{Kind: KindInvite, Time: expires.Unix(), Secret: secret, After: ids(r.list().inForce)}, View: view})
	invite, _ := r.invite(wire.InviteID(secret))
	return invite
}

// Invite looks one up by its wire.InviteID.
func (r *Roster) Invite(id string) (Invite, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.invite(id)
}

// invite takes the best of the records of one secret, since several members may have been handed it unsigned.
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
	invite := Invite{Secret: e.Secret, Expires: time.Unix(e.Time, 0), View: e.View}
	for _, removal := range l.inForce {
		if !slices.Contains(e.After, removal.ID) && !slices.Contains(invite.VoidedBy, removal.Device) {
			invite.VoidedBy = append(invite.VoidedBy, removal.Device)
		}
	}
	invite.Void = !l.counts.has(e) || len(invite.VoidedBy) > 0
	return invite
}
