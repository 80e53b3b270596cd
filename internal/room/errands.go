package room

import (
	"context"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// errand is what a document is to be told, once it is in memory.
type errand struct {
	wake *project.Wake
	keys []doc.Event
}

func (ts *texts) leave(id manifest.ID, inBulk bool, add func(*errand)) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if ts.waiting[id] == nil {
		ts.waiting[id] = &errand{}
	}
	add(ts.waiting[id])
	if inBulk && ts.loaded[id] == nil {
		ts.bulk = append(ts.bulk, id)
	} else if !slices.Contains(ts.prompt, id) {
		ts.prompt = append(ts.prompt, id)
		ts.hurried.Raise()
	}
	ts.stirred.Raise()
}

func (ts *texts) wake(w project.Wake) { ts.leave(w.ID, w.Bulk, func(e *errand) { e.wake = &w }) }

// receive takes a peer's keys or push, and never waits for the disk.
func (ts *texts) receive(id manifest.ID, keys doc.Event) {
	if t := ts.use(id); t != nil {
		defer ts.done(t)
		t.inBulk.Store(false)
		t.receive(keys)
		return
	}
	var file project.File
	ts.room.query(func(m *project.Machine) {
		if entry, known := m.Manifest().Entry(id); known && !entry.Binary {
			file, _ = m.File(id)
		}
	})
	if file.Have {
		ts.leave(id, false, func(e *errand) { e.keys = append(e.keys[:min(len(e.keys), maxBacklog)], keys) })
	}
}

// tend passes on what the folder and its documents have to tell each other, and unloads those at rest.
func (ts *texts) tend(ctx context.Context) {
	for nextTick := time.Now(); ; {
		var tick <-chan time.Time
		if len(ts.all()) > 0 {
			tick = time.After(time.Until(nextTick))
		}
		select {
		case <-ctx.Done():
			return
		case <-ts.stirred:
		case <-tick:
		}
		ticked := !time.Now().Before(nextTick)
		if ticked {
			nextTick = pulse.Next(time.Now(), pulse.Step)
		}
		ts.makeRound(ticked)
		select {
		case <-ts.hurried:
		case <-time.After(tendPause):
		}
	}
}

func (ts *texts) reportAll() { ts.makeRound(true) }

// makeRound takes a report from all documents, or from those that have stepped.
func (ts *texts) makeRound(all bool) {
	ts.tending.Lock()
	defer ts.tending.Unlock()
	ts.runErrands(ts.takePrompt(), false)
	ts.mu.Lock()
	crowded := ts.freeSlots(true) < 2*groupSize
	ts.mu.Unlock()
	starting := 0
	for _, t := range ts.all() {
		if all || t.unreported.Load() {
			t.tend()
		}
		ts.mu.Lock()
		idleFor := time.Since(t.lastUsed)
		unused := t.users == 0 && ts.waiting[t.id] == nil && (crowded || idleFor > restFor && time.Since(t.changedAt) > restFor)
		ts.mu.Unlock()
		if !t.reported.Looked && t.keeper != nil && idleFor < pulse.Step {
			starting++
		}
		if t.atRest && unused && t.isStored() {
			ts.unload(t, false)
			ts.stirred.Raise()
			ts.runErrands(ts.takePrompt(), false)
		} else if all && time.Since(t.changedAt) > restFor {
			ts.room.warn(t.compact())
		}
	}
	ts.runErrands(ts.takeBulk(groupSize-starting), true) // so that a prompt errand finds few others at work
}

func (t *text) tend() {
	before := t.reported.Version
	t.atRest = t.report(false)
	if !t.reported.Version.Equal(before) {
		t.separateVersions()
	}
	t.room.warn(t.addPeriodicCheckpoint())
}

// takePrompt returns the texts whose errands come first, as far as memory has slots for them.
func (ts *texts) takePrompt() (ids []manifest.ID) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if len(ts.prompt) == 0 {
		return nil
	}
	most := ts.freeSlots(false)
	ts.prompt = slices.DeleteFunc(ts.prompt, func(id manifest.ID) bool {
		fits := ts.loaded[id] != nil || len(ids) < most
		if fits && ts.waiting[id] != nil {
			ids = append(ids, id)
		}
		return fits
	})
	return ids
}

func (ts *texts) takeBulk(most int) (ids []manifest.ID) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	for most = min(most, ts.freeSlots(true)); len(ts.bulk) > 0 && len(ids) < most; ts.bulk = ts.bulk[1:] {
		if id := ts.bulk[0]; ts.waiting[id] != nil {
			ids = append(ids, id)
		}
	}
	if len(ts.bulk) > 0 && len(ids) > 0 {
		ts.stirred.Raise()
	}
	return ids
}

func (ts *texts) runErrands(ids []manifest.ID, inBulk bool) {
	if len(ids) == 0 {
		return
	}
	due := map[manifest.ID]*errand{}
	ts.mu.Lock()
	for _, id := range ids {
		if e := ts.waiting[id]; e != nil {
			due[id] = e
			delete(ts.waiting, id)
		}
	}
	ts.mu.Unlock()
	taken := ts.taken.Add(1)
	group, _ := ts.loadGroup(ids, inBulk) // the machine has been told
	for _, t := range group {
		e := due[t.id]
		for _, keys := range e.keys {
			t.receive(keys)
		}
		if e.wake != nil {
			t.asked = *e.wake
		}
		if e.wake != nil && t.after < taken { // or else its first look comes after the wake, and will do
			t.tell(doc.Touched{})
		}
		ts.done(t)
	}
}
