// Package remarks is the rules of a room's remarks. It has no I/O, clock or goroutine.
//
// Everything that anyone does to a thread is a note, signed by their device. A Book is a set of
// notes, and two merge by their union, in any order. Threads are worked out from the set.
package remarks

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Limits, in bytes.
const (
	MaxText  = 4000
	MaxQuote = 1000
	MaxNote  = 32 << 10
	maxPath  = 4096
)

const (
	format = 1
	// maxSeen is how many remarks one note can resolve.
	maxSeen = 1024
)

// ErrNewerFormat marks a note that a later release wrote.
var ErrNewerFormat = errors.New("a newer esbt-edit wrote it")

// ID is the hash of a note. A thread has the ID of its first.
type ID [16]byte

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// ParseID returns the zero ID for anything that String does not write.
func ParseID(s string) (id ID) {
	if raw, err := hex.DecodeString(s); err == nil && len(raw) == len(id) {
		id = ID(raw)
	}
	return id
}

// Kind is what a note does.
type Kind uint8

// The kinds.
const (
	Begin   Kind = iota + 1 // a thread, with a Place and a Text
	Reply                   // with a Text
	Resolve                 // the remarks in Seen
	Move                    // the thread to a Place where its text has come back under other IDs
)

// Author is a person at a device.
type Author struct {
	Device [ed25519.PublicKeySize]byte `cbor:"device"`
	Name   string                      `cbor:"name"`
	Host   string                      `cbor:"host,omitempty"`   // of a guest: the name of the device's user
	Viewer bool                        `cbor:"viewer,omitempty"` // and so may resolve only their own threads, and move none
}

// Fingerprint is the device's.
func (a Author) Fingerprint() string { return wire.Fingerprint(a.Device[:]) }

// Is reports whether two authors are one person, in whatever role. All who use a device as its user are one.
func (a Author) Is(b Author) bool { return a.person() == b.person() }

func (a Author) person() Author {
	if a.Host == "" {
		return Author{Device: a.Device}
	}
	return Author{Device: a.Device, Name: a.Name, Host: "a guest"}
}

// Body is what a note says.
type Body struct {
	Kind   Kind   `cbor:"kind"`
	By     Author `cbor:"by"`
	Time   int64  `cbor:"time"`   // in Unix milliseconds
	Thread ID     `cbor:"thread"` // zero for Begin
	Turn   uint32 `cbor:"turn"`   // orders a thread's replies, and its moves, whatever the clocks say
	Text   string `cbor:"text,omitempty"`
	Place  *Place `cbor:"place,omitempty"`
	Seen   []ID   `cbor:"seen,omitempty"`
}

// Check implements wire.Checked.
func (b Body) Check() error {
	const year10000 = 253402300800000
	switch {
	case b.Kind < Begin || b.Kind > Move:
		return errors.New("the remark is of no known kind")
	case len(b.Text) > MaxText:
		return fmt.Errorf("the remark has %d bytes, and the limit is %d: shorten it, or put the rest in a reply", len(b.Text), MaxText)
	case b.says() && strings.TrimSpace(b.Text) == "":
		return errors.New("the remark is empty")
	case max(len(b.By.Name), len(b.By.Host)) > wire.MaxName:
		return errors.New("the name of the remark's author is too long")
	case b.Time < 0 || b.Time >= year10000-2*24*3600*1000:
		return errors.New("the remark's time is impossible")
	case !b.says() && b.Text != "",
		(b.Kind == Begin) != (b.Thread == ID{}),
		(b.Kind == Begin || b.Kind == Move) != (b.Place != nil),
		(b.Kind == Resolve) != (len(b.Seen) > 0),
		len(b.Seen) > maxSeen,
		b.Kind == Move && b.By.Viewer:
		return errors.New("the remark's parts do not fit its kind")
	case b.Place != nil:
		return b.Place.check()
	}
	return nil
}

func (b Body) says() bool { return b.Kind == Begin || b.Kind == Reply }

// Note is a Body with its signature. It is never changed.
type Note struct {
	Body
	ID ID
	// Raw is how it is stored and sent: the format, the signature, and the Body as CBOR.
	Raw []byte
}

const headSize = 1 + ed25519.SignatureSize

// signed names the room, so that nobody can carry a remark into another.
func signed(room string, body []byte) []byte {
	return append(fmt.Appendf(nil, "esbt-edit remark %d %x ", format, wire.RoomID(room)), body...)
}

// Sign makes a note in the name of the key's device.
func Sign(room string, key ed25519.PrivateKey, b Body) (*Note, error) {
	copy(b.By.Device[:], key.Public().(ed25519.PublicKey))
	b.By.Name, b.By.Host = wire.ClipName(b.By.Name), wire.ClipName(b.By.Host)
	b.Text = strings.ToValidUTF8(strings.TrimSpace(strings.ReplaceAll(b.Text, "\r\n", "\n")), "\uFFFD")
	if err := b.Check(); err != nil {
		return nil, err
	}
	body := wire.Marshal(b)
	return Decode(slices.Concat([]byte{format}, ed25519.Sign(key, signed(room, body)), body))
}

// Decode reads a note from this machine's store. It does not check the signature.
func Decode(raw []byte) (*Note, error) {
	switch {
	case len(raw) > 0 && raw[0] > format:
		return nil, ErrNewerFormat
	case len(raw) <= headSize || len(raw) > MaxNote || raw[0] != format:
		return nil, fmt.Errorf("%w: a remark of %d bytes", wire.ErrMalformed, len(raw))
	}
	body, err := wire.Unmarshal[Body](raw[headSize:])
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(raw)
	return &Note{body, ID(sum[:len(ID{})]), raw}, nil
}

// Verify reads the notes that a peer has sent. If any is malformed or forged, it returns none.
func Verify(room string, raws [][]byte) ([]*Note, error) {
	notes := make([]*Note, len(raws))
	for i, raw := range raws {
		n, err := Decode(raw)
		if err != nil {
			return nil, err
		}
		if !ed25519.Verify(n.By.Device[:], signed(room, raw[headSize:]), raw[1:headSize]) {
			return nil, fmt.Errorf("%w: a remark that its author has not signed", wire.ErrMalformed)
		}
		notes[i] = n
	}
	return notes, nil
}
