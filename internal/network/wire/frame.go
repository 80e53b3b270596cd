package wire

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
)

// Protocol is the version of everything that peers exchange. Peers that differ in it exchange nothing but that number.
const Protocol = 5

// The libp2p protocols of a room.
const (
	LinkPrefix     = "/esbt-edit/link/"
	LinkProtocol   = LinkPrefix + "5"
	GossipProtocol = "/esbt-edit/gossip/1"
	AskProtocol    = "/esbt-edit/ask/1"
)

// Limits, in bytes.
const (
	MaxStrangerFrame = 4 << 10   // before admission
	MaxShown         = 256 << 10 // likewise, once the verdict has offered to hear records
	MaxFrame         = 16 << 20
	MaxAnswer        = 256 << 20
)

// Kind says what a frame holds.
type Kind byte

// The kinds of frame.
const (
	KindHello   Kind = 'H'
	KindRefusal Kind = 'V'
	KindVerdict Kind = 'J'
	KindPing    Kind = '.' // empty
	KindBeat    Kind = 'B'
	KindRecords Kind = 'R' // as they are signed and stored
	KindShown   Kind = 'L' // likewise
	KindRequest Kind = 'Q'
	KindAnswer  Kind = 'A' // a service's own bytes
)

// Frame is one message on a stream: a kind, a 32-bit length and a body.
type Frame struct {
	Kind Kind
	Body []byte
}

// Head is what comes before the body.
func (f Frame) Head() []byte {
	return binary.BigEndian.AppendUint32([]byte{byte(f.Kind)}, uint32(len(f.Body)))
}

// Bytes encodes the frame.
func (f Frame) Bytes() []byte { return append(f.Head(), f.Body...) }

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

// Expect returns ErrMalformed unless the frame is of this kind.
func (f Frame) Expect(kind Kind) error {
	if f.Kind != kind {
		return fmt.Errorf("%w: frame %q in place of %q", ErrMalformed, f.Kind, kind)
	}
	return nil
}

// Message is the body of a frame.
type Message interface{ kind() Kind }

// Encode frames a message.
func Encode(m Message) Frame { return Frame{m.kind(), Marshal(m)} }

// Decode reads a frame that must hold an M.
func Decode[M Message](f Frame) (m M, err error) {
	if err := f.Expect(m.kind()); err != nil {
		return m, err
	}
	return Unmarshal[M](f.Body)
}
