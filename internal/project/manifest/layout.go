package manifest

import (
	"encoding/binary"
	"path"
	"slices"
	"strings"
)

const maxName = 255

// layout gives each entry its place. It depends on the entries alone, not on their order of arrival.
type layout struct {
	claims    map[string][]ID   // who asks for a path, lowest ID first
	folders   map[string]int    // how many claims lie under a folder
	contested map[string][]File // the files for a path that is not simply one entry's
	tried     map[string]string // a name considered for setting a file aside, and the path that the file wanted
	extras    map[ID]ID         // a binary's concurrent version, and the entry that holds it
}

func newLayout() layout {
	return layout{map[string][]ID{}, map[string]int{}, map[string][]File{}, map[string]string{}, map[ID]ID{}}
}

func (e *Entry) file() File {
	f := File{ID: e.ID, Path: e.Path, Mode: e.Mode, Binary: e.Binary}
	if e.Binary {
		f.Blob = e.versions[0].Blob
	}
	return f
}

// filesFor lists the files of those who ask for a path.
func (m *Manifest) filesFor(wanted string) []File {
	if files, contested := m.contested[wanted]; contested || len(m.claims[wanted]) == 0 {
		return files
	}
	return []File{m.entries[m.claims[wanted][0]].file()}
}

// rearrange follows the change of one entry. old is nil for a new one.
func (m *Manifest) rearrange(old, e *Entry) {
	var affected []string
	if holder, wasExtra := m.extras[e.ID]; wasExtra {
		affected = append(affected, m.entries[holder].Path)
	}
	if old != nil && old.claims() {
		m.claims[old.Path] = slices.DeleteFunc(m.claims[old.Path], func(id ID) bool { return id == e.ID })
		if len(m.claims[old.Path]) == 0 {
			delete(m.claims, old.Path)
		}
		affected = m.count(old.Path, -1, affected)
	}
	if e.claims() {
		at, _ := slices.BinarySearchFunc(m.claims[e.Path], e.ID, compareIDs)
		m.claims[e.Path] = slices.Insert(m.claims[e.Path], at, e.ID)
		affected = m.count(e.Path, +1, affected)
	}
	for _, name := range affected {
		m.arrange(name)
		if wanted, tried := m.tried[name]; tried {
			m.arrange(wanted)
		}
	}
}

// count adds the path to affected, and each folder above it that comes or goes.
func (m *Manifest) count(claimed string, by int, affected []string) []string {
	for i := range len(claimed) {
		if claimed[i] != '/' {
			continue
		}
		folder := claimed[:i]
		before := m.folders[folder]
		m.folders[folder] = before + by
		if before+by == 0 {
			delete(m.folders, folder)
		}
		if before == 0 || before+by == 0 {
			affected = append(affected, folder)
		}
	}
	return append(affected, claimed)
}

// arrange decides among those who ask for one path. A folder keeps its name, and else the lowest ID does.
func (m *Manifest) arrange(wanted string) {
	for _, f := range m.contested[wanted] {
		m.touched[f.ID] = struct{}{}
		if holder := m.entries[m.extras[f.ID]]; holder != nil && (holder.Path == wanted || len(holder.versions) < 2) {
			delete(m.extras, f.ID)
		}
	}
	delete(m.contested, wanted)
	ids, isFolder := m.claims[wanted], m.folders[wanted] > 0
	for _, id := range ids {
		m.touched[id] = struct{}{}
	}
	if len(ids) == 0 || len(ids) == 1 && !isFolder && len(m.entries[ids[0]].versions) < 2 {
		return
	}
	var files []File
	for i, id := range ids {
		if e := m.entries[id]; e.Binary {
			files = m.addVersions(files, e)
		} else if !e.unitedWith(ids[:i]) {
			files = append(files, e.file())
		}
	}
	for i := range files {
		if i > 0 || isFolder {
			files[i].Path, files[i].Wanted = m.asideName(wanted, files[i].ID, files[:i]), wanted
		}
	}
	m.contested[wanted] = files
}

func (e *Entry) unitedWith(others []ID) bool {
	return slices.ContainsFunc(e.removals, func(r removal) bool { return slices.Contains(others, r.into) })
}

// addVersions adds a file for each of a binary's versions whose bytes are not there already.
func (m *Manifest) addVersions(files []File, e *Entry) []File {
	for i, v := range e.versions {
		f := e.file()
		f.Blob = v.Blob
		if i > 0 {
			f.ID = extraID(e.ID, v.dot)
		}
		hasOwnEntry := i > 0 && m.entries[f.ID] != nil
		if hasOwnEntry || slices.ContainsFunc(files, func(other File) bool { return other.Binary && other.Blob == f.Blob }) {
			continue
		}
		if i > 0 {
			m.extras[f.ID], m.touched[f.ID] = e.ID, struct{}{}
		}
		files = append(files, f)
	}
	return files
}

func extraID(holder ID, d dot) ID {
	return derive("version", binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(holder[:], d.site), d.n), "")
}

// asideName finds a free name such as "main.conflict-1a2b3c4d.go".
func (m *Manifest) asideName(wanted string, id ID, given []File) string {
	folder, name := path.Split(wanted)
	extension := path.Ext(name)
	if extension == name {
		extension = ""
	}
	for {
		id = derive("aside", id[:], wanted)
		aside := strings.TrimSuffix(name, extension) + ".conflict-" + id.String()[:8] + extension
		if len(aside) > maxName { // cut names may be alike, so the whole ID tells them apart
			aside = strings.ToValidUTF8(name[:maxName-len(".conflict-")-2*len(id)], "") + ".conflict-" + id.String()
		}
		aside = folder + aside
		m.tried[aside] = wanted
		if m.claims[aside] == nil && m.folders[aside] == 0 && !slices.ContainsFunc(given, func(f File) bool { return f.Path == aside }) {
			return aside
		}
	}
}

// pin makes the places of a path's files lasting, before one of them is moved,
// removed or replaced. Otherwise a file that was set aside or out of sight would take its place.
func (m *Manifest) pin(id ID) {
	e := m.entries[m.Holder(id)]
	if e == nil || !e.claims() || m.contested[e.Path] == nil {
		return
	}
	files, claimants := m.contested[e.Path], m.Entries(m.claims[e.Path]...)
	placed := func(id ID) int { return slices.IndexFunc(files, func(f File) bool { return f.ID == id }) }
	for _, e := range claimants {
		for i, v := range e.versions {
			if at := placed(extraID(e.ID, v.dot)); i > 0 && at >= 0 {
				m.change(Entry{ID: files[at].ID, Path: files[at].Path, Mode: e.Mode, Binary: true, versions: []version{v}, clock: []dot{v.dot}})
			}
		}
		at := placed(e.ID)
		switch {
		case at >= 0:
			e.versions = e.versions[:min(len(e.versions), 1)]
			if files[at].Path != e.Path {
				e.Path, e.moves = files[at].Path, next(e.moves)
			}
		case e.Binary:
			e.versions = nil
		default:
			e.removals = union(e.removals, []removal{{seen: e.removals[0].seen}}, compareRemovals)
		}
		m.change(e)
	}
}
