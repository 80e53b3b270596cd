// Package protocol is the JSON-RPC protocol of Teamtype's editor plug-ins: its
// messages, and a connection that survives bad ones.
package protocol

import (
	"encoding/json"
	"errors"
	"fmt"
)

// The methods. An editor sends all four, and is sent the last two.
const (
	MethodOpen   = "open"
	MethodClose  = "close"
	MethodEdit   = "edit"
	MethodCursor = "cursor"
)

// Position is a place in a buffer. Both count from 0, and Character counts code points.
type Position struct {
	Line      int `json:"line"`
	Character int `json:"character"`
}

// Range leaves out its End. In a selection End is the side that moves, and may come first.
type Range struct {
	Start Position `json:"start"`
	End   Position `json:"end"`
}

// Replacement is one part of a delta. All the parts refer to the text before the delta.
type Replacement struct {
	Range Range  `json:"range"`
	Text  string `json:"replacement"`
}

// Open asks to follow a file. Content is the whole buffer.
type Open struct {
	URI     string `json:"uri"`
	Content string `json:"content"`
	Length  *int   `json:"length,omitempty"` // as in Edit
}

// Close ends what Open began.
type Close struct {
	URI string `json:"uri"`
}

// Edit is a change, made after taking in Revision edits of the other side.
type Edit struct {
	URI      string        `json:"uri"`
	Revision int           `json:"revision"`
	Delta    []Replacement `json:"delta"`
	// Length is the buffer's afterwards, in code points. It is no part of Teamtype's protocol: our lines for Emacs add it.
	Length *int `json:"length,omitempty"`
}

// Cursor is all of one person's carets and selections. An editor leaves out UserID and Name.
type Cursor struct {
	UserID string  `json:"userid,omitempty"`
	Name   string  `json:"name,omitempty"`
	URI    string  `json:"uri"`
	Ranges []Range `json:"ranges"`
}

// UnmarshalJSON refuses a missing field, which would otherwise read as the start of the text.
func (p *Position) UnmarshalJSON(data []byte) error {
	var fields struct{ Line, Character *int }
	if err := json.Unmarshal(data, &fields); err != nil {
		return err
	}
	if fields.Line == nil || fields.Character == nil {
		return errors.New("a position needs line and character")
	}
	*p = Position{*fields.Line, *fields.Character}
	return nil
}

// UnmarshalJSON refuses a missing field.
func (r *Range) UnmarshalJSON(data []byte) error {
	type plain Range
	return decodeWith(data, (*plain)(r), "start", "end")
}

// UnmarshalJSON refuses a missing field, which would otherwise delete text.
func (r *Replacement) UnmarshalJSON(data []byte) error {
	type plain Replacement
	return decodeWith(data, (*plain)(r), "range", "replacement")
}

// decodeWith decodes an object that must have the given fields.
func decodeWith[T any](data []byte, into *T, required ...string) error {
	var fields map[string]json.RawMessage
	if json.Unmarshal(data, &fields) != nil {
		return fmt.Errorf("expected an object with %q", required)
	}
	for _, name := range required {
		if value := fields[name]; value == nil || string(value) == "null" {
			return fmt.Errorf("%q is missing", name)
		}
	}
	return json.Unmarshal(data, into)
}
