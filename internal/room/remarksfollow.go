package room

import (
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/room/remarks"
)

// A trail follows the threads of one text while that is in memory. Anchors do most of that by themselves.
// What is left is text that comes back under other IDs, to which a trail moves its thread for everyone.
type trail struct {
	version crdt.Version // at the last look
	rested  *crdt.Doc    // the text when it last lay still for a look
	asOf    remarksMoment
	// lastSeen has, for a passage that is gone, how it read just before. It may have been edited since it was quoted.
	lastSeen map[remarks.ID]remarks.Place
}

func (t *text) fork() (now *crdt.Doc) {
	t.query(func(m *doc.Machine) { now = m.Fork(0) })
	return now
}

func (t *text) version() (now crdt.Version) {
	t.query(func(m *doc.Machine) { now = m.Version() })
	return now
}

// markIfUnmet is for a text that has never had a thread's passage: it is behind, or has replaced the one that did.
func (r *roomRemarks) markIfUnmet(thread *shownThread) {
	f, place := r.folder, thread.Placed.Place
	if t := f.texts.loadedOnly(place.File.ID); t != nil && !place.IsMetBy(t.version()) {
		thread.shown.Lost = true
		thread.mayLeave = thread.mayLeave && f.only == nil // all rooms of one text have one lineage
	}
}

// follow reports whether a thread may have found or lost its text. It needs showing.
func (r *roomRemarks) follow(view *remarksView) (changed bool) {
	f := r.folder
	open, strayed := r.threadsByText(view)
	for id := range r.trails {
		if open[id] == nil {
			delete(r.trails, id)
		}
	}
	for id, threads := range open {
		was := r.trails[id]
		if strayed[id] && (was == nil || was.asOf != view.asOf) {
			if t, err := f.texts.load(id); err == nil {
				f.texts.done(t)
			}
		}
		t := f.texts.loadedOnly(id)
		if t == nil {
			if was != nil {
				was.rested = nil
			}
			continue
		}
		if was == nil {
			was = &trail{lastSeen: map[remarks.ID]remarks.Place{}}
			r.trails[id] = was
		}
		version := t.version()
		for _, thread := range threads {
			changed = changed || thread.Placed.Place.IsMetBy(version) != thread.Placed.Place.IsMetBy(was.version)
		}
		isStill := version.Equal(was.version)
		if was.version = version; isStill && (was.rested == nil || !was.rested.Version().Equal(version) || was.asOf != view.asOf) {
			r.moveThreads(was, remarks.File{ID: id, Lineage: view.asOf.lineage, Path: t.name()}, t.fork(), threads)
			was.asOf = view.asOf
		}
	}
	return changed
}

// loadedOnly returns a document that is in memory, or nil. Unlike use, it does not keep it there.
func (ts *texts) loadedOnly(id manifest.ID) *text {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	return ts.loaded[id]
}

// threadsByText groups the open threads. One from before the folder joined another has strayed, and belongs to the file at its path.
func (r *roomRemarks) threadsByText(view *remarksView) (open map[manifest.ID][]remarks.Thread, strayed map[manifest.ID]bool) {
	if len(view.threads) == 0 || view.asOf.lineage == 0 {
		return nil, nil
	}
	open, strayed = map[manifest.ID][]remarks.Thread{}, map[manifest.ID]bool{}
	r.folder.query(func(m *project.Machine) {
		for _, t := range view.threads {
			file := t.Placed.Place.File
			want, present := m.Manifest().File(file.ID)
			hasStrayed := file.Lineage != view.asOf.lineage
			if hasStrayed && !present {
				want, present = m.Manifest().At(t.shown.Path)
			}
			if here, _ := m.File(want.ID); t.Resolved == nil && present && here.Have && !want.Binary && !m.Withholds(want.ID) {
				open[want.ID], strayed[want.ID] = append(open[want.ID], t.Thread), strayed[want.ID] || hasStrayed
			}
		}
	})
	return open, strayed
}

func (r *roomRemarks) moveThreads(trail *trail, file remarks.File, now *crdt.Doc, threads []remarks.Thread) {
	before, text := trail.rested, sync.OnceValue(now.String)
	trail.rested = now
	me, err := r.authorOf(r.folder.own, false)
	if err != nil || me.Viewer {
		return
	}
	for _, t := range threads {
		place := t.Placed.Place
		from, to := place.In(now)
		hasStrayed := place.File.Lineage != file.Lineage
		if from < to && !hasStrayed {
			delete(trail.lastSeen, t.ID)
			continue
		}
		if !hasStrayed && !place.IsMetBy(now.Version()) && !me.Is(t.Placed.By) { // the passage is on its way here
			continue
		}
		found := from < to
		if !found {
			last := trail.lastSight(t, before)
			from, to, found = last.Find(now, text())
		}
		if !found {
			from, to, found = t.Remarks[0].Place.Find(now, text())
		}
		if moved, err := remarks.PlaceOf(file, now, from, to); found && err == nil {
			r.folder.warn(r.write(me, t.MoveTo(moved)))
		}
	}
}

// lastSight is how a passage that is gone last read.
func (trail *trail) lastSight(t remarks.Thread, before *crdt.Doc) remarks.Place {
	place := t.Placed.Place
	if before != nil {
		from, to := place.In(before)
		if last, err := remarks.PlaceOf(place.File, before, from, to); err == nil {
			trail.lastSeen[t.ID] = last
		}
	}
	if last, seen := trail.lastSeen[t.ID]; seen {
		return last
	}
	return *place
}
