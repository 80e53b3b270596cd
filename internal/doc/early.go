package doc

import (
	"math"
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

// ID names one edit, by its site and counter.
type ID [2]uint64

// ground is who typed here last, and on which changes to files.
type ground struct{ site, files uint64 }

// groundOf names what a site's keys build on: the latest change to a file, and the latest other writer here.
// Only the first key on new ground needs that, since the later ones wait for it.
func (m *Machine) groundOf(typist uint64) (follows []ID) {
	present := ground{typist, m.fileChanges.sum}
	if m.named == present {
		return nil
	}
	m.named = present
	others := slices.DeleteFunc(slices.Clone(m.own), func(site uint64) bool { return site == typist })
	sites := others[max(0, len(others)-1):]
	if changes := m.memory.changes; len(changes) > 0 {
		sites = append(sites, changes[len(changes)-1].Site)
	}
	for _, site := range slices.Compact(sites) {
		gaps := m.Version().Lacks(crdt.Span{Site: site, Counter: 1, Len: math.MaxInt32})
		if len(gaps) > 0 && gaps[0].Counter > 1 {
			follows = append(follows, ID{site, gaps[0].Counter - 1})
		}
	}
	return follows
}

// isEarly reports whether keys follow edits that have yet to come, skip some of their typist's, or delete text that is not here.
// That looks like a second typist who only deletes, so the rare message that joins such a one's keys with another's waits too.
func (m *Machine) isEarly(keys Received) bool {
	met := m.Version()
	inserted, deleted := keys.Delta.Spans()
	brought := crdt.VersionOf(slices.Concat(inserted, deleted)...)
	for _, id := range keys.Follows {
		if edit := (crdt.Span{Site: id[0], Counter: id[1], Len: 1}); len(met.Lacks(edit)) > 0 && len(brought.Lacks(edit)) > 0 {
			return true
		}
	}
	unseen := slices.Collect(brought.Minus(met).Spans())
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
		i := slices.IndexFunc(m.early, func(k earlyKeys) bool { return !m.isEarly(k.Received) })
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
