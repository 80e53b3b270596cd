package room

import (
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

func absenceAdding(t *testing.T, line string) absence {
	before := crdt.New(1)
	must(t, before.Insert(0, "one\n"))
	after := before.Fork(2)
	must(t, after.Insert(after.Len(), line))
	return absence{before: before, after: after}
}

func TestAbsencesThatWaitForTheStoreTogetherAreAllKept(t *testing.T) {
	r := openFixture(t)
	once, twice, seen := manifest.ID{1}, manifest.ID{2}, manifest.ID{3}
	r.journal.writeMu.Lock()
	r.missed.keep(seen, absenceAdding(t, "a\n"))
	r.missed.forget(func(manifest.ID) bool { return true })
	r.missed.keep(once, absenceAdding(t, "b\n"))
	r.missed.keep(twice, absenceAdding(t, "c\n"))
	r.missed.keep(twice, absenceAdding(t, "d\n"))
	r.journal.writeMu.Unlock()
	must(t, r.journal.write())
	records, err := r.missed.readAll()
	must(t, err)
	for id, want := range map[manifest.ID]int{seen: 0, once: 1, twice: 2} {
		if got := len(records[id].Hunks); got != want {
			t.Errorf("text %d has %d hunks, want %d", id[0], got, want)
		}
	}
}
