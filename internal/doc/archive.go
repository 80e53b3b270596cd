package doc

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const (
	archivePrefix = "version:"
	// shortVersion is the most spans of a version that a note holds by itself.
	shortVersion = 16
	// shortDifference is in bytes.
	shortDifference = 512
)

// archive keeps the long versions that stored notes name by their sums. Each is kept as its
// difference from the one before, so that together they are about as long as one.
type archive struct {
	entries []archived   // oldest first
	known   crdt.Version // empty, or that of an entry; the others are worked out from it
	stale   []uint64     // the sums of stored entries that are not among those
}

// archived is stored under its sum, as order and from in 8 bytes each, and then difference.
type archived struct {
	sum, order uint64
	from       uint64 // the sum of the one before, or 0
	difference []byte // an encoded crdt.Version
}

func archiveKey(sum uint64) string { return fmt.Sprintf("%s%x", archivePrefix, sum) }

func (a archived) note() StoreNote {
	return StoreNote{archiveKey(a.sum), append(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, a.order), a.from), a.difference...)}
}

// loadArchive follows the entries back from the newest. A crash may have left one that is no longer needed.
func loadArchive(notes map[string][]byte, present crdt.Version) (a archive) {
	stored := map[uint64]archived{}
	var newest archived
	for key, value := range notes {
		if !strings.HasPrefix(key, archivePrefix) || len(value) < 16 {
			continue
		}
		entry := archived{order: binary.BigEndian.Uint64(value), from: binary.BigEndian.Uint64(value[8:]), difference: value[16:]}
		if _, err := fmt.Sscanf(key, archivePrefix+"%x", &entry.sum); err != nil {
			continue
		}
		stored[entry.sum] = entry
		if entry.order > newest.order {
			newest = entry
		}
	}
	for entry, found := stored[newest.sum]; found; entry, found = stored[entry.from] {
		a.entries = append(a.entries, entry)
		delete(stored, entry.sum)
	}
	slices.Reverse(a.entries)
	for sum := range stored {
		a.stale = append(a.stale, sum)
	}
	slices.Sort(a.stale)
	if a.index(present.Sum()) >= 0 {
		a.known = present
	}
	return a
}

func (a *archive) index(sum uint64) int {
	return slices.IndexFunc(a.entries, func(entry archived) bool { return entry.sum == sum })
}

// whole returns the version that a note holds or names. It is empty if that is lost.
func (a *archive) whole(v version) crdt.Version {
	if v.archived == 0 {
		return v.Version
	}
	i, j := a.index(v.archived), a.index(a.known.Sum())
	if found := a.known.Xor(differenceOver(a.entries[min(i, j)+1 : max(i, j)+1])); found.Sum() == v.archived {
		return found
	}
	return crdt.Version{}
}

// differenceOver goes by halves, so that no long difference is copied once for each entry.
func differenceOver(entries []archived) (v crdt.Version) {
	if half := len(entries) / 2; half > 0 {
		return differenceOver(entries[:half]).Xor(differenceOver(entries[half:]))
	}
	if len(entries) == 1 {
		_ = v.UnmarshalBinary(entries[0].difference) // damage shows in the sum
	}
	return v
}

func isLong(v crdt.Version) bool {
	spans := 0
	for range v.Spans() {
		spans++
		if spans > shortVersion {
			return true
		}
	}
	return false
}

// forNote returns what a stored note is to hold for a version.
func (m *Machine) forNote(v crdt.Version) version {
	a := &m.memory.archive
	if v.Empty() || len(a.entries) == 0 && !isLong(v) {
		return version{Version: v}
	}
	entry := archived{sum: v.Sum(), order: 1}
	if a.index(entry.sum) >= 0 {
		return version{archived: entry.sum}
	}
	var before crdt.Version
	if len(a.entries) > 0 {
		newest := a.entries[len(a.entries)-1]
		before, entry.order = a.whole(version{archived: newest.sum}), newest.order+1
	}
	difference := before.Xor(v)
	if isLong(difference) && !isLong(v) { // as from someone who was long away; the way there and back would cost two long versions
		return version{Version: v}
	}
	if before.Empty() { // whatever is there cannot be read
		for _, lost := range a.entries {
			a.stale = append(a.stale, lost.sum)
		}
		a.entries = nil
	}
	entry.from, entry.difference = before.Sum(), encodeVersion(difference)
	a.entries, a.known = append(a.entries, entry), v
	m.emit(entry.note())
	return version{archived: entry.sum}
}

// sweepArchive drops the entries that no note names any more. The next one takes over the difference first.
// A long one stays until the next is about as long, or it would be written again with every state.
func (m *Machine) sweepArchive() {
	a := &m.memory.archive
	for _, sum := range a.stale {
		if a.index(sum) < 0 {
			m.emit(StoreNote{Key: archiveKey(sum)})
		}
	}
	a.stale = nil
	if len(a.entries) == 0 {
		return
	}
	needed := make(map[uint64]bool, maxStates+maxChanges+1)
	needed[a.known.Sum()] = true
	for _, state := range m.memory.states {
		needed[state.Version.archived] = true
	}
	for _, change := range m.memory.changes {
		needed[change.Base.archived] = true
	}
	for i := len(a.entries) - 2; i >= 0; i-- {
		if gone, next := a.entries[i], &a.entries[i+1]; !needed[gone.sum] && len(gone.difference) <= 2*len(next.difference)+shortDifference {
			next.from, next.difference = gone.from, encodeVersion(differenceOver(a.entries[i:i+2]))
			m.emit(next.note(), StoreNote{Key: archiveKey(gone.sum)})
			a.entries = slices.Delete(a.entries, i, i+1)
		}
	}
}

// archiveOldNotes is for those of an earlier release, each of which holds its version however long.
func (m *Machine) archiveOldNotes() {
	for i := range m.memory.states {
		if state := &m.memory.states[i]; isLong(state.Version.Version) {
			state.Version = m.forNote(state.Version.Version)
			m.emit(state.note())
		}
	}
	for i := range m.memory.changes {
		if change := &m.memory.changes[i]; isLong(change.Base.Version) {
			change.Base = m.forNote(change.Base.Version)
			m.emit(change.note())
		}
	}
}
