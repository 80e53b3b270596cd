package wire

import (
	"errors"
	"fmt"

	"github.com/fxamacker/cbor/v2"
)

// ErrMalformed marks input that no correct peer sends.
var ErrMalformed = errors.New("malformed message")

// MaxList is the longest list in any message.
const MaxList = 1 << 16

// Neither can fail, since the options are constant.
var (
	encoder, _ = cbor.EncOptions{Sort: cbor.SortBytewiseLexical}.EncMode()
	// It checks every length against the input before it allocates anything.
	decoder, _ = cbor.DecOptions{
		MaxNestedLevels: 8, MaxArrayElements: MaxList, MaxMapPairs: 32, DupMapKey: cbor.DupMapKeyEnforcedAPF,
		IndefLength: cbor.IndefLengthForbidden, TagsMd: cbor.TagsForbidden, FieldNameMatching: cbor.FieldNameMatchingCaseSensitive,
	}.DecMode()
)

// Checked is a message with limits of its own, which Unmarshal enforces.
type Checked interface{ Check() error }

// Marshal encodes a message as CBOR. Its strings must be UTF-8.
func Marshal[M any](m M) []byte {
	data, err := encoder.Marshal(m)
	if err != nil {
		panic(err) // only a type that is no message can cause this
	}
	return data
}

// Unmarshal decodes a message, and skips fields that it does not know. Its errors are ErrMalformed.
func Unmarshal[M any](data []byte) (M, error) {
	var m M
	err := decoder.Unmarshal(data, &m)
	if checked, ok := any(m).(Checked); ok && err == nil {
		err = checked.Check()
	}
	if err != nil {
		return *new(M), fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return m, nil
}
