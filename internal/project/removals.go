package project

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

const (
	// This many removals are a mass removal. So are fewer, from severalFiles on, that take most of the folder.
	manyFiles    = 10
	severalFiles = 3
	// Removals count together until there has been none for this long.
	removalWindow = 10 * time.Second
)

// removals guards against losing many files at once.
type removals struct {
	unwanted set // on disk, and removed by a peer; nobody here has agreed yet
	removeAt time.Time
	recent   int // agreed to since recentAt
	recentAt time.Time
	tooMany  bool
}

func (m *Machine) noteUnwanted(f *File, want manifest.File, present bool) {
	if present && f.RemovalAgreed {
		f.RemovalAgreed, m.changed[f.ID] = false, struct{}{}
	}
	if holder := m.placed[want.Path]; present && holder != nil && holder != f && m.unwanted.has(holder.ID) {
		m.toReview.add(holder.ID)
	}
	unwanted := !present && f.Path != "" && !f.RemovalAgreed && f.Answer != KeepMine
	if unwanted && m.isReplaced(f) { // which is no more than an edit
		f.RemovalAgreed, unwanted = true, false
	}
	if unwanted != m.unwanted.has(f.ID) {
		m.unwanted.put(f.ID, unwanted)
		m.removeAt = m.now.Add(soon)
	}
}

// isReplaced reports whether the room has another file for a path, and that has arrived.
func (m *Machine) isReplaced(f *File) bool {
	successor, present := m.manifest.At(f.Path)
	return present && m.files[successor.ID] != nil && m.files[successor.ID].Have
}

func (m *Machine) decideRemovals() {
	m.removeAt = (time.Time{})
	if m.now.Sub(m.recentAt) > removalWindow {
		m.recent = 0
	}
	count := m.recent + len(m.unwanted)
	m.tooMany = len(m.unwanted) > 0 && (count >= manyFiles || count >= severalFiles && 2*count > m.recent+len(m.placed))
	if !m.tooMany {
		m.recent, m.recentAt = count, m.now
		m.tellUnwanted()
		m.agreeToRemovals()
	}
}

func (m *Machine) tellUnwanted() {
	var paths []string
	for id := range m.unwanted {
		paths = append(paths, m.files[id].Path)
	}
	slices.Sort(paths)
	if len(paths) > 0 {
		m.emit(Tell{m.removers() + " removed " + strings.Join(paths, ", ") + ". The list of removed files can bring that back"})
	}
}

// tellReturned comes with a peer's entries. A person who removed a file does not expect it back, and may have a copy that it now doubles.
func (m *Machine) tellReturned(entries []manifest.Entry) {
	var paths []string
	for _, entry := range entries {
		want, present := m.manifest.File(entry.ID)
		if present && m.departed.has(entry.ID) && entry.Remover != "" && entry.Remover == m.config.Name {
			paths = append(paths, want.Path)
		}
	}
	m.tellBack(paths)
}

func (m *Machine) tellBack(paths []string) {
	slices.Sort(paths)
	if len(paths) > 0 {
		m.emit(Tell{"you removed " + noun.Some(slices.Compact(paths)) + ", but a peer has changed or kept that, so it is back"})
	}
}

// Remover names whoever last removed a file, or is "".
func (m *Machine) Remover(id ID) string {
	entry, _ := m.manifest.Entry(id)
	return safetext.Line(entry.Remover)
}

// removers names those who removed the unwanted files.
func (m *Machine) removers() string {
	names := map[string]bool{}
	for id := range m.unwanted {
		names[cmp.Or(m.Remover(id), "a peer")] = true
	}
	return strings.Join(slices.Sorted(maps.Keys(names)), " and ")
}

func (m *Machine) agreeToRemovals() {
	for _, id := range m.unwanted.sorted() {
		m.files[id].RemovalAgreed = true // if a crash forgets this, it is decided again
		m.toAct.add(id)
	}
	m.unwanted, m.tooMany = set{}, false
}

// keepUnwanted undoes the removals, for everyone.
func (m *Machine) keepUnwanted() {
	for _, id := range m.unwanted.sorted() {
		f := m.files[id]
		switch entry, known := m.manifest.Entry(id); {
		case !known: // a binary's concurrent version, which is a new file now
			m.readAsNew(f)
		case entry.Binary:
			m.manifest.SetBlob(id, Hash{}, manifest.Blob{Hash: f.Hash, Size: f.Stamp.Size})
		default:
			m.manifest.Restore(id)
		}
	}
	m.tooMany = false
}

func (m *Machine) nextConfirm() Job {
	m.confirmAt = time.Time{}
	var job Confirm
	for _, id := range sortedIDs(m.missing) {
		job.Files = append(job.Files, *m.files[id])
	}
	if len(job.Files) == 0 {
		return nil
	}
	return job
}

// allMissing does not count a withheld file as lost, since nobody else would lose it.
func (m *Machine) allMissing() bool {
	if len(m.missing) < len(m.placed) {
		return false
	}
	lost := 0
	for id := range m.missing {
		if !m.Withholds(id) {
			lost++
		}
	}
	return lost >= 2
}

// emptied reports whether every file has gone, as from a drive that is not mounted.
func (m *Machine) emptied() bool {
	if !m.state.Emptied && !m.allMissing() {
		return false
	}
	for id, confirmed := range m.missing {
		if _, present := m.manifest.File(id); present && confirmed && m.files[id].Hold != LostFile {
			return true
		}
	}
	return false
}

func (e Confirmed) happen(m *Machine) error {
	m.busy = false
	if e.Err != nil || !m.confirmAt.IsZero() || m.awaitsFreshFile() {
		m.confirmAt = m.now.Add(missingGrace)
		m.surveyAll = m.surveyAll || e.Err != nil
		return nil
	}
	m.followCopies(func(f *File) bool {
		_, isMissing := e.Asks[f.Path]
		return isMissing
	})
	for _, id := range sortedIDs(m.missing) {
		f := m.files[id]
		asks, isMissing := e.Asks[f.Path]
		if !isMissing {
			delete(m.missing, id)
			m.toSurvey.add(f.Path)
			m.toReview.add(id)
			continue
		}
		m.missing[id] = true
		if _, present := m.manifest.File(id); present && m.Sends() && !m.Withholds(id) && (asks || f.Hold == LostText) {
			f.Hold = LostFile
			m.listing++
			m.change(f)
		}
	}
	if m.emptied() {
		m.changeState().Emptied = true
		return nil
	}
	m.acceptMissing(m.Sends(), func(f *File) bool {
		_, present := m.manifest.File(f.ID)
		return f.Hold != LostFile || !present
	})
	return nil
}

// endEmptied notes that the question about an emptied folder is answered, or has no files left.
func (m *Machine) endEmptied() {
	if m.state.Emptied && m.confirmAt.IsZero() && !m.emptied() {
		m.changeState().Emptied = false
		if len(m.missing) > 0 {
			m.confirmAt = m.now
		}
	}
}

// acceptMissing ends the wait for files that are missing. Unless their removal is shared, they are written again.
func (m *Machine) acceptMissing(share bool, which func(*File) bool) {
	var kept []string
	for _, id := range sortedIDs(m.missing) {
		f := m.files[id]
		if !m.missing[id] || !which(f) {
			continue
		}
		switch want, _ := m.manifest.File(id); {
		case !share || m.Withholds(id):
		case m.missedMove(f):
			kept = append(kept, want.Path)
		default:
			m.removeFromRoom(f)
		}
		m.letGo(f)
	}
	m.tellBack(kept)
}

// missedMove reports whether the room has moved a file, and this disk has yet to show that. A removal here then does not count.
func (m *Machine) missedMove(f *File) bool {
	want, present := m.manifest.File(f.ID)
	return present && want.Wanted == "" && want.Path != f.Path && m.manifest.WasMoved(f.ID)
}

// removeFromRoom removes what the disk last held of a file. Anything newer brings the file back,
// and so does a text that only had the path of my file, and was yet to be compared with it.
func (m *Machine) removeFromRoom(f *File) {
	want, present := m.manifest.File(f.ID)
	if present && (want.Binary || f.HeldRoomsText()) {
		want.Blob.Hash = f.Hash
		m.remove(want, f.Saved, m.config.Name)
	}
}

// remove takes away a binary's version, or a text as far as someone had seen it.
func (m *Machine) remove(file manifest.File, seen crdt.Version, by string) {
	if file.Binary {
		m.manifest.RemoveBinary(file.ID, file.Blob.Hash)
	} else {
		m.manifest.Remove(file.ID, seen)
	}
	m.manifest.SetRemover(file.ID, by)
}
