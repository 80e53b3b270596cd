package room

import (
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync"
)

// keeper does the reading and writing of a document's file, one job at a time.
type keeper struct {
	document        *document
	path, canonical string // as the user gave it, and as the store knows it
	encoding        string
	record          *baseRecord
	jobs            chan func() docsync.Event

	// The rest belongs to run.
	claim    *claim         // nil while another process keeps the file
	file     *textfile.File // its bytes and format when last read or written
	missing  bool
	git      gitWatch
	replaced []*replacedFile
	// fromOutside says that another program wrote the file after our last save, and so may still have it open.
	fromOutside bool
}

func newKeeper(d *document, path, encoding string) (k *keeper, err error) {
	// The machine waits for each job's result before it gives the next.
	k = &keeper{document: d, path: path, encoding: encoding, missing: true, jobs: make(chan func() docsync.Event, 1)}
	if k.canonical, err = canonicalPath(path); err != nil {
		return nil, err
	}
	k.record = newBaseRecord(d.room.store, k.canonical)
	k.git = gitWatch{room: d.room, path: k.canonical}
	k.file, err = textfile.New(encoding)
	return k, err
}

func (k *keeper) perform(effect docsync.Effect) {
	journal := k.document.room.journal
	switch e := effect.(type) {
	case docsync.StoreBase:
		journal.add(entry{subject: baseLog + k.canonical, work: func() error { return k.record.commit(e.Base) }})
	case docsync.StoreSaving:
		journal.add(entry{subject: k.record.savingKey(), work: func() error { return k.record.prepare(e.State) }})
	case docsync.Claim:
		k.jobs <- k.takeClaim
	case docsync.Look:
		k.jobs <- func() docsync.Event { return k.look(e.Base) }
	case docsync.Write:
		k.jobs <- func() docsync.Event { return k.write(e) }
	case docsync.BackUp:
		k.jobs <- func() docsync.Event { return k.backUp(e.Text.Text()) }
	}
}

func (k *keeper) run(ctx context.Context) {
	defer k.release()
	d := k.document
	touched, err := textfile.Watch(ctx, k.path)
	if err != nil {
		d.room.notices.post(news, "outside changes are noticed only when saving: "+err.Error())
	}
	for tick := pulse.After(pulse.Step); ; {
		select {
		case <-ctx.Done():
			return
		case job := <-k.jobs:
			result := job()
			d.room.notices.post(encodingName, k.file.Label())
			d.tell(result)
		case <-touched:
			d.tell(docsync.Touched{})
		case <-tick:
			tick = pulse.After(pulse.Step)
			k.readReplaced()
			if k.git.wantsLook() {
				d.tell(docsync.Touched{})
			}
		}
	}
}

func (k *keeper) takeClaim() docsync.Event {
	claim, err := tryClaim(k.canonical)
	if err != nil {
		return docsync.Claimed{Err: err}
	}
	result := docsync.Claimed{Standby: claim == nil}
	if k.read() == nil && !k.missing {
		result.Text = &k.file.Text
	}
	if claim == nil {
		return result
	}
	// The last keeper may have stored edits that its base rests on.
	if err := errors.Join(k.record.load(&result), k.document.readOtherProcesses(), k.git.load(), k.holdLinked()); err != nil {
		claim.release()
		return docsync.Claimed{Err: err}
	}
	k.claim = claim
	k.document.room.journal.add(entry{work: k.record.dropUnshared})
	return result
}

// read brings k.file up to date.
func (k *keeper) read() error {
	if k.unchanged() {
		return nil
	}
	file, err := textfile.Read(k.path, k.encoding)
	if errors.Is(err, fs.ErrNotExist) {
		k.missing = true
		return nil
	}
	if err == nil {
		k.file, k.missing, k.fromOutside = file, false, true
	}
	return err
}

// unchanged reports whether the disk still holds what was last read or written.
func (k *keeper) unchanged() bool {
	if !k.missing {
		return textfile.Holds(k.path, k.file.Raw)
	}
	_, err := os.Stat(k.path)
	return errors.Is(err, fs.ErrNotExist)
}

func (k *keeper) look(base *docsync.Snapshot) (seen docsync.Looked) {
	k.readReplaced()
	before := k.git.begin()
	seen.Writing = textfile.BeingWritten(k.path)
	if seen.Err = k.read(); seen.Err != nil {
		return seen
	}
	if seen.Missing = k.missing; !k.missing {
		seen.Change, seen.Err = base.ChangeTo(k.file.Text)
	}
	asExpected := seen.Change.Next == base
	seen.Cause = k.git.cause(before, k.file, asExpected)
	// What git's files say, and whether a writer is left, must be about what was read.
	if !asExpected {
		seen.Writing = seen.Writing || textfile.BeingWritten(k.path)
		seen.Moving = !k.unchanged()
	}
	return seen
}

// write goes on when the store fails: the file is then the only copy of the new
// text, and the next start takes that in as an outside change.
func (k *keeper) write(w docsync.Write) docsync.Event {
	next, err := k.file.With(w.State.Text())
	if err != nil {
		return docsync.Written{Err: err}
	}
	w.State.Digest()
	_ = k.document.room.journal.sync() // it reports its own failure
	var old *replacedFile
	err = textfile.Write(k.path, next.Raw, func() bool {
		if old == nil {
			old = k.holdBeforeSave(w.Base)
		}
		return !k.git.busy() && k.unchanged()
	})
	k.keepIfReplaced(old, err == nil)
	if errors.Is(err, textfile.ErrChanged) {
		return docsync.Written{Overtaken: true}
	}
	if err == nil {
		k.file, k.missing, k.fromOutside = next, false, false
		k.git.wrote(next)
	}
	return docsync.Written{Err: err}
}

// backUp writes text beside the file, in the file's format if that can hold it.
func (k *keeper) backUp(text string) docsync.Event {
	raw := []byte(text)
	if file, err := k.file.With(text); err == nil {
		raw = file.Raw
	}
	name, err := textfile.Backup(k.path, raw)
	return docsync.BackedUp{Name: name, Err: err}
}

// release lets another process keep the file, once the store has all that it will need.
func (k *keeper) release() {
	for _, old := range k.replaced {
		old.held.Close()
	}
	if k.claim != nil {
		_ = k.document.room.journal.write() // Close reports a failure
		k.claim.release()
	}
}
