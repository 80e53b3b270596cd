package project

import (
	"cmp"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// A file leaves only if it was chosen, and the end of a hold chooses nothing. So whatever was once held back or made
// in private, and might otherwise count as chosen, is in State.Withheld until a person here has said yes to it.

const waitsAsChanged = "it changed while it was held back, and waits for your yes"

// isChosen reports whether a file that the room lacks may join it.
func (m *Machine) isChosen(file folder.File) bool {
	return m.chosen[file.Path] || file.Choice == folder.ByName || file.Choice != folder.Unchosen && !m.isWithheld(file.Path)
}

func (m *Machine) isWithheld(path string) bool {
	for len(m.state.Withheld) > 0 && !m.state.Withheld[path] {
		slash := strings.LastIndexByte(path, '/')
		if slash < 0 {
			return false
		}
		path = path[:slash]
	}
	return m.state.Withheld[path]
}

func (m *Machine) withhold(path string) {
	if m.state.Withheld[path] {
		return
	}
	if m.changeState().Withheld == nil {
		m.state.Withheld = map[string]bool{}
	}
	m.state.Withheld[path] = true
	m.listing++
}

func (m *Machine) release(path string) {
	if m.state.Withheld[path] {
		delete(m.changeState().Withheld, path)
		m.listing++
	}
}

// Withholds reports whether one of the room's files is held back here. Then none of it leaves, whoever asks.
func (m *Machine) Withholds(id ID) bool {
	if len(m.state.Withheld) == 0 {
		return false
	}
	if f := m.files[id]; f != nil && f.Path != "" {
		return m.state.Withheld[f.Path]
	}
	entry, _ := m.manifest.Entry(id)
	return m.state.Withheld[entry.Path]
}

func (m *Machine) countWithheld() (count int) {
	if !m.Sends() {
		return 0
	}
	for path := range m.state.Withheld {
		if _, present := m.manifest.At(path); present {
			count++
		}
	}
	return count
}

// bar leaves one of the room's files alone. One that is private and that no peer has had leaves the room.
func (m *Machine) bar(f *File, cause folder.Cause) {
	f.barred, f.waiting = cause.String(), folder.File{}
	m.outgrown.put(f.ID, cause == folder.TooLarge)
	m.listing++
	if !cause.YieldsToName() {
		return
	}
	m.withhold(f.Path)
	if !m.state.Shared && m.Sends() && f.Saved.Equal(f.Version) {
		m.removeFromRoom(f)
		m.unplace(f)
	}
}

// noteHolds comes with each listing, before what was held until now is forgotten.
func (m *Machine) noteHolds(listing folder.Listing, covers func(path string) bool) {
	for _, held := range listing.Held {
		if held.Tracked && held.Cause.YieldsToName() {
			m.withhold(held.Path)
		}
	}
	folders := map[string]bool{} // that were withheld as a whole, and are open now
	for _, file := range listing.Files {
		if was, wasHeld := m.heldAt(file.Path); wasHeld && was.Cause.YieldsToName() && file.Choice == folder.ByShareAll {
			m.withhold(file.Path)
		}
		for dir := file.Path; len(m.state.Withheld) > 0 && strings.Contains(dir, "/"); {
			dir = dir[:strings.LastIndexByte(dir, '/')]
			if m.state.Withheld[dir] {
				m.withhold(file.Path)
				folders[dir] = covers(dir)
			}
		}
	}
	for dir, seenWhole := range folders {
		if seenWhole {
			m.release(dir)
		}
	}
}

// leaveUnchosen notes a file that the room lacks and may not have.
func (m *Machine) leaveUnchosen(file folder.File) {
	if m.Sends() {
		m.leaveStray(file, waiting, "it is new, has "+noun.Bytes(file.Size)+", and waits for your yes")
		return
	}
	m.withhold(file.Path)
	m.leaveStray(file, notShared, "this device only watches")
}

// readAsNew lets go of a record whose file stays on disk. If the room had that file, it is still chosen.
func (m *Machine) readAsNew(f *File) {
	entry, known := m.manifest.Entry(f.ID)
	if (f.HeldRoomsText() || entry.Binary || !known) && !m.Withholds(f.ID) && m.Sends() {
		m.chosen[f.Path] = true
	}
	m.toSurvey.add(f.Path)
	m.unplace(f)
}

// Waiting lists the files that wait for a yes, to leave or to be written, in the order of their paths.
func (m *Machine) Waiting() (list []session.Waiting) {
	for path, s := range m.strays {
		if s.why == waiting {
			_, hides := m.manifest.At(path)
			list = append(list, session.Waiting{Path: path, Size: s.file.Size, Hides: hides})
		}
	}
	for path := range m.state.Withheld {
		if f := m.placed[path]; f != nil && f.barred == waitsAsChanged {
			list = append(list, session.Waiting{Path: path, Size: f.waiting.Size})
		}
	}
	for id, r := range m.refused {
		if want, present := m.manifest.File(id); present && isHeldFor(r.err, folder.RunsByItself) {
			list = append(list, session.Waiting{Path: want.Path, Arriving: true})
		}
	}
	slices.SortFunc(list, func(a, b session.Waiting) int { return cmp.Compare(a.Path, b.Path) })
	return list
}

func (e Choose) happen(m *Machine) error {
	if !m.Sends() {
		return ErrWatching
	}
	covers := covering(e.Paths)
	for _, w := range m.Waiting() {
		if w.Arriving || !covers(w.Path) {
			continue
		}
		m.release(w.Path)
		m.toSurvey.add(w.Path)
		if f := m.placed[w.Path]; f != nil {
			m.found(f)
		} else {
			m.chosen[w.Path] = true
			delete(m.strays, w.Path)
			m.listing++
		}
	}
	return nil
}

func (e Expect) happen(m *Machine) error {
	err := m.mayMake(e.Path, false)
	if err == nil {
		m.chosen[e.Path] = true
	}
	return err
}

func (Accepted) happen(m *Machine) error {
	m.retryAt, m.rulesMayDiffer = m.now, true
	return nil
}

// asksBeforeFirstShare reports whether a folder has files, of which nothing has chosen any.
func (m *Machine) asksBeforeFirstShare() bool {
	return !m.state.Offered && m.scanned() && m.manifest.Len() == 0 && m.hasStray(waiting)
}
