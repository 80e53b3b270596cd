package wire

import (
	"fmt"

	"golang.org/x/crypto/cryptobyte"
)

// Topic needs no room in its name, since a connection serves one room.
const Topic = "updates"

// Update is a message on the room's topic. Each part is optional.
type Update struct {
	Sender Digest // of the sender's peer ID
	Stamp  uint64

	Profile    *Profile // in a heartbeat, and whenever the lineage changed
	LineageSum Digest
	Head, Tail []byte // the cursor's anchors
	More       []byte // the cursors after the first; see AppendCursor
	Delta      []byte
	Leaving    bool
	Audience   []Watcher // every viewer linked to the sender; nil says nothing

	// In a folder.
	Doc, Place [16]byte // the documents of the Delta, and of the cursors
	Note       []byte   // a change to the list of files
	Editors    []Editor // every outside editor of the sender's; nil says nothing
}

// Profile introduces an Update's sender.
type Profile struct {
	Name, Fingerprint string
	Lineage           []byte
}

const (
	hasProfile = 1 << iota
	hasCursor
	hasDelta
	isLeaving
	hasMore
	hasAudience
	inFolder
	hasEditors
)

// MaxAnchor is the longest anchor that an Update carries, in bytes.
const MaxAnchor = 4 << 10

const updateIDBytes = 1 + 8 + 6

// UpdateID identifies an encoded Update by its format, sender and stamp.
func UpdateID(data []byte) string { return string(data[:min(len(data), updateIDBytes)]) }

// Bytes encodes the update. It fails if a part is too long.
func (u Update) Bytes() ([]byte, error) {
	var flags uint8
	folder := u.Doc != [16]byte{} || u.Place != [16]byte{} || u.Note != nil
	for bit, set := range [...]bool{u.Profile != nil, u.Head != nil, u.Delta != nil, u.Leaving, u.More != nil, u.Audience != nil, folder, u.Editors != nil} {
		if set {
			flags |= 1 << bit
		}
	}
	b := cryptobyte.NewBuilder(make([]byte, 0, 128))
	field := func(data []byte) {
		b.AddUint16LengthPrefixed(func(b *cryptobyte.Builder) { b.AddBytes(data) })
	}
	b.AddUint8(Protocol)
	b.AddUint64(uint64(u.Sender))
	b.AddUint48(u.Stamp)
	b.AddUint8(flags)
	if p := u.Profile; p != nil {
		field([]byte(p.Name))
		field([]byte(p.Fingerprint))
		field(p.Lineage)
	}
	if u.Head != nil {
		field(u.Head)
		field(u.Tail)
	}
	if u.Delta != nil {
		b.AddUint64(uint64(u.LineageSum))
		field(u.Delta)
	}
	if u.More != nil {
		field(u.More)
	}
	if u.Audience != nil {
		addAudience(b, u.Audience)
	}
	if folder {
		b.AddBytes(u.Doc[:])
		b.AddBytes(u.Place[:])
		field(u.Note)
	}
	if u.Editors != nil {
		addEditors(b, u.Editors)
	}
	return b.Bytes()
}

// ParseUpdate decodes an Update, which shares data's memory. Bytes after the known parts are ignored.
func ParseUpdate(data []byte) (Update, error) {
	var (
		u             Update
		format, flags uint8
		s             = cryptobyte.String(data)
	)
	field := func(into *[]byte, most int) bool {
		return s.ReadUint16LengthPrefixed((*cryptobyte.String)(into)) && len(*into) <= most
	}
	ok := s.ReadUint8(&format) && format == Protocol &&
		s.ReadUint64((*uint64)(&u.Sender)) && s.ReadUint48(&u.Stamp) && s.ReadUint8(&flags)
	if ok && flags&hasProfile != 0 {
		var name, fingerprint, lineage []byte
		ok = field(&name, MaxName) && field(&fingerprint, MaxName) && field(&lineage, MaxLineage)
		u.Profile = &Profile{string(name), string(fingerprint), lineage}
	}
	if ok && flags&hasCursor != 0 {
		ok = field(&u.Head, MaxAnchor) && field(&u.Tail, MaxAnchor)
	}
	if ok && flags&hasDelta != 0 {
		ok = s.ReadUint64((*uint64)(&u.LineageSum)) && field(&u.Delta, MaxUpdate)
	}
	if ok && flags&hasMore != 0 {
		ok = field(&u.More, maxMoreBytes)
	}
	if ok && flags&hasAudience != 0 {
		u.Audience, ok = readAudience(&s)
	}
	if ok && flags&inFolder != 0 {
		ok = s.CopyBytes(u.Doc[:]) && s.CopyBytes(u.Place[:]) && field(&u.Note, MaxUpdate)
	}
	if ok && flags&hasEditors != 0 {
		u.Editors, ok = readEditors(&s)
	}
	if !ok {
		return Update{}, fmt.Errorf("%w on the topic", ErrMalformed)
	}
	u.Leaving = flags&isLeaving != 0
	return u, nil
}
