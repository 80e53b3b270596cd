package room

import (
	"cmp"
	"crypto/ed25519"
	"fmt"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/room/remarks"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// remarkPrefix and a note's ID name the setting that holds it.
const remarkPrefix = "remark:"

// loadRemarks passes over the notes that it cannot read, and says so in unread. They stay in the store.
func loadRemarks(s *store.Store) (book *remarks.Book, unread, err error) {
	book = &remarks.Book{}
	settings, err := s.Settings(remarkPrefix)
	skipped := 0
	for _, setting := range settings {
		note, failure := remarks.Decode(setting.Value)
		if failure == nil && remarkPrefix+note.ID.String() != setting.Key {
			failure = store.ErrDamaged
		}
		if failure == nil {
			_, _, failure = book.Add(note)
		}
		if failure != nil {
			skipped++
			unread = fmt.Errorf("cannot read %s in %s: %w", noun.Count(skipped, "remark"), s.Path(), failure)
		}
	}
	return book, unread, err
}

// shownThread is a thread whose file is not held back here.
type shownThread struct {
	remarks.Thread
	shown    session.Thread
	mayLeave bool // its quote is of a file that this room has, or has had
}

func showThreads(m *project.Machine, threads []remarks.Thread) (list []shownThread) {
	lineage := m.Standing().Lineage
	for _, t := range threads {
		file := t.Placed.Place.File
		entry, known := m.Manifest().Entry(file.ID)
		now, present := m.Manifest().File(file.ID)
		if m.Withholds(file.ID) {
			continue
		}
		shown := session.Thread{Path: cmp.Or(now.Path, entry.Path, file.Path), Lost: !present || now.Binary}
		list = append(list, shownThread{t, shown, known && lineage != 0 && file.Lineage == lineage})
	}
	return list
}

// describe fills in the rest of shown.
func (t *shownThread) describe(names *remarks.Names, oneText bool) {
	s := &t.shown
	s.ID, s.Passage, s.Quote = t.ID.String(), t.Placed.Place.Passage(), t.Remarks[0].Place.Shown()
	for _, n := range t.Remarks {
		s.Remarks = append(s.Remarks, session.Remark{
			ID: n.ID.String(), Name: n.By.Name, Author: names.Of(n.By), Fingerprint: n.By.Fingerprint(), Time: time.UnixMilli(n.Time), Text: n.Text,
		})
	}
	if t.Resolved != nil {
		s.ResolvedBy = names.Of(t.Resolved.By)
	}
	if oneText {
		s.Path = ""
	}
}

func fingerprintOf(key ed25519.PrivateKey) string {
	return wire.Fingerprint(key.Public().(ed25519.PublicKey))
}

// namesIn knows the member list, and whoever has written in the threads.
func namesIn(s *store.Store, sharedName string, key ed25519.PrivateKey, threads []remarks.Thread) (names remarks.Names) {
	if members, err := roster.Peek(s, sharedName, key); err == nil { // opening the room reports a damaged list
		for _, d := range members.Devices() {
			if d.State.In() && d.Name != "" {
				names.Learn(remarks.Author{Name: d.Name, Viewer: d.State == member.Viewer}, d.Fingerprint)
			}
		}
	}
	for _, t := range threads {
		for _, n := range append(slices.Clip(t.Remarks), t.Resolved) {
			if n != nil {
				names.Learn(n.By, n.By.Fingerprint())
			}
		}
	}
	return names
}

// locateThreads reads each file once. One that cannot be read, such as one that has yet to arrive, counts as gone.
func locateThreads(threads []shownThread, resolved bool, read func(shownThread) (*crdt.Doc, error)) []session.Located {
	threads = slices.DeleteFunc(slices.Clone(threads), func(t shownThread) bool { return (t.Resolved != nil) != resolved })
	slices.SortStableFunc(threads, func(a, b shownThread) int { return cmp.Compare(a.shown.Path, b.shown.Path) })
	list := make([]session.Located, len(threads))
	var doc *crdt.Doc
	for i, t := range threads {
		place := t.Placed.Place
		if i == 0 || threads[i-1].Placed.Place.File.ID != place.File.ID || doc == nil {
			doc = nil
			if !t.shown.Lost {
				doc, _ = read(t)
			}
		}
		list[i] = session.Located{Thread: t.shown, Line: int(place.Line) + 1, Column: 1, Gone: true}
		if doc != nil {
			from, to := place.In(doc)
			line := doc.LineOf(from)
			list[i] = session.Located{Thread: t.shown, Line: line + 1, Column: from - doc.LineStart(line) + 1, Gone: from == to, Now: remarks.Excerpt(doc, from, to)}
		}
	}
	slices.SortStableFunc(list, func(a, b session.Located) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	return list
}

// Remarks is session.Remarks' Locate for a stored room. With unread, it returns all but some that it could not read.
func (f *StoredFolder) Remarks(dataDir, sharedName string, resolved bool) (list []session.Located, unread, err error) {
	book, unread, err := loadRemarks(f.store)
	if err != nil || len(book.Threads()) == 0 {
		return nil, unread, err
	}
	key, err := store.DeviceKey(dataDir)
	if err != nil {
		return nil, unread, err
	}
	threads, names := showThreads(f.machine, book.Threads()), namesIn(f.store, sharedName, key, book.Threads())
	for i := range threads {
		threads[i].describe(&names, !f.store.IsFolder())
	}
	return locateThreads(threads, resolved, func(t shownThread) (*crdt.Doc, error) {
		return f.Document(cmp.Or(t.shown.Path, store.TextPath))
	}), unread, nil
}
