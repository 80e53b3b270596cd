package crdt

import "testing"

func TestAnchorsKeepTheirOrderWithoutTheirText(t *testing.T) {
	d := New(1)
	for _, text := range []string{"ad", "bc"} {
		if err := d.Insert(d.Len()/2, text); err != nil {
			t.Fatal(err)
		}
	}
	var anchors []Anchor
	for pos := range d.Len() + 1 {
		anchors = append(anchors, d.Anchor(pos))
	}
	if err := d.Delete(0, d.Len()); err != nil {
		t.Fatal(err)
	}
	for i, a := range anchors {
		for j, b := range anchors {
			if a.Before(b) != (i < j) {
				t.Errorf("anchor %d before anchor %d: %v", i, j, a.Before(b))
			}
		}
	}
}
