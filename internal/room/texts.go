package room

import (
	"context"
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
	// maxSlots bounds the documents that are in memory only because they are changing. Each takes one, and one more for each slotBytes.
	maxSlots  = 256
	slotBytes = 64 << 10
	// Many texts are loaded and fetched groupSize at a time, so that they share transactions and requests, and others wait little.
	groupSize = 32
	// Their files are written in waves that share one flush of the store, bulkWriters at a time.
	bulkWave    = pulse.Step / 2
	bulkWriters = 4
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
	room    *Room
	stirred pulse.Signal
	hurried pulse.Signal // a prompt errand has come
	viewer  atomic.Bool
	taken   atomic.Int64  // counts the times that errands were taken
	writers chan struct{} // has a token for each file that is being written in bulk

	tending turn // comes before loading
	loading turn // held while a document comes or goes
	closed  bool
	last    []*text // what was in memory at the close

	mu      sync.Mutex
	loaded  map[manifest.ID]*text
	waiting map[manifest.ID]*errand
	// Each errand is in one of these at least. Those in bulk wait for the others.
	prompt, bulk []manifest.ID
}

func newTexts(r *Room) *texts {
	return &texts{
		room: r, tending: newTurn(), loading: newTurn(),
		stirred: pulse.NewSignal(), hurried: pulse.NewSignal(), writers: make(chan struct{}, bulkWriters),
		loaded: map[manifest.ID]*text{}, waiting: map[manifest.ID]*errand{},
	}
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
	group, err := ts.loadGroup([]manifest.ID{id}, false)
	if err != nil {
		return nil, err
	}
	return group[0], nil
}

// loadGroup returns those of some documents that could be loaded, and why others could not.
func (ts *texts) loadGroup(ids []manifest.ID, inBulk bool) (group []*text, failures error) {
	r := ts.room
	ts.loading.Lock()
	defer ts.loading.Unlock()
	var files []project.File
	met, wasKilled := map[manifest.ID]bool{}, map[manifest.ID]bool{} // the latter with its document in memory
	for _, id := range ids {
		if met[id] {
			continue
		}
		met[id] = true
		if t := ts.use(id); t != nil {
			t.inBulk.Store(inBulk)
			group = append(group, t)
			continue
		} else if ts.closed {
			return group, os.ErrClosed
		}
		wasKilled[id] = r.record(id).Awake
		if err := r.step(project.Loaded{ID: id}); err != nil {
			failures = errors.Join(failures, err)
			continue
		}
		files = append(files, r.record(id))
	}
	if len(files) > 0 {
		_ = r.journal.writeNeeded() // it reports its own failure; and no document leaves memory while it fails
	}
	for _, file := range files {
		t, err := loadText(r, file, inBulk)
		if err != nil {
			r.store.ForgetLogs(suffixOf(file.ID))
			r.tell(project.Report{ID: file.ID, Version: file.Version, Problem: err, Unloaded: true})
			failures = errors.Join(failures, err)
			continue
		}
		if wasKilled[t.id] && t.isTouched() {
			t.checkpoint(doc.Periodic)
		}
		ts.add(t)
		group = append(group, t)
	}
	return group, failures
}

func (ts *texts) add(t *text) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	ts.loaded[t.id], t.users = t, 1
	if ts.waiting[t.id] != nil {
		ts.prompt = append(ts.prompt, t.id)
	}
	ts.stirred.Raise()
}

func (ts *texts) isLoaded(id manifest.ID) bool {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	return ts.loaded[id] != nil
}

// read calls look with a document, which it must not step. One that is at rest in the store is read from there, and not kept.
func (ts *texts) read(id manifest.ID, look func(*doc.Machine)) error {
	m, err := ts.readStored(id)
	if err != nil {
		return err
	} else if m != nil {
		look(m)
		return nil
	}
	t, err := ts.load(id)
	if err != nil {
		return err
	}
	defer ts.done(t)
	t.query(look)
	return nil
}

// readStored returns nil unless the store has all of a document.
func (ts *texts) readStored(id manifest.ID) (*doc.Machine, error) {
	if ts.isLoaded(id) { // without waiting for others to load
		return nil, nil
	}
	r := ts.room
	ts.loading.Lock()
	defer ts.loading.Unlock()
	file := r.record(id)
	if file.Awake || file.Version.Empty() || ts.closed {
		return nil, nil
	}
	defer r.store.ForgetLogs(suffixOf(id))
	stored, err := loadDocument(r.store, suffixOf(id))
	if err != nil || !stored.Text.Version().Equal(file.Version) { // some of it waits in the journal
		return nil, err
	}
	m, err := doc.New(r.docConfig(), stored)
	if err == nil {
		_, err = m.Step(time.Now(), doc.Tick{})
	}
	return m, err
}

// waitForFreeSlot waits while more documents are changing than memory should hold, unless this one is among them.
func (ts *texts) waitForFreeSlot(ctx context.Context, id manifest.ID, inBulk bool) error {
	for {
		ts.mu.Lock()
		fits := ts.loaded[id] != nil || ts.freeSlots(inBulk) > 0
		ts.mu.Unlock()
		if fits || ctx.Err() != nil {
			return ctx.Err()
		}
		time.Sleep(tendPause)
	}
}

// freeSlots needs mu. Texts in bulk take none from the others.
func (ts *texts) freeSlots(inBulk bool) int {
	free := maxSlots
	for _, t := range ts.loaded {
		if t.users == 0 && (inBulk || !t.inBulk.Load()) {
			free -= t.slots
		}
	}
	return free
}

func (ts *texts) all() []*text {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	return slices.Collect(maps.Values(ts.loaded))
}

// unload needs tending. Unless forced, it leaves a document that has come into use.
func (ts *texts) unload(t *text, force bool) {
	ts.room.warn(t.compact())
	ts.loading.Lock()
	defer ts.loading.Unlock()
	ts.mu.Lock()
	if (t.users > 0 || t.unreported.Load()) && !force {
		ts.mu.Unlock()
		return
	}
	delete(ts.loaded, t.id)
	ts.mu.Unlock()
	t.retired.Store(true)
	t.stop()
	t.workers.Wait()
	t.timer.Stop()
	if !t.isStored() {
		ts.room.journal.markNeeded()
	}
	if t.report(true); t.edited {
		t.checkpoint(doc.Periodic)
	}
	ts.room.store.ForgetLogs(suffixOf(t.id))
}

// retire saves and unloads documents, whoever uses them. It returns what could not be saved.
func (ts *texts) retire(which func(manifest.ID) bool) (failures error) {
	ts.tending.Lock()
	defer ts.tending.Unlock()
	leaving := slices.DeleteFunc(ts.all(), func(t *text) bool { return !which(t.id) })
	for _, t := range leaving {
		t.inBulk.Store(false)
	}
	for _, t := range leaving {
		err := t.save(doc.Leaving{}, savePatience)
		if err == nil && ts.room.only != nil {
			_ = t.save(doc.Leaving{}, 0) // for a write that crossed that save; it stays in the file if not
		}
		_, onPurpose := errors.AsType[doc.LeftAlone](err)
		if held, isHeld := errors.AsType[*folder.Held](err); isHeld && held.Cause == folder.RunsByItself {
			onPurpose = true
		}
		if err != nil && !onPurpose && !errors.Is(err, errAway) {
			failures = errors.Join(failures, fmt.Errorf("%w (the room keeps the text: `esbt-edit cat` prints it)", err))
		}
		_ = ts.room.journal.write() // so that all of it is compacted; it reports its own failure
		ts.unload(t, true)
	}
	ts.room.notices.changed.Raise()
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
func (r *Room) textOf(id manifest.ID) (string, error) {
	if t := r.texts.use(id); t != nil {
		defer r.texts.done(t)
		return t.snapshot().Text(), nil
	}
	_ = r.journal.write() // it reports its own failure
	file := r.record(id)
	return storedText(r.store, file)
}
