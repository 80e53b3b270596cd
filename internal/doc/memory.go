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
	archive archive
	due     time.Time // when to remember the present state
}

// pastState is a text that the document has held.
type pastState struct {
	Digest  uint64  `json:"digest"`
	Version version `json:"version"`
	Time    int64   `json:"time"` // in Unix milliseconds
	slot    int
}

func (s pastState) note() StoreNote { return StoreNote{fmt.Sprint(statePrefix, s.slot), encode(s)} }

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
	Site uint64 `json:"site"`
	// In a private site it took Len IDs from Counter on, in place of the whole site Hashed.
	Counter uint64 `json:"counter,omitempty"`
	Len     int    `json:"len,omitempty"`
	Hashed  uint64 `json:"hashed,omitempty"`

	Digest uint64 `json:"digest,omitempty"` // of the file's new text; none for a correction
	Road   road   `json:"road,omitempty"`
	By     string `json:"by,omitempty"` // whose file it was
	// The change was made on the version Base, or directly on the change with the key Follows.
	Base    version `json:"base,omitzero"`
	Follows uint64  `json:"follows,omitempty"`
	Removed spans   `json:"removed,omitempty"`
	// Arranges says that it is a meeting's correction, and not a person's answer.
	Arranges bool `json:"arranges,omitempty"`
	// OnlySpace says that all it removed was white space.
	OnlySpace bool `json:"onlySpace,omitempty"`
	// Unlisted says that it removed more than Removed lists.
	Unlisted bool `json:"unlisted,omitempty"`

	Local     bool   `json:"local,omitempty"`     // to this machine's file; never sent
	Corrected bool   `json:"corrected,omitempty"` // it is a correction that was made here; never sent
	Order     int64  `json:"order,omitempty"`     // of arrival here
	Launch    uint64 `json:"launch,omitempty"`    // here, that made it in a private site
	after     uint64 // the sum of its result's version
}

// key tells a change from all others.
func (c fileChange) key() uint64 { return c.Site + c.Counter }

func (c fileChange) ids() threeway.ChangeIDs {
	return threeway.ChangeIDs{Site: c.Site, Counter: c.Counter, Len: c.Len}
}

func (c fileChange) metBy(v crdt.Version) bool { return c.ids().MetBy(v) }

// mayCatchUp reports whether the change may only have brought its file to a text that someone had.
func (c fileChange) mayCatchUp() bool { return c.Road == whileClosed || c.Road == fromGit }

func (c fileChange) note() StoreNote {
	return StoreNote{fmt.Sprint(changePrefix, c.Order%maxChanges), encode(c)}
}

func (c fileChange) plain(caughtUp bool) threeway.FileChange {
	return threeway.FileChange{
		ChangeIDs: c.ids(), Base: c.Base.Version, Removed: c.Removed, RemovedSpace: c.OnlySpace, IsCorrection: c.Digest == 0,
		OnlyArranges: c.Arranges, CaughtUp: caughtUp, MayBeEdit: c.Road != fromGit,
	}
}

// madeUnwatched reports whether a change that is found here at the start may be of any age.
func (c fileChange) madeUnwatched() bool { return c.Local && c.Road != edited }

func loadMemory(notes map[string][]byte, present crdt.Version) (m memory) {
	m.archive = loadArchive(notes, present)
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
	if v.Empty() || slices.ContainsFunc(states, func(s pastState) bool { return s.Digest == digest && s.Version.sum() == v.Sum() }) {
		return
	}
	state := pastState{Digest: digest, Version: m.forNote(v), Time: m.now.UnixMilli()}
	if len(states) < maxStates {
		state.slot = len(states)
		for slices.ContainsFunc(states, func(s pastState) bool { return s.slot == state.slot }) {
			state.slot = (state.slot + 1) % maxStates
		}
	} else {
		// People commit and copy a text while it rests, so the briefest state goes.
		briefest, lasted := 0, func(i int) int64 { return states[i+1].Time - states[i].Time }
		for i := range len(states) - newestStates {
			if lasted(i) < lasted(briefest) {
				briefest = i
			}
		}
		state.slot = states[briefest].slot
		states = slices.Delete(states, briefest, briefest+1)
	}
	m.memory.states = append(states, state)
	m.emit(state.note())
	m.sweepArchive()
}

// describe makes the record of a change to this machine's file.
func (m *Machine) describe(c Change, how road) fileChange {
	record := fileChange{Site: c.site, Road: how, Digest: c.Next.digest(), Local: !c.Base.version.Empty(), after: c.Next.version.Sum()}
	if c.hashed != c.site {
		for ids := range c.Next.version.Minus(c.Base.version).Spans() {
			record.Counter, record.Len, record.Hashed, record.Launch = ids.Counter, ids.Len, c.hashed, m.config.Launch
		}
	}
	changes, base := m.memory.changes, c.Base.version.Sum()
	if i := slices.IndexFunc(changes, func(earlier fileChange) bool { return earlier.Local && earlier.after == base }); i >= 0 {
		record.Follows = changes[i].key()
	}
	record.Base = version{Version: c.Base.version}
	record = record.removing(c.delta)
	c.Base.read(func(doc *crdt.Doc) {
		record.OnlySpace = !slices.ContainsFunc(passage.Locate(doc, record.Removed), func(r crdt.Range) bool { return strings.TrimSpace(doc.Slice(r.From, r.To)) != "" })
	})
	return record
}

// removing fills in what the change's delta removes.
func (c fileChange) removing(d crdt.Delta) fileChange {
	_, deleted := d.Spans()
	for _, span := range deleted {
		if span.Site == c.Site { // the change's own IDs are those of its deletes
			span.Len = min(span.Len, int(c.Counter)-int(span.Counter))
		}
		if span.Len > 0 {
			c.Removed = append(c.Removed, span)
		}
	}
	if len(c.Removed) > maxRemoved {
		c.Removed, c.Unlisted = nil, true
	}
	return c
}

func (m *Machine) recordChange(change fileChange) {
	mem := &m.memory
	if _, known := findByKey(mem.changes, change.key()); known {
		return
	}
	change.Order = 1
	if len(mem.changes) > 0 {
		change.Order = mem.changes[len(mem.changes)-1].Order + 1
	}
	if change.Arranges {
		m.fileChanges.noteCorrection(m.now, change)
	}
	change.Base = m.forNote(change.Base.Version)
	mem.changes = append(mem.changes[max(0, len(mem.changes)+1-maxChanges):], change)
	m.emit(change.note())
	m.sweepArchive()
}

// findChange returns a change that was made with a site.
func findChange(changes []fileChange, site uint64) (fileChange, bool) {
	return firstChange(changes, func(c fileChange) bool { return c.Site == site })
}

func findByKey(changes []fileChange, key uint64) (fileChange, bool) {
	return firstChange(changes, func(c fileChange) bool { return c.key() == key })
}

func firstChange(changes []fileChange, fits func(fileChange) bool) (fileChange, bool) {
	if i := slices.IndexFunc(changes, fits); i >= 0 {
		return changes[i], true
	}
	return fileChange{}, false
}

// caughtUp returns the keys of those changes that only took a file forward to a
// state of mine. Their holder, at the version theirs, has not reached that state.
func (mem *memory) caughtUp(changes []fileChange, theirs crdt.Version) (keys []uint64) {
	for _, last := range changes {
		for _, state := range mem.states {
			if state.Digest == last.Digest && last.mayCatchUp() {
				if reached := mem.archive.whole(state.Version); !theirs.Contains(reached) {
					keys = append(keys, leadingTo(reached, last, changes)...)
				}
			}
		}
	}
	return keys
}

// leadingTo returns a change and those directly before it, back to one that was
// made on a part of state. It returns nil if the file had edits that state lacks.
func leadingTo(state crdt.Version, change fileChange, changes []fileChange) (keys []uint64) {
	for found := true; found && len(keys) < len(changes); change, found = findByKey(changes, change.Follows) {
		if change.Unlisted || change.Base.Empty() || change.metBy(state) {
			return nil
		}
		keys = append(keys, change.key())
		if state.Contains(change.Base.Version) {
			return keys
		}
	}
	return nil
}
