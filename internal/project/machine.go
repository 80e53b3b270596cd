// Package project decides all that happens to a shared folder as a whole: what
// a scan means, which files are made, moved and removed on disk, what two
// clones do when they meet, and what a person is asked. What happens inside
// one text is doc's to decide.
//
// It compares three things: the manifest (what the room wants), a record of each
// file (what the disk last held), and a survey (what it holds now). A difference
// between the last two is a change made here, and goes into the manifest first.
// Only then does a difference between the first two change the disk.
//
// Like doc, a Machine takes events and the time, and returns effects.
package project

import (
	"bytes"
	"maps"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// The manifest's names for a file, and for some bytes.
type (
	ID   = manifest.ID
	Hash = manifest.Hash
)

// Config is what does not change while a Machine runs.
type Config struct {
	Site     uint64 // random, and not zero
	Name     string // of the person here
	OnDisk   bool   // false if the files are only in the store
	ReadOnly bool
	Viewer   bool // until a RoleChanged says otherwise
	Invited  bool // it comes to join a room, and not to offer one
}

// Stored is what earlier runs left. The Machine takes it over.
type Stored struct {
	State   State
	Entries []manifest.Entry
	Files   []*File
}

// State is what is stored of the folder as a whole.
type State struct {
	// Lineage is equal for folders whose manifests may be merged. Born is when it began, in Unix milliseconds.
	Lineage uint64 `json:"lineage"`
	Born    int64  `json:"born"`
	Left    uint64 `json:"left,omitempty"`    // the lineage that it gave up for this one
	Shared  bool   `json:"shared,omitempty"`  // another device has had this lineage
	Offered bool   `json:"offered,omitempty"` // the first scan is over
	// Binding says that the disk's files are yet to be matched with the room's of the same paths.
	Binding bool `json:"binding,omitempty"`
	// Emptied says that every file has gone at once, and nobody has answered. A file that comes since does not end that.
	Emptied bool `json:"emptied,omitempty"`
	// Putting holds the new and the moved files of the Act that is under way, in case a kill takes its result.
	Putting []PendingWrite `json:"puts,omitempty"`
	// Joining says that it came by an invite, and shows its files to nobody until a person has seen how they differ from the room's.
	Joining bool `json:"joining,omitempty"`
	// Withheld holds the files and folders that wait for a yes, whatever else chooses them.
	Withheld map[string]bool `json:"withheld,omitempty"`
	// Renamed holds the former paths of the files that were renamed before the folder was first shared, and still wait for a yes.
	Renamed map[string]string `json:"renamed,omitempty"`
	// Restored is when this device last restored the folder, and HeardRestored when a peer did, in Unix milliseconds.
	Restored      int64 `json:"restored,omitempty"`
	HeardRestored int64 `json:"heardRestored,omitempty"`
	// SwitchedBy is the peer who made the Switch, until this folder is on that branch too.
	Switch     Switch `json:"switch,omitzero"`
	SwitchedBy string `json:"switchedBy,omitempty"`

	// Older stores have these in place of Putting and Withheld. They are only read.
	PuttingAt  []string                `json:"putting,omitempty"`
	AddedByGit map[string]bool         `json:"addedByGit,omitempty"`
	Unshared   map[string]folder.Stamp `json:"unshared,omitempty"`
}

// Machine is one folder's state. It is not safe for concurrent use.
type Machine struct {
	config   Config
	oneText  bool
	state    State
	manifest *manifest.Manifest
	files    map[ID]*File
	versions manifest.Sums // of the edited texts that are there

	awaited, missed, asking, unread set // files, by what their records say
	arrived                         int
	listing                         uint64

	disk
	away
	removals
	clones
	offers

	now      time.Time
	toReview queue[ID]
	changed  set // records to store
	store    Store
	wakes    []Wake
	effects  []Effect
}

// New returns a Machine whose first event should be a Tick.
func New(config Config, stored Stored) *Machine {
	m := &Machine{
		config: config, state: stored.State, manifest: manifest.New(config.Site), files: make(map[ID]*File, len(stored.Files)),
		awaited: set{}, missed: set{}, asking: set{}, unread: set{}, changed: set{},
		disk: newDisk(config.OnDisk), removals: removals{unwanted: set{}}, clones: newClones(), offers: offers{offered: map[ID]string{}},
	}
	for _, path := range slices.AppendSeq(slices.Collect(maps.Keys(m.state.AddedByGit)), maps.Keys(m.state.Unshared)) {
		m.withhold(path)
	}
	m.state.AddedByGit, m.state.Unshared = nil, nil
	m.formerPaths = maps.Clone(m.state.Renamed)
	m.manifest.Merge(stored.Entries...)
	for _, id := range m.manifest.Take().Files {
		m.toReview.add(id)
	}
	for _, f := range stored.Files {
		m.files[f.ID] = f
		if f.Path != "" {
			m.placed[f.Path] = f
		}
		for _, old := range f.OldNames {
			if other := m.files[m.movedFrom[old.Path]]; other == nil || other.oldName(old.Path).Since < old.Since {
				m.movedFrom[old.Path] = f.ID
			}
		}
		m.toReview.add(f.ID)
	}
	m.recallPuts()
	return m
}

// Step takes one event. An error means that the event was refused, and changed nothing.
func (m *Machine) Step(now time.Time, event Event) ([]Effect, error) {
	m.now, m.effects, m.store = now, nil, Store{}
	if m.state.Lineage == 0 {
		m.state = State{Lineage: m.config.Site, Born: now.UnixMilli(), Offered: !m.config.OnDisk, Joining: m.config.Invited}
		m.store.State = &m.state
	}
	err := event.happen(m)
	m.retryIfDue()
	shared := m.settle()
	m.releaseAwaitingStrays()
	if len(m.awaited) == 0 {
		m.arrived = 0
	}
	m.finishScan()
	m.followPause()
	m.tendDisk()
	if !m.busy { // the last files may have needed no reading
		m.finishScan()
		m.followPause()
	}
	if m.surveyed && !m.gone && m.settled() {
		m.sight = Watched
	}

	var first []Effect
	if store := m.takeStore(); !store.empty() {
		first = append(first, store)
	}
	if len(shared) > 0 {
		first = append(first, Share{shared})
	}
	return slices.Concat(first, m.takeWakes(), m.effects), err
}

// FewTexts is the most that a person saves at once. More are a program's doing, and can wait for what a person does next.
const FewTexts = 8

// takeWakes sorts by ID, as the store does, so that each of its transactions rewrites few pages.
func (m *Machine) takeWakes() (effects []Effect) {
	slices.SortStableFunc(m.wakes, func(a, b Wake) int { return bytes.Compare(a.ID[:], b.ID[:]) })
	var newest int64
	for _, wake := range m.wakes {
		newest = max(newest, m.modified(wake.ID))
	}
	for _, wake := range m.wakes {
		wake.Bulk = len(m.wakes) > FewTexts
		if m.modified(wake.ID) == newest { // it may be a save that came right after them
			wake.Bulk, newest = false, -1
		}
		effects = append(effects, wake)
	}
	m.wakes = nil
	return effects
}

func (m *Machine) modified(id ID) int64 {
	if f := m.files[id]; f != nil {
		return f.Stamp.Modified
	}
	return 0
}

// settle reviews each file that has changed, until that changes no more. It returns the entries that were changed here.
func (m *Machine) settle() (shared []manifest.Entry) {
	for {
		m.uniteRivals()
		changes := m.manifest.Take()
		m.store.Entries, shared = append(m.store.Entries, changes.Entries...), append(shared, changes.Local...)
		for _, id := range changes.Files {
			m.toReview.add(id)
			m.listing++
		}
		if m.toReview.len() == 0 {
			return shared
		}
		for m.toReview.len() > 0 {
			m.review(m.toReview.take())
		}
	}
}

func (m *Machine) takeStore() Store {
	for _, id := range m.changed.sorted() {
		if f := m.files[id]; f != nil {
			m.store.Files = append(m.store.Files, m.toStore(*f))
		} else {
			m.store.Forgotten = append(m.store.Forgotten, id)
		}
	}
	m.changed = set{}
	if m.store.State != nil {
		state := m.state
		state.Withheld, state.Renamed = maps.Clone(state.Withheld), maps.Clone(state.Renamed)
		m.store.State = &state
	}
	store := m.store
	m.store = Store{}
	return store
}

// Deadline is when the next Tick is due, or zero if none is.
func (m *Machine) Deadline() time.Time {
	if m.busy || m.gone {
		return m.retryAt
	}
	return earlier(m.retryAt, earlier(m.confirmAt, m.removeAt))
}

func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// reached reports whether a time is set and has come.
func (m *Machine) reached(due time.Time) bool { return !due.IsZero() && !m.now.Before(due) }

func (m *Machine) emit(effect Effect) { m.effects = append(m.effects, effect) }

// Sends reports whether this device's changes go to the room.
func (m *Machine) Sends() bool { return !m.config.ReadOnly && !m.config.Viewer }

// change has a record stored, and reviewed.
func (m *Machine) change(f *File) {
	m.changed[f.ID] = struct{}{}
	m.toReview.add(f.ID)
}

func (m *Machine) changeState() *State {
	m.store.State = &m.state
	return &m.state
}

func (m *Machine) record(id ID) *File {
	if m.files[id] == nil {
		m.files[id] = &File{ID: id}
	}
	return m.files[id]
}

func (Tick) happen(*Machine) error { return nil }

func (e RoleChanged) happen(m *Machine) error {
	if m.config.Viewer { // an earlier yes does not cover what was written while it only watched
		clear(m.chosen)
	}
	m.config.Viewer = e.Viewer
	m.readStraysAgain(func(stray) bool { return true })
	for _, id := range sortedIDs(m.files) { // an edit from before it only watched may bring a removed file back
		m.toReview.add(id)
	}
	for _, id := range m.asking.sorted() {
		m.askToLook(m.files[id])
	}
	return nil
}

type set map[ID]struct{}

func (s set) put(id ID, in bool) {
	if in {
		s[id] = struct{}{}
	} else {
		delete(s, id)
	}
}

func (s set) has(id ID) bool {
	_, in := s[id]
	return in
}

func (s set) sorted() []ID { return sortedIDs(s) }

func sortedIDs[V any](byID map[ID]V) []ID {
	return slices.SortedFunc(maps.Keys(byID), func(a, b ID) int { return bytes.Compare(a[:], b[:]) })
}

// queue holds each value once, in the order of arrival.
type queue[T comparable] struct {
	order  []T
	queued map[T]bool
}

func (q *queue[T]) add(value T) {
	if q.queued == nil {
		q.queued = map[T]bool{}
	}
	if !q.queued[value] {
		q.order, q.queued[value] = append(q.order, value), true
	}
}

func (q *queue[T]) len() int { return len(q.order) }

func (q *queue[T]) take() T {
	value := q.order[0]
	delete(q.queued, value)
	q.order = q.order[1:]
	if len(q.order) == 0 {
		*q = queue[T]{}
	}
	return value
}
