package member

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// InviteLife is how long an invite lasts unless its maker says otherwise.
const InviteLife = 24 * time.Hour

// ForViewers stands for a number of uses, and makes an invite to watch.
const ForViewers = 0

// Invite is a secret that admits whoever shows it, until it is used up.
type Invite struct {
	ID        string
	Secret    []byte
	By        string // its maker's fingerprint
	Expires   time.Time
	View      bool     // it makes any number of viewers
	Uses      int      // or else this many members
	UsedBy    []string // the devices that came by it
	Revoked   bool
	Withdrawn bool // its maker was no member, or had not heard of a removal
}

// Valid reports whether the invite has not ended. It may be used up.
func (i Invite) Valid(now time.Time) bool {
	return len(i.Secret) > 0 && !i.Revoked && !i.Withdrawn && now.Before(i.Expires)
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

// gatherInvites judges by what each maker had heard of, not by clocks, which differ between machines.
// The first act with a secret gives its terms, so that nobody who has seen it can renew it.
func (l *list) gatherInvites() {
	l.invites = map[string]Invite{}
	usedBy, revoked := map[string][]string{}, map[string]bool{}
	for _, e := range l.ordered {
		switch {
		case e.Kind == Invitation:
			id := wire.InviteID(e.Secret)
			usedBy[id] = append(usedBy[id], e.UsedBy...)
			unheardOf := slices.ContainsFunc(l.removals, func(removal *entry) bool { return !e.knew(removal) })
			if _, seen := l.invites[id]; !seen {
				l.invites[id] = Invite{
					ID: id, Secret: e.Secret, By: e.By, Expires: time.Unix(e.Time, 0), View: e.View, Uses: e.Uses,
					Withdrawn: unheardOf || !l.counts[e.index],
				}
			}
		case !l.counts[e.index]:
		case e.Kind == Revocation:
			revoked[e.Invite] = true
		case e.Kind == Admission && e.Invite != "":
			usedBy[e.Invite] = append(usedBy[e.Invite], e.Device)
		}
	}
	for id, invite := range l.invites {
		slices.Sort(usedBy[id])
		invite.UsedBy, invite.Revoked = slices.Compact(usedBy[id]), revoked[id]
		l.invites[id] = invite
	}
}

// NewInvite makes an invite that every member will honour, for this many devices. The secret is a wire.NewInviteSecret.
func (c *Copy) NewInvite(secret []byte, expires time.Time, uses int) (Invite, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.mayAct(); err != nil {
		return Invite{}, err
	}
	c.act(Act{Kind: Invitation, Secret: secret, Uses: uses, View: uses == ForViewers}, expires)
	return c.list().invites[wire.InviteID(secret)], nil
}

// Invite looks one up by its wire.InviteID.
func (c *Copy) Invite(id string) (Invite, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	invite, known := c.list().invites[id]
	return invite, known
}

// Invites lists the valid ones, the first to end first.
func (c *Copy) Invites(now time.Time) []Invite {
	c.mu.Lock()
	defer c.mu.Unlock()
	valid := slices.DeleteFunc(slices.Collect(maps.Values(c.list().invites)), func(i Invite) bool { return !i.Valid(now) })
	slices.SortFunc(valid, func(a, b Invite) int { return cmp.Or(a.Expires.Compare(b.Expires), cmp.Compare(a.ID, b.ID)) })
	return valid
}

// Revoke ends an invite, for every member. Whoever came by it stays.
func (c *Copy) Revoke(id string, now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.act(Act{Kind: Revocation, Invite: id}, now)
}

// Removals counts the removals and demotions on the list. Each ends every invite that was made before it.
func (c *Copy) Removals() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.list().removals)
}

// Arrival is a device that came in by an invite.
type Arrival struct {
	ID string
	Device
}

// Arrivals lists those since this device came, of which no person here has read yet.
func (c *Copy) Arrivals() (unread []Arrival) {
	c.mu.Lock()
	defer c.mu.Unlock()
	l := c.list()
	for _, e := range l.entries {
		if e.Kind != Admission || e.Invite == "" || e.Device == c.self || c.facts[fact{Read, e.name}] || !l.counts[e.index] {
			continue
		}
		cameBefore := func(ours *entry) bool { return ours.Kind == Admission && ours.knew(e) }
		if !slices.ContainsFunc(l.byDevice[c.self], cameBefore) {
			unread = append(unread, Arrival{e.name, l.devices[e.Device]})
		}
	}
	return unread
}

// MarkRead takes an Arrival off that list, on this device.
func (c *Copy) MarkRead(id string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.note(Note{Kind: Read, ID: id})
}

// Expect says which invite this process was started with. Whoever proves it may take this copy into
// their room, but only while it is alone: anyone can make an invite that names a private room.
func (c *Copy) Expect(token wire.Token) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.token = token
	if id := wire.InviteID(token.Secret); c.alone() && c.ticket.ID != id {
		c.note(Note{Kind: Ticket, Serial: c.ticket.Serial + 1, ID: id})
	}
}

// Expects reports whether this copy waits for an invite, or came by it.
func (c *Copy) Expects(token wire.Token) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return token.Secret != nil && c.ticket.ID == wire.InviteID(token.Secret)
}

// CameBy reports whether an invite took this copy into its room.
func (c *Copy) CameBy(token wire.Token) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.in.ID == wire.InviteID(token.Secret)
}

// AwaitsInviter reports whether this process was started with an invite, and has yet to get in.
func (c *Copy) AwaitsInviter() bool { return locked(c, c.awaitsInviter) }

func (c *Copy) awaitsInviter() bool {
	if c.token.Secret == nil || !c.alone() {
		return false
	}
	_, own := c.list().invites[wire.InviteID(c.token.Secret)]
	return !own
}

// InviteWithdrawn reports whether a member has said that a removal voided the invite that this process waits with.
func (c *Copy) InviteWithdrawn() bool { return locked(c, c.inviteWithdrawn) }

func (c *Copy) inviteWithdrawn() bool {
	return c.awaitsInviter() && c.facts[fact{Withdrawn, wire.InviteID(c.token.Secret)}]
}

// CopyOf returns the identities of the rooms that this one has had text from without being in them.
func (c *Copy) CopyOf() (marks []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.cutOff() {
		marks = append(marks, c.in.Founding.Mark)
	}
	return append(marks, c.visited()...)
}

func (c *Copy) visited() (marks []string) {
	for f := range c.facts {
		if f.kind == Visited {
			marks = append(marks, f.id)
		}
	}
	return marks
}
