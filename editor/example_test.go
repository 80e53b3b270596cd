package editor_test

import (
	"fmt"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
)

// Undo takes back my own edit and leaves a peer's.
func Example() {
	mine, theirs := crdt.New(1), crdt.New(2)
	e := editor.New(mine, editor.Options{})
	_ = e.Paste("hello")

	_ = theirs.Merge(mine.Flush())
	_ = theirs.Insert(5, " world")
	_ = mine.Merge(theirs.Flush())

	_, _ = e.Undo()
	fmt.Printf("%q\n", mine.String())
	// Output: " world"
}
