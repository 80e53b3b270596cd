package wire

import (
	"errors"
	"fmt"
)

// Hello opens a link. The side that dialled sends its own first.
type Hello struct {
	Room        Room   `json:"room"`
	Name        string `json:"name"`
	Device      []byte `json:"device"`
	Signature   []byte `json:"signature"`
	SecretProof []byte `json:"secretProof,omitempty"`
	Invite      string `json:"invite,omitempty"`
	InviteProof []byte `json:"inviteProof,omitempty"`
	About       About  `json:"about"`
}

// Standing is what one side of a link makes of the other.
type Standing string

// The standings. The last three come in place of a Hello, and end the link.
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
	Standing    Standing `json:"standing"`
	InviteProof []byte   `json:"inviteProof,omitempty"` // answers the other side's invite
	Protocol    int      `json:"protocol,omitempty"`    // with OtherProtocol: the sender's
	View        bool     `json:"view,omitempty"`        // with Guest: nothing but presence is taken from the other side
	About       *About   `json:"about,omitempty"`
	Withdrawn   bool     `json:"withdrawn,omitempty"` // with BadInvite: a removal has voided it
	Joins       bool     `json:"joins,omitempty"`     // the sender is ready to join the other side's room
	Hears       bool     `json:"hears,omitempty"`     // the other side may show records
}

// ForGuest reports whether the other side may share the text, and has no part in the member list.
func (v Verdict) ForGuest() bool { return v.Standing == Guest && !v.View }

// Origin is a text's lineage. Of two from one process, the higher Stamp is the newer.
type Origin struct {
	Stamp   uint64 `json:"stamp"`
	Lineage []byte `json:"lineage,omitempty"`
}

// Beat is the heartbeat of an admitted link.
type Beat struct {
	Origin
	Digest  Digest `json:"digest,string"`
	Version []byte `json:"version,omitempty"` // when the digests differ
	Urgent  bool   `json:"urgent,omitempty"`  // the topic will not bring the difference
	Has     uint64 `json:"has"`               // Stamp of the receiver's last Beat whose version the sender holds
	Apart   bool   `json:"apart,omitempty"`
	Links   int    `json:"links"`
	Form    []byte `json:"form,omitempty"` // of one text, once on each link and whenever it changes
}

// Ask opens a catch-up stream.
type Ask struct {
	Origin
	Version []byte `json:"version"`
	Note    []byte `json:"note,omitempty"` // from one replica to the other
}

// Answer comes before the pieces of a catch-up.
type Answer struct {
	Origin
	Pieces int    `json:"pieces"`
	Note   []byte `json:"note,omitempty"` // in reply to the ask's
}

func (Hello) kind() Kind   { return KindHello }
func (Verdict) kind() Kind { return KindVerdict }
func (Beat) kind() Kind    { return KindBeat }
func (Ask) kind() Kind     { return KindAsk }
func (Answer) kind() Kind  { return KindAnswer }

func (h Hello) check() error {
	if len(h.Name) > MaxName {
		return errors.New("the name is too long")
	}
	return h.About.check()
}

func (v Verdict) check() error {
	if v.Standing == "" {
		return errors.New("no standing")
	}
	return v.About.check()
}

func (o Origin) check() error {
	if len(o.Lineage) > MaxLineage {
		return errors.New("the lineage is too long")
	}
	return nil
}

const maxPieces = 1 << 16

func (a Answer) check() error {
	if a.Pieces < 0 || a.Pieces > maxPieces {
		return fmt.Errorf("%d pieces", a.Pieces)
	}
	return a.Origin.check()
}
