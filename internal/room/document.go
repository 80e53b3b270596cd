package room

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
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

	status  atomic.Pointer[doc.Status]
	brought bool // the text began as this machine's file

	// These belong to the loop.
	machine     *doc.Machine
	deadline    time.Time // the machine's
	followers   []*Follower
	origin      *origin              // nil unless the store has yet to get the text's first state
	periodic    *doc.StoreCheckpoint // waits for the text's chores
	uncompacted bool
}

// newDocument returns one that has yet to be loaded and started. The suffix ends its names in the store.
func newDocument(r *Room, o *text, suffix string) *document {
	d := &document{room: r, owner: o, suffix: suffix, log: r.store.Log(textLog + suffix)}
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

func loadDocument(s *store.Store, log *store.Log, suffix string) (doc.Stored, error) {
	stored := doc.Stored{Text: crdt.New(0)}
	deltas, err := log.ReadNew()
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

// query calls look with the machine, on the loop.
func (d *document) query(look func(*doc.Machine)) { d.room.loop.call(func() { look(d.machine) }) }

// step brings an event to the loop.
func (d *document) step(event doc.Event) (err error) {
	d.room.loop.call(func() { err = d.advance(event) })
	return err
}

// tell is step for a caller that has nobody to return an error to.
func (d *document) tell(event doc.Event) { d.warn(d.step(event)) }

func (d *document) snapshot() (now *doc.Snapshot) {
	d.query(func(m *doc.Machine) { now = m.Snapshot() })
	return now
}

func (d *document) warn(err error) { d.room.warn(err) }

// takeTyped gives a follower's keys to the machine and to the other followers, on the loop.
func (d *document) takeTyped(keys typing) {
	delta, takenBack := d.owner.vet(d.machine, keys.delta)
	d.warn(d.advance(doc.Typed{Delta: delta}))
	if keys.by.foreign {
		d.owner.noteForeign()
	}
	for _, follower := range d.followers {
		if follower != keys.by || takenBack {
			follower.receive(delta)
		}
	}
}

// advance steps the machine, on the loop.
func (d *document) advance(event doc.Event) error {
	effects, err := d.machine.Step(time.Now(), event)
	d.performAll(effects)
	d.deadline = d.machine.Deadline()
	d.room.loop.wakeBy(d.deadline)
	if status := d.machine.Status(); !status.Equal(*d.status.Load()) {
		d.status.Store(&status)
		d.owner.statusChanged(status)
	}
	d.owner.stepped()
	return err
}

// await waits until done holds, or the room has closed.
func (d *document) await(done func(*doc.Machine) bool) {
	d.room.loop.await(context.Background(), func() bool { return done(d.machine) })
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
		d.owner.publish(e)
	case doc.Announce: // stepped and the next report change the room's standing
		r.offTopic.Store(true)
	case doc.Tell:
		r.notices.post(news, e.News)
	case doc.TellRemoved:
		if r.only != nil || !language.Generated(d.owner.name()) { // whose other versions are set aside whole
			r.tellRemoved(e, d.owner.where())
		}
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
			d.periodic = &e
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
	d.uncompacted = true
	d.room.journal.add(entry{log: d.log, deltas: deltas, urgent: len(d.followers) > 0 || !d.owner.inBulk.Load()})
}

// logHolding returns the text's log if that will hold just this state once the journal is written.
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
			err = m.Unsaved()
			if errors.Is(err, doc.ErrStandby) && m.SavedElsewhere() {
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
