package room

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

const (
	// saveDelay gathers keys into one save, and leaves time to write a large file within the second.
	saveDelay = 300 * time.Millisecond
	// A file that is missing or empty may be in the middle of another program's save for this long.
	saveGrace = 600 * time.Millisecond
)

var (
	errStandby   = errors.New("another esbt-edit on this machine keeps it")
	errUnsettled = errors.New("another program is still saving it")
	errUnrelated = errors.New("it differs from the room's text and shares no history with it; open it in an editor in the room to choose")
	errReadOnly  = errors.New("it differs from the room's text, and --read-only sends no edits")
)

// keeper keeps one file equal to the room, in both directions.
type keeper struct {
	room     *Room
	path     string // as the user gave it
	encoding string
	changed  pulse.Signal
	answers  chan session.Choice

	mu        sync.Mutex
	canonical string
	claim     *claim      // nil while another process keeps the file
	recent    []*crdt.Doc // the room's last states, meanwhile
	record    *baseRecord
	base      state          // what the file last matched; empty if it never did
	file      *textfile.File // its bytes and format then
	replaced  replaced       // by the last save
	missing   bool           // the file is not there
	suspect   time.Time      // since when it has been missing or emptied
	declined  bool           // the answer about this file was "stay apart"
}

func newKeeper(r *Room) *keeper {
	return &keeper{
		room:     r,
		path:     r.options.File,
		encoding: r.options.Encoding,
		changed:  pulse.NewSignal(),
		answers:  make(chan session.Choice, 1),
		base:     emptyState(),
	}
}

// open takes in the file as it is at the start. It fails only for a file that cannot be kept at all.
func (k *keeper) open() (err error) {
	if k.canonical, err = canonicalPath(k.path); err != nil {
		return err
	}
	if k.file, err = textfile.New(k.encoding); err != nil {
		return err
	}
	k.missing = true
	k.changed.Raise()
	err = k.read(true)
	if errors.Is(err, errStandby) || errors.Is(err, errUnrelated) || errors.Is(err, errReadOnly) {
		k.report(err)
		return nil
	}
	return err
}

// textChanged asks for a save soon. It does nothing on nil.
func (k *keeper) textChanged() {
	if k != nil {
		k.changed.Raise()
	}
}

func (k *keeper) run(ctx context.Context) {
	defer crash.Guard()
	touched, err := textfile.Watch(ctx, k.path)
	if err != nil {
		k.room.notices.post(newsPost, "outside changes are noticed only when saving: "+err.Error())
	}
	var due <-chan time.Time
	saveIn := func(delay time.Duration) {
		if due == nil {
			due = time.After(delay)
		}
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-k.changed:
			k.noteState()
			saveIn(saveDelay)
		case <-touched:
			if k.look(false) {
				saveIn(saveDelay)
			}
		case choice := <-k.answers:
			k.answer(choice)
			saveIn(0)
		case <-due:
			due = nil
			switch err := k.save(false); {
			case errors.Is(err, errUnsettled), errors.Is(err, errStandby):
				saveIn(saveDelay)
			case err != nil:
				saveIn(retryPause)
			}
		}
	}
}

// look takes in an outside change, and reports whether there may be something to save.
func (k *keeper) look(hurry bool) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	before := k.file
	err := k.read(hurry)
	if err != nil {
		k.report(err)
	}
	return err != nil || k.file != before
}

// save makes the file and the room equal.
func (k *keeper) save(hurry bool) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	err := textfile.ErrChanged
	for try := 0; try < 3 && errors.Is(err, textfile.ErrChanged); try++ {
		if err = k.read(hurry); err == nil {
			err = k.write()
		}
	}
	if errors.Is(err, textfile.ErrChanged) {
		err = errUnsettled
	}
	k.report(err)
	return err
}

// saveNow is a person's save, which says why if it did not happen.
func (k *keeper) saveNow() error {
	err := k.save(true)
	// The process that keeps the file writes it within the second.
	for deadline := time.Now().Add(time.Second); errors.Is(err, errStandby) && time.Now().Before(deadline); {
		if file, _ := textfile.Read(k.path, k.encoding); file != nil && file.Text == k.room.snapshot().text {
			return nil
		}
		time.Sleep(saveDelay / 4)
	}
	return k.explain(err)
}

func (k *keeper) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s is not saved: %w", k.path, err)
}

func (k *keeper) report(err error) {
	var question, standby string
	switch {
	case errors.Is(err, errUnsettled):
		return
	case errors.Is(err, errStandby):
		standby, err = fmt.Sprintf("%s: %v", k.path, err), nil
	case errors.Is(err, errUnrelated) && !k.declined && !k.room.options.Unattended:
		question, err = k.path, nil
	}
	notices := k.room.notices
	notices.post(fileQuestion, question)
	notices.post(standbyNotice, standby)
	notices.post(encodingPost, k.file.Label())
	notices.report(fileProblem, k.explain(err))
}

// close saves for the last time. A file that was left alone on purpose is no failure.
func (k *keeper) close() error {
	defer k.release()
	err := k.save(true)
	if err == nil && k.replaced.held != nil {
		err = k.save(true) // for a write that crossed that save
	}
	if err == nil || errors.Is(err, errStandby) || errors.Is(err, errUnrelated) || errors.Is(err, errReadOnly) {
		return nil
	}
	return fmt.Errorf("%w (the room keeps the text: `esbt-edit cat` prints it)", k.explain(err))
}

// release lets another process keep the file. It does nothing on nil.
func (k *keeper) release() {
	if k != nil && k.claim != nil {
		k.replaced.held.Release(k.replaced.raw, k.encoding)
		k.claim.release()
		k.claim = nil
	}
}
