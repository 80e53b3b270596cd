package wire

import (
	"encoding/json"
	"errors"
	"fmt"
)

// Hello opens a link. The side that dialled sends its own first.
type Hello struct {
	Room        Room   `cbor:"room"`
	Name        string `cbor:"name"`
	Device      []byte `cbor:"device"`
	Signature   []byte `cbor:"signature"`
	SecretProof []byte `cbor:"secretProof,omitempty"`
	Invite      string `cbor:"invite,omitempty"`
	InviteProof []byte `cbor:"inviteProof,omitempty"`
	About       About  `cbor:"about"`
}

// Standing is what one side of a link makes of the other.
type Standing string

// The standings. A Refusal has one of the last three.
const (
	Member        Standing = "member"
	Guest         Standing = "guest"
	Asking        Standing = "asking"
	Refused       Standing = "refused"
	Removed       Standing = "removed"
	WrongSecret   Standing = "wrong-secret"
	BadInvite     Standing = "bad-invite"
	OnlyWatching  Standing = "only-watching" // the sender is a viewer, and so lets nobody in
	OwnRoom       Standing = "own-room"      // the other side may only watch, but comes with a room of its own
	Apart         Standing = "apart"         // the two are in different rooms, and both have members
	OtherRoom     Standing = "other-room"
	OtherKind     Standing = "other-kind" // one has a folder, the other one text
	OtherProtocol Standing = "other-protocol"
)

// Accepted reports whether the standing lets the other side in.
func (s Standing) Accepted() bool { return s == Member || s == Guest }

// Verdict follows the Hellos, and is sent again whenever it changes.
type Verdict struct {
	Standing    Standing `cbor:"standing"`
	InviteProof []byte   `cbor:"inviteProof,omitempty"` // answers the other side's invite
	View        bool     `cbor:"view,omitempty"`        // with Guest: nothing but presence is taken from the other side
	About       About    `cbor:"about"`
	Withdrawn   bool     `cbor:"withdrawn,omitempty"` // with BadInvite: a removal has voided it
	Turn        int      `cbor:"turn,omitempty"`      // counts the changes of Standing on this link
	Joins       int      `cbor:"joins,omitempty"`     // the other side's Turn on which the sender is ready to join its room, or 0
	Hears       bool     `cbor:"hears,omitempty"`     // the other side may show records
	Holds       Holdings `cbor:"holds,omitzero"`
}

// MaxHeldActs is how many acts Holdings names.
const MaxHeldActs = 16

// Holdings is records that the sender of a Verdict need not be sent.
type Holdings struct {
	Acts []string `cbor:"acts,omitempty"` // by name; it has all that they knew too
	// The XOR of the digests of all its invites' names, and of all its authors' lines.
	Invites Digest `cbor:"invites,omitempty"`
	Authors Digest `cbor:"authors,omitempty"`
}

// ForGuest reports whether the other side may share the text, and has no part in the member list.
func (v Verdict) ForGuest() bool { return v.Standing == Guest && !v.View }

// Refusal comes in place of a Hello, and ends the link. It is JSON, so that every release can read it.
type Refusal struct {
	Standing Standing `json:"standing"`
	Protocol int      `json:"protocol,omitempty"` // with OtherProtocol: the sender's
}

// Frame encodes the refusal.
func (r Refusal) Frame() Frame {
	body, _ := json.Marshal(r) // plain values
	return Frame{KindRefusal, body}
}

// ParseRefusal reads the body of a refusal's frame.
func ParseRefusal(body []byte) (r Refusal, err error) {
	if err := json.Unmarshal(body, &r); err != nil {
		return Refusal{}, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return r, nil
}

// Beat is the heartbeat of an admitted link.
type Beat struct {
	Stamp  uint64 `cbor:"stamp"` // as in an Update
	States Parts  `cbor:"states,omitempty"`
	Urgent bool   `cbor:"urgent,omitempty"` // the sender waits for a Beat in reply
	Has    uint64 `cbor:"has"`              // the Stamp of the last Beat that the sender got
	Links  int    `cbor:"links"`
}

// Request opens a stream, on which an answer comes back.
type Request struct {
	Service string `cbor:"service"`
	Body    []byte `cbor:"body"`
}

func (Hello) kind() Kind   { return KindHello }
func (Verdict) kind() Kind { return KindVerdict }
func (Beat) kind() Kind    { return KindBeat }
func (Request) kind() Kind { return KindRequest }

// Check holds the name and the About to their limits.
func (h Hello) Check() error {
	if len(h.Name) > MaxName {
		return errors.New("the name is too long")
	}
	return h.About.check()
}

// Check wants a standing, and holds the About to its limits.
func (v Verdict) Check() error {
	if v.Standing == "" {
		return errors.New("no standing")
	}
	if len(v.Holds.Acts) > MaxHeldActs {
		return errors.New("too many acts are named")
	}
	return v.About.check()
}

// Check holds the states to their limit.
func (b Beat) Check() error { return b.States.Check() }
