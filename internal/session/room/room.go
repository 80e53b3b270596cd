// Package room is one open room: its store, its network, and the document in it.
//
// It is a shell. The package docsync decides what happens to a document, and this
// one does the waiting: the journal for the store, a keeper for a document's
// file, and maintain for the rest.
package room

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync/filesite"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// Options says which room to open, and how.
type Options struct {
	DataDir, Name  string // Name is what this machine calls the room; the default is Network.Room
	File, Encoding string // the file to keep equal to the room, if any
	ReadOnly       bool
	Unattended     bool // there is no screen
	// AnswerCommand, with an answer's word after it, answers a question from the command line.
	AnswerCommand string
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
	notices *notices
	asked   askedThroughStore
	text    *document
	screen  *Follower // nil if Unattended

	node           *p2p.Node
	started        chan struct{} // closed once node is set
	networkChanged pulse.Signal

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
		options: options, log: options.Network.Log, store: stored, notices: newNotices(options.Network.Log),
		started: make(chan struct{}), networkChanged: pulse.NewSignal(),
	}
	r.journal = newJournal(stored, r.notices)
	ctx, stop := context.WithCancel(context.Background())
	r.stop = stop
	if err := r.start(ctx); err != nil {
		stop()
		r.workers.Wait()
		return nil, errors.Join(err, stored.Close())
	}
	return r, nil
}

func (r *Room) start(ctx context.Context) (err error) {
	if r.text, err = openDocument(r); err != nil {
		return err
	}
	begin := func(work func(context.Context)) { r.workers.Go(crash.Guarded(func() { work(ctx) })) }
	begin(r.text.run)
	begin(r.journal.run)
	// The file comes before the network, so that peers meet the text with its lineage.
	r.text.tell(docsync.RoleChanged{Viewer: r.watching()})
	if r.text.keeper != nil {
		begin(r.text.keeper.run)
		r.text.await(func(m *docsync.Machine) (opened bool) {
			opened, err = m.FileOpened()
			return opened
		})
		if err != nil {
			return err
		}
	}
	site := filesite.ForTyping()
	if !r.options.Unattended {
		r.screen = r.text.follow(site, r.notices.changed)
	}
	err = r.join(site, replica{r.text}, func() {
		r.notices.changed.Raise()
		r.networkChanged.Raise()
	})
	if err != nil {
		return err
	}
	close(r.started)
	r.networkChanged.Raise()
	begin(r.maintain)
	return nil
}

// Close leaves the room, with the store flushed and the file equal to it.
func (r *Room) Close() error {
	// A last outside change can still reach the peers. Whatever is wrong with the file, the second save meets it again.
	_ = r.text.save(docsync.SaveAsked{}, 0)
	networkErr := r.node.Close()
	fileErr := r.text.save(docsync.Leaving{}, savePatience)
	if _, onPurpose := errors.AsType[docsync.LeftAlone](fileErr); onPurpose {
		fileErr = nil
	} else if fileErr != nil {
		fileErr = fmt.Errorf("%w (the room keeps the text: `esbt-edit cat` prints it)", fileErr)
	} else {
		_ = r.text.save(docsync.Leaving{}, 0) // for a write that crossed that save; it stays in the file if not
	}
	r.stop()
	r.workers.Wait()
	return errors.Join(networkErr, r.closeStore(), fileErr)
}

// closeStore stores the rest. If it cannot, the text goes to a temporary file, which the error names.
func (r *Room) closeStore() error {
	if err := r.journal.sync(); err != nil {
		return errors.Join(err, r.rescue(), r.store.Close())
	}
	return errors.Join(r.withdrawQuestion(), r.text.addPeriodicCheckpoint(), r.text.compact(), r.store.Close())
}

func (r *Room) rescue() error {
	file, err := os.CreateTemp("", "esbt-edit-rescue-*.txt")
	if err == nil {
		r.text.query(func(m *docsync.Machine) { _, err = file.WriteString(m.Fork(0).String()) })
		err = errors.Join(err, file.Sync(), file.Close())
	}
	if err != nil {
		return fmt.Errorf("a rescue copy failed too: %w", err)
	}
	return fmt.Errorf("the text is in %s", file.Name())
}

// Read calls look with the screen's copy of the document.
func (r *Room) Read(look func(*crdt.Doc)) { r.screen.EditLatest(look) }

// Edit calls change with the screen's copy, and hands its edits to the store and the peers.
func (r *Room) Edit(change func(*crdt.Doc)) { r.screen.EditLatest(change) }

// Follow gives one more reader its own copy of the document.
func (r *Room) Follow() *Follower { return r.text.follow(filesite.ForTyping(), pulse.NewSignal()) }

// Save flushes the store and writes the file now. A newer file is merged, never overwritten.
func (r *Room) Save(bool) error {
	return errors.Join(r.text.save(docsync.SaveAsked{}, savePatience), r.journal.sync())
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

func (r *Room) announce() {
	if node := r.network(); node != nil {
		node.Announce()
	}
}

func (r *Room) publish(delta crdt.Delta) {
	if node := r.network(); node != nil {
		node.Publish(delta)
	}
}
