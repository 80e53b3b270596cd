package doc

import (
	"bytes"
	"encoding"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Notes, both stored and sent, are JSON. A reader ignores the fields that it does not know.
type note interface {
	pastState | fileChange | nick | []nick | askNote | answerNote | []storedPlace
}

func encode[N note](n N) []byte {
	data, _ := json.Marshal(n) // none of a note's values can fail
	return data
}

func decode[N note](data []byte, n *N) error { return json.Unmarshal(data, n) }

// The CRDT's values stand in JSON as base64 of their own encodings.
type (
	// A version in a stored note may instead be # and the sum, in hexadecimal, under which it is archived.
	version struct {
		crdt.Version
		archived uint64
	}
	anchor struct{ crdt.Anchor }
	// spans are three unsigned varints each: site, counter and length.
	spans []crdt.Span
)

func (v version) MarshalText() ([]byte, error) {
	if v.archived != 0 {
		return fmt.Appendf(nil, "#%x", v.archived), nil
	}
	return toBase64(v.Version)
}

func (v *version) UnmarshalText(text []byte) (err error) {
	if sum, named := bytes.CutPrefix(text, []byte("#")); named {
		v.archived, err = strconv.ParseUint(string(sum), 16, 64)
		return err
	}
	return fromBase64(text, &v.Version)
}

func (v version) IsZero() bool { return v.archived == 0 && v.Empty() }
func (v version) sum() uint64  { return v.archived ^ v.Sum() }

func encodeVersion(v crdt.Version) []byte {
	data, _ := v.MarshalBinary() // it cannot fail
	return data
}

func (a anchor) MarshalText() ([]byte, error)     { return toBase64(a.Anchor) }
func (a *anchor) UnmarshalText(text []byte) error { return fromBase64(text, &a.Anchor) }
func (s spans) MarshalText() ([]byte, error)      { return toBase64(s) }
func (s *spans) UnmarshalText(text []byte) error  { return fromBase64(text, s) }

func toBase64(value encoding.BinaryMarshaler) ([]byte, error) {
	data, err := value.MarshalBinary()
	return base64.StdEncoding.AppendEncode(nil, data), err
}

func fromBase64(text []byte, value encoding.BinaryUnmarshaler) error {
	data, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return err
	}
	return value.UnmarshalBinary(data)
}

func (s spans) MarshalBinary() (data []byte, _ error) {
	for _, span := range s {
		for _, number := range []uint64{span.Site, span.Counter, uint64(span.Len)} {
			data = binary.AppendUvarint(data, number)
		}
	}
	return data, nil
}

var errBadSpans = errors.New("malformed list of IDs")

func (s *spans) UnmarshalBinary(data []byte) error {
	for *s = nil; len(data) > 0; {
		var numbers [3]uint64
		for i := range numbers {
			number, size := binary.Uvarint(data)
			if size <= 0 {
				return errBadSpans
			}
			numbers[i], data = number, data[size:]
		}
		if numbers[2] > 1<<31-1 || len(*s) == maxRemoved {
			return errBadSpans
		}
		*s = append(*s, crdt.Span{Site: numbers[0], Counter: numbers[1], Len: int(numbers[2])})
	}
	return nil
}
