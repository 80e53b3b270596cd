package roster

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const format = 1

// Kind says what a Record states.
type Kind string

// The kinds of Record.
const (
	KindMember  Kind = "member"  // Device is let in, despite the removals in After
	KindRemoval Kind = "removal" // Device is shut out, and every earlier invite is void
	KindInvite  Kind = "invite"  // Secret admits until Time, while After lists every removal
	KindAuthor  Kind = "author"  // Site is Name's
	KindRefusal Kind = "refusal" // a person here said no to Device; never shared
)

// Record is one lasting fact about a room. Records are only ever added, so
// any two sets of them merge by union.
type Record struct {
	Format int      `json:"v"`
	Kind   Kind     `json:"kind"`
	ID     string   `json:"id,omitempty"`     // of a removal; random, so that its target cannot lift it
	Device string   `json:"device,omitempty"` // a fingerprint
	Name   string   `json:"name,omitempty"`
	By     string   `json:"by,omitempty"`
	How    How      `json:"how,omitempty"`
	Time   int64    `json:"time,omitempty"` // Unix seconds
	Secret []byte   `json:"secret,omitempty"`
	Site   uint64   `json:"site,omitempty,string"`
	After  []string `json:"after,omitempty"`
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

func (r Record) bytes() []byte {
	data, _ := json.Marshal(r) // these types always marshal
	return data
}

func parseRecord(data []byte) (Record, error) {
	var r Record
	if len(data) > maxRecord {
		return r, fmt.Errorf("%w: a record of %d bytes", wire.ErrMalformed, len(data))
	}
	if err := json.Unmarshal(data, &r); err != nil {
		return r, fmt.Errorf("%w: %w", wire.ErrMalformed, err)
	}
	if r.Format != format {
		return r, errUnknown
	}
	device, ok := wire.ParseFingerprint(r.Device)
	ok = ok && device == r.Device
	switch r.Kind {
	case KindMember, KindRefusal:
	case KindRemoval:
		ok = ok && r.ID != "" && len(r.ID) <= 32
	case KindInvite:
		ok = len(r.Secret) == wire.InviteSecretBytes
	case KindAuthor:
		r, ok = Record{Format: format, Kind: KindAuthor, Site: r.Site, Name: r.Name}, r.Site != 0
	default:
		return r, errUnknown
	}
	if !ok || len(r.Name) > wire.MaxName {
		return r, fmt.Errorf("%w: a bad %s record", wire.ErrMalformed, r.Kind)
	}
	return r, nil
}
