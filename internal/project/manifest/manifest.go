// Package manifest is the CRDT that says which files a folder has. It maps
// lasting IDs to a path, a mode, whether the file is there, and a binary's versions.
//
// Replicas exchange entries, in any order and any number of times. Files are a pure function of the
// entries: where two want one path, each replica sets the same one aside, and nothing is sent to settle it.
// The package does no I/O and reads no clock. A Manifest is not safe for concurrent use.
package manifest

import (
	"crypto/sha256"
	"encoding/binary"
	"iter"
	"maps"
	"slices"
)

// File is a file as it should stand in the folder. No two have one path, and none has the path of a folder.
type File struct {
	ID   ID
	Path string
	Mode
	Binary bool
	Blob   Blob
	Wanted string // the path that another file or a folder has, if this one was set aside
}

// Manifest is one replica.
type Manifest struct {
	site    uint64
	entries map[ID]*Entry
	sums    Sums
	layout

	stale, local, touched map[ID]struct{} // for Take
}

// New returns an empty manifest. No other replica may use the site at the same time.
func New(site uint64) *Manifest {
	m := &Manifest{site: site, entries: map[ID]*Entry{}, layout: newLayout()}
	m.Take()
	return m
}

// Changes is what has happened since the last Take, each list in the order of IDs.
type Changes struct {
	Entries []Entry // to store
	Local   []Entry // those of them that were changed here, to send
	Files   []ID    // whose File may have come, gone or changed
}

// Take returns the changes, and forgets them.
func (m *Manifest) Take() Changes {
	sorted := func(ids map[ID]struct{}) []ID { return slices.SortedFunc(maps.Keys(ids), compareIDs) }
	c := Changes{Entries: m.Entries(sorted(m.stale)...), Local: m.Entries(sorted(m.local)...), Files: sorted(m.touched)}
	m.stale, m.local, m.touched = map[ID]struct{}{}, map[ID]struct{}{}, map[ID]struct{}{}
	return c
}

// Merge takes in entries from a peer or from the store.
func (m *Manifest) Merge(entries ...Entry) {
	for _, e := range entries {
		if old := m.entries[e.ID]; old != nil {
			e = join(*old, e)
		}
		m.put(e)
	}
}

func (m *Manifest) change(e Entry) {
	changed := m.put(e)
	if changed {
		m.local[e.ID] = struct{}{}
	}
}

func (m *Manifest) put(e Entry) (changed bool) {
	var buffer [256]byte
	hash := sha256.Sum256(e.append(buffer[:0]))
	sum := max(binary.BigEndian.Uint64(hash[:]), 1)
	if m.sums.Get(e.ID) == sum {
		return false
	}
	old := m.entries[e.ID]
	m.entries[e.ID] = &e
	m.sums.Set(e.ID, sum)
	m.stale[e.ID], m.touched[e.ID] = struct{}{}, struct{}{}
	m.rearrange(old, &e)
	return true
}

// Sums has a sum for each entry. Only read it.
func (m *Manifest) Sums() *Sums { return &m.sums }

// Entry returns an ID's entry, also for a file that was removed.
func (m *Manifest) Entry(id ID) (Entry, bool) {
	if e := m.entries[id]; e != nil {
		return *e, true
	}
	return Entry{}, false
}

// Entries returns the entries of those IDs that have one.
func (m *Manifest) Entries(ids ...ID) []Entry {
	entries := make([]Entry, 0, len(ids))
	for _, id := range ids {
		if e := m.entries[id]; e != nil {
			entries = append(entries, *e)
		}
	}
	return entries
}

// Holder returns the ID of the entry that holds a File. It differs from the File's for a binary's concurrent version.
func (m *Manifest) Holder(id ID) ID {
	if holder, isExtra := m.extras[id]; isExtra {
		return holder
	}
	return id
}

// File returns the file with an ID, if it is there.
func (m *Manifest) File(id ID) (File, bool) {
	if e := m.entries[m.Holder(id)]; e != nil && e.claims() {
		for _, f := range m.filesFor(e.Path) {
			if f.ID == id {
				return f, true
			}
		}
	}
	return File{}, false
}

// At returns the file that stands at a path.
func (m *Manifest) At(path string) (File, bool) {
	for _, wanted := range [...]string{path, m.tried[path]} {
		for _, f := range m.filesFor(wanted) {
			if f.Path == path {
				return f, true
			}
		}
	}
	return File{}, false
}

// Files yields every file, in no order.
func (m *Manifest) Files() iter.Seq[File] {
	return func(yield func(File) bool) {
		for path := range m.claims {
			for _, f := range m.filesFor(path) {
				if !yield(f) {
					return
				}
			}
		}
	}
}

// Len is the number of files.
func (m *Manifest) Len() int {
	count := len(m.claims)
	for _, files := range m.contested {
		count += len(files) - 1
	}
	return count
}

// Rivals lists, by path, each set of files that want one path. Texts that prove equal are for Unite.
func (m *Manifest) Rivals() (rivals [][]File) {
	for _, path := range slices.Sorted(maps.Keys(m.contested)) {
		if files := m.contested[path]; len(files) > 1 {
			rivals = append(rivals, slices.Clone(files))
		}
	}
	return rivals
}
