package project

import (
	"cmp"
	"crypto/sha256"
	"maps"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// clones decides what becomes of two folders that share no lineage.
//
// The junior of the two gives up its manifest for the senior's, after a question
// if their files differ. Only the junior is asked, so no two answers can cross.
type clones struct {
	peers      map[string]peer
	differing  *seniorFolder // that waits for an answer
	adopting   *seniorFolder // and for its Prepare
	declined   map[uint64]bool
	outgrownAt map[string]peer
}

type peer struct {
	name string
	Standing
}

// seniorFolder is a peer's that outranks this one, and how this one differs from it.
type seniorFolder struct {
	peer        peer
	entries     []manifest.Entry
	manifest    *manifest.Manifest
	texts       map[ID]Description
	pairs       map[ID]manifest.File // the counterparts of my files
	differences []Difference
	choice      Choice
	unload      set
}

func (o *seniorFolder) keepsMine() bool { return o.choice == KeepMine || o.choice == Combine }

// Difference is a path at which two clones differ.
type Difference struct {
	Path         string
	Mine, Theirs bool  // who has a file there
	Size         int64 // of mine
}

func newClones() clones {
	return clones{peers: map[string]peer{}, declined: map[uint64]bool{}, outgrownAt: map[string]peer{}}
}

func (e Met) happen(m *Machine) error {
	if e.Standing == nil {
		delete(m.peers, e.Peer)
	} else {
		m.peers[e.Peer] = peer{e.Name, *e.Standing}
	}
	m.followOffers(e.Peer, m.peers[e.Peer])
	m.followOutgrown(e.Peer, m.peers[e.Peer])
	m.followRestore(m.peers[e.Peer])
	m.followSwitch(m.peers[e.Peer])
	present := func(lineage uint64) bool {
		return slices.ContainsFunc(slices.Collect(maps.Values(m.peers)), func(p peer) bool { return p.Lineage == lineage })
	}
	if !m.state.Shared && present(m.state.Lineage) {
		m.changeState().Shared, m.state.Joining = true, false
	}
	if m.differing != nil && !present(m.differing.peer.Lineage) {
		m.differing = nil
	}
	return nil
}

func (m *Machine) followRestore(p peer) {
	if p.Lineage == m.state.Lineage && p.Restored > m.state.HeardRestored {
		m.changeState().HeardRestored = p.Restored
		m.emit(TellRestored{p.name})
	}
}

// Junior reports whether an unrelated folder is present that outranks this one, which then shows no stranger its files.
func (m *Machine) Junior() bool {
	for _, p := range m.peers {
		if p.Lineage != 0 && p.Lineage != m.state.Lineage && outranks(p.Standing, m.Standing()) {
			return true
		}
	}
	return false
}

// outranks reports whether a's manifest stays when it meets b's. A folder only
// ever rises, so two that know each other's past never both think themselves junior.
func outranks(a, b Standing) bool {
	// Nobody takes a folder that awaits files, and one that has left its lineage will never send them.
	stranded := func(s, by Standing) bool { return s.Awaited > 0 && s.Lineage == by.Left }
	if stranded(a, b) != stranded(b, a) {
		return stranded(b, a)
	}
	rank := func(s Standing) (rank int) {
		if !s.Joining {
			rank += 4
		}
		if s.Entries != 0 {
			rank += 2
		}
		if s.Shared {
			rank++
		}
		return rank
	}
	return cmp.Or(rank(a)-rank(b), cmp.Compare(b.Born, a.Born), cmp.Compare(b.Lineage, a.Lineage)) > 0
}

// WantsOffer reports whether to fetch a peer's whole listing, for Offered.
func (m *Machine) WantsOffer(theirs Standing) bool {
	mine := m.Standing()
	unrelated := mine.Lineage != 0 && theirs.Lineage != 0 && mine.Lineage != theirs.Lineage
	comparable := theirs.Awaited == 0 || mine.Entries == 0
	return unrelated && comparable && !m.declined[theirs.Lineage] && m.adopting == nil && (m.config.Viewer || outranks(theirs, mine))
}

// Alike reports whether two folders hold the very same untouched files, so that no listing is needed to compare them.
func Alike(a, b Standing) bool {
	return a.Entries != 0 && a.Entries == b.Entries && a.Texts|b.Texts == 0 && a.Awaited+b.Awaited == 0
}

func (e Offered) happen(m *Machine) error {
	p := m.peers[e.Peer]
	if p.Lineage != e.Lineage || !m.WantsOffer(p.Standing) {
		return nil
	}
	if e.Entries == nil && Alike(m.Standing(), p.Standing) {
		m.differing = nil
		m.takeLineage(p)
		return nil
	} else if e.Entries == nil && p.Entries != 0 { // one of the two has changed since
		return nil
	}
	o := &seniorFolder{peer: p, entries: e.Entries, manifest: manifest.New(m.config.Site), texts: make(map[ID]Description, len(e.Texts))}
	o.manifest.Merge(e.Entries...)
	for _, text := range e.Texts {
		o.texts[text.ID] = text
	}
	m.differing, o.differences = o, m.differences(o)
	if len(o.differences) == 0 {
		m.differing, m.adopting = nil, o
	}
	return nil
}

// relation is how a file of mine relates to the senior folder.
type relation int

const (
	onlyMine relation = iota
	sameFile          // they have had it as it is, under its ID
	sameSeed          // theirs of that path began as these bytes
	sameText          // or has this text now
	different
)

// compare also returns my file's counterpart.
func (m *Machine) compare(o *seniorFolder, mine manifest.File) (relation, manifest.File) {
	f := m.files[mine.ID]
	theirs, present := o.pairs[mine.ID]
	_, known := o.manifest.Entry(mine.ID)
	text := o.texts[theirs.ID]
	equal := f.Text == text.Text && f.Text != Hash{} || theirs.Binary && theirs.Blob.Hash == f.Content && (mine.Binary || f.untouched())
	switch {
	case known && (f.untouched() || !f.Have && f.Path == ""), theirs.ID == mine.ID && equal:
		return sameFile, theirs
	case !present:
		return onlyMine, theirs
	case mine.Binary != theirs.Binary && equal: // an earlier release judged its kind
		return sameText, theirs
	case mine.Binary && equal, f.untouched() && (f.Content == text.Seed || equal && text.Version.Empty()):
		return sameSeed, theirs
	case equal:
		return sameText, theirs
	}
	return different, theirs
}

func (m *Machine) differences(o *seniorFolder) (list []Difference) {
	if m.manifest.Len() == 0 {
		return nil
	}
	o.pairs = m.counterparts(o)
	matched := set{}
	for mine := range m.manifest.Files() {
		like, theirs := m.compare(o, mine)
		if theirs.Path != mine.Path && (like != sameFile || m.renamedHere(o, mine)) {
			like = onlyMine
		}
		matched.put(theirs.ID, like != onlyMine)
		if like == onlyMine || like == different {
			list = append(list, Difference{mine.Path, true, like == different, m.files[mine.ID].Stamp.Size})
		}
	}
	for theirs := range o.manifest.Files() {
		if f := m.files[theirs.ID]; !matched.has(theirs.ID) && (f == nil || f.Listed != theirs.Path || !f.untouched()) {
			list = append(list, Difference{Path: theirs.Path, Theirs: true})
		}
	}
	slices.SortFunc(list, func(a, b Difference) int { return cmp.Compare(a.Path, b.Path) })
	return list
}

// keeps reports whether a file's record and document stay as they are.
func (m *Machine) keeps(o *seniorFolder, id ID) bool {
	mine, present := m.manifest.File(id)
	if !present {
		return false
	}
	like, theirs := m.compare(o, mine)
	return like == sameFile || o.keepsMine() && theirs.ID == id && !mine.Binary
}

func (m *Machine) unloading(id ID) bool {
	if m.adopting == nil {
		return m.remake
	}
	return m.adopting.unload.has(id)
}

func (m *Machine) prepareToAdopt() Job {
	o := m.adopting
	o.unload, o.pairs = set{}, m.counterparts(o)
	var job Prepare
	for _, id := range sortedIDs(m.files) {
		if m.keeps(o, id) {
			continue
		}
		o.unload.put(id, true)
		job.Unload = append(job.Unload, id)
		if mine, present := m.manifest.File(id); present && o.choice == TakeTheirs && m.reachable(m.files[id]) {
			if like, _ := m.compare(o, mine); like == onlyMine || like == different {
				job.BackUp = append(job.BackUp, m.files[id].Path)
			}
		}
	}
	return job
}

func (e Prepared) happen(m *Machine) error {
	o := m.adopting
	m.busy, m.adopting = false, nil
	if e.Err != nil {
		m.differing = o // so it is asked again
		m.emit(Tell{"your files were not replaced, since they could not be backed up: " + e.Err.Error()})
		return nil
	}
	if e.Backup != "" {
		m.emit(Tell{"your files that differed are backed up in " + e.Backup})
	}
	for _, c := range e.Copies { // the answer covers a change that had yet to be read
		if f := m.placed[c.File.Path]; f != nil && f.Hash != c.Hash {
			f.Stamp, f.Hash = c.File.Stamp, c.Hash
			f.Stamp.Changed = 0 // so that it is read again
		}
	}
	m.adopt(o)
	return nil
}

// adopt takes the senior's manifest, and gives each file on disk to its counterpart.
func (m *Machine) adopt(o *seniorFolder) {
	var heirs []File
	var renames []manifest.Move
	o.pairs = m.counterparts(o)
	for mine := range m.manifest.Files() {
		if o.keepsMine() && m.renamedHere(o, mine) {
			renames = append(renames, manifest.Move{ID: o.pairs[mine.ID].ID, Path: mine.Path})
		}
	}
	for _, id := range o.unload.sorted() {
		f := m.files[id]
		if mine, present := m.manifest.File(id); present {
			heir := m.heirOf(o, mine)
			heirs = append(heirs, heir)
			if heir.ID == (ID{}) && o.keepsMine() && m.reachable(f) {
				m.chosen[f.Path] = true
			}
		}
		if !f.Version.Empty() || f.Awake {
			m.store.Dropped = append(m.store.Dropped, id)
		}
		m.keepHistory(f, manifest.File{}, false)
		m.unplace(f)
		delete(m.files, id)
		delete(m.refused, id)
		delete(m.departed, id)
	}
	m.manifest = manifest.New(m.config.Site)
	m.manifest.Merge(o.entries...)
	m.manifest.MoveAll(renames)
	for _, heir := range heirs {
		if heir.ID == (ID{}) || m.files[heir.ID] != nil {
			continue // the survey finds it, as a new file
		}
		f := &heir
		m.files[f.ID] = f
		if f.Path != "" {
			m.placed[f.Path] = f
		}
		if want, _ := m.manifest.File(f.ID); f.Have {
			f.Listed = want.Path
			m.store.History = append(m.store.History, Past{
				ID: f.ID, Reason: Created, Path: want.Path, Executable: want.Executable,
				Content: Content{Hash: f.Content, Binary: want.Binary, Chars: int(f.Stamp.Size)},
			})
		}
		m.change(f)
	}
	m.takeLineage(o.peer)
	m.store.NewManifest, m.surveyAll = true, m.config.OnDisk
	m.state.Binding = m.state.Binding || len(m.strays) > 0
	clear(m.strays)
}

func (m *Machine) takeLineage(p peer) {
	state := m.changeState()
	state.Left = state.Lineage
	state.Lineage, state.Born, state.Shared = p.Lineage, p.Born, true
	state.Joining, state.HeardRestored = false, p.Restored
	for id, other := range m.peers {
		m.followOutgrown(id, other)
	}
}

// heirOf returns the record that takes over a file of mine, or a zero one.
func (m *Machine) heirOf(o *seniorFolder, mine manifest.File) File {
	f := m.files[mine.ID]
	like, theirs := m.compare(o, mine)
	place := DiskFile{Path: f.Path, Stamp: f.Stamp, Hash: f.Hash, Executable: f.Executable}
	switch {
	case like == sameSeed && (f.Hash == f.Content || f.Path == ""):
		place.FromSeed = f.Seeded
		return File{ID: theirs.ID, Have: true, Brought: f.Brought, Content: f.Content, Valid: f.Valid, Seeded: f.Seeded, Text: f.Text, DiskFile: place}
	case !m.reachable(f):
		return File{}
	case o.choice == TakeTheirs && (like == onlyMine || like == different):
		place.RemovalAgreed = true
		return File{ID: unknownID(f.ID), DiskFile: place}
	case like == onlyMine, theirs.Binary, mine.Binary:
		return File{}
	case like == different && o.keepsMine():
		place.Answer = o.choice
	}
	if m.renamedHere(o, mine) {
		place.OldNames = []OldName{{Path: theirs.Path}}
	}
	place.Unread = true
	return File{ID: theirs.ID, DiskFile: place}
}

// unknownID returns one that no manifest has, for a file that is only to be removed.
func unknownID(id ID) ID {
	sum := sha256.Sum256(id[:])
	return ID(sum[:])
}
