package room

import (
	"errors"
	"io/fs"
	"os"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
)

// write brings the file up to the room. The caller holds k.mu and has just called read.
//
// A failing store does not stop it: the file is then the only copy of the new
// text, and the next start takes that in as an outside change.
func (k *keeper) write() error {
	now := k.room.snapshot()
	if now.text == k.base.text && !k.missing {
		k.base = now
		k.room.notices.report(recordProblem, k.recordBase())
		return nil
	}
	// Should this save fail, the outside changes taken in so far are still on record.
	recordErr := k.recordBase()
	defer func() { k.room.notices.report(recordProblem, recordErr) }()
	next, err := k.file.With(now.text)
	if err != nil {
		return err
	}
	if recordErr == nil {
		recordErr = k.recordIntent(now)
	}
	old := replaced{textfile.Hold(k.path), k.file.Raw, k.base}
	if err = textfile.Write(k.path, next.Raw, k.unchanged); err == nil {
		k.base, k.file, k.missing, k.replaced = now, next, false, old
	} else {
		old.held.Release(nil, "") // whatever changed it is at the path, for read to find
	}
	if recordErr == nil {
		recordErr = k.record.commit(k.base)
	}
	return err
}

// recordBase stores the base, after the edits that lead to it: a base that is
// ahead of the stored room would make the next start overwrite those edits.
func (k *keeper) recordBase() error {
	if err := k.record.setUnshared(k.room.reunionStart()); err != nil || k.base.version.Equal(k.record.stored) {
		return err
	}
	if err := k.room.journal.write(); err != nil {
		return err
	}
	return k.record.commit(k.base)
}

// recordIntent makes the state about to be saved outlast a crash, in the same order as recordBase.
func (k *keeper) recordIntent(next state) error {
	if err := k.room.journal.write(); err != nil {
		return err
	}
	if err := k.record.prepare(next); err != nil {
		return err
	}
	return k.room.store.Sync()
}

// unchanged reports whether the disk still holds what was last read or written.
func (k *keeper) unchanged() bool {
	if !k.missing {
		return textfile.Holds(k.path, k.file.Raw)
	}
	_, err := os.Stat(k.path)
	return errors.Is(err, fs.ErrNotExist)
}

// backUp writes text beside the file, in the file's format if that can hold it.
func (k *keeper) backUp(text string) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	raw := []byte(text)
	if file, err := k.file.With(text); err == nil {
		raw = file.Raw
	}
	return k.backUpBytes(raw)
}

func (k *keeper) backUpBytes(raw []byte) error {
	name, err := textfile.Backup(k.path, raw)
	if err == nil {
		k.room.notices.post(newsPost, "your text is backed up in "+name)
	}
	return err
}
