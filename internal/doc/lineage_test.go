package doc

import (
	"encoding/hex"
	"reflect"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

func TestLineageFormat1(t *testing.T) {
	for fixture, want := range map[string]lineage{
		"010000": {},
		"0138010000000000000007" + "04612e676f" + "0000000000000006": {roots: []uint64{7}, insists: true, file: "a.go", files: 6},
		"0102010000000000000007":                                     {roots: []uint64{7}, blank: true},
		"010502" + "0000000000000007f100000000000009" +
			"0000000000000002000000000000000300000000000000040000000000000005": {
			roots: []uint64{7, 0xf100000000000009}, fromFile: true,
			offer: offer{digest: 2, history: 3, yield: 4, grant: 5},
		},
	} {
		data, _ := hex.DecodeString(fixture)
		if got, err := decodeLineage(data); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s reads as %+v, %v; want %+v", fixture, got, err, want)
		}
		if got, err := decodeLineage(want.encode()); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%+v comes back as %+v, %v", want, got, err)
		}
		for cut := 1; cut < len(data); cut++ {
			if _, err := decodeLineage(data[:cut]); err == nil {
				t.Errorf("the first %d bytes of %s were accepted", cut, fixture)
			}
		}
	}
}

func TestOnlyTheOriginsAreStored(t *testing.T) {
	l := lineage{roots: []uint64{7}, fromFile: true, file: "a.go", offer: offer{2, 3, 4, 5}}
	if stored := hex.EncodeToString(l.encodeOrigins()); stored != "0101010000000000000007" {
		t.Errorf("stored as %s", stored)
	}
}

func TestNewerLineageSaysSo(t *testing.T) {
	if _, err := decodeLineage([]byte{2, 0, 0}); err == nil || !strings.Contains(err.Error(), "newer") {
		t.Errorf("got %v", err)
	}
}

func TestWhichTextsMergeWithoutAsking(t *testing.T) {
	doc := crdt.New(5)
	if err := doc.Insert(0, "site 5 wrote here"); err != nil {
		t.Fatal(err)
	}
	typed := func(root uint64) lineage { return lineage{roots: []uint64{root}} }
	file := func(roots ...uint64) lineage { return lineage{roots: roots, fromFile: true} }
	for _, c := range []struct {
		name         string
		mine, theirs lineage
		want         bool
	}{
		{"two typed texts", typed(1), typed(2), true},
		{"a file and an empty room", file(1), lineage{}, true},
		{"a file and a room typed empty again", file(1), lineage{roots: []uint64{2}, blank: true}, true},
		{"copies of one file", file(1), file(1), true},
		{"after keeping both", file(1), file(1, 2), true},
		{"a text that mine has merged", file(1), typed(5), true},
		{"two files", file(1), file(2), false},
		{"a file and a typed text", file(1), typed(2), false},
		{"a typed text and a file", typed(1), file(2), false},
	} {
		if got := c.mine.mergesFreely(c.theirs, doc.Version); got != c.want {
			t.Errorf("%s: got %v", c.name, got)
		}
	}
}
