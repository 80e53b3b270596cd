package wire

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// Protocol is the version of everything in this package. Peers that differ in it exchange nothing but that number.
const Protocol = 4

// The libp2p protocols of a room.
const (
	LinkPrefix            = "/esbt-edit/link/"
	LinkProtocol          = LinkPrefix + "4"
	GossipProtocol        = "/esbt-edit/gossip/1"
	CatchUpProtocol       = "/esbt-edit/catch-up/1"
	FolderCatchUpProtocol = "/esbt-edit/folder/1"
)

// Limits, in bytes.
const (
	MaxStrangerFrame = 4 << 10   // before admission
	MaxShown         = 256 << 10 // likewise, once the verdict has offered to hear records
	MaxFrame         = 16 << 20  // the deleted IDs of a delta cannot be split
	MaxCatchUp       = 256 << 20
	MaxLineage       = 2 << 10
	MaxUpdate        = 64 << 10
)

// ErrMalformed marks input that no correct peer sends.
var ErrMalformed = errors.New("malformed message")

// Kind says what a frame holds.
type Kind byte

// The kinds of frame. A piece is an encoded delta; the others are JSON or empty.
const (
	KindHello   Kind = 'H'
	KindVerdict Kind = 'V'
	KindPing    Kind = '.'
	KindBeat    Kind = 'B'
	KindRecords Kind = 'R'
	KindShown   Kind = 'L'
	KindAsk     Kind = 'A'
	KindAnswer  Kind = 'N'
	KindPiece   Kind = 'P'

	// A folder's catch-up is a request, any number of pieces, and an end. Their bodies are the room's own.
	KindRequest Kind = 'Q'
	KindEnd     Kind = 'E'
)

// Frame is one message on a stream: a kind, a 32-bit length and a body.
type Frame struct {
	Kind Kind
	Body []byte
}

// Bytes encodes the frame.
func (f Frame) Bytes() []byte {
	out := append(make([]byte, 0, 5+len(f.Body)), byte(f.Kind))
	out = binary.BigEndian.AppendUint32(out, uint32(len(f.Body)))
	return append(out, f.Body...)
}

// ReadFrame reads one frame. It asks for the limit once the length has
// arrived, and its memory follows the bytes received, not that length.
func ReadFrame(r io.Reader, limit func() int) (Frame, error) {
	var head [5]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return Frame{}, err
	}
	size := int64(binary.BigEndian.Uint32(head[1:]))
	if most := int64(limit()); size > most {
		return Frame{}, fmt.Errorf("%w: a frame of %d bytes, where the limit is %d", ErrMalformed, size, most)
	}
	var body bytes.Buffer
	if _, err := io.CopyN(&body, r, size); err != nil {
		return Frame{}, err
	}
	return Frame{Kind(head[0]), body.Bytes()}, nil
}

// Message is the body of a JSON frame.
type Message interface {
	kind() Kind
	check() error
}

// Encode frames a message.
func Encode(m Message) Frame {
	body, _ := json.Marshal(m) // every Message is made of types that always marshal
	return Frame{m.kind(), body}
}

// Decode reads a frame that must hold an M.
func Decode[M Message](f Frame) (M, error) {
	var m M
	if f.Kind != m.kind() {
		return m, fmt.Errorf("%w: frame %q in place of %q", ErrMalformed, f.Kind, m.kind())
	}
	err := json.Unmarshal(f.Body, &m)
	if err == nil {
		err = m.check()
	}
	if err != nil {
		return m, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return m, nil
}
