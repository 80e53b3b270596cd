package crdt_test

import (
	"fmt"
	"log"

	"github.com/esbt-edit/esbt-edit/crdt"
)

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// Two replicas edit at once, and exchange their edits.
func Example() {
	left, right := crdt.New(0), crdt.New(0)
	must(left.Insert(0, "hello world"))
	must(right.Merge(left.Flush()))

	must(left.Insert(5, ", wide"))
	must(right.Delete(6, 5))
	must(right.Insert(6, "世界"))

	must(right.Merge(left.Flush()))
	must(left.Merge(right.Flush()))
	fmt.Println(left)
	fmt.Println(right)
	// Output:
	// hello, wide 世界
	// hello, wide 世界
}

// A replica that missed a message catches up.
func ExampleDoc_Diff() {
	left, right := crdt.New(0), crdt.New(0)
	must(left.Insert(0, "lost, "))
	left.Flush() // never arrives
	must(left.Insert(6, "then found"))
	must(right.Merge(left.Flush()))
	fmt.Println(right)

	must(right.Merge(left.Diff(right.Version())))
	fmt.Println(right, right.Version().Equal(left.Version()))
	// Output:
	// then found
	// lost, then found true
}

// A saved document is a delta like any other.
func ExampleDelta_MarshalBinary() {
	doc := crdt.New(0)
	must(doc.Insert(0, "first line\nsecond line\n"))
	saved, err := doc.Diff(crdt.Version{}).MarshalBinary()
	must(err)

	var delta crdt.Delta
	must(delta.UnmarshalBinary(saved))
	loaded := crdt.New(0)
	must(loaded.Merge(delta))
	fmt.Print(loaded.Slice(loaded.LineStart(1), loaded.LineStart(2)))
	// Output: second line
}

// A cursor stays with its text while others edit.
func ExampleDoc_Anchor() {
	doc := crdt.New(0)
	must(doc.Insert(0, "red fox"))
	cursor := doc.Anchor(3)

	must(doc.Insert(0, "the quick "))
	fmt.Println(doc.Slice(0, doc.Position(cursor)))
	// Output: the quick red
}
