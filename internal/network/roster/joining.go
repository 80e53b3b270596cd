package roster

import (
	"encoding/json"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const namingKey = "naming"

// Naming is stored in a room that was joined while its name was taken on this machine.
type Naming struct {
	Format int    `json:"v"`
	Shared string `json:"shared"` // on the network
	Local  string `json:"local"`
}

// ReadNaming returns the zero Naming for a room that goes by one name.
func ReadNaming(ledger Ledger) (Naming, error) {
	var n Naming
	data, err := ledger.Setting(namingKey)
	if err != nil || data == nil {
		return n, err
	}
	return n, json.Unmarshal(data, &n)
}

// Write stores n.
func (n Naming) Write(ledger Ledger) error {
	n.Format = format
	data, err := json.Marshal(n)
	if err != nil {
		return err
	}
	return ledger.SetSetting(namingKey, data)
}

// LocalName is what this machine calls the room, or "" if that is what everyone calls it.
func (r *Roster) LocalName() string { return r.naming.Local }

// Expect makes this the room that an invite leads to, unless it has met anyone.
// Otherwise whoever makes an invite could name a private room in it, and be let into that.
func (r *Roster) Expect(token wire.Token) {
	r.mu.Lock()
	defer r.mu.Unlock()
	met := slices.ContainsFunc(r.history.entries, func(e *entry) bool { return e.Device != "" && e.Device != r.self })
	ticket := Record{Kind: noteTicket, ID: wire.InviteID(token.Secret)}
	if token.View {
		ticket.Kind = noteViewTicket
	}
	if !met && r.ticket.ID != ticket.ID {
		r.note(ticket)
	}
	r.expecting = r.ticket.ID == ticket.ID
}

// CameByInvite reports whether the invite that Expect was last given has let this room in. Until then the room is its user's own.
func (r *Roster) CameByInvite() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.cameByInvite()
}

func (r *Roster) cameByInvite() bool {
	return slices.ContainsFunc(r.history.byActor[r.self], func(e *entry) bool { return e.Joins && e.How == ByInvite && e.In == r.mark })
}

// Visit remembers the identity of a room that this one is a guest of. It grants nothing.
func (r *Roster) Visit(identity string) {
	const maxVisits = 64
	r.mu.Lock()
	defer r.mu.Unlock()
	if identity != "" && !slices.Contains(r.visited, identity) && len(r.visited) < maxVisits {
		r.note(Record{Kind: noteVisit, ID: identity})
	}
}

// CopyOf returns the identities of the rooms that this one has had text from without being in them.
func (r *Roster) CopyOf() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.withdrawnBy != "" {
		return slices.Concat(r.visited, r.list().identity)
	}
	return slices.Clone(r.visited)
}

// Expects reports whether this is the room that Expect was last given the invite for.
func (r *Roster) Expects(token wire.Token) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return token.Secret != nil && r.ticket.ID == wire.InviteID(token.Secret)
}

// Ticket returns the invite that this room came by, without addresses, for as long as it seems usable.
func (r *Roster) Ticket(room string) wire.Token {
	r.mu.Lock()
	defer r.mu.Unlock()
	if invite, _ := r.invite(r.ticket.ID); invite.Valid(r.now()) {
		return invite.Token(room, nil)
	}
	return wire.Token{}
}

// Named reports whether an invite claims to be for this room.
func (r *Roster) Named(token wire.Token) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.ContainsFunc(r.list().identity, token.Names)
}

// Settled reports whether another device has signed this one's admission, so that the list can say who the members are.
func (r *Roster) Settled() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.settled()
}

func (r *Roster) settled() bool {
	return slices.ContainsFunc(r.history.byDevice[r.self], func(e *entry) bool { return e.Kind == KindMember && e.signer != r.self })
}

// Watching reports whether this device is a viewer, or is about to become one.
func (r *Roster) Watching() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.watching()
}

func (r *Roster) watching() bool {
	return r.device(r.self).State == Viewer || r.ticket.Kind == noteViewTicket && !r.settled() && (r.expecting || r.cameByInvite())
}

// Sponsor returns the member through which this device joined, or "".
func (r *Roster) Sponsor() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.newcomerAt()
}

// Withdraw remembers that a member said our invite was withdrawn. With "" it forgets.
func (r *Roster) Withdraw(by string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch by {
	case r.withdrawnBy:
	case "":
		r.note(Record{Kind: noteRestored})
	default:
		r.note(Record{Kind: noteWithdrawn, Device: by})
	}
}

// WithdrawnBy returns what Withdraw was last told.
func (r *Roster) WithdrawnBy() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.withdrawnBy
}
