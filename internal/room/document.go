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
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
)

const (
	lineageRecord = "lineage"
	textLog       = "text"
	// savePatience is how long a save that a person asked for waits for another program's.
	savePatience = 2 * time.Second
)

// document is the shell around one doc.Machine. It turns what happens into
// events, and hands each effect to whoever waits for the disk or the network.
type document struct {
	room   *Room
	owner  *text
	suffix string
	log    *store.Log
	keeper *keeper // nil without a file

	mu        sync.Mutex // no editor ever waits for it, and it is never held over I/O
	machine   *doc.Machine
	followers []*Follower
	stepped   *sync.Cond
	timer     *time.Timer
	deadline  time.Time
	brought   bool    // the text began as this machine's file
	origin    *origin // nil unless the store has yet to get the text's first state
	status    atomic.Pointer[doc.Status]

	typedMu sync.Mutex
	typed   []typing
	wake    pulse.Signal

	periodic    atomic.Pointer[doc.StoreCheckpoint] // waits for the room's slow work
	uncompacted atomic.Bool
}

// typing is edits that a follower made and the machine has not seen.
type typing struct {
	by    *Follower
	delta crdt.Delta
}

// newDocument returns one that has yet to be loaded and started. The suffix ends its names in the store.
func newDocument(r *Room, o *text, suffix string) *document {
	d := &document{room: r, owner: o, suffix: suffix, log: r.store.Log(textLog + suffix), wake: pulse.NewSignal(), timer: time.NewTimer(time.Hour)}
	d.stepped = sync.NewCond(&d.mu)
	d.status.Store(&doc.Status{})
	return d
}

func (r *Room) docConfig() doc.Config {
	return doc.Config{Site: filesite.ForTyping(), Launch: r.site, ReadOnly: r.options.ReadOnly, Name: r.options.Network.Name, Author: r.Author}
}

func (d *document) start(stored doc.Stored) (err error) {
	config := d.room.docConfig()
	config.Brought = d.brought
	if d.keeper != nil {
		config.File, config.FileKey = d.keeper.path, d.keeper.key
	}
	if d.machine, err = doc.New(config, stored); err != nil {
		return fmt.Errorf("%s: %w", d.room.store.Path(), err)
	}
	return nil
}

func notePrefix(suffix string) string { return "sync" + suffix + ":" }

func readNotes(s *store.Store, suffix string) (map[string][]byte, error) {
	settings, err := s.Settings(notePrefix(suffix))
	notes := map[string][]byte{}
	for _, note := range settings {
		notes[strings.TrimPrefix(note.Key, notePrefix(suffix))] = note.Value
	}
	return notes, err
}

func loadDocument(s *store.Store, suffix string) (doc.Stored, error) {
	stored := doc.Stored{Text: crdt.New(0)}
	deltas, err := s.Log(textLog + suffix).ReadNew()
	if err != nil {
		return stored, err
	}
	for _, delta := range deltas {
		if err := stored.Text.Merge(delta); err != nil {
			return stored, fmt.Errorf("%s is damaged: %w", s.Path(), err)
		}
	}
	if stored.Notes, err = readNotes(s, suffix); err != nil {
		return stored, err
	}
	stored.Lineages, err = s.Records(lineageRecord + suffix)
	return stored, err
}

// run feeds the machine what is typed, and the passing of time.
func (d *document) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.wake:
			d.awaitFrame()
			d.query(func(*doc.Machine) {})
		case <-d.timer.C:
			d.mu.Lock()
			d.deadline = time.Time{}
			d.mu.Unlock()
			d.tell(doc.Tick{})
		}
	}
}

// query calls f with the machine, once that has seen all that was typed.
func (d *document) query(f func(*doc.Machine)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.typedMu.Lock()
	typed := d.typed
	d.typed = nil
	d.typedMu.Unlock()
	for _, t := range typed {
		delta, takenBack := d.owner.vet(d.machine, t.delta)
		d.warn(d.stepLocked(doc.Typed{Delta: delta}))
		if t.by.foreign {
			d.owner.noteForeign(d.machine)
		}
		for _, follower := range d.followers {
			if follower != t.by || takenBack {
				follower.receive(delta)
			}
		}
	}
	f(d.machine)
}

func (d *document) step(event doc.Event) (err error) {
	d.query(func(*doc.Machine) { err = d.stepLocked(event) })
	return err
}

// tell is step for a caller that has nobody to return an error to.
func (d *document) tell(event doc.Event) { d.warn(d.step(event)) }

func (d *document) snapshot() (now *doc.Snapshot) {
	d.query(func(m *doc.Machine) { now = doc.NewSnapshot(m.Fork(0)) })
	return now
}

func (d *document) warn(err error) { d.room.warn(err) }

func (d *document) stepLocked(event doc.Event) error {
	effects, err := d.machine.Step(time.Now(), event)
	d.performAll(effects)
	if deadline := d.machine.Deadline(); !deadline.IsZero() && !deadline.Equal(d.deadline) {
		d.deadline = deadline
		d.timer.Reset(time.Until(deadline))
	}
	if status := d.machine.Status(); !status.Equal(*d.status.Load()) {
		d.status.Store(&status)
		d.owner.statusChanged(status)
	}
	d.stepped.Broadcast()
	d.owner.stepped()
	return err
}

// await waits until done holds.
func (d *document) await(done func(*doc.Machine) bool) {
	d.query(func(m *doc.Machine) {
		for !done(m) {
			d.stepped.Wait()
		}
	})
}

// performAll stores a step in one transaction, and pushes only after that. If a kill took a file's
// change that a peer has, or left it without its base, the file's next change would conflict with it.
func (d *document) performAll(effects []doc.Effect) {
	var pushes []doc.Push
	d.room.journal.together(func() {
		for _, effect := range effects {
			if push, isPush := effect.(doc.Push); isPush {
				pushes = append(pushes, push)
			} else {
				d.perform(effect)
			}
		}
	})
	for _, push := range pushes {
		d.owner.push(push)
	}
}

// perform starts an effect, and never waits.
func (d *document) perform(effect doc.Effect) {
	r := d.room
	switch e := effect.(type) {
	case doc.Show:
		for _, f := range d.followers {
			f.receive(e.Delta)
		}
	case doc.Publish:
		d.owner.publish(e.Delta)
	case doc.Announce: // stepped and the next report change the room's standing
		r.offTopic.Store(true)
	case doc.Tell:
		r.notices.post(news, e.News)
	case doc.TellRemoved:
		r.tellRemoved(e, d.owner.where())
	case doc.TellPlace:
		r.tellPlace(e, d.owner.where())
	case doc.StoreEdits:
		d.storeEdits(e.Delta)
	case doc.StoreNote:
		r.journal.add(entry{log: d.log, settings: []store.Setting{{Key: notePrefix(d.suffix) + e.Key, Value: e.Value}}})
	case doc.StoreLineage:
		d.storeLineage(e.Lineage)
	case doc.StoreCheckpoint:
		if e.Reason == doc.Periodic { // it guards nothing, so no key need wait behind it
			d.periodic.Store(&e)
		} else {
			d.addCheckpoint(e)
		}
	default:
		d.keeper.perform(effect)
	}
}

// origin is the state that a folder's text begins in. Until the text is edited, the store has only the file's bytes.
type origin struct {
	state   *doc.Snapshot
	lineage []byte
}

func (d *document) storeEdits(delta crdt.Delta) {
	if d.origin == nil || !d.machine.Version().Equal(d.origin.state.Version()) {
		d.storeWithOrigin(delta)
	}
}

func (d *document) storeWithOrigin(deltas ...crdt.Delta) {
	if first := d.origin; first != nil {
		d.origin, deltas = nil, append(deltas, first.state.Diff(crdt.Version{}))
		if first.lineage != nil {
			d.storeLineage(first.lineage)
		}
	}
	d.uncompacted.Store(true)
	d.room.journal.add(entry{log: d.log, deltas: deltas, urgent: len(d.followers) > 0 || !d.owner.inBulk.Load()})
}

// logHolding returns the text's log if that will hold just this state once the journal is written. It needs mu.
func (d *document) logHolding(state *doc.Snapshot) *store.Log {
	othersMayAdd := d.suffix == "" // to a room of one text
	if othersMayAdd || d.origin != nil || !state.Version().Equal(d.machine.Version()) {
		return nil
	}
	return d.log
}

func (d *document) storeLineage(lineage []byte) {
	d.room.journal.addBatch(store.Batch{Records: []store.Record{{Kind: lineageRecord + d.suffix, Data: lineage}}})
}

func (d *document) addCheckpoint(c doc.StoreCheckpoint) {
	d.room.journal.add(entry{batch: func() store.Batch { return d.owner.asHistory(c) }})
}

func (d *document) addPeriodicCheckpoint() error {
	c := d.periodic.Swap(nil)
	if c == nil {
		return nil
	}
	err := d.room.store.Apply(d.owner.asHistory(*c))
	if err != nil {
		d.periodic.CompareAndSwap(nil, c)
	}
	return err
}

func (d *document) compact() error {
	return whenSet(&d.uncompacted, func() error {
		var size int
		d.query(func(m *doc.Machine) { size = m.Size() })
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
		err = errors.Join(err, d.step(doc.FoundInStore{Lineages: lineages, Delta: delta}))
	}
	return err
}

// save makes the file and the room equal now, or says why not.
func (d *document) save(ask doc.Event, patience time.Duration) (err error) {
	const pause = 50 * time.Millisecond
	for deadline := time.Now().Add(patience); ; time.Sleep(pause) {
		d.tell(ask)
		d.await(func(m *doc.Machine) bool {
			if err = m.Unsaved(); errors.Is(err, doc.ErrStandby) && m.SavedElsewhere() {
				err = nil
			}
			return !m.FileBusy()
		})
		// The other program, or the process that keeps the file, is soon done.
		_, leaving := ask.(doc.Leaving)
		passing := errors.Is(err, doc.ErrUnsettled) || errors.Is(err, doc.ErrStandby) && !leaving
		if !passing || !time.Now().Before(deadline) {
			return d.explain(err)
		}
	}
}

func (d *document) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s is not saved: %w", d.keeper.disk.name(), err)
}
