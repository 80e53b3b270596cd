package traces

import (
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Thinned returns a text of so many runs: one letter over and over, of which every
// other was deleted. It encodes to about a hundred bytes, however long it is.
func Thinned(runs int) *crdt.Doc {
	d := crdt.New(0)
	_ = d.Insert(0, strings.Repeat("x", 2*runs)) // every edit is in range
	for i := range runs {
		_ = d.Delete(i, 1)
	}
	return d
}
