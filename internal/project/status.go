package project

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Status is what a person should know of the folder.
type Status struct {
	Problem                  string
	Notice                   string
	Listing                  uint64 // changes whenever List would
	Missed, Arrived, Awaited int
	Unwritten                int // files that are in the store, and on their way to the disk
	Unread                   int // changed on disk, and on their way to the room
	Sight                    Sight
	Paused                   string // why the whole folder is neither read nor written, or ""
	Stopped                  string // why its rules are not known, so that nothing is shared, or ""
	// Settled says that the disk is as the room wants it, as far as it can be, and that nothing is under way.
	Settled bool
}

// Status describes the present state.
func (m *Machine) Status() Status {
	status := Status{Listing: m.listing, Missed: len(m.missed), Arrived: m.arrived, Awaited: len(m.awaited), Notice: cmp.Or(m.apartNotice(), m.outgrownNotice())}
	status.Settled, status.Sight = m.settled(), m.sight
	if m.elsewhere != nil {
		status.Paused = "the folder is paused: " + m.elsewhere.Error()
	}
	if m.staying {
		status.Notice = status.Paused
	} else if m.unasked != nil {
		status.Notice = "new files wait for your yes, since version control cannot say which are tracked: " + m.unasked.Error()
	}
	if !m.gone {
		status.Unwritten, status.Unread = m.toAct.len()+m.acting, len(m.unread)
	}
	var first *File
	faults := 0
	for id, r := range m.refused {
		outgrown := r.byDocument && isHeldFor(r.err, folder.TooLarge)
		if f := m.files[id]; outgrown || !r.lasting && !errors.Is(r.err, errNotNow) {
			faults++
			if first == nil || f.Listed < first.Listed {
				first = f
			}
		}
	}
	switch {
	case m.problem != nil:
		status.Problem = m.problem.Error()
		if m.rulesUnknown {
			status.Stopped = status.Problem
		}
	case faults == 1:
		status.Problem = fmt.Sprintf("%s is not saved, but the room keeps it: %v", cmp.Or(first.Listed, first.Path), m.refused[first.ID].err)
	case faults > 1:
		status.Problem = fmt.Sprintf("%s and other files are not saved, but the room keeps them: %v", cmp.Or(first.Listed, first.Path), m.refused[first.ID].err)
	}
	return status
}

func (m *Machine) settled() bool {
	return !m.busy && len(m.unread) == 0 && m.confirmAt.IsZero() && m.removeAt.IsZero()
}

func (m *Machine) apartNotice() string {
	for _, id := range slices.Sorted(maps.Keys(m.peers)) {
		switch p := m.peers[id]; {
		case p.Lineage == 0, !m.state.Offered, p.Lineage == m.state.Lineage:
		case m.declined[p.Lineage]:
			return "staying apart from " + p.name + ": the two folders differ"
		case p.Entries != 0 && outranks(m.Standing(), p.Standing):
			return "waiting for " + p.name + " to compare the two folders; if they differ, they choose what to keep"
		}
	}
	return ""
}

// File returns a copy of a file's record.
func (m *Machine) File(id ID) (File, bool) {
	if f := m.files[id]; f != nil {
		return *f, true
	}
	return File{}, false
}

// FileAt returns a copy of the record of the file at a path on disk.
func (m *Machine) FileAt(path string) (File, bool) {
	if f := m.placed[path]; f != nil {
		return *f, true
	}
	return File{}, false
}

// Reachable reports whether a document may read and write the file that its record names.
func (m *Machine) Reachable(id ID) bool {
	f := m.files[id]
	return f != nil && m.surveyed && m.reachable(f) && !m.awaitsRename(f) && (!f.Wanted || f.unmade() && len(m.maybeWritten) == 0)
}

// Manifest is the room's list of files. Only read it.
func (m *Machine) Manifest() *manifest.Manifest { return m.manifest }

// Placed reports whether a file of the room is at a path on disk.
func (m *Machine) Placed(path string) bool { return m.placed[path] != nil }

// PlacedUnder reports whether any is in a folder.
func (m *Machine) PlacedUnder(dir string) bool {
	for path := range m.placed {
		if folder.Within(path, dir) {
			return true
		}
	}
	return false
}

// WhyUnshared is the cause for a file on disk that the rules allow, but that is not shared, or "".
func (m *Machine) WhyUnshared(path string) (cause string, waitsForYes bool) {
	return m.strays[path].cause, m.strays[path].why == waiting
}

// SomePlaced returns copies of a few records of files on disk.
func (m *Machine) SomePlaced() (files []*File) {
	const few = 64
	for _, f := range m.placed {
		files = append(files, new(*f))
		if len(files) == few {
			break
		}
	}
	return files
}

// List returns the room's files and what is held back, in the order of their paths. A folder's ends in a slash.
func (m *Machine) List() []session.Entry { return m.list(true) }

// HeldBack is the part of List that is held back.
func (m *Machine) HeldBack() []session.Entry { return m.list(false) }

func (m *Machine) list(all bool) (entries []session.Entry) {
	outgrown := m.outgrownElsewhere()
	for want := range m.manifest.Files() {
		f := m.files[want.ID]
		if cause := cmp.Or(m.heldBack(f, want), outgrown[want.ID]); all || cause != "" {
			size := cmp.Or(want.Blob.Size, f.Stamp.Size)
			entries = append(entries, session.Entry{Path: want.Path, Binary: want.Binary, Awaited: !f.Have, Shared: !m.Withholds(want.ID), Size: size, HeldBack: cause})
		}
	}
	add := func(path, suffix, cause string) {
		if _, listed := m.manifest.At(path); !listed {
			entries = append(entries, session.Entry{Path: path + suffix, HeldBack: cause})
		}
	}
	for path, held := range m.held {
		add(path, map[bool]string{true: "/"}[held.Folder], held.Cause.String())
	}
	for path, s := range m.strays {
		if _, hides := m.manifest.At(path); hides && s.why == waiting {
			s.cause += "; a peer's file of that name is not written here"
		}
		add(path, "", s.cause)
	}
	for path := range m.seen {
		if _, isStray := m.strays[path]; all && !isStray && m.placed[path] == nil && m.isChosen(m.seen[path]) {
			add(path, "", "")
		}
	}
	slices.SortFunc(entries, func(a, b session.Entry) int { return cmp.Compare(a.Path, b.Path) })
	return entries
}

func (m *Machine) heldBack(f *File, want manifest.File) string {
	r, isRefused := m.refused[f.ID]
	_, isOffered := m.offered[f.ID]
	switch {
	case m.Withholds(f.ID):
		return cmp.Or(f.barred, folder.KeptPrivate.String())
	case isOffered:
		return "you have offered your version, which waits for a peer's yes"
	case isRefused && !errors.Is(r.err, errNotNow):
		return causeOf(r.err)
	case f.barred != "":
		return f.barred
	case f.Path == "" && f.Have:
		return m.strays[want.Path].cause
	}
	return [...]string{
		LostText: "paused, since it lacks work that is not committed", LostFile: "paused, since it is missing", Differs: "the file here differs from the room's",
	}[min(f.Hold, Differs)]
}

// Missed lists the files that others changed while I was away.
func (m *Machine) Missed() (changes []session.Change) {
	for id := range m.missed {
		f := m.files[id]
		entry, _ := m.manifest.Entry(id)
		change := session.Change{Path: entry.Path, Kind: session.Removed, By: m.Remover(id)}
		if want, present := m.manifest.File(id); present {
			change = session.Change{Path: want.Path, Kind: session.ChangeKind(f.Missed - 1), From: f.MissedFrom}
		}
		changes = append(changes, change)
	}
	slices.SortFunc(changes, func(a, b session.Change) int { return cmp.Compare(a.Path, b.Path) })
	return changes
}
