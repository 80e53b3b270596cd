package crdt

import (
	"bytes"
	"encoding"
	"errors"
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
