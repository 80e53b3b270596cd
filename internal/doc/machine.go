// Package doc decides all that happens to one shared document: what is
// merged, when its file is read and written, what is a conflict, when a
// checkpoint is taken, and what a person is asked.
//
// A Machine takes events and the time, and returns effects. It does no I/O, reads
// no clock and draws no random number that matters, so equal input gives equal
// output, and the package simulator can drive it through any crossing of events.
// The package room is the shell that carries the effects out.
package doc

import (
	"cmp"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Config is what does not change while a Machine runs.
type Config struct {
	// Site is for the few edits that the Machine makes on a person's word. Nothing else may use it.
	Site uint64
	// Launch is drawn at random for each process. With 0, every change to the file has a site of its own.
	Launch uint64
	// File is the kept file as the user named it, or "". FileKey names it in the store.
	File, FileKey string
	ReadOnly      bool
	Brought       bool // the text began as this machine's file, although no event said so
	// Name is the person's here. Author, which may be nil, names whoever typed with a site, or returns "".
	// They label the versions in a conflict.
	Name   string
	Author func(site uint64) string
}

// Stored is what earlier runs left.
type Stored struct {
	Text     *crdt.Doc // the Machine takes it over
	Lineages [][]byte
	Notes    map[string][]byte
}

// Machine is one document's state. It is not safe for concurrent use.
type Machine struct {
	config  Config
	doc     *crdt.Doc
	version *crdt.Version // of doc, once it has been asked for

	viewing
	lineage      lineage
	conflict     conflict
	peers        peers
	history      history
	memory       memory
	fileChanges  fileChanges
	cameOld      crdt.Version // recent here, but not at the peer that passed them on
	recent       recent
	early        []earlyKeys
	named        ground
	nicks        nickLog
	merges       int // since the start
	outdated     int // answers dropped in a row
	findings     []finding
	storedPlaces []byte // until the first step
	own          Own
	file         *keptFile // nil without one

	now     time.Time
	effects []Effect
}

// New returns a Machine whose first event should be a Tick.
func New(config Config, stored Stored) (*Machine, error) {
	m := &Machine{config: config, doc: stored.Text, conflict: newConflict(), peers: newPeers(), viewing: loadViewing(stored.Notes)}
	var err error
	if m.lineage, err = m.lineage.withStored(stored.Lineages); err != nil {
		return nil, err
	}
	m.fileChanges.sum = 1
	m.fileChanges.add(m.Version())
	m.history.saved = m.doc.Revision()
	m.memory, m.nicks = loadMemory(stored.Notes, m.Version()), loadNicks(stored.Notes)
	m.storedPlaces = stored.Notes[placesNote]
	m.own = loadOwn(stored.Notes[ownNote])
	if config.File != "" {
		m.file = newKeptFile(stored.Notes[m.holdNote(paused)] != nil, stored.Notes[m.holdNote(notSent)] != nil)
	}
	return m, nil
}

// Step takes one event. An error means that the event was malformed, and was dropped.
func (m *Machine) Step(now time.Time, event Event) ([]Effect, error) {
	isFirst := m.now.IsZero()
	m.now, m.effects = now, nil
	before := m.lineage
	m.ageEdits()
	if isFirst {
		m.tellStoredPlaces()
		m.archiveOldNotes()
	}
	err := cmp.Or(event.happen(m), m.takeHeld())
	m.negotiate()
	m.checkpointIfDue()
	m.rememberIfDue()
	m.tendFile()
	if m.lineage.offer != before.offer || m.lineage.insists != before.insists {
		m.emit(Announce{})
	}
	return m.effects, err
}

// Deadline is when the next Tick is due, or zero if none is.
func (m *Machine) Deadline() time.Time {
	due := earlier(earlier(m.history.due, m.memory.due), earlier(m.recent.due(), m.heldTo))
	if m.conflict.stale(m.doc) {
		due = earlier(due, m.conflict.digestDue)
	}
	if f := m.file; f != nil && !f.busy {
		due = earlier(due, f.due())
	}
	return due
}

func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// reached reports whether a time is set and has come.
func (m *Machine) reached(due time.Time) bool { return !due.IsZero() && !m.now.Before(due) }

func (m *Machine) emit(effects ...Effect) { m.effects = append(m.effects, effects...) }

func (m *Machine) sendsEdits() bool { return !m.config.ReadOnly && !m.viewer }

// Version is what the document has met.
func (m *Machine) Version() crdt.Version {
	if m.version == nil {
		m.version = new(m.doc.Version())
	}
	return *m.version
}

// Fork returns a copy of the document that edits as site.
func (m *Machine) Fork(site uint64) *crdt.Doc { return m.doc.Fork(site) }

// Snapshot returns the present state, which any goroutine may read.
func (m *Machine) Snapshot() *Snapshot { return NewSnapshot(m.Fork(0)) }

// Size is the length of the text in bytes.
func (m *Machine) Size() int { return m.doc.Size() }

// Read calls look with the document, which it must neither change nor keep.
func (m *Machine) Read(look func(*crdt.Doc)) { look(m.doc) }

// merge puts edits into the document, after any checkpoint that they call for.
// A reason asks for one whatever they do.
func (m *Machine) merge(delta crdt.Delta, reason Reason) error {
	m.checkpointBefore(delta, reason)
	m.fileChanges.add(m.newFileIDs(delta))
	m.recent.note(m.now, m.Version)
	m.version = nil
	m.merges++
	if err := m.doc.Merge(delta); err != nil {
		return err
	}
	m.history.due = cmp.Or(m.history.due, m.now.Add(checkpointInterval))
	m.memory.due = cmp.Or(m.memory.due, m.now.Add(saveDelay))
	m.file.roomChanged(m.now, delta)
	return nil
}

// apply is merge for edits that are new to the store and to the editors here.
func (m *Machine) apply(delta crdt.Delta, reason Reason) error {
	if err := m.merge(delta, reason); err != nil {
		return err
	}
	m.emit(StoreEdits{delta}, Show{delta})
	return nil
}

func (e Typed) happen(m *Machine) error {
	inserted, deleted := e.Delta.Spans()
	if len(m.lineage.roots) == 0 {
		for _, span := range slices.Concat(inserted, deleted) {
			m.inherit(lineage{roots: []uint64{span.Site}})
		}
	}
	nicks, made := m.nicksOf(e.Delta, nil), inserted
	if len(made) == 0 { // a deletion takes IDs too
		made = slices.Collect(crdt.VersionOf(deleted...).Minus(m.Version()).Spans())
	}
	var follows []ID
	if len(made) > 0 {
		follows = m.groundOf(made[0].Site)
	}
	if err := m.merge(e.Delta, ""); err != nil {
		return err
	}
	m.emit(Publish{e.Delta, follows}, StoreEdits(e))
	m.recordNicks(nicks)
	if len(made) > 0 {
		m.addOwn(made[0].Site)
	}
	return nil
}

func (e FoundInStore) happen(m *Machine) (err error) {
	if m.lineage, err = m.lineage.withStored(e.Lineages); err != nil {
		return err
	}
	revision := m.doc.Revision()
	if err := m.merge(e.Delta, ""); err != nil {
		return err
	}
	m.emit(Show{e.Delta})
	if m.doc.Revision() != revision {
		m.emit(Announce{})
	}
	return nil
}

func (e RoleChanged) happen(m *Machine) error {
	m.viewer, m.unsent = e.Viewer, m.unsent && e.Viewer
	if m.file != nil {
		m.file.declined = false // the answers have changed
	}
	return Touched{}.happen(m)
}

func (Tick) happen(*Machine) error { return nil }

func (Leaving) happen(m *Machine) error {
	m.history.due, m.memory.due = m.now, m.now
	return SaveAsked{}.happen(m)
}
