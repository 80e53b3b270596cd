package room

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync/filesite"
)

const (
	lineageRecord = "lineage"
	notePrefix    = "sync:"
	// savePatience is how long a save that a person asked for waits for another program's.
	savePatience = 2 * time.Second
)

// document is the shell around one docsync.Machine. It turns what happens into
// events, and hands each effect to whoever waits for the disk or the network.
type document struct {
	room   *Room
	log    *store.Log
	keeper *keeper // nil without a file

	mu        sync.Mutex // no editor ever waits for it, and it is never held over I/O
	machine   *docsync.Machine
	followers []*Follower
	stepped   *sync.Cond
	timer     *time.Timer
	deadline  time.Time
	status    atomic.Pointer[docsync.Status]

	typedMu sync.Mutex
	typed   []typing
	wake    pulse.Signal

	periodic    atomic.Pointer[docsync.StoreCheckpoint] // waits for the room's slow work
	uncompacted atomic.Bool
}

// typing is edits that a follower made and the machine has not seen.
type typing struct {
	by    *Follower
	delta crdt.Delta
}

func openDocument(r *Room) (*document, error) {
	d := &document{room: r, log: r.store.Text(), wake: pulse.NewSignal(), timer: time.NewTimer(time.Hour)}
	d.stepped = sync.NewCond(&d.mu)
	stored, err := d.load()
	if err != nil {
		return nil, err
	}
	config := docsync.Config{Site: filesite.ForTyping(), File: r.options.File, ReadOnly: r.options.ReadOnly}
	if config.File != "" {
		if d.keeper, err = newKeeper(d, config.File, r.options.Encoding); err != nil {
			return nil, err
		}
		config.FileKey = d.keeper.canonical
	}
	if d.machine, err = docsync.New(config, stored); err != nil {
		return nil, fmt.Errorf("%s: %w", r.store.Path(), err)
	}
	d.status.Store(&docsync.Status{})
	return d, nil
}

func (d *document) load() (docsync.Stored, error) {
	s := d.room.store
	stored := docsync.Stored{Text: crdt.New(0), Notes: map[string][]byte{}}
	deltas, err := d.log.ReadNew()
	if err != nil {
		return stored, err
	}
	for _, delta := range deltas {
		if err := stored.Text.Merge(delta); err != nil {
			return stored, fmt.Errorf("%s is damaged: %w", s.Path(), err)
		}
	}
	notes, err := s.Settings(notePrefix)
	if err != nil {
		return stored, err
	}
	for _, note := range notes {
		stored.Notes[strings.TrimPrefix(note.Key, notePrefix)] = note.Value
	}
	stored.Lineages, err = s.Records(lineageRecord)
	return stored, err
}

// run feeds the machine what is typed, and the passing of time.
func (d *document) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.wake:
			d.query(func(*docsync.Machine) {})
		case <-d.timer.C:
			d.mu.Lock()
			d.deadline = time.Time{}
			d.mu.Unlock()
			d.tell(docsync.Tick{})
		}
	}
}

// query calls f with the machine, once that has seen all that was typed.
func (d *document) query(f func(*docsync.Machine)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.typedMu.Lock()
	typed := d.typed
	d.typed = nil
	d.typedMu.Unlock()
	for _, t := range typed {
		d.warn(d.stepLocked(docsync.Typed{Delta: t.delta}))
		for _, other := range d.followers {
			if other != t.by {
				other.receive(t.delta)
			}
		}
	}
	f(d.machine)
}

func (d *document) step(event docsync.Event) (err error) {
	d.query(func(*docsync.Machine) { err = d.stepLocked(event) })
	return err
}

// tell is step for a caller that has nobody to return an error to.
func (d *document) tell(event docsync.Event) { d.warn(d.step(event)) }

func (d *document) warn(err error) {
	if err != nil {
		d.room.notices.post(news, err.Error())
	}
}

func (d *document) stepLocked(event docsync.Event) error {
	effects, err := d.machine.Step(time.Now(), event)
	for _, effect := range effects {
		d.perform(effect)
	}
	if deadline := d.machine.Deadline(); !deadline.IsZero() && !deadline.Equal(d.deadline) {
		d.deadline = deadline
		d.timer.Reset(time.Until(deadline))
	}
	if status := d.machine.Status(); !status.Equal(*d.status.Load()) {
		d.status.Store(&status)
		d.room.statusChanged(status)
	}
	d.stepped.Broadcast()
	return err
}

// await waits until done holds.
func (d *document) await(done func(*docsync.Machine) bool) {
	d.query(func(m *docsync.Machine) {
		for !done(m) {
			d.stepped.Wait()
		}
	})
}

// perform starts an effect, and never waits.
func (d *document) perform(effect docsync.Effect) {
	r := d.room
	switch e := effect.(type) {
	case docsync.Show:
		for _, f := range d.followers {
			f.receive(e.Delta)
		}
	case docsync.Publish:
		r.publish(e.Delta)
	case docsync.Announce:
		r.announce()
	case docsync.Tell:
		r.notices.post(news, e.News)
	case docsync.TellRemoved:
		r.tellRemoved(e)
	case docsync.TellPlace:
		r.log.Warn("changed on both sides", "line", e.Line, "here", e.Texts[0], "there", e.Texts[1])
	case docsync.StoreEdits:
		d.uncompacted.Store(true)
		r.journal.add(entry{log: d.log, deltas: []crdt.Delta{e.Delta}})
	case docsync.StoreNote:
		r.journal.add(entry{log: d.log, settings: []store.Setting{{Key: notePrefix + e.Key, Value: e.Value}}})
	case docsync.StoreLineage:
		r.journal.add(entry{work: func() error { return r.store.AddRecord(lineageRecord, e.Lineage) }})
	case docsync.StoreCheckpoint:
		if e.Reason == docsync.Periodic { // it guards nothing, so no key need wait behind it
			d.periodic.Store(&e)
		} else {
			r.journal.add(entry{work: func() error { return d.addCheckpoint(e) }})
		}
	default:
		d.keeper.perform(effect)
	}
}

func (d *document) addCheckpoint(c docsync.StoreCheckpoint) error {
	return d.room.store.AddCheckpoint(string(c.Reason), c.Text())
}

func (d *document) addPeriodicCheckpoint() error {
	c := d.periodic.Swap(nil)
	if c == nil {
		return nil
	}
	err := d.addCheckpoint(*c)
	if err != nil {
		d.periodic.CompareAndSwap(nil, c)
	}
	return err
}

func (d *document) compact() error {
	return whenSet(&d.uncompacted, func() error {
		var size int
		d.query(func(m *docsync.Machine) { size = m.Size() })
		if d.keeper == nil {
			return d.log.CompactFor(size)
		}
		return errors.Join(d.log.CompactFor(size), d.keeper.record.base.CompactFor(size))
	})
}

// readOtherProcesses takes in what `restore` or another editor put in the store.
func (d *document) readOtherProcesses() error {
	deltas, err := d.log.ReadNew()
	if err != nil || len(deltas) == 0 {
		return err
	}
	// Read second, because a lineage is stored before the text that it describes.
	lineages, err := d.room.store.Records(lineageRecord)
	for _, delta := range deltas {
		err = errors.Join(err, d.step(docsync.FoundInStore{Lineages: lineages, Delta: delta}))
	}
	return err
}

// save makes the file and the room equal now, or says why not.
func (d *document) save(ask docsync.Event, patience time.Duration) (err error) {
	const pause = 50 * time.Millisecond
	for deadline := time.Now().Add(patience); ; time.Sleep(pause) {
		d.tell(ask)
		d.await(func(m *docsync.Machine) bool {
			if err = m.Unsaved(); errors.Is(err, docsync.ErrStandby) && m.SavedElsewhere() {
				err = nil
			}
			return !m.FileBusy()
		})
		// The other program, or the process that keeps the file, is soon done.
		_, leaving := ask.(docsync.Leaving)
		passing := errors.Is(err, docsync.ErrUnsettled) || errors.Is(err, docsync.ErrStandby) && !leaving
		if !passing || !time.Now().Before(deadline) {
			return d.explain(err)
		}
	}
}

func (d *document) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s is not saved: %w", d.keeper.path, err)
}
