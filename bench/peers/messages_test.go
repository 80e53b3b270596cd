package main

import (
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

func TestAMessageIsDividedIntoItsParts(t *testing.T) {
	d := crdt.New(site)
	for _, c := range []struct {
		deleted int
		text    string
		want    [partCount]int
	}{
		{0, "héllo", [partCount]int{partHeader: 5, partSite: 8, partText: 6, partPath: 6}},
		{1, "", [partCount]int{partHeader: 5, partSite: 8, partDeleted: 4}},
		{1, "x", [partCount]int{partHeader: 7, partSite: 8, partText: 1, partPath: 8, partDeleted: 4}},
	} {
		must(d.Delete(0, c.deleted))
		must(d.Insert(0, c.text))
		message, err := d.Flush().MarshalBinary()
		if got := parts(message); err != nil || got != c.want {
			t.Errorf("%x has the parts %v, want %v (%v)", message, got, c.want, err)
		}
	}
}
