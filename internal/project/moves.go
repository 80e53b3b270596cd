package project

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// A file is there once, by one rule: bytes on disk become a new file only if they are none of the files that this disk
// has held and that are not known to be in their places. Whether the room still has such a file does not matter.

// A Read compares with at most this many texts, of this size in all, and of them this many that were removed.
const (
	mostSought      = 1024
	mostSoughtBytes = 64 << 20
	mostDeparted    = 32
)

// trail is a file that may be at another path now, as this disk last held it.
type trail struct {
	file *File
	DiskFile
	kind   trailKind
	binary bool
}

type trailKind int

const (
	overwritten trailKind = iota // other bytes may be at its path
	vanished                     // nothing is
	unrecorded                   // it may have been written just before a kill
	departed                     // its removal is done
)

// trails lists the files that may have been moved, the likeliest first.
func (m *Machine) trails(readings []Reading) (trails []*trail) {
	add := func(f *File, place DiskFile, kind trailKind) {
		if entry, known := m.manifest.Entry(m.manifest.Holder(f.ID)); known && m.Sends() && !m.Withholds(f.ID) {
			place.Path = cmp.Or(place.Path, entry.Path)
			trails = append(trails, &trail{f, place, kind, entry.Binary})
		}
	}
	for _, id := range sortedIDs(m.maybeWritten) {
		if f, put := m.files[id], m.maybeWritten[id]; f != nil && f.Path == "" && !put.Moved {
			add(f, DiskFile{Path: put.Path, Hash: put.Content, Executable: put.Executable, FromSeed: f.hasFirstState(), Written: true}, unrecorded)
		} else if f != nil && f.unmade() && !m.isMissing(id) {
			add(f, f.DiskFile, unrecorded)
		}
	}
	for _, id := range sortedIDs(m.missing) {
		add(m.files[id], m.files[id].DiskFile, vanished)
	}
	for _, reading := range readings {
		if f := m.placed[reading.Path]; f != nil && f.movable() {
			add(f, f.DiskFile, overwritten)
		}
	}
	first := len(trails)
	for _, id := range m.departed.sorted() {
		add(m.files[id], m.files[id].DiskFile, departed)
	}
	slices.SortStableFunc(trails[first:], func(a, b *trail) int { return cmp.Compare(b.Stamp.Changed, a.Stamp.Changed) })
	return trails
}

func (f *File) movable() bool { return !f.Wanted && f.Hold == NotHeld && f.barred == "" }

// seek adds to a Read what its files are to be compared with. A file that is saved, and no more, costs no comparison.
func (m *Machine) seek(job *Read) {
	inodes, hasNew := map[uint64]folder.Stamp{}, false
	for _, reading := range job.Readings {
		inodes[reading.Listed.Inode], hasNew = reading.Listed.Stamp, hasNew || reading.New
		if f := m.placed[reading.Path]; f != nil && f.unmade() {
			job.Sought = append(job.Sought, f.ID)
		} else if renamed := m.renamedFrom(reading.Path); renamed != nil {
			job.Sought = append(job.Sought, renamed.ID)
		}
	}
	for _, file := range m.seen {
		inodes[file.Inode] = file.Stamp
	}
	trails := slices.DeleteFunc(m.trails(job.Readings), func(t *trail) bool { return t.kind == departed && !hasNew })
	if len(trails) == 1 && trails[0].kind == overwritten && !hasNew {
		return
	}
	job.Known = map[Hash]bool{}
	var size int64
	removed := 0
	for _, t := range trails {
		job.Known[t.Hash] = job.Known[t.Hash] || t.kind == vanished
		if t.kind == departed {
			removed++
		}
		onlyMoved := t.kind == vanished && len(trails) > mostSought && t.Stamp.MovedTo(inodes[t.Stamp.Inode])
		if !t.binary && !onlyMoved && len(job.Sought) < mostSought && size < mostSoughtBytes && removed <= mostDeparted {
			job.Sought, size = append(job.Sought, t.file.ID), size+t.Stamp.Size
		}
	}
}

// pairing decides which file each finding of one Read is.
type pairing struct {
	*Machine
	findings []Finding
	compared set
	open     map[ID]*trail
	paired   map[string]*trail // by the finding's path
	settled  map[string]bool   // it is the file that its path had
}

// followMoves gives each finding's path to the file that it is, in the records and in the manifest.
func (m *Machine) followMoves(findings []Finding, sought []ID) {
	p := pairing{m, findings, set{}, map[ID]*trail{}, map[string]*trail{}, map[string]bool{}}
	for _, id := range sought {
		p.compared.put(id, true)
	}
	readings := make([]Reading, len(findings))
	for i, found := range findings {
		readings[i] = found.Reading
	}
	byPath, byInode, byHash := map[string][]*trail{}, map[uint64][]*trail{}, map[Hash][]*trail{}
	byName, byEarlierHash := map[string][]*trail{}, map[Hash][]*trail{}
	for _, t := range m.trails(readings) {
		p.open[t.file.ID] = t
		byPath[t.Path] = append(byPath[t.Path], t)
		byInode[t.Stamp.Inode] = append(byInode[t.Stamp.Inode], t)
		byHash[t.Hash] = append(byHash[t.Hash], t)
		for _, held := range t.file.overwritten {
			byEarlierHash[held.hash] = append(byEarlierHash[held.hash], t)
		}
		byName[path.Base(t.Path)] = append(byName[path.Base(t.Path)], t)
	}
	if len(p.open) == 0 {
		return
	}
	p.settleStayers()
	// The surest evidence goes first. An inode alone is none, since a file system gives a removed file's to the next new one.
	p.pair(func(found Finding) []*trail { return byPath[found.Path] }, func(t *trail, found Finding) bool {
		return t.kind == unrecorded && (t.hasBytesOf(found) || t.resembles(found) || found.Part == Shortened)
	})
	p.pair(func(found Finding) []*trail { return byInode[found.File.Inode] }, (*trail).isMovedTo)
	p.pair(func(found Finding) []*trail {
		return shorter(byName[path.Base(found.Path)], byHash[found.Content.Hash])
	}, func(t *trail, found Finding) bool {
		return path.Base(t.Path) == path.Base(found.Path) && t.hasBytesOf(found)
	})
	p.pair(func(found Finding) []*trail { return byHash[found.Content.Hash] }, (*trail).hasBytesOf)
	p.pair(func(found Finding) []*trail { return byEarlierHash[found.Content.Hash] }, (*trail).hadBytesOf)
	p.pair(func(found Finding) (like []*trail) {
		for _, id := range found.Resembles {
			if t := p.open[id]; t != nil {
				like = append(like, t)
			}
		}
		return like
	}, (*trail).resembles)
	p.apply()
	for _, found := range findings {
		if len(found.Resembles) == 0 || m.placed[found.Path] != nil || m.isChosen(found.File) {
			continue
		}
		if t := p.open[found.Resembles[0]]; t != nil && t.kind == vanished {
			m.noteLookAlike(t.file, found.Path)
		}
	}
}

func shorter[T any](a, b []T) []T {
	if len(a) < len(b) {
		return a
	}
	return b
}

func (t *trail) hasBytesOf(found Finding) bool {
	return t.Hash == found.Content.Hash && found.Content.Size > 0
}

func (t *trail) hadBytesOf(found Finding) bool {
	return t.file.overwrote(found.Content.Hash, found.File.Stamp) && found.Content.Size > 0
}

func (t *trail) isVeryFile(found Finding) bool {
	return t.isMovedTo(found) || t.Stamp.Inode == found.File.Inode && found.Born != 0 && found.Born <= t.Stamp.Changed
}

func (t *trail) isMovedTo(found Finding) bool {
	return t.Stamp.Inode == found.File.Inode && t.Hash == found.Content.Hash && t.kind != departed
}

func (t *trail) resembles(found Finding) bool { return slices.Contains(found.Resembles, t.file.ID) }

// settleStayers leaves a file at its path if what is there is like it, since programs save by way of other files.
func (p *pairing) settleStayers() {
	for _, found := range p.findings {
		f := p.placed[found.Path]
		if f == nil {
			if want, _ := p.manifest.At(found.Path); found.Part == Torn { // it is written again
				p.settled[found.Path] = true
				delete(p.open, want.ID)
			}
			continue
		}
		t := p.open[f.ID]
		if t == nil || t.kind != overwritten || f.Hash == found.Content.Hash || t.resembles(found) || !p.compared.has(f.ID) && !t.binary {
			p.settled[found.Path] = true
			delete(p.open, f.ID)
		}
	}
}

func (p *pairing) pair(candidates func(Finding) []*trail, fits func(*trail, Finding) bool) {
	for _, found := range p.findings {
		if p.settled[found.Path] || p.paired[found.Path] != nil {
			continue
		}
		for _, t := range candidates(found) {
			if p.open[t.file.ID] != nil && fits(t, found) && p.allows(t, found) {
				p.paired[found.Path] = t
				delete(p.open, t.file.ID)
				break
			}
		}
	}
}

// allows reports whether a likeness may count as a move. Bytes that were not the room's a moment ago may be a private copy's.
func (p *pairing) allows(t *trail, found Finding) bool {
	_, isWanted := p.manifest.At(found.Path)
	holder := p.placed[found.Path]
	switch {
	case t.kind == unrecorded && t.Path == found.Path, p.isSaveOf(t, found) && holder == nil && !p.isWithheld(found.Path):
		return true
	case t.kind == departed:
		return holder == nil && !isWanted && p.isChosen(found.File)
	case holder != nil && found.Guarded && !t.isMovedTo(found):
		return false // as an edit, it is asked about
	case t.kind == overwritten && holder != nil && p.paired[t.Path] == nil && !t.Stamp.MovedTo(found.File.Stamp):
		return false // both paths are still there, and an edit can make one file like another
	case t.kind == overwritten && (strings.HasPrefix(found.Path, t.Path) || t.binary && !t.isMovedTo(found)):
		return false // a name that adds to the old one is a backup's
	}
	return t.isVeryFile(found) || holder != nil || p.isChosen(found.File) || t.kind != overwritten && (t.hasBytesOf(found) || t.hadBytesOf(found))
}

func (p *pairing) apply() {
	var moves []manifest.Move
	for _, found := range p.findings {
		if t := p.paired[found.Path]; t != nil {
			if t.kind == overwritten && !t.isMovedTo(found) { // what has its path now would have been shared as its edit
				p.chosen[t.Path] = true
			}
			delete(p.placed, t.file.Path)
			t.file.Path = ""
			if t.Path != found.Path && !p.isSaveOf(t, found) || t.kind == departed {
				moves = append(moves, manifest.Move{ID: t.file.ID, Path: found.Path})
			}
		}
	}
	for _, found := range p.findings {
		if replaced := p.placed[found.Path]; replaced != nil && p.paired[found.Path] != nil {
			if !p.missedMove(replaced) {
				p.removeFromRoom(replaced)
			}
			p.letGo(replaced)
		}
	}
	p.manifest.MoveAll(moves)
	for _, found := range p.findings {
		if t := p.paired[found.Path]; t != nil {
			p.arrive(t, found)
		}
	}
}

// arrive records a file at its new path, as it was before. Any change to its bytes is taken in afterwards.
func (m *Machine) arrive(t *trail, found Finding) {
	f, isSave := t.file, m.isSaveOf(t, found)
	f.DiskFile = t.DiskFile
	f.Path, f.FromCopy = "", t.FromCopy || t.mayPredateWrite(found)
	if isSave {
		f.expectSave(found.Path)
	} else {
		f.OldNames = nil
	}
	delete(m.maybeWritten, f.ID)
	m.place(f, folder.File{Path: found.Path, Executable: t.Executable}, t.Hash)
	if f.Wanted || f.loaded {
		f.Wanted = false
		m.askToLook(f)
	}
	if _, present := m.manifest.File(f.ID); present || t.kind == unrecorded && t.Path == found.Path {
		return
	}
	f.RemovalAgreed = false
	switch {
	case t.binary && f.FromCopy:
		m.manifest.SetBlob(f.ID, Hash{}, manifest.Blob{Hash: t.Hash, Size: t.Stamp.Size})
	case t.kind == departed && t.Hash != found.Content.Hash && f.Text != found.Content.Text && !f.FromCopy:
		f.Answer = KeepMine // all of its text has gone already; and it returns only with this edit, so no newcomer sees the old
	case t.binary:
		m.manifest.SetBlob(f.ID, Hash{}, blobOf(found.Content))
	default:
		m.manifest.Restore(f.ID)
	}
}

// letGo is unplace for a file that is removed. Its record keeps how the disk held it, in case it turns up elsewhere.
func (m *Machine) letGo(f *File) {
	last := DiskFile{Stamp: f.Stamp, Hash: f.Hash, Executable: f.Executable, FromSeed: f.FromSeed, Saved: f.Saved, Written: f.Written}
	last.Stamp.Changed = m.now.UnixNano()
	wasInStep := f.Saved.Equal(f.Version) && !f.Unread && !f.Wanted && !m.Withholds(f.ID)
	lookAlikes := f.lookAlikes()
	m.unplace(f)
	if _, present := m.manifest.File(f.ID); !present && wasInStep {
		f.DiskFile = last
	}
	f.OldNames = lookAlikes
}

// putOffDoubtful returns the findings, less those with the inode of a file that is thought to be in its place.
// The watcher may be late with the other half of a move, so both paths are surveyed first: once, since it may be a link.
func (m *Machine) putOffDoubtful(findings []Finding) []Finding {
	read, strange := map[string]bool{}, map[uint64]bool{}
	for _, found := range findings {
		read[found.Path] = true
		inode := found.File.Inode
		if f := m.placed[found.Path]; inode != 0 && (f == nil || f.Stamp.Inode != inode) && m.doubted[found.Path] != inode {
			strange[inode] = true
		}
		delete(m.doubted, found.Path)
	}
	if len(strange) == 0 {
		return findings
	}
	former := map[uint64]string{}
	for path, f := range m.placed {
		if inode := f.Stamp.Inode; strange[inode] && !read[path] && m.reachable(f) {
			former[inode] = max(former[inode], path)
		}
	}
	return slices.DeleteFunc(findings, func(found Finding) bool {
		path, isDoubtful := former[found.File.Inode]
		if isDoubtful {
			m.doubted[found.Path] = found.File.Inode
			delete(m.strays, found.Path)
			m.toSurvey.add(path)
			m.toSurvey.add(found.Path)
		}
		return isDoubtful
	})
}
