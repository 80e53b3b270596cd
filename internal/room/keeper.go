package room

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"sync/atomic"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// keptFile is how a keeper gets at its file, which stands alone or in a shared folder. Only name is for other goroutines.
type keptFile interface {
	name() string
	// reach sets the keeper's path, which holds until leave is called.
	reach() (leave func(), err error)
	// watch may return nil, if the document is told of changes in another way.
	watch(context.Context) <-chan struct{}
	claim() doc.Claimed
	release()
	read() (*textfile.File, error)
	write(raw []byte, unchanged func() bool) error
	backUp(raw []byte) (name string, err error)
	// steadily runs do while version control rests where the room is, and fails as folder.Folder's does.
	steadily(do func()) error
	// versioned comes within steadily. The sight is that of a change from base.
	versioned(base *doc.Snapshot) (versioned, project.Sight)
	// stirred reports whether version control has done something that no look has taken in.
	stirred() bool
	// saw is told of each look, and may correct its result.
	saw(*doc.Looked)
}

// A streamedFile can be written straight from a document's pieces.
type streamedFile interface {
	writePieces(raw rope.Text, unchanged func() bool) error
}

// A queuedFile may have to wait for other files before it is written.
type queuedFile interface{ awaitTurn() (done func()) }

// keeper does the reading and writing of a document's file, one job at a time.
type keeper struct {
	document *document
	disk     keptFile
	key      string // what the store calls the file
	encoding string
	record   *baseRecord
	jobs     chan func() doc.Event

	label   atomic.Pointer[string]        // of the file's encoding
	last    atomic.Pointer[textfile.File] // what file was when it last had any bytes
	holding atomic.Bool                   // it has replaced files

	// The rest belongs to run.
	path string
	file *textfile.File // its bytes and format when last read or written
	// verbatim, if set, is a state whose text is those very bytes. Then file is empty and
	// tells only the format, so that the text is in memory once. It needs a streamedFile.
	verbatim *doc.Snapshot
	missing  bool
	replaced []*replacedFile
	// fromOutside says that another program wrote the file after our last save, and so may still have it open.
	fromOutside bool
	afterLook   func() // to call once the machine has the result of the look under way, or nil
	speller     *speller
	echoes
}

// newKeeper returns one that has yet to be given its disk.
func newKeeper(d *document, path, key string) (k *keeper, err error) {
	// The machine waits for each job's result before it gives the next.
	k = &keeper{document: d, path: path, key: key, encoding: d.room.options.Encoding, missing: true, jobs: make(chan func() doc.Event, 1)}
	k.record = newBaseRecord(d.room.store, key)
	k.file, err = textfile.New(k.encoding)
	return k, err
}

// reaching makes a job run with the file within reach, and otherwise return what failed makes of the error.
func (k *keeper) reaching(job func() doc.Event, failed func(error) doc.Event) func() doc.Event {
	return func() doc.Event {
		leave, err := k.disk.reach()
		if err != nil {
			return failed(err)
		}
		defer leave()
		return job()
	}
}

func (k *keeper) perform(effect doc.Effect) {
	journal := k.document.room.journal
	switch e := effect.(type) {
	case doc.StoreBase:
		holder := k.document.logHolding(e.Base)
		journal.add(entry{subject: baseLog + k.key, batch: func() store.Batch { return k.record.commit(e.Base, holder) }})
	case doc.StoreSaving:
		holder := k.document.logHolding(e.State)
		journal.add(entry{subject: k.record.savingKey(), batch: func() store.Batch { return k.record.prepare(e.State, holder) }})
	case doc.Claim:
		k.jobs <- k.reaching(func() doc.Event { return k.disk.claim() }, func(err error) doc.Event { return doc.Claimed{Err: err} })
	case doc.Look:
		k.jobs <- k.reaching(func() doc.Event { return k.look(e) }, func(err error) doc.Event { return doc.Looked{Err: err} })
	case doc.Write:
		prepared := journal.count.Load()
		write := k.reaching(func() doc.Event { return k.writeSteadily(e, prepared) }, func(error) doc.Event { return doc.Written{Overtaken: true} })
		k.jobs <- func() doc.Event {
			if file, isQueued := k.disk.(queuedFile); isQueued {
				defer file.awaitTurn()()
			}
			return write()
		}
	case doc.BackUp:
		k.jobs <- func() doc.Event { return k.backUp(e.Text.Text()) }
	}
}

func (k *keeper) run(ctx context.Context) {
	defer k.release()
	d := k.document
	touched := k.disk.watch(ctx)
	for tick := pulse.After(pulse.Step); ; {
		select {
		case <-ctx.Done():
			return
		case job := <-k.jobs:
			result := job()
			k.label.Store(new(k.file.Label()))
			if k.raw().Size() > 0 {
				k.last.Store(k.file)
			}
			k.holding.Store(len(k.replaced) > 0)
			d.tell(result)
			k.speller.judged()
			if k.afterLook != nil {
				k.afterLook()
				k.afterLook = nil
			}
		case <-touched:
			d.tell(doc.Touched{})
		case <-tick:
			tick = pulse.After(pulse.Step)
			k.readReplaced()
			k.holding.Store(len(k.replaced) > 0)
			if k.disk.stirred() {
				d.tell(doc.Touched{})
			}
		}
	}
}

// read brings k.file up to date.
func (k *keeper) read() error {
	if k.unchanged() {
		return nil
	}
	file, err := k.disk.read()
	if errors.Is(err, fs.ErrNotExist) {
		k.missing = true
		return nil
	}
	if err == nil {
		k.file, k.verbatim, k.missing, k.fromOutside = file, nil, false, true
	}
	return err
}

// raw is the bytes that were last read or written.
func (k *keeper) raw() rope.Text {
	if k.verbatim != nil {
		return k.verbatim.Pieces()
	}
	return rope.Share(k.file.Raw)
}

// holdBytes puts into k.file what k.verbatim stands for.
func (k *keeper) holdBytes() error {
	if k.verbatim == nil {
		return nil
	}
	file, err := k.file.With(k.verbatim.Text())
	if err == nil {
		k.file, k.verbatim = file, nil
	}
	return err
}

// changeFrom compares what was last read or written with base.
func (k *keeper) changeFrom(base *doc.Snapshot) (doc.Change, error) {
	if k.verbatim != nil && !k.speller.isPlain() {
		if err := k.holdBytes(); err != nil {
			return doc.Change{}, err
		}
	}
	if k.verbatim == base {
		return doc.Change{Base: base, Next: base}, nil
	}
	if k.verbatim != nil {
		return base.ChangeTo(k.verbatim.Text())
	}
	change, err := base.ChangeTo(k.file.Text)
	if change.Next == base && k.streams(base) {
		k.file, k.verbatim = k.file.Emptied(), base
	}
	return change, err
}

// streams reports whether a state can stand for the bytes of the file that holds it.
func (k *keeper) streams(state *doc.Snapshot) bool {
	_, can := k.disk.(streamedFile)
	return can && k.editors == nil && k.speller.isPlain() && k.file.Verbatim(state.Pieces())
}

// unchanged reports whether the disk still holds what was last read or written.
func (k *keeper) unchanged() bool {
	if !k.missing {
		return textfile.Holds(k.path, k.raw())
	}
	_, err := os.Stat(k.path)
	return errors.Is(err, fs.ErrNotExist)
}

func (k *keeper) look(l doc.Look) (seen doc.Looked) {
	defer k.speller.saw(&seen)
	defer k.disk.saw(&seen)
	k.readReplaced()
	if err := k.disk.steadily(func() { seen = k.compare(l) }); err != nil {
		return unsteadyLook(err)
	}
	k.ignoreOwnSave(l.Base, &seen)
	return seen
}

func (k *keeper) compare(l doc.Look) (seen doc.Looked) {
	file, sight := k.disk.versioned(l.Base)
	if l.Paused && sight == project.Watched {
		sight = project.Unwatched
	}
	seen.Watched, seen.Writing = sight == project.Watched, textfile.BeingWritten(k.path)
	seen.Err = k.read()
	if seen.Err != nil {
		return seen
	}
	seen.Missing = k.missing
	if !k.missing {
		seen.Change, seen.Err = k.changeFrom(l.Base)
	}
	if seen.Err != nil || seen.Change.Next == l.Base {
		return seen
	}
	if !k.missing && !l.Base.Version().Empty() {
		file.judge(&seen, k.path, k.raw(), l.Own, sight)
	}
	// Whether a writer is left must be about what was read.
	seen.Writing = seen.Writing || textfile.BeingWritten(k.path)
	seen.Moving = !k.unchanged()
	return seen
}

// writeSteadily leaves it to the next look to say why a file cannot be written now.
func (k *keeper) writeSteadily(w doc.Write, prepared int64) (written doc.Event) {
	written = doc.Written{Overtaken: true}
	_ = k.disk.steadily(func() { written = k.write(w, prepared) })
	return written
}

// write goes on when the store fails: the file is then the only copy of the new
// text, and the next start takes that in as an outside change.
func (k *keeper) write(w doc.Write, prepared int64) doc.Event {
	if k.leavesSaving() {
		return doc.Written{Overtaken: true}
	}
	next, verbatim, err := k.spell(w.State)
	if err != nil {
		return doc.Written{Err: err}
	}
	w.State.Digest()
	_ = k.document.room.journal.syncUpTo(prepared) // it reports its own failure
	if k.stillEchoes(next) {
		return doc.Written{}
	}
	var old *replacedFile
	unchanged := func() bool {
		if old == nil {
			old = k.holdBeforeSave(w.Base)
		}
		return k.unchanged()
	}
	if verbatim != nil {
		err = k.disk.(streamedFile).writePieces(verbatim.Pieces(), unchanged)
	} else {
		err = k.disk.write(next.Raw, unchanged)
	}
	k.keepIfReplaced(old, err == nil)
	if errors.Is(err, textfile.ErrChanged) {
		return doc.Written{Overtaken: true}
	}
	if err == nil {
		k.file, k.verbatim, k.missing, k.fromOutside, k.echo = next, verbatim, false, false, nil
		k.noteIdentity()
		k.speller.wrote(w.State)
	}
	return doc.Written{Err: err}
}

// spell returns what k.file and k.verbatim will be once state is written.
func (k *keeper) spell(state *doc.Snapshot) (*textfile.File, *doc.Snapshot, error) {
	if k.streams(state) && k.speller.beginning(state) == nil {
		return k.file.Emptied(), state, nil
	}
	file, err := k.speller.spell(state)
	return file, nil, err
}

// backUp writes text beside the file, in the file's format if that can hold it.
func (k *keeper) backUp(text string) doc.Event {
	raw := []byte(text)
	if file, err := k.file.With(text); err == nil {
		raw = file.Raw
	}
	name, err := k.disk.backUp(raw)
	return doc.BackedUp{Name: name, Err: err}
}

func (k *keeper) release() {
	for _, old := range k.replaced {
		old.held.Close()
	}
	k.disk.release()
}
