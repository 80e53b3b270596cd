package doc

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/threeway"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

const (
	maxStates = 256
	// newestStates are kept however briefly they lasted.
	newestStates = 64
	maxChanges   = 64
	// A text up to smallText bytes is hashed within a Step. A larger one is remembered only as its file is saved.
	smallText = 256 << 10
	// maxRemoved bounds the spans that a change's record lists.
	maxRemoved = 4096

	statePrefix  = "state:"
	changePrefix = "change:"
)

// memory is what tells a file that has caught up from one that was edited. After
// `git pull`, or with a data folder put back from a backup, a file holds a text
// that the room has had. Its twin may be deleted by now, and only a hash is left.
type memory struct {
	states  []pastState  // oldest first
	changes []fileChange // likewise
	due     time.Time    // when to remember the present state
}

// pastState is a text that the document has held.
type pastState struct {
	Digest  uint64  `json:"digest"`
	Version version `json:"version"`
	Time    int64   `json:"time"` // in Unix milliseconds
	slot    int
}

// road is how a change came to a file.
type road int

const (
	// edited is by a program, as we watched. If the room once had that text, two people had the same idea.
	edited road = iota
	// whileClosed may be an edit too, or one of our own saves that a restored store has forgotten.
	whileClosed
	fromGit
	writtenLate
)

// fileChange is the record of one change to a file, here or at a peer. It travels with its edits.
type fileChange struct {
	Site   uint64 `json:"site"`
	Digest uint64 `json:"digest,omitempty"` // of the file's new text; none for a correction
	Road   road   `json:"road,omitempty"`
	By     string `json:"by,omitempty"` // whose file it was
	// The change was made on the version Base, or directly on the change Follows.
	Base    version `json:"base,omitzero"`
	Follows uint64  `json:"follows,omitempty"`
	Removed spans   `json:"removed,omitempty"`
	Nicks   []nick  `json:"nicks,omitempty"`
	// OnlySpace says that all it removed was white space.
	OnlySpace bool `json:"onlySpace,omitempty"`
	// Unlisted says that it removed more than Removed lists.
	Unlisted bool `json:"unlisted,omitempty"`

	Local bool  `json:"local,omitempty"` // to this machine's file; never sent
	Order int64 `json:"order,omitempty"` // of arrival here
	after crdt.Version
}

// nick is a threeway.Nick.
type nick struct {
	Site    uint64 `json:"site"`
	Counter uint64 `json:"counter"`
	Place   anchor `json:"place"`
}

func (n nick) plain() threeway.Nick {
	return threeway.Nick{Site: n.Site, Counter: n.Counter, Place: n.Place.Anchor}
}

func (c fileChange) plain(caughtUp bool) threeway.FileChange {
	change := threeway.FileChange{
		Site: c.Site, Base: c.Base.Version, Removed: c.Removed, RemovedSpace: c.OnlySpace, IsCorrection: c.Digest == 0,
		CaughtUp: caughtUp, MayBeEdit: c.Road != fromGit,
	}
	for _, n := range c.Nicks {
		change.Nicks = append(change.Nicks, n.plain())
	}
	return change
}

// madeUnwatched reports whether a change that is found here at the start may be of any age.
func (c fileChange) madeUnwatched() bool { return c.Local && c.Road != edited }

func loadMemory(notes map[string][]byte) (m memory) {
	for key, value := range notes {
		var state pastState
		var change fileChange
		switch {
		case strings.HasPrefix(key, statePrefix) && decode(value, &state) == nil:
			if _, err := fmt.Sscanf(key, statePrefix+"%d", &state.slot); err == nil {
				m.states = append(m.states, state)
			}
		case strings.HasPrefix(key, changePrefix) && decode(value, &change) == nil:
			m.changes = append(m.changes, change)
		}
	}
	slices.SortFunc(m.states, func(a, b pastState) int { return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.slot, b.slot)) })
	slices.SortFunc(m.changes, func(a, b fileChange) int { return cmp.Or(cmp.Compare(a.Order, b.Order), cmp.Compare(a.Site, b.Site)) })
	return m
}

func (m *Machine) rememberIfDue() {
	if m.reached(m.memory.due) {
		m.memory.due = time.Time{}
		m.rememberIfSmall()
	}
}

func (m *Machine) rememberIfSmall() {
	if m.doc.Size() <= smallText {
		m.remember(digestOf(rope.Of(m.doc)), m.Version())
	}
}

func (m *Machine) remember(digest uint64, v crdt.Version) {
	states := m.memory.states
	if v.Empty() || slices.ContainsFunc(states, func(s pastState) bool { return s.Digest == digest && s.Version.Equal(v) }) {
		return
	}
	state := pastState{Digest: digest, Version: version{v}, Time: m.now.UnixMilli()}
	for slices.ContainsFunc(states, func(s pastState) bool { return s.slot == state.slot }) {
		state.slot++
	}
	if len(states) >= maxStates {
		// People commit and copy a text while it rests, so the briefest state goes.
		briefest, lasted := 0, func(i int) int64 { return states[i+1].Time - states[i].Time }
		for i := range len(states) - newestStates {
			if lasted(i) < lasted(briefest) {
				briefest = i
			}
		}
		state.slot, states = states[briefest].slot, slices.Delete(states, briefest, briefest+1)
	}
	m.memory.states = append(states, state)
	m.emit(StoreNote{fmt.Sprint(statePrefix, state.slot), encode(state)})
}

// describe makes the record of a change to this machine's file.
func (mem *memory) describe(c Change, how road) fileChange {
	record := fileChange{Site: c.site, Road: how, Digest: c.Next.digest(), Local: !c.Base.version.Empty(), after: c.Next.version}
	if i := slices.IndexFunc(mem.changes, func(earlier fileChange) bool { return earlier.Local && earlier.after.Equal(c.Base.version) }); i >= 0 {
		record.Follows = mem.changes[i].Site
	}
	record.Base = version{c.Base.version}
	record = record.removing(c.delta)
	c.Base.read(func(doc *crdt.Doc) {
		for _, n := range threeway.Nicks(doc, record.Removed) {
			record.Nicks = append(record.Nicks, nick{n.Site, n.Counter, anchor{n.Place}})
		}
		record.OnlySpace = !slices.ContainsFunc(passage.Locate(doc, record.Removed), func(r crdt.Range) bool { return strings.TrimSpace(doc.Slice(r.From, r.To)) != "" })
	})
	return record
}

// removing fills in what the change's delta removes.
func (c fileChange) removing(d crdt.Delta) fileChange {
	_, deleted := d.Spans()
	c.Removed = slices.DeleteFunc(deleted, func(span crdt.Span) bool { return span.Site == c.Site })
	if len(c.Removed) > maxRemoved {
		c.Removed, c.Unlisted = nil, true
	}
	return c
}

func (m *Machine) recordChange(change fileChange) {
	mem := &m.memory
	if _, known := findChange(mem.changes, change.Site); known {
		return
	}
	if change.Order = 1; len(mem.changes) > 0 {
		change.Order = mem.changes[len(mem.changes)-1].Order + 1
	}
	mem.changes = append(mem.changes[max(0, len(mem.changes)+1-maxChanges):], change)
	m.emit(StoreNote{fmt.Sprint(changePrefix, change.Order%maxChanges), encode(change)})
}

func findChange(changes []fileChange, site uint64) (fileChange, bool) {
	if i := slices.IndexFunc(changes, func(c fileChange) bool { return c.Site == site }); i >= 0 {
		return changes[i], true
	}
	return fileChange{}, false
}

// caughtUp returns the sites of those changes that only took a file forward to a
// state of mine. Their holder, at the version theirs, has not reached that state.
func (mem *memory) caughtUp(changes []fileChange, theirs crdt.Version) (sites []uint64) {
	for _, last := range changes {
		if last.Road != whileClosed && last.Road != fromGit {
			continue
		}
		for _, state := range mem.states {
			if state.Digest == last.Digest && !theirs.Contains(state.Version.Version) {
				sites = append(sites, leadingTo(state, last, changes)...)
			}
		}
	}
	return sites
}

// leadingTo returns a change and those directly before it, back to one that was
// made on a part of state. It returns nil if the file had edits that state lacks.
func leadingTo(state pastState, change fileChange, changes []fileChange) (sites []uint64) {
	for found := true; found && len(sites) < len(changes); change, found = findChange(changes, change.Follows) {
		if change.Unlisted || change.Base.Empty() || state.Version.HasSite(change.Site) {
			return nil
		}
		if sites = append(sites, change.Site); state.Version.Contains(change.Base.Version) {
			return sites
		}
	}
	return nil
}
