package crdt

import (
	"slices"
	"testing"
)

func TestADeltaNamesItsIDsAndAVersionWhatItLacks(t *testing.T) {
	d := New(7)
	check(t, d.Insert(0, "abcd"))
	d.Flush()
	before := d.Version()
	check(t, d.Delete(1, 2))
	check(t, d.Insert(0, "xy"))

	inserted, deleted := d.Flush().Spans()
	if want := []Span{{7, 6, 2}}; !slices.Equal(inserted, want) {
		t.Errorf("inserted %v, want %v", inserted, want)
	}
	if want := []Span{{7, 2, 2}, {7, 5, 1}}; !slices.Equal(deleted, want) {
		t.Errorf("deleted %v, want the characters and the delete: %v", deleted, want)
	}
	for span, want := range map[Span][]Span{
		{7, 1, 4}: nil,
		{7, 3, 5}: {{7, 5, 3}},
		{8, 1, 2}: {{8, 1, 2}},
		{7, 9, 0}: nil,
	} {
		if got := before.Lacks(span); !slices.Equal(got, want) {
			t.Errorf("of %v the version lacks %v, want %v", span, got, want)
		}
	}
}
