// Package room is one open room. It owns the document, and ties the store, the
// network and the kept file to it.
//
// One mutex guards the document and its lineage, and nothing waits for the disk
// or the network while holding it. Three goroutines do the waiting: the journal
// stores edits, the keeper keeps the file, and maintain does the rest.
package room

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// Options says which room to open, and how.
type Options struct {
	DataDir, Name  string // Name is what this machine calls the room; the default is Network.Room
	File, Encoding string // the file to keep equal to the room, if any
	ReadOnly       bool
	Unattended     bool // nobody is there to answer a question
	// Network's Room, Name and Log serve the whole room. Open fills in its
	// Site, DeviceKey, Replica, Ledger and OnChange.
	Network p2p.Config
}

// Room is an open room.
type Room struct {
	options Options
	log     *slog.Logger
	store   *store.Store
	journal *journal
	keeper  *keeper // nil without a file
	node    *p2p.Node
	started chan struct{} // closed once node is set
	notices *notices

	mu       sync.Mutex
	doc      *crdt.Doc
	lineage  lineage
	conflict conflict
	reunion  *reunion // nil unless the file changed while no peer was in step

	wake    pulse.Signal // asks maintain for a round now
	answers chan session.Choice
	stop    context.CancelFunc
	workers sync.WaitGroup
}

var _ session.Shared = (*Room)(nil)

// Open loads the room, takes in the file and starts listening. It does not wait for peers.
func Open(options Options) (*Room, error) {
	stored, err := store.Open(options.DataDir, cmp.Or(options.Name, options.Network.Room))
	if err != nil {
		return nil, err
	}
	r := &Room{
		options:  options,
		log:      options.Network.Log,
		store:    stored,
		started:  make(chan struct{}),
		notices:  newNotices(options.Network.Log),
		doc:      crdt.New(typingSite()),
		conflict: newConflict(),
		wake:     pulse.NewSignal(),
		answers:  make(chan session.Choice, 1),
	}
	if err := r.start(); err != nil {
		r.keeper.release()
		return nil, errors.Join(err, stored.Close())
	}
	return r, nil
}

func (r *Room) start() error {
	deltas, err := r.store.Text().ReadNew()
	if err != nil {
		return err
	}
	if err := mergeAll(r.doc, deltas); err != nil {
		return fmt.Errorf("%s is damaged: %w", r.store.Path(), err)
	}
	if r.lineage, err = storedLineage(r.store); err != nil {
		return err
	}
	r.journal = newJournal(r.store, r.doc.Fork(0), r.notices)
	// The file comes before the network, so that peers meet the text with its lineage.
	if r.options.File != "" {
		r.keeper = newKeeper(r)
		if err := r.keeper.open(); err != nil {
			return err
		}
	}
	err = r.join(r.doc.Site(), replica{r}, func() {
		r.notices.changed.Raise()
		r.wake.Raise()
	})
	if err != nil {
		return err
	}
	close(r.started)

	ctx, stop := context.WithCancel(context.Background())
	r.stop = stop
	r.workers.Go(func() { r.journal.run(ctx) })
	r.workers.Go(func() { r.maintain(ctx) })
	if r.keeper != nil {
		r.workers.Go(func() { r.keeper.run(ctx) })
	}
	return nil
}

// Close leaves the room, with the store flushed and the file equal to it.
func (r *Room) Close() error {
	r.stop()
	r.workers.Wait()
	// A last outside change can still reach the peers. Whatever is wrong with
	// the file, the save below meets it again.
	if r.keeper != nil {
		r.keeper.look(true)
	}
	errs := []error{r.node.Close(), r.journal.close()}
	if r.keeper != nil {
		errs = append(errs, r.keeper.close())
	}
	return errors.Join(append(errs, r.store.Close())...)
}

// Read calls look with the document.
func (r *Room) Read(look func(*crdt.Doc)) { r.Edit(look) }

// Edit calls change with the document, and hands its edits to the store and the peers.
func (r *Room) Edit(change func(*crdt.Doc)) {
	r.mu.Lock()
	change(r.doc)
	delta := r.doc.Flush()
	if delta.Empty() {
		r.mu.Unlock()
		return
	}
	if len(r.lineage.roots) == 0 {
		r.inherit(lineage{roots: []uint64{r.doc.Site()}})
	}
	r.journal.add(entry{delta: delta})
	r.mu.Unlock()
	r.node.Publish(delta)
	r.keeper.textChanged()
}

// Save flushes the store and writes the file now. A newer file is merged, never overwritten.
func (r *Room) Save(bool) error {
	if r.keeper == nil {
		return r.journal.sync()
	}
	return errors.Join(r.keeper.saveNow(), r.journal.sync())
}

// Checkpoints lists the local history, newest first.
func (r *Room) Checkpoints() ([]session.Checkpoint, error) {
	stored, err := r.store.Checkpoints()
	list := make([]session.Checkpoint, len(stored))
	for i, checkpoint := range stored {
		list[i] = session.Checkpoint(checkpoint)
	}
	return list, err
}

// CheckpointText returns the text of one checkpoint.
func (r *Room) CheckpointText(id int64) (string, error) { return r.store.CheckpointText(id) }

// network returns the node, or nil while the room is still opening.
func (r *Room) network() *p2p.Node {
	select {
	case <-r.started:
		return r.node
	default:
		return nil
	}
}

func (r *Room) inStep() bool {
	node := r.network()
	return node != nil && node.Status().Link == p2p.InStep
}

// announce tells the peers that the lineage changed. Call it without the lock.
func (r *Room) announce() {
	if node := r.network(); node != nil {
		node.Announce()
	}
}

// publish sends a delta made here. Call it without the lock.
func (r *Room) publish(delta crdt.Delta) {
	if node := r.network(); node != nil {
		node.Publish(delta)
	}
}

// snapshot returns a copy of the document that can be read at leisure.
func (r *Room) snapshot() state { return stateOf(r.fork()) }

func (r *Room) fork() *crdt.Doc {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.doc.Fork(0)
}

// apply merges an entry's delta and queues it for the store. The caller holds the lock.
func (r *Room) apply(e entry) error {
	if err := r.doc.Merge(e.delta); err != nil {
		return err
	}
	r.journal.add(e)
	r.notices.changed.Raise()
	r.keeper.textChanged()
	return nil
}

// commit applies and publishes an edit that was made on a snapshot.
func (r *Room) commit(e entry) error {
	r.mu.Lock()
	err := r.apply(e)
	r.mu.Unlock()
	if err == nil {
		r.publish(e.delta)
	}
	return err
}

func mergeAll(doc *crdt.Doc, deltas []crdt.Delta) error {
	for _, delta := range deltas {
		if err := doc.Merge(delta); err != nil {
			return err
		}
	}
	return nil
}
