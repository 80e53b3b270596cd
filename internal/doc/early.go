package doc

import (
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Keys can overtake those that they build on. Merged at once, they would make a text that nobody has had, and
// a meeting would then mend that into the room. So they wait for the others, or for the catch-up that brings all.

// maxEarly bounds the keys that wait.
const maxEarly = 256

type earlyKeys struct {
	Received
	came time.Time
}

// isEarly reports whether keys skip some of their typist's, or delete text that has yet to come. That looks like
// a second typist who only deletes, so the rare message that joins such a one's keys with another's waits too.
func (m *Machine) isEarly(keys crdt.Delta) bool {
	met := m.Version()
	inserted, deleted := keys.Spans()
	unseen := slices.Collect(crdt.VersionOf(slices.Concat(inserted, deleted)...).Minus(met).Spans())
	return slices.ContainsFunc(unseen, func(ids crdt.Span) bool {
		skips := ids.Counter > 1 && len(met.Lacks(crdt.Span{Site: ids.Site, Counter: ids.Counter - 1, Len: 1})) > 0
		return skips || len(unseen) > 1 && !slices.ContainsFunc(inserted, func(s crdt.Span) bool { return s.Site == ids.Site })
	})
}

func (m *Machine) putOff(keys Received) {
	m.early = append(m.early[max(0, len(m.early)+1-maxEarly):], earlyKeys{keys, m.now})
}

// takeEarlyKeys merges those whose turn has come.
func (m *Machine) takeEarlyKeys() error {
	m.early = slices.DeleteFunc(m.early, func(k earlyKeys) bool { return m.now.Sub(k.came) >= staleKeys })
	for {
		i := slices.IndexFunc(m.early, func(k earlyKeys) bool { return !m.isEarly(k.Delta) })
		if i < 0 {
			return nil
		}
		keys := m.early[i].Received
		m.early = slices.Delete(m.early, i, i+1)
		if theirs, err := decodeLineage(keys.Lineage); err == nil && m.related(theirs) {
			if err := keys.happen(m); err != nil {
				return err
			}
		}
	}
}
