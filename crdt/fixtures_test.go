package crdt

import (
	"bytes"
	"crypto/sha256"
	"encoding"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// fixture returns a committed encoding. Released bytes must decode for good, so
// a fixture is never rewritten: a new format gets a new folder.
func fixture(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "format1", name))
	check(t, err)
	return data
}

// fixtureStory makes the fixtures' edits. Between them they use every field of the format.
func fixtureStory(t testing.TB) map[string]encoding.BinaryMarshaler {
	a, b := New(0x1111111111111111), New(0xeeeeeeeeeeeeeeee, WithDmax(3), WithBase(3))
	check(t, a.Insert(0, strings.Repeat("All work and no play. ", 12)+"\n吾輩は猫である 🙂\n"))
	exchange(t, a, b)
	for i := range 20 {
		check(t, errors.Join(b.Insert(4+i, "()"), b.Insert(0, "<"), b.Delete(0, 1)))
	}
	check(t, errors.Join(b.Insert(b.Len(), "end"), b.Insert(0, "2"), b.Insert(0, "1"), a.Insert(0, "0"), a.Delete(30, 200)))
	exchange(t, a, b)
	check(t, errors.Join(b.Insert(1, "+"), b.Insert(1, "+"), b.Insert(3, "-"), a.Insert(a.Len(), "."), a.Insert(a.Len()-1, "!")))
	exchange(t, a, b)
	made := map[string]encoding.BinaryMarshaler{"document": a.Diff(Version{}), "version": a.Version(), "anchor": a.Anchor(12)}
	a.Flush()
	check(t, a.Insert(a.Len()-8, "é"))
	made["key"] = a.Flush()
	check(t, a.Delete(0, 8))
	made["delete"] = a.Flush()
	return made
}

func TestFormat1IsRead(t *testing.T) {
	d := New(1)
	merge := func(name string) {
		var delta Delta
		check(t, delta.UnmarshalBinary(fixture(t, name)))
		check(t, d.Merge(delta))
	}
	brackets := strings.Repeat("(", 20) + strings.Repeat(")", 20)
	merge("document")
	wantText(t, d, "1++-20All "+brackets+"work and no play. All worand no play. All work and no play. \n吾輩は猫である 🙂\nend!.")
	var version Version
	var anchor Anchor
	check(t, errors.Join(version.UnmarshalBinary(fixture(t, "version")), anchor.UnmarshalBinary(fixture(t, "anchor"))))
	if !version.Equal(d.Version()) || d.Position(anchor) != 12 {
		t.Errorf("the version is %v, and the anchor is at %d", version, d.Position(anchor))
	}
	merge("key")
	merge("delete")
	wantText(t, d, "l "+brackets+"work and no play. All worand no play. All work and no play. \n吾輩は猫であるé 🙂\nend!.")
}

// The document is left out: another release of zstd may pack it differently.
func TestFormat1IsWritten(t *testing.T) {
	story := fixtureStory(t)
	for _, name := range []string{"version", "anchor", "key", "delete"} {
		if got := encoded(t, story[name]); !bytes.Equal(got, fixture(t, name)) {
			t.Errorf("the %s is now %x", name, got)
		}
	}
}

// Two releases that chose different weights under one AllocatorVersion would
// give one ID two places. If the allocator makes this fail, raise the version and
// add its sum. The sum also depends on the edits that author makes.
func TestAllocatorVersionPinsTheWeights(t *testing.T) {
	sums := map[int]string{1: "77b814d9b74a994ab986c04b95ee4edff5f73be488b488200c855fff5c5e5e5c"}
	sum := sha256.New()
	for seed := range 6 {
		n := newNetwork(seed, allocators[[]string{"default", "tiny"}[seed%2]])
		for range 600 {
			a := n.pick()
			if a.edit(t); n.rng.IntN(5) == 0 {
				check(t, a.Merge(n.pick().Diff(a.Version())))
			}
		}
		d := n.pick()
		for range 50 { // the zig-zag
			check(t, d.Insert(d.Len()/2, "z"))
		}
		for pos := range d.Len() {
			w := d.Anchor(pos + 1).after
			line := w.String()
			for _, s := range w.steps() {
				line += fmt.Sprint(";", s.lane.site, s.lane.number, s.c)
			}
			sum.Write([]byte(line))
		}
	}
	if got := fmt.Sprintf("%x", sum.Sum(nil)); got != sums[AllocatorVersion] {
		t.Errorf("the weights sum to %s, not to that of version %d", got, AllocatorVersion)
	}
}
