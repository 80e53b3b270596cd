package room

import (
	"context"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// All of this file but receive runs on the loop.

// maxBacklog bounds a peer's keys that wait for their document. The rest come by a catch-up.
const maxBacklog = 256

// errand is what a document is to be told, once it is in memory.
type errand struct {
	wake   *project.Wake
	keys   []doc.Event
	prompt bool // a person may be waiting for it
}

type errands struct {
	waiting map[manifest.ID]*errand
	// Each errand is in one of these at least, unless its text is moving. Those in bulk wait for the others.
	prompt, bulk []manifest.ID
}

func (ts *texts) leave(id manifest.ID, inBulk bool, add func(*errand)) {
	if ts.waiting[id] == nil {
		ts.waiting[id] = &errand{}
	}
	e := ts.waiting[id]
	add(e)
	e.prompt = e.prompt || !inBulk
	ts.enqueue(id)
}

func (ts *texts) enqueue(id manifest.ID) {
	ts.stirred = true
	if !ts.waiting[id].prompt && ts.loaded[id] == nil {
		ts.bulk = append(ts.bulk, id)
	} else if !slices.Contains(ts.prompt, id) {
		ts.prompt, ts.nextRound = append(ts.prompt, id), time.Now()
	}
}

func (ts *texts) wake(w project.Wake) { ts.leave(w.ID, w.Bulk, func(e *errand) { e.wake = &w }) }

// receive brings a peer's keys or push to the loop.
func (ts *texts) receive(id manifest.ID, keys doc.Event) {
	r := ts.room
	r.loop.call(func() {
		if t := ts.loaded[id]; t != nil {
			t.lastUsed = time.Now()
			t.inBulk.Store(false)
			t.receive(keys)
			return
		}
		var file project.File
		r.query(func(m *project.Machine) {
			if entry, known := m.Manifest().Entry(id); known && !entry.Binary {
				file, _ = m.File(id)
			}
		})
		if file.Have {
			ts.leave(id, false, func(e *errand) { e.keys = append(e.keys[:min(len(e.keys), maxBacklog)], keys) })
		}
	})
}

// deliver tells a text in memory of its errand, if it has one, and reports whether it is to look at its file.
func (ts *texts) deliver(t *text) (woken bool) {
	e := ts.waiting[t.id]
	if e == nil {
		return false
	}
	delete(ts.waiting, t.id)
	t.lastUsed = time.Now()
	if e.prompt {
		t.inBulk.Store(false)
	}
	for _, keys := range e.keys {
		t.receive(keys)
	}
	if e.wake != nil {
		t.asked = *e.wake
	}
	return e.wake != nil
}

// runErrands takes errands from the front of a queue. It has at most so many texts loaded for them.
func (ts *texts) runErrands(queue *[]manifest.ID, mostLoads int, inBulk bool) {
	var absent, left []manifest.ID
	for i, id := range *queue {
		if inBulk && len(absent) >= mostLoads { // the queue may be long
			left = (*queue)[i:]
			break
		}
		switch t := ts.loaded[id]; {
		case ts.waiting[id] == nil || ts.moving[id] || slices.Contains(absent, id):
		case t != nil:
			if ts.deliver(t) {
				t.warn(t.advance(doc.Touched{}))
			}
		case len(absent) < mostLoads:
			absent = append(absent, id)
		default:
			left = append(left, id)
		}
	}
	*queue = left
	loads, _ := ts.beginLoading(absent) // the machine knows why one cannot be loaded
	if len(loads) == 0 {
		return
	}
	ts.room.begin(func(context.Context) {
		group, _ := ts.finishLoading(loads, inBulk) // likewise
		ts.done(group...)
	})
}
