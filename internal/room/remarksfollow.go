package room

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/room/remarks"
)

// A trail follows the threads of one text while that is in memory. Anchors do most of that by themselves.
// What is left is text that comes back under other IDs, to which a trail moves its thread for everyone.
type trail struct {
	version crdt.Version  // at the last look
	asOf    remarksMoment // when that version was searched; zero until it has lain still for a look
	// lastSeen has how a passage last read that has been edited, by the note that placed it.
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

// lineage tells the room's present files from any that they have replaced.
func (r *roomRemarks) lineage() (lineage uint64) {
	if only := r.room.only; only != nil {
		only.query(func(m *doc.Machine) { lineage = m.Origin() })
		return lineage
	}
	return r.room.shown.Load().standing.Lineage
}

// hasStrayed reports whether a place is from before the folder joined another. It then belongs to the file at its path.
func (r *roomRemarks) hasStrayed(place *remarks.Place, lineage uint64) bool {
	return r.room.only == nil && place.File.Lineage != lineage
}

// checkText adds to a thread what its text knows, if that is in memory.
func (r *roomRemarks) checkText(thread *shownThread) {
	place := thread.Placed.Place
	t := r.room.texts.loadedOnly(place.File.ID)
	if t == nil {
		return
	}
	t.query(func(m *doc.Machine) {
		gaveWay := false
		m.Read(func(now *crdt.Doc) { gaveWay = r.gaveWay(thread.Thread, m.Origin(), now) })
		thread.shown.Lost = thread.shown.Lost || gaveWay || !place.IsMetBy(m.Version())
		if r.room.only != nil {
			thread.mayLeave = !gaveWay
		}
	})
}

// gaveWay reports whether a thread was placed here on a room's one text that another has since replaced.
// Such a text is deleted and never sent, and so a quote of it must not be.
func (r *roomRemarks) gaveWay(thread remarks.Thread, origin uint64, now *crdt.Doc) bool {
	place := thread.Placed.Place
	if r.room.only == nil || place.File.Lineage == origin || place.IsLeftIn(now) {
		return false
	}
	key, err := r.key()
	return err != nil || thread.Placed.By.Fingerprint() == fingerprintOf(key)
}

// follow reports whether a thread may have found or lost its text. It needs showing.
func (r *roomRemarks) follow(view *remarksView) (changed bool) {
	f := r.room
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
		if !version.Equal(was.version) {
			was.version, was.asOf = version, remarksMoment{}
		} else if was.asOf != view.asOf {
			was.asOf = view.asOf
			r.moveThreads(was, t, view.asOf.lineage, threads)
		}
	}
	return changed
}

// threadsByText groups the open threads. It also says which texts have one that has strayed.
func (r *roomRemarks) threadsByText(view *remarksView) (open map[manifest.ID][]remarks.Thread, strayed map[manifest.ID]bool) {
	if len(view.threads) == 0 || view.asOf.lineage == 0 {
		return nil, nil
	}
	open, strayed = map[manifest.ID][]remarks.Thread{}, map[manifest.ID]bool{}
	r.room.query(func(m *project.Machine) {
		for _, t := range view.threads {
			file := t.Placed.Place.File
			want, present := m.Manifest().File(file.ID)
			hasStrayed := r.hasStrayed(t.Placed.Place, view.asOf.lineage)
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

// unsettled returns the threads whose passages are gone, or no longer read as they last did.
func (r *roomRemarks) unsettled(trail *trail, t *text, lineage uint64, threads []remarks.Thread) (list []remarks.Thread) {
	t.query(func(m *doc.Machine) {
		m.Read(func(now *crdt.Doc) {
			for _, thread := range threads {
				place, last := thread.Placed.Place, trail.lastSight(thread)
				if from, to := place.In(now); r.hasStrayed(place, lineage) || remarks.Excerpt(now, from, to) != last.Shown() {
					list = append(list, thread)
				}
			}
		})
	})
	return list
}

func (trail *trail) lastSight(t remarks.Thread) remarks.Place {
	if last, seen := trail.lastSeen[t.Placed.ID]; seen {
		return last
	}
	return *t.Placed.Place
}

func (r *roomRemarks) moveThreads(trail *trail, t *text, lineage uint64, threads []remarks.Thread) {
	me, err := r.authorOf(r.room.own, false)
	threads = r.unsettled(trail, t, lineage, threads)
	if err != nil || me.Viewer || len(threads) == 0 {
		return
	}
	now, file := t.fork(), remarks.File{ID: t.id, Lineage: lineage, Path: t.name()}
	text := now.String()
	for _, thread := range threads {
		place := thread.Placed.Place
		hasStrayed := r.hasStrayed(place, lineage)
		if !hasStrayed && !place.IsMetBy(now.Version()) && !me.Is(thread.Placed.By) { // the passage is on its way here
			continue
		}
		from, to := place.In(now)
		if r.gaveWay(thread, lineage, now) { // whatever lies between its anchors is the other text's
			to = from
		}
		stays := from < to && !hasStrayed
		for _, sought := range []remarks.Place{trail.lastSight(thread), *thread.Remarks[0].Place} {
			if from == to {
				from, to = sought.Find(now, text, from)
			}
		}
		switch found, err := remarks.PlaceOf(file, now, from, to); {
		case err != nil: // it is gone
		case stays:
			trail.lastSeen[thread.Placed.ID] = found
		default:
			r.room.warn(r.write(me, thread.MoveTo(found)))
		}
	}
}
