package manifest

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// MaxPath is the longest path, in bytes.
const MaxPath = 4096

// MaxForm is the longest Form, in bytes.
const MaxForm = 256 << 10

// maxRemover is the longest Remover, in bytes.
const maxRemover = 64

// ErrNoFile is the answer for an ID that the manifest has never met.
var ErrNoFile = errors.New("no such file in the room")

// checkPath asks only that the path is one. Whether it may be written is the receiver's own question.
func checkPath(path string) error {
	if len(path) > MaxPath || path == "." || !fs.ValidPath(path) || strings.ContainsRune(path, 0) {
		return fmt.Errorf("%.80q is not a path inside a folder", path)
	}
	return nil
}

// Add enters a new text. Its ID follows from the path and the first content, so equal clones make equal entries.
func (m *Manifest) Add(path string, mode Mode, content Hash) (ID, error) {
	return m.add(Entry{Path: path, Mode: mode}, "text", content)
}

// FirstID is the ID that Add gives a text, unless the manifest has had it before.
func FirstID(path string, content Hash) ID { return derive("text", content[:], path) }

// FirstBinaryID is FirstID for AddBinary.
func FirstBinaryID(path string, content Hash) ID { return derive("binary", content[:], path) }

// WasMoved reports whether a file has ever been renamed.
func (m *Manifest) WasMoved(id ID) bool { return m.entries[id] != nil && m.entries[id].moves > 0 }

// AddBinary is Add for a file that travels whole.
func (m *Manifest) AddBinary(path string, mode Mode, blob Blob) (ID, error) {
	first := firstDot(blob)
	return m.add(Entry{Path: path, Mode: mode, Binary: true, versions: []version{{first, blob}}, clock: []dot{first}}, "binary", blob.Hash)
}

func (m *Manifest) add(e Entry, kind string, content Hash) (ID, error) {
	if err := checkPath(e.Path); err != nil {
		return ID{}, err
	}
	for e.ID = derive(kind, content[:], e.Path); m.entries[e.ID] != nil; e.ID = derive("again", e.ID[:], "") {
		old := m.entries[e.ID]
		if old.Path == e.Path && !old.removed() && slices.Equal(old.versions, e.versions) {
			return e.ID, nil // a peer has made the same file
		}
	}
	m.change(e)
	return e.ID, nil
}

// Rename moves a file. A file that is already at the path stays, and one of the two is set aside.
func (m *Manifest) Rename(id ID, path string) error {
	if err := checkPath(path); err != nil {
		return err
	}
	if m.entries[m.Holder(id)] == nil {
		return ErrNoFile
	}
	m.MoveAll([]Move{{id, path}})
	return nil
}

// Move is a file's new path.
type Move struct {
	ID   ID
	Path string
}

// MoveAll renames several files as one change, so that they may take each other's paths. It skips what Rename would refuse.
func (m *Manifest) MoveAll(moves []Move) {
	for _, move := range moves {
		m.pin(move.ID)
	}
	for _, move := range moves {
		if e, known := m.Entry(move.ID); known && e.Path != move.Path && checkPath(move.Path) == nil {
			e.Path, e.moves = move.Path, next(e.moves)
			m.change(e)
		}
	}
}

// SetMode changes a file's mode.
func (m *Manifest) SetMode(id ID, mode Mode) {
	if m.Holder(id) != id {
		m.pin(id)
	}
	if e, known := m.Entry(id); known && e.Mode != mode {
		e.Mode, e.modeChanges = mode, next(e.modeChanges)
		m.change(e)
	}
}

// SetForm changes how a text is spelt.
func (m *Manifest) SetForm(id ID, form string) {
	if e, known := m.Entry(id); known && e.Form != form && len(form) <= MaxForm {
		e.Form, e.formChanges = form, next(e.formChanges)
		m.change(e)
	}
}

// SetRemover says who has just removed a file. A name that is too long is cut.
func (m *Manifest) SetRemover(id ID, name string) {
	name = strings.ToValidUTF8(name[:min(len(name), maxRemover)], "")
	if e, known := m.Entry(id); known && e.Remover != name {
		e.Remover, e.removerChanges = name, next(e.removerChanges)
		m.change(e)
	}
}

// Remove takes away a text, of which the remover held the version seen.
func (m *Manifest) Remove(id ID, seen crdt.Version) {
	m.pin(id)
	m.remove(id, seen, ID{})
}

// Unite makes one of two rivals whose texts, at these versions, are equal.
// The other comes back if it was edited meanwhile, or if a replica that knew only the first moves or removes that.
func (m *Manifest) Unite(a, b ID, seenA, seenB crdt.Version) {
	if order := compareIDs(a, b); order < 0 {
		m.remove(b, seenB, a)
	} else if order > 0 {
		m.remove(a, seenA, b)
	}
}

// GiveWay removes a text at the version seen, or a binary's version was, and leaves its path to its rivals.
func (m *Manifest) GiveWay(id ID, seen crdt.Version, was Hash) {
	m.remove(id, seen, ID{})
	if e, _ := m.Entry(id); e.Binary {
		e.versions = slices.DeleteFunc(slices.Clone(e.versions), func(v version) bool { return v.Hash == was })
		m.change(e)
	}
}

// HasFirstVersion reports whether a binary is as it was added.
func (m *Manifest) HasFirstVersion(id ID) bool {
	e := m.entries[id]
	return e != nil && len(e.clock) == 1 && len(e.versions) == 1 && e.versions[0].dot == firstDot(e.versions[0].Blob)
}

func firstDot(blob Blob) dot { return dot{binary.BigEndian.Uint64(blob.Hash[:]), 1} }

func (m *Manifest) remove(id ID, seen crdt.Version, into ID) {
	e, known := m.Entry(id)
	if !known || e.Binary {
		return
	}
	encoded, _ := seen.MarshalBinary() // it cannot fail
	e.life |= 1
	e.removals = union(e.removals, []removal{{string(encoded), into}}, compareRemovals)
	m.change(e)
}

// Edited brings back a removed text if its version now holds an edit that no remover had seen.
// Whoever holds a text calls it when a removal arrives, and when an edit of a removed text does.
func (m *Manifest) Edited(id ID, now crdt.Version) (revived bool) {
	e := m.entries[id]
	if e == nil || !e.removed() {
		return false
	}
	for _, r := range e.removals {
		var seen crdt.Version
		if seen.UnmarshalBinary([]byte(r.seen)) == nil && seen.Contains(now) {
			return false
		}
	}
	m.Restore(id)
	return !m.entries[id].removed()
}

// MergeKeepingMoved is Merge for a replica that may change things. It brings back each file that a person has removed
// without having seen its move. Only the two entries show that, before they are joined.
func (m *Manifest) MergeKeepingMoved(entries ...Entry) {
	for _, theirs := range entries {
		mine, known := m.Entry(theirs.ID)
		m.Merge(theirs)
		if !known || m.entries[theirs.ID].claims() {
			continue
		}
		moved, removed := mine, theirs
		if theirs.claims() {
			moved, removed = theirs, mine
		}
		// Without a remover, it gave way to another entry for the same file.
		if !moved.claims() || moved.removed() || removed.Remover == "" || moved.Path == removed.Path || moved.moves < removed.moves {
			continue
		}
		m.Restore(moved.ID)
		if moved.Binary {
			m.SetBlob(moved.ID, Hash{}, moved.versions[0].Blob)
		}
	}
}

// Restore brings back a removed text. For a binary, use SetBlob.
func (m *Manifest) Restore(id ID) {
	if e, known := m.Entry(id); known && e.removed() && next(e.life) != e.life {
		e.life, e.removals = e.life+1, nil
		m.change(e)
	}
}

// SetBlob replaces the version of a binary whose hash is was. Any other version stays beside the new one.
func (m *Manifest) SetBlob(id ID, was Hash, now Blob) {
	e, isBinary := m.without(id, was)
	if !isBinary {
		return
	}
	mine := dot{m.site, 1}
	if at := slices.IndexFunc(e.clock, func(d dot) bool { return d.site == m.site }); at >= 0 {
		mine.n = next(e.clock[at].n)
	}
	e.versions = slices.DeleteFunc(e.versions, func(v version) bool { return v.dot == mine })
	e.versions, e.clock = union(e.versions, []version{{mine, now}}, compareVersions), joinClocks(e.clock, []dot{mine})
	m.change(e)
}

// RemoveBinary takes away the version of a binary whose hash is was. With any other version the file stays.
func (m *Manifest) RemoveBinary(id ID, was Hash) {
	if e, isBinary := m.without(id, was); isBinary {
		m.change(e)
	}
}

func (m *Manifest) without(id ID, was Hash) (e Entry, isBinary bool) {
	// If the folder does not yet show the present arrangement, there is none to keep.
	if f, _ := m.File(id); f.Blob.Hash == was || m.Holder(id) != id {
		m.pin(id)
	}
	e, _ = m.Entry(id)
	e.versions = slices.DeleteFunc(slices.Clone(e.versions), func(v version) bool { return v.Hash == was })
	return e, e.Binary
}
