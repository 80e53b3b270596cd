package room

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// mayLeave reports, on the loop, whether a text has nothing left to do in memory.
func (t *text) mayLeave() bool {
	return t.atRest && !t.unreported && t.users == 0 && t.room.texts.waiting[t.id] == nil && t.isStored()
}

// unload needs texts.chores. Unless forced, it leaves a document that has come into use.
func (t *text) unload(force bool) {
	r, ts := t.room, t.room.texts
	t.compact()
	r.loop.call(func() {
		if force || t.mayLeave() {
			delete(ts.loaded, t.id)
			ts.moving[t.id] = true
			t.retired.Store(true)
		}
	})
	if !t.retired.Load() {
		return
	}
	t.stopKeeper()
	sum := t.sumUp()
	r.loop.call(func() {
		if !t.isStored() {
			r.journal.markNeeded()
		}
		t.report(sum)
		if t.edited {
			t.checkpointNow(doc.Periodic)
		}
		ts.endMove(t.id)
	})
}

// retire saves and unloads documents, whoever uses them. It returns what could not be saved.
func (ts *texts) retire(which func(manifest.ID) bool) (failures error) {
	r := ts.room
	ts.chores.Lock()
	defer ts.chores.Unlock()
	r.loop.call(func() { ts.retiring = true })
	defer r.loop.call(func() { ts.retiring, ts.stirred = false, true })
	leaving := ts.allOnceLoaded(which)
	for _, t := range leaving {
		t.inBulk.Store(false)
	}
	for _, t := range leaving {
		err := t.save(doc.Leaving{}, savePatience)
		if err == nil && r.only != nil {
			_ = t.save(doc.Leaving{}, 0) // for a write that crossed that save; it stays in the file if not
		}
		_, onPurpose := errors.AsType[doc.LeftAlone](err)
		if held, isHeld := errors.AsType[*folder.Held](err); isHeld && held.Cause == folder.RunsByItself {
			onPurpose = true
		}
		if err != nil && !onPurpose && !errors.Is(err, errAway) {
			failures = errors.Join(failures, fmt.Errorf("%w (the room keeps the text: `esbt-edit cat` prints it)", err))
		}
		_ = r.journal.write() // so that all of it is compacted; it reports its own failure
		t.unload(true)
	}
	r.notices.changed.Raise()
	return failures
}

func everyText(manifest.ID) bool { return true }

// allOnceLoaded returns those of some texts that are in memory, once none of them is on its way in or out.
func (ts *texts) allOnceLoaded(which func(manifest.ID) bool) (loaded []*text) {
	ts.room.loop.await(context.Background(), func() bool {
		if slices.ContainsFunc(slices.Collect(maps.Keys(ts.moving)), which) {
			return false
		}
		loaded = slices.DeleteFunc(slices.Collect(maps.Values(ts.loaded)), func(t *text) bool { return !which(t.id) })
		return true
	})
	return loaded
}

// shut lets no more texts load and no more chores begin. It returns the texts that are in memory.
func (ts *texts) shut() []*text {
	ts.room.loop.call(func() { ts.closed = true })
	return ts.allOnceLoaded(everyText)
}

func (ts *texts) close() error {
	ts.last = ts.shut()
	return ts.retire(everyText)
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
