package room

import (
	"context"
	"errors"
	"maps"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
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
)

// texts holds the documents of a folder that are open or changing.
//
// A text is only in the store, or loaded, or moving from the one state to the other. The loop begins and ends each move, and a worker makes it.
type texts struct {
	room    *Room
	viewer  atomic.Bool
	writers chan struct{} // has a token for each file that is being written in bulk
	chores  turn          // held by the one worker that is at a text's chores, or unloading it
	last    []*text       // what was in memory at the close

	// These belong to the loop.
	loaded           map[manifest.ID]*text
	moving           map[manifest.ID]bool
	retiring, closed bool
	errands
	rounds
}

func newTexts(r *Room) *texts {
	return &texts{
		room: r, chores: newTurn(), writers: make(chan struct{}, bulkWriters),
		loaded: map[manifest.ID]*text{}, moving: map[manifest.ID]bool{}, errands: errands{waiting: map[manifest.ID]*errand{}},
	}
}

// use returns a document that is in memory, or nil. It stays there until done is called.
func (ts *texts) use(id manifest.ID) (t *text) {
	ts.room.loop.call(func() {
		t = ts.loaded[id]
		if t != nil {
			t.users++
		}
	})
	return t
}

func (ts *texts) done(used ...*text) {
	ts.room.loop.call(func() {
		for _, t := range used {
			t.users, t.lastUsed = t.users-1, time.Now()
		}
	})
}

// loadedOnly is use that does not keep the document in memory.
func (ts *texts) loadedOnly(id manifest.ID) (t *text) {
	ts.room.loop.call(func() { t = ts.loaded[id] })
	return t
}

func (ts *texts) all() (loaded []*text) {
	ts.room.loop.call(func() { loaded = slices.Collect(maps.Values(ts.loaded)) })
	return loaded
}

// load is use for a document that may be only in the store.
func (ts *texts) load(id manifest.ID) (*text, error) {
	group, err := ts.loadGroup([]manifest.ID{id}, false)
	if err != nil {
		return nil, err
	}
	return group[0], nil
}

// loadGroup returns those of some documents that could be loaded, and why others could not. No ID may come twice.
func (ts *texts) loadGroup(ids []manifest.ID, inBulk bool) (group []*text, failures error) {
	var loads []arrival
	begun := ts.room.loop.await(context.Background(), func() bool {
		if slices.ContainsFunc(ids, func(id manifest.ID) bool { return ts.moving[id] }) {
			return false
		}
		var absent []manifest.ID
		for _, id := range ids {
			if t := ts.loaded[id]; t != nil {
				t.users++
				t.inBulk.CompareAndSwap(true, inBulk)
				group = append(group, t)
			} else {
				absent = append(absent, id)
			}
		}
		loads, failures = ts.beginLoading(absent)
		return true
	})
	if !begun {
		return nil, os.ErrClosed
	}
	loaded, err := ts.finishLoading(loads, inBulk)
	return append(group, loaded...), errors.Join(failures, err)
}

// arrival is a text on its way into memory.
type arrival struct {
	file      project.File
	wasKilled bool // with its document in memory
}

// beginLoading runs on the loop, for texts that are only in the store.
func (ts *texts) beginLoading(ids []manifest.ID) (loads []arrival, failures error) {
	r := ts.room
	if ts.closed && len(ids) > 0 {
		return nil, os.ErrClosed
	}
	for _, id := range ids {
		wasKilled := r.record(id).Awake
		if err := r.advance(project.Loaded{ID: id}); err != nil {
			delete(ts.waiting, id)
			failures = errors.Join(failures, err)
			continue
		}
		ts.moving[id] = true
		loads = append(loads, arrival{r.record(id), wasKilled})
	}
	return loads, failures
}

// finishLoading is a worker's part of loading. Its caller is the one user of each text.
func (ts *texts) finishLoading(loads []arrival, inBulk bool) (group []*text, failures error) {
	r := ts.room
	if len(loads) > 0 && r.only == nil { // a lone text loads once, at the start, and its first frame need not wait for the disk
		_ = r.journal.writeNeeded() // it reports its own failure; and no document leaves memory while it fails
	}
	for _, l := range loads {
		t, err := loadText(r, l.file, inBulk)
		if err == nil {
			group = append(group, t)
			r.loop.call(func() { ts.takeIn(t, l.wasKilled) })
			continue
		}
		failures = errors.Join(failures, err)
		r.loop.call(func() {
			delete(ts.waiting, l.file.ID)
			ts.endMove(l.file.ID)
			r.warn(r.advance(project.Report{ID: l.file.ID, Version: l.file.Version, Problem: err, Unloaded: true}))
		})
	}
	return group, failures
}

// takeIn starts a text that has been read, on the loop.
func (ts *texts) takeIn(t *text, wasKilled bool) {
	ts.loaded[t.id], t.users, t.lastUsed, t.changedAt = t, 1, time.Now(), time.Now()
	t.warn(t.advance(doc.RoleChanged{Viewer: ts.viewer.Load()}))
	if wasKilled && t.isTouched() {
		t.checkpointNow(doc.Periodic)
	}
	ts.deliver(t) // its first look at its file comes after any wake, and will do
	ts.endMove(t.id)
	if t.keeper != nil {
		t.startKeeper()
	}
}

// endMove runs on the loop.
func (ts *texts) endMove(id manifest.ID) {
	delete(ts.moving, id)
	ts.stirred = true
	if ts.waiting[id] != nil {
		ts.enqueue(id)
	}
}

// read calls look with a document, which it must not step. One that is at rest in the store is read from there, and not kept.
func (ts *texts) read(id manifest.ID, look func(*doc.Machine)) error {
	m, err := ts.room.readStored(id)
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

// readStored returns a machine of the caller's own, or nil unless the store has all of a document.
func (r *Room) readStored(id manifest.ID) (*doc.Machine, error) {
	if file := r.record(id); file.Awake || file.Version.Empty() || r.only != nil {
		return nil, nil
	}
	stored, err := loadDocument(r.store, r.store.Log(textLog+suffixOf(id)), suffixOf(id))
	if err != nil {
		return nil, err
	}
	if file := r.record(id); file.Awake || !stored.Text.Version().Equal(file.Version) { // it was loaded meanwhile, or some of it waits in the journal
		return nil, nil
	}
	m, err := doc.New(r.docConfig(), stored)
	if err == nil {
		_, err = m.Step(time.Now(), doc.Tick{})
	}
	return m, err
}

// waitForFreeSlot waits while more documents are changing than memory should hold, unless this one is among them.
func (ts *texts) waitForFreeSlot(ctx context.Context, id manifest.ID, inBulk bool) error {
	ts.room.loop.await(ctx, func() bool { return ts.loaded[id] != nil || ts.freeSlots(inBulk) > 0 })
	return ctx.Err()
}

// freeSlots runs on the loop. Texts in bulk take none from the others.
func (ts *texts) freeSlots(inBulk bool) int {
	free := maxSlots - len(ts.moving)
	for _, t := range ts.loaded {
		if t.users == 0 && (inBulk || !t.inBulk.Load()) {
			free -= t.slots
		}
	}
	return free
}

// textOf returns a present text without loading its document.
func (r *Room) textOf(id manifest.ID) (string, error) {
	var now *doc.Snapshot
	r.loop.call(func() {
		if t := r.texts.loaded[id]; t != nil {
			now = doc.NewSnapshot(t.machine.Fork(0))
		}
	})
	if now != nil {
		return now.Text(), nil
	}
	_ = r.journal.write() // it reports its own failure
	return storedText(r.store, r.record(id))
}
