package roster

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// The formats of a record. Notes and authors' names are unsigned.
const (
	format       = 1
	signedFormat = 2
)

// Kind says what a Record states.
type Kind string

// The kinds of Record.
const (
	KindMember     Kind = "member"     // Device is let in, despite the removals in After
	KindRemoval    Kind = "removal"    // Device is shut out, and every earlier invite is void
	KindInvite     Kind = "invite"     // Secret admits until Time, while After lists every removal
	kindRevocation Kind = "revocation" // the invite ID admits nobody any more; always signed
	KindAuthor     Kind = "author"     // Site is Name's; never signed
	kindCopy       Kind = "copy"       // Device's copy with the act's Mark belongs to this room; always signed
	kindHeardOut   Kind = "heard-out"  // Device has pleaded against the removal ID, and lost; always signed
)

// The kinds of note: an unsigned Record that never leaves this machine.
const (
	KindRefusal    Kind = "refusal"     // a person here said no to Device
	noteWelcome    Kind = "welcome"     // a person here said yes to Device, as far as Scope goes
	noteText       Kind = "text"        // the room has had text
	noteVisit      Kind = "visit"       // this copy was a guest of the room with the identity ID
	noteTurnedAway Kind = "turned-away" // Device said that this one was removed; with none, that no longer holds
	noteMark       Kind = "mark"        // ID is the mark of this copy
	noteRoot       Kind = "root"        // the member list starts at Device's copy with the mark ID
	noteTicket     Kind = "ticket"      // this room waits for, or came by, the invite ID
	noteViewTicket Kind = "view-ticket" // likewise, as a viewer
	noteWithdrawn  Kind = "withdrawn"   // Device said that the ticket was withdrawn
	noteRestored   Kind = "restored"    // and that no longer matters
	noteRead       Kind = "read"        // a person here has read of the Arrival ID
)

// Record is one lasting fact about a room. Records are only ever added, so
// any two sets of them merge by union.
type Record struct {
	Format int      `json:"v"`
	Kind   Kind     `json:"kind"`
	ID     string   `json:"id,omitempty"`     // of a removal; or a copy's mark, in its device's first record
	Device string   `json:"device,omitempty"` // a fingerprint
	Name   string   `json:"name,omitempty"`
	By     string   `json:"by,omitempty"`
	How    How      `json:"how,omitempty"`
	Time   int64    `json:"time,omitempty"` // Unix seconds
	Secret []byte   `json:"secret,omitempty"`
	Site   uint64   `json:"site,omitempty,string"`
	After  []string `json:"after,omitempty"`
	Scope  *scope   `json:"scope,omitempty"` // in a note
}

// How is the way a device became a member.
type How string

// The ways in.
const (
	BySelf   How = "self"
	ByYes    How = "yes"
	BySecret How = "secret"
	ByInvite How = "invite"
)

const maxRecord = 64 << 10

// errUnknown marks a record of a later version, which is passed over.
var errUnknown = errors.New("unknown kind of record")

var errSigned = errors.New("a signed record")

func (r Record) bytes() []byte {
	data, _ := json.Marshal(r) // these types always marshal
	return data
}

// parseRecord reads an unsigned record. For a signed one the error is errSigned.
func parseRecord(data []byte) (Record, error) {
	var r Record
	if len(data) > maxRecord {
		return r, fmt.Errorf("%w: a record of %d bytes", wire.ErrMalformed, len(data))
	}
	if err := json.Unmarshal(data, &r); err != nil {
		return r, fmt.Errorf("%w: %w", wire.ErrMalformed, err)
	}
	switch {
	case r.Format == signedFormat:
		return r, errSigned
	case r.Format != format || r.Kind == kindCopy || r.Kind == kindHeardOut || r.Kind == kindRevocation:
		return r, errUnknown
	case r.Kind == KindAuthor:
		r = Record{Format: format, Kind: KindAuthor, Site: r.Site, Name: r.Name}
	}
	return r, r.check()
}

func (r Record) check() error {
	ok := isFingerprint(r.Device)
	switch r.Kind {
	case KindMember, KindRefusal, kindCopy, noteWelcome, noteRoot, noteWithdrawn, kindHeardOut:
	case KindRemoval:
		ok = ok && r.ID != ""
	case KindInvite:
		ok = len(r.Secret) == wire.InviteSecretBytes
	case KindAuthor:
		ok = r.Site != 0
	case noteMark, noteTicket, noteViewTicket, noteRestored, noteText, noteVisit, noteTurnedAway, noteRead, kindRevocation:
		ok = r.ID != ""
	default:
		return errUnknown
	}
	if !ok || max(len(r.Name), len(r.By), len(r.How)) > wire.MaxName || len(r.ID) > wire.MaxMark {
		return fmt.Errorf("%w: a bad %s record", wire.ErrMalformed, r.Kind)
	}
	return nil
}

func isFingerprint(s string) bool {
	fingerprint, ok := wire.ParseFingerprint(s)
	return ok && fingerprint == s
}

// aboutMembers reports whether the record is of a kind that needs a signature to count.
func (r Record) aboutMembers() bool {
	return r.Kind == KindMember || r.Kind == KindRemoval || r.Kind == KindInvite
}

// bySelf reports whether the record is a device's word about itself, which gives its name.
func (r Record) bySelf() bool { return r.Kind == KindMember && r.How == BySelf }
