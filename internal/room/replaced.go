package room

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

const (
	linkSlots = 8
	// A program may be between finding the file and opening it as the save replaces it.
	heldAtLeast = 200 * time.Millisecond
	// Where the system cannot say who has a file open, it is watched for heldBriefly. One that
	// another program has written is watched for as long as it is among the newest maxDoubtful.
	heldBriefly = 5 * time.Second
	maxDoubtful = 16
	noSlot      = -1
)

// replacedFile is the file as it was before a save, for as long as a program may still write to it.
type replacedFile struct {
	held    *textfile.Held
	raw     rope.Text
	base    *doc.Snapshot
	since   time.Time
	written bool // by another program, before or after the save
	slot    int  // of its hidden name, by which it outlasts this process
}

func (k *keeper) heldLog(slot int) *store.Log {
	return k.document.room.store.Log(fmt.Sprintf("held:%d:%s", slot, k.key))
}

// storeHeldBase stores, after the edits that lead to it, what a linked file last matched.
func (k *keeper) storeHeldBase(slot int, base *doc.Snapshot) error {
	journal := k.document.room.journal
	journal.add(entry{work: func() error {
		if base == nil {
			return k.heldLog(slot).Replace(crdt.Delta{})
		}
		return k.heldLog(slot).Replace(base.Diff(crdt.Version{}))
	}})
	return journal.write()
}

// holdBeforeSave returns nil if there is no file to hold.
func (k *keeper) holdBeforeSave(base *doc.Snapshot) *replacedFile {
	held := textfile.Hold(k.path)
	if held == nil {
		return nil
	}
	old := &replacedFile{held: held, raw: k.raw(), base: base, since: time.Now(), written: k.fromOutside, slot: noSlot}
	if held.Writers() != textfile.SomeWriters {
		return old
	}
	for slot := range linkSlots {
		if !slices.ContainsFunc(k.replaced, func(r *replacedFile) bool { return r.slot == slot }) {
			if k.storeHeldBase(slot, base) == nil && held.Link(slot) == nil {
				old.slot = slot
			}
			break
		}
	}
	return old
}

// keepIfReplaced lets go after a save that failed or was made in place: whatever is written then is at the path.
func (k *keeper) keepIfReplaced(old *replacedFile, saved bool) {
	switch {
	case old == nil:
	case saved && old.held.Replaced():
		k.replaced = append(k.replaced, old)
	default:
		k.letGo(old)
	}
}

// holdLinked takes over the files that an earlier process still watched.
func (k *keeper) holdLinked() (failures error) {
	for slot, held := range textfile.HoldLinked(k.path, linkSlots) {
		if held == nil {
			continue
		}
		base, err := k.heldLog(slot).Load(0)
		if err != nil {
			held.Close()
			failures = errors.Join(failures, err)
			continue
		}
		k.keepIfReplaced(&replacedFile{held: held, base: doc.NewSnapshot(base), slot: slot}, true)
	}
	return failures
}

// readReplaced takes in what was written to replaced files, and lets go of those that nobody has open.
func (k *keeper) readReplaced() {
	var kept []*replacedFile
	for i, old := range k.replaced {
		writers, age := old.held.Writers(), time.Since(old.since) // before the reading, which is then the last
		k.readLateWrite(old)
		doubtful := age < heldBriefly || old.written && len(k.replaced)-i <= maxDoubtful+int(heldBriefly/heldAtLeast)
		if writers == textfile.SomeWriters || age < heldAtLeast || writers == textfile.MaybeWriters && doubtful {
			kept = append(kept, old)
		} else {
			k.letGo(old)
		}
	}
	k.replaced = kept
}

func (k *keeper) readLateWrite(old *replacedFile) {
	late, err := old.held.Changed(old.raw, k.encoding)
	var change doc.Change
	if late != nil {
		change, err = old.base.ChangeTo(late.Text)
	}
	if err != nil {
		k.document.warn(fmt.Errorf("another program saved %s just after esbt-edit did, and its text cannot be read (%w): save it there again", k.path, err))
	}
	// An emptied file is the start of a save, not its result.
	if late == nil || err != nil || late.Text == "" || change.Next == old.base {
		return
	}
	k.document.tell(doc.WrittenLate{Change: change})
	old.base, old.written = change.Next, true
	if old.slot != noSlot {
		_ = k.storeHeldBase(old.slot, old.base) // the journal reports its own failure
	}
}

func (k *keeper) letGo(old *replacedFile) {
	old.held.Close()
	if old.slot != noSlot && k.document.room.journal.sync() == nil {
		old.held.Unlink()
		_ = k.storeHeldBase(old.slot, nil) // as above
	}
}

// hasLinked reports whether the next process has a replaced file to take over. The keeper must have stopped.
func (k *keeper) hasLinked() bool {
	return slices.ContainsFunc(k.replaced, func(old *replacedFile) bool { return old.slot != noSlot })
}
