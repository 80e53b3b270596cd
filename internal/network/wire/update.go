package wire

import (
	"errors"
	"slices"
)

// Topic needs no room in its name, since a connection serves one room.
const Topic = "updates"

const (
	// MaxUpdate bounds an encoded Update, and MaxPart what one channel puts in it, in bytes.
	MaxUpdate = 64 << 10
	MaxPart   = 48 << 10
	// MaxAudience is how many viewers one Profile lists.
	MaxAudience = 256
)

// Parts holds some bytes for each of some channels, by their names.
type Parts map[string][]byte

// Check holds each part to MaxPart.
func (p Parts) Check() error {
	for _, data := range p {
		if len(data) > MaxPart {
			return errors.New("a channel's part is too long")
		}
	}
	return nil
}

// Update is a message on the room's topic.
type Update struct {
	_       struct{} `cbor:",toarray"`
	Sender  Digest   // of the sender's peer ID
	Stamp   uint64   // rises with each thing that the sender says
	Profile *Profile // about once a second
	Parts   Parts
}

// Profile introduces an Update's sender.
type Profile struct {
	Name        string    `cbor:"name"`
	Fingerprint string    `cbor:"device"`
	Leaving     bool      `cbor:"leaving,omitempty"`
	Audience    []Watcher `cbor:"viewers,omitzero"` // every viewer linked to the sender; nil says nothing
}

// Watcher is a viewer's process, as the member that it is linked to tells of it.
type Watcher struct {
	_                 struct{} `cbor:",toarray"`
	Sender            Digest
	Name, Fingerprint string
}

// UpdateID identifies an encoded Update by its first bytes, which hold the sender and the stamp.
func UpdateID(data []byte) string { return string(data[:min(len(data), 1+9+9)]) }

// Check holds the names, the audience and the parts to their limits.
func (u Update) Check() error {
	tooLong := func(w Watcher) bool { return max(len(w.Name), len(w.Fingerprint)) > MaxName }
	switch p := u.Profile; {
	case p == nil:
	case len(p.Audience) > MaxAudience:
		return errors.New("too many viewers")
	case max(len(p.Name), len(p.Fingerprint)) > MaxName || slices.ContainsFunc(p.Audience, tooLong):
		return errors.New("a name is too long")
	}
	return u.Parts.Check()
}
