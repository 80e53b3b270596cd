package member

import (
	"bytes"
	"crypto/ed25519"
	"slices"
)

var roomNoteMark = []byte(`"kind":"` + InRoom + `"`)

// NeverViewer reports whether the stored lines plainly do not make this device a viewer. It parses only the few that
// can name the device, so a start need not wait for the records of all past members. If it is false, only Watching can tell.
func NeverViewer(room string, key ed25519.PrivateKey, lines [][]byte) bool {
	c := New(room, key, false)
	self := []byte(c.self)
	c.Load(slices.DeleteFunc(slices.Clone(lines), func(data []byte) bool {
		// JSON has no other way to spell a fingerprint than as it is, or with escapes.
		return !bytes.Contains(data, self) && !bytes.ContainsRune(data, '\\') && !bytes.Contains(data, roomNoteMark)
	}))
	// With no room, the lines may be of an earlier format.
	return c.id != "" && !slices.ContainsFunc(c.historyOf(c.id).byDevice[c.self], func(e *entry) bool { return e.View })
}
