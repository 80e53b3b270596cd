package wire

import "golang.org/x/crypto/cryptobyte"

const (
	// MaxEditors is the most outside editors that one process lists.
	MaxEditors = 32
	// MaxEditorCursors bounds an Editor's Cursors, in bytes, so that a full list fits in an Update.
	MaxEditorCursors = 1 << 10
)

// Editor is an outside editor that takes part through an Update's sender.
type Editor struct {
	ID      uint32
	Name    string
	Place   [16]byte // the document that it is in, or zero
	Cursors []byte   // see AppendCursor
}

func addEditors(b *cryptobyte.Builder, editors []Editor) {
	b.AddUint8(uint8(len(editors)))
	for _, e := range editors {
		b.AddUint32(e.ID)
		b.AddUint16LengthPrefixed(func(b *cryptobyte.Builder) { b.AddBytes([]byte(e.Name)) })
		b.AddBytes(e.Place[:])
		b.AddUint16LengthPrefixed(func(b *cryptobyte.Builder) { b.AddBytes(e.Cursors) })
	}
}

func readEditors(s *cryptobyte.String) ([]Editor, bool) {
	var count uint8
	if !s.ReadUint8(&count) || count > MaxEditors {
		return nil, false
	}
	editors := make([]Editor, count)
	for i := range editors {
		var name, cursors cryptobyte.String
		e := &editors[i]
		whole := s.ReadUint32(&e.ID) && s.ReadUint16LengthPrefixed(&name) && s.CopyBytes(e.Place[:]) && s.ReadUint16LengthPrefixed(&cursors)
		if !whole || len(name) > MaxName || len(cursors) > MaxEditorCursors {
			return nil, false
		}
		e.Name, e.Cursors = string(name), cursors
	}
	return editors, true
}
