package roster

import (
	"crypto/rand"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// InviteLife is how long an invite lasts unless its maker says otherwise.
const InviteLife = 24 * time.Hour

// Invite is a secret that admits whoever shows it.
type Invite struct {
	Secret  []byte
	Expires time.Time
	Void    bool // a device was removed after it was made
}

// Usable reports whether the invite admits at this time.
func (i Invite) Usable(now time.Time) bool {
	return len(i.Secret) > 0 && !i.Void && now.Before(i.Expires)
}

// NewInvite makes an invite that every member will honour.
func (r *Roster) NewInvite(expires time.Time) Invite {
	r.mu.Lock()
	defer r.mu.Unlock()
	record := Record{
		Kind: KindInvite, By: r.self, Time: expires.Unix(),
		Secret: make([]byte, wire.InviteSecretBytes), After: slices.Clone(r.removals),
	}
	rand.Read(record.Secret)
	r.add(record)
	return r.invite(record)
}

// Invite looks one up by its wire.InviteID.
func (r *Roster) Invite(id string) (Invite, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	record, ok := r.invites[id]
	return r.invite(record), ok
}

// invite judges by what its maker had heard of, not by clocks, which differ between machines.
func (r *Roster) invite(record Record) Invite {
	unheard := func(removal string) bool { return !slices.Contains(record.After, removal) }
	return Invite{record.Secret, time.Unix(record.Time, 0), slices.ContainsFunc(r.removals, unheard)}
}

// Command returns the line that joins a room with this invite.
func (i Invite) Command(room string, addrs []string) (string, error) {
	return wire.Token{Room: room, Secret: i.Secret, Expires: i.Expires, Addrs: addrs}.Command()
}
