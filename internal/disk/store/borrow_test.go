package store

import (
	"strings"
	"testing"
)

func TestABorrowerKeepsTheStateThatItWasLent(t *testing.T) {
	s, err := Open(t.TempDir(), "room")
	must(t, err)
	defer func() { must(t, s.Close()) }()
	e, base, other := newEditor(s), s.Log("base"), s.Log("other")
	must(t, e.replace(0, 0, "one "))
	must(t, e.replace(4, 0, "two "))
	must(t, s.Apply(Batch{Additions: []Addition{{Log: base, Borrow: e.log}, {Log: other, Borrow: e.log}}}))
	wantStored(t, base, "one two ")

	must(t, e.doc.Insert(8, "three"))
	must(t, s.Apply(Batch{Additions: []Addition{{Log: e.log, Delta: e.doc.Flush()}}}))
	had, err := other.Load(0)
	must(t, err)
	must(t, other.Append(e.doc.Diff(had.Version())))
	must(t, e.replace(0, 4, ""))
	for _, folded := range []*Log{other, e.log, base} {
		must(t, folded.fold())
		wantStored(t, base, "one two ")
		wantStored(t, other, "one two three")
		wantStored(t, e.log, "two three")
	}
	must(t, s.Check())
}

func TestAPackedLogHoldsNoDeletedText(t *testing.T) {
	s, err := Open(t.TempDir(), "room")
	must(t, err)
	defer func() { must(t, s.Close()) }()
	e := newEditor(s)
	must(t, e.replace(0, 0, "kept secret"))
	must(t, e.replace(4, 7, ""))
	packed, err := e.log.Packed(1 << 10)
	if err != nil || !strings.Contains(string(packed), "kept") || strings.Contains(string(packed), "secret") {
		t.Errorf("the log is packed as %q: %v", packed, err)
	}
	if packed, err := e.log.Packed(4); packed != nil || err != nil {
		t.Errorf("a log over the limit is packed as %q: %v", packed, err)
	}
}
