package room

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

const (
	// maxLoaded bounds the documents that are in memory only because they are changing.
	maxLoaded = 96
	// A document that nobody uses leaves memory once it has rested for restFor, and at once if others wait.
	restFor = 3 * time.Second
	// A text is hashed once it has not changed for hashAfter.
	hashAfter = 200 * time.Millisecond
	tendPause = 20 * time.Millisecond
	// maxBacklog bounds a peer's keys that wait for their document. The rest come by a catch-up.
	maxBacklog = 256
)

// texts holds the documents of a folder that are open or changing.
type texts struct {
	folder  *Folder
	stirred pulse.Signal
	viewer  atomic.Bool

	tending sync.Mutex // comes before loading
	loading sync.Mutex // held while a document comes or goes
	closed  bool
	last    []*text // what was in memory at the close

	mu      sync.Mutex
	loaded  map[manifest.ID]*text
	waiting map[manifest.ID]*errand
}

// errand is what a document is to be told, once it is in memory.
type errand struct {
	wake *project.Wake
	keys []doc.Event
}

func newTexts(f *Folder) *texts {
	return &texts{folder: f, stirred: pulse.NewSignal(), loaded: map[manifest.ID]*text{}, waiting: map[manifest.ID]*errand{}}
}

// use returns a document that is in memory, or nil. It stays there until done is called.
func (ts *texts) use(id manifest.ID) *text {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.loaded[id]
	if t != nil {
		t.users++
	}
	return t
}

func (ts *texts) done(t *text) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t.users, t.lastUsed = t.users-1, time.Now()
}

// load is use for a document that may be only in the store.
func (ts *texts) load(id manifest.ID) (*text, error) {
	if t := ts.use(id); t != nil {
		return t, nil
	}
	ts.loading.Lock()
	defer ts.loading.Unlock()
	if t := ts.use(id); t != nil {
		return t, nil
	} else if ts.closed {
		return nil, os.ErrClosed
	}
	f := ts.folder
	_ = f.journal.write() // it reports its own failure; and no document leaves memory while it fails
	var file project.File
	f.query(func(m *project.Machine) { file, _ = m.File(id) })
	wasKilled := file.Awake // with its document in memory
	if err := f.step(project.Loaded{ID: id}); err != nil {
		return nil, err
	}
	f.query(func(m *project.Machine) { file, _ = m.File(id) })
	t, err := loadText(f, file)
	if err != nil {
		f.store.ForgetLogs(suffixOf(id))
		f.tell(project.Report{ID: id, Version: file.Version, Problem: err, Unloaded: true})
		return nil, err
	}
	if wasKilled && t.isTouched() {
		t.checkpoint(doc.Periodic)
	}
	ts.mu.Lock()
	defer ts.mu.Unlock()
	ts.loaded[id], t.users = t, 1
	ts.stirred.Raise()
	return t, nil
}

// awaitRoom waits while more documents are changing than memory should hold.
func (ts *texts) awaitRoom(ctx context.Context, id manifest.ID) error {
	for {
		ts.mu.Lock()
		hasRoom := ts.loaded[id] != nil || ts.room() > 0
		ts.mu.Unlock()
		if hasRoom || ctx.Err() != nil {
			return ctx.Err()
		}
		time.Sleep(tendPause)
	}
}

// room is how many more documents may be loaded. It needs mu.
func (ts *texts) room() int {
	room := maxLoaded
	for _, t := range ts.loaded {
		if t.users == 0 {
			room--
		}
	}
	return room
}

func (ts *texts) all() []*text {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	return slices.Collect(maps.Values(ts.loaded))
}

func (ts *texts) leave(id manifest.ID, add func(*errand)) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if ts.waiting[id] == nil {
		ts.waiting[id] = &errand{}
	}
	add(ts.waiting[id])
	ts.stirred.Raise()
}

func (ts *texts) wake(w project.Wake) { ts.leave(w.ID, func(e *errand) { e.wake = &w }) }

// receive takes a peer's keys or push, and never waits for the disk.
func (ts *texts) receive(id manifest.ID, keys doc.Event) {
	if t := ts.use(id); t != nil {
		defer ts.done(t)
		t.receive(keys)
		return
	}
	var file project.File
	ts.folder.query(func(m *project.Machine) {
		if entry, known := m.Manifest().Entry(id); known && !entry.Binary {
			file, _ = m.File(id)
		}
	})
	if file.Have {
		ts.leave(id, func(e *errand) { e.keys = append(e.keys[:min(len(e.keys), maxBacklog)], keys) })
	}
}

// tend passes on what the folder and its documents have to tell each other, and unloads those at rest.
func (ts *texts) tend(ctx context.Context) {
	for {
		var tick <-chan time.Time
		if len(ts.all()) > 0 {
			tick = pulse.After(pulse.Step)
		}
		select {
		case <-ctx.Done():
			return
		case <-ts.stirred:
		case <-tick:
		}
		ts.reportAll()
		time.Sleep(tendPause)
	}
}

func (ts *texts) reportAll() {
	ts.tending.Lock()
	defer ts.tending.Unlock()
	crowded := ts.runErrands()
	for _, t := range ts.all() {
		before := t.reported.Version
		atRest := t.report(false)
		if !t.reported.Version.Equal(before) {
			t.separateVersions()
		}
		ts.folder.warn(t.addPeriodicCheckpoint())
		ts.mu.Lock()
		unused := t.users == 0 && ts.waiting[t.id] == nil && (crowded || time.Since(t.lastUsed) > restFor && time.Since(t.changedAt) > restFor)
		ts.mu.Unlock()
		if atRest && unused && ts.folder.journal.write() == nil {
			ts.unload(t, false)
			ts.stirred.Raise()
		} else if time.Since(t.changedAt) > restFor {
			ts.folder.warn(t.compact())
		}
	}
}

// runErrands reports whether documents are waiting for room in memory.
func (ts *texts) runErrands() (crowded bool) {
	ts.mu.Lock()
	due, room := map[manifest.ID]*errand{}, ts.room()
	for id, e := range ts.waiting {
		if ts.loaded[id] == nil {
			room--
		}
		if ts.loaded[id] != nil || room >= 0 {
			due[id] = e
			delete(ts.waiting, id)
		}
	}
	ts.mu.Unlock()
	for id, e := range due {
		t, err := ts.load(id)
		if err != nil {
			continue // the machine has been told
		}
		for _, keys := range e.keys {
			t.receive(keys)
		}
		if e.wake != nil {
			t.asked = *e.wake
			t.tell(doc.Touched{})
		}
		ts.done(t)
	}
	return room <= 0
}

// report tells the folder of any change, and reports whether the document has nothing left to do.
func (t *text) report(unloaded bool) (atRest bool) {
	t.unreported.Store(false)
	r := project.Report{ID: t.id, Round: t.asked.Round, Unloaded: unloaded, Holding: unloaded && t.keeper != nil && t.keeper.hasLinked()}
	var state doc.FileState
	var status doc.Status
	var now *doc.Snapshot
	t.query(func(m *doc.Machine) {
		state, status = m.FileState(), m.Status()
		if t.origin == nil {
			r.Version, r.Saved = m.Version(), state.Base
		}
		if !r.Version.Equal(t.reported.Version) {
			t.changedAt, t.hashed, t.edited = time.Now(), false, true
		}
		// Only files are compared by their hashes.
		if !t.hashed && t.folder.only == nil && (unloaded || time.Since(t.changedAt) >= hashAfter) {
			now = doc.NewSnapshot(m.Fork(0))
		}
	})
	if !unloaded && state.Looked && t.folder.only == nil && t.answer(status.Question, &r) {
		return false
	}
	if r.Looked = state.Looked; state.Paused {
		r.Hold = project.LostText
	} else if state.Differs {
		r.Hold = project.Differs
	}
	if _, onPurpose := errors.AsType[doc.LeftAlone](status.Problem); !onPurpose && !errors.Is(status.Problem, errAway) {
		r.Problem = status.Problem
	}
	if now != nil && t.whole.Load() {
		r.Text, t.hashed = sha256.Sum256([]byte(now.Text())), true
	}
	was := t.reported
	same := was.Looked == r.Looked && was.Round == r.Round && was.Hold == r.Hold && was.Version.Equal(r.Version) &&
		was.Saved.Equal(r.Saved) && fmt.Sprint(was.Problem) == fmt.Sprint(r.Problem)
	if t.reported = r; !same || now != nil || r.Offer != nil || unloaded || was.ID != r.ID {
		t.folder.tell(r)
	}
	return (state.Rests || status.Problem != nil) && (t.keeper == nil || !t.keeper.holding.Load())
}

// answer gives a document's question the answer that the folder has for it, and reports whether there was one.
// Where the answer would replace what a peer may have written, the report offers the file's text instead.
func (t *text) answer(q *doc.Question, r *project.Report) bool {
	given := t.asked.Answer
	if t.asked.Answer = project.NoChoice; q == nil {
		return false
	}
	var file project.File
	t.folder.query(func(m *project.Machine) { file, _ = m.File(t.id) })
	if given == project.Combine {
		given = t.chooseByGit(file.Path)
	} else if given == project.KeepMine && q.Kind == doc.UnrelatedFile && t.folder.shown.Load().standing.Shared {
		t.query(func(m *doc.Machine) { r.Offer = new(m.HeldText()) })
		return false
	}
	var choice doc.Choice
	switch {
	case given == project.TakeTheirs, q.Kind == doc.FileRemoved:
		choice = doc.TakeTheirs
	case given == project.KeepMine:
		choice = doc.KeepMine
	case q.Kind == doc.UnrelatedFile && file.FromSeed && t.first != nil && t.first.Size() == 0:
		choice = doc.KeepBoth // an empty file that was filled in two places at once
	default:
		return false
	}
	return t.step(doc.Answered{Question: q.ID, Choice: choice}) == nil
}

// unload needs tending. Unless forced, it leaves a document that has come into use.
func (ts *texts) unload(t *text, force bool) {
	ts.loading.Lock()
	defer ts.loading.Unlock()
	ts.mu.Lock()
	if t.users > 0 && !force {
		ts.mu.Unlock()
		return
	}
	delete(ts.loaded, t.id)
	ts.mu.Unlock()
	t.retired.Store(true)
	t.stop()
	t.workers.Wait()
	t.timer.Stop()
	if t.report(true); t.edited {
		t.checkpoint(doc.Periodic)
		ts.folder.journal.add(entry{work: t.compact})
	}
	ts.folder.store.ForgetLogs(suffixOf(t.id))
}

// retire saves and unloads documents, whoever uses them. It returns what could not be saved.
func (ts *texts) retire(which func(manifest.ID) bool) (failures error) {
	ts.tending.Lock()
	defer ts.tending.Unlock()
	for _, t := range ts.all() {
		if !which(t.id) {
			continue
		}
		err := t.save(doc.Leaving{}, savePatience)
		if err == nil && ts.folder.only != nil {
			_ = t.save(doc.Leaving{}, 0) // for a write that crossed that save; it stays in the file if not
		}
		_, onPurpose := errors.AsType[doc.LeftAlone](err)
		if held, isHeld := errors.AsType[*folder.Held](err); isHeld && held.Cause == folder.RunsByItself {
			onPurpose = true
		}
		if err != nil && !onPurpose && !errors.Is(err, errAway) {
			failures = errors.Join(failures, fmt.Errorf("%w (the room keeps the text: `esbt-edit cat` prints it)", err))
		}
		ts.unload(t, true)
	}
	ts.folder.notices.changed.Raise()
	return failures
}

func (ts *texts) close() error {
	ts.loading.Lock()
	ts.closed = true
	ts.loading.Unlock()
	ts.last = ts.all()
	return ts.retire(func(manifest.ID) bool { return true })
}

// rescue writes the texts that the store could not take to a temporary folder, which the error names.
func (ts *texts) rescue() error {
	last := slices.DeleteFunc(ts.last, func(t *text) bool { return !t.edited })
	if len(last) == 0 {
		return nil
	}
	dir, err := os.MkdirTemp("", "esbt-edit-rescue-")
	for _, t := range last {
		if err == nil {
			_, err = writeBackup(dir, t.name(), []byte(t.snapshot().Text()))
		}
	}
	if err != nil {
		return fmt.Errorf("a rescue copy failed too: %w", err)
	}
	if len(last) == 1 {
		return fmt.Errorf("the text is in %s", filepath.Join(dir, filepath.FromSlash(last[0].name())))
	}
	return fmt.Errorf("the edited texts are in %s", dir)
}

func (ts *texts) roleChanged(viewer bool) {
	for _, t := range ts.all() {
		t.tell(doc.RoleChanged{Viewer: viewer})
	}
}

// textOf returns a present text without loading its document.
func (f *Folder) textOf(id manifest.ID) (string, error) {
	if t := f.texts.use(id); t != nil {
		defer f.texts.done(t)
		return t.snapshot().Text(), nil
	}
	_ = f.journal.write() // it reports its own failure
	var file project.File
	f.query(func(m *project.Machine) { file, _ = m.File(id) })
	return storedText(f.store, file)
}
