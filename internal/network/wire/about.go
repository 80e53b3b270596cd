package wire

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
)

// Limits that keep an About within a stranger's frame.
const (
	MaxNames = 6
	MaxMark  = 32 // bytes
)

// Founding tells a room from others of its name, and says whose word its member list starts from.
type Founding struct {
	Founder string `json:"founder"`           // a fingerprint
	Mark    string `json:"mark"`              // drawn at random
	Carried bool   `json:"carried,omitempty"` // its list began in an earlier format
}

// ID names the room without naming its founder.
func (f Founding) ID() string {
	return hex.EncodeToString(hash("founding", []byte(f.Founder), []byte(f.Mark), fmt.Append(nil, f.Carried))[:16])
}

// About says which room a process is in, and what it has.
type About struct {
	ID     string `cbor:"id"`               // of its Founding
	Mark   string `cbor:"mark"`             // likewise
	Second bool   `cbor:"second,omitempty"` // its device has another room of this name
	Viewer bool   `cbor:"viewer,omitempty"` // it only watches
	Open   bool   `cbor:"open,omitempty"`   // it takes anyone as a guest

	Kind RoomKind `cbor:"kind,omitempty"`

	Text    bool `cbor:"text,omitempty"`
	Members int  `cbor:"members,omitempty"` // besides the sender, and in a verdict the receiver

	// A room whose list never had another device may join another. Of two such, the higher Claim stays, or else the older.
	Alone   bool  `cbor:"alone,omitempty"`
	Invites bool  `cbor:"invites,omitempty"` // it has made some
	Claim   int   `cbor:"claim,omitempty"`
	Founded int64 `cbor:"founded,omitempty"` // Unix milliseconds

	Names    []string `cbor:"names,omitempty"`   // of some of the members, for a person who is asked to join them
	Devices  []string `cbor:"devices,omitempty"` // likewise their fingerprints, for a peer that is let in and may have said yes to each
	Founding Founding `cbor:"founding,omitzero"` // for a peer that joins
}

// Blank reports whether the room has nothing of its own.
func (a About) Blank() bool { return a.Alone && !a.Text && !a.Invites }

func (a About) check() error {
	switch {
	case a.Mark == "" || anyLonger([]string{a.ID, a.Mark, a.Founding.Mark, a.Founding.Founder}, MaxMark):
		return errors.New("a bad mark of a room")
	case len(a.Names) > MaxNames || anyLonger(a.Names, MaxName) || len(a.Devices) > MaxNames || anyLonger(a.Devices, MaxMark) || a.Members < 0:
		return errors.New("a bad list of members")
	}
	return nil
}

func anyLonger(words []string, most int) bool {
	return slices.ContainsFunc(words, func(word string) bool { return len(word) > most })
}
