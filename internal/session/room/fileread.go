package room

import (
	"errors"
	"io/fs"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// read turns another program's change to the file into an edit. In a hurry it
// does not wait for a missing or emptied file to come back. The caller holds k.mu.
func (k *keeper) read(hurry bool) error {
	if err := k.absorbLateWrite(); err != nil {
		return err
	}
	if k.claim != nil && k.unchanged() {
		k.suspect = time.Time{}
		return nil
	}
	if k.claim == nil {
		if err := k.takeOver(); err != nil {
			return err
		}
	}
	file, err := textfile.Read(k.path, k.encoding)
	missing := errors.Is(err, fs.ErrNotExist)
	if err != nil && !missing {
		return err
	}
	if missing || file.Text == "" && k.base.text != "" {
		if k.suspect.IsZero() {
			k.suspect = time.Now()
		}
		if !hurry && time.Since(k.suspect) < saveGrace {
			return errUnsettled
		}
	}
	k.suspect = time.Time{}
	if missing {
		k.missing = true // removal is no edit: the next save brings the file back
		return nil
	}
	if err := k.absorb(file.Text); err != nil {
		return err
	}
	k.file, k.missing = file, false
	return nil
}

// replaced is the file as it was before a save.
type replaced struct {
	held *textfile.Held
	raw  []byte
	base state
}

// absorbLateWrite takes in a change that crossed our last save, and so went to the file that it replaced.
func (k *keeper) absorbLateWrite() error {
	old := k.replaced
	k.replaced = replaced{}
	late := old.held.Release(old.raw, k.encoding)
	if late == nil || late.Text == "" || k.room.options.ReadOnly {
		return nil
	}
	_, delta, err := old.base.rewrite(late.Text)
	if err != nil {
		return err
	}
	return k.room.commit(entry{delta: delta})
}

// absorb merges the file's new text into the room, and makes it the base.
func (k *keeper) absorb(text string) error {
	if text == k.base.text {
		return nil
	}
	now := k.room.snapshot()
	switch {
	case text == now.text:
		k.base = now
		return nil
	case k.room.options.ReadOnly:
		return errReadOnly
	case k.base.version.Empty():
		return k.absorbFirst(now, text)
	}
	next, delta, err := k.base.rewrite(text)
	if err != nil {
		return err
	}
	if !now.version.Contains(next.version) { // else a peer made the same change
		if delta, err = k.withoutDoubles(now, text, delta); err != nil {
			return err
		}
		if !k.room.inStep() {
			k.room.expectReunion(now.doc)
		}
		if err := k.room.commit(entry{delta: delta}); err != nil {
			return err
		}
	}
	k.base = next
	return nil
}

// withoutDoubles returns delta, unless the room already has some of its changes
// under other IDs, as after `git pull`. Then it returns an edit for the rest.
func (k *keeper) withoutDoubles(now state, text string, delta crdt.Delta) (crdt.Delta, error) {
	if now.version.Equal(k.base.version) {
		return delta, nil
	}
	want := textdiff.Merge3(k.base.text, text, now.text)
	// After such a merge the base holds IDs that the room lacks, until the next save.
	if now.version.Contains(k.base.version) {
		merged := now.doc.Fork(0)
		if err := merged.Merge(delta); err != nil || merged.Size() == len(want) {
			return delta, err
		}
	}
	_, rest, err := now.rewrite(want)
	return rest, err
}

// absorbFirst takes in a file that has never matched the room.
func (k *keeper) absorbFirst(now state, text string) error {
	if now.text != "" {
		site, err := k.base.siteFor(text)
		if err != nil {
			return err
		}
		if !now.version.HasSite(site) {
			return errUnrelated
		}
		return k.assume(text) // the room began as this very text
	}
	next, delta, err := now.rewrite(text)
	if err != nil {
		return err
	}
	r := k.room
	r.mu.Lock()
	if err = errUnsettled; r.doc.Len() == 0 { // a peer's text may have come since the snapshot
		r.inherit(lineage{roots: []uint64{next.doc.Site()}, fromFile: true})
		err = r.apply(entry{delta: delta})
	}
	r.mu.Unlock()
	if err != nil {
		return err
	}
	r.publish(delta)
	k.base = next
	return nil
}

// assume makes text the base without an edit, so that the next save replaces it.
func (k *keeper) assume(text string) error {
	base, _, err := emptyState().rewrite(text)
	if err == nil {
		k.base = base
	}
	return err
}

// answer acts on a person's choice about a file that is unrelated to the room.
func (k *keeper) answer(choice session.Choice) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if !errors.Is(k.read(true), errUnrelated) {
		return
	}
	if choice == session.StayApart {
		k.declined = true
	} else if err := k.settle(choice); err != nil {
		k.room.notices.post(newsPost, k.path+" stays as it is: "+err.Error())
	}
}

func (k *keeper) settle(choice session.Choice) error {
	file, err := textfile.Read(k.path, k.encoding)
	if err != nil {
		return err
	}
	if choice == session.TakeTheirs {
		err = k.backUpBytes(file.Raw)
	} else {
		err = k.appendToRoom(file.Text)
	}
	if err != nil {
		return err
	}
	return k.assume(file.Text)
}

func (k *keeper) appendToRoom(text string) error {
	now := k.room.snapshot()
	_, delta, err := now.rewrite(oneAfterTheOther(now.text, text))
	if err != nil {
		return err
	}
	return k.room.commit(entry{delta: delta})
}
