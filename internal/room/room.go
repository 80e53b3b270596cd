package room

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// ErrFolderOpen refuses a folder that another room keeps.
var ErrFolderOpen = errors.New("another esbt-edit on this machine keeps it in another room or data folder: quit that one, or run esbt-edit in that folder with no --room to take part")

// Room is an open room, of one text or of many files: the shell around one project.Machine and its texts' doc.Machines.
type Room struct {
	options Options
	site    uint64 // of what is typed on the screen, in any file
	log     *slog.Logger
	store   *store.Store
	journal *journal
	notices *notices
	guests  GuestHost // nil in a process that takes none

	claims  []*claim
	home    *home    // nil if the files are only in the store
	only    *oneText // nil in a folder
	texts   *texts
	peers   *roomPeers
	here    participants
	own     *Participant
	outside *outside
	sockets sockets
	trimmer *trimmer
	parts

	loop    *loop
	mu      sync.Mutex // lets others read the machine, which only the loop steps
	machine *project.Machine
	jobs    chan project.Job
	shown   atomic.Pointer[roomStatus]

	// These belong to the loop.
	deadline    time.Time // the machine's
	waitingAsOf uint64    // the listing that shown.waiting is about

	node           p2p.Network
	joinErr        error
	joined         chan struct{} // closed once node or joinErr is set
	networkChanged pulse.Signal
	beganAsViewer  bool
	offTopic       atomic.Bool // a text has changed in a way that no broadcast carries

	ctx                 context.Context
	stop                context.CancelFunc
	workers             sync.WaitGroup
	connecting          sync.WaitGroup
	failed, foundFolder pulse.Signal
}

// Open loads a room of one text, takes in Options.File and starts the network. It does not wait for peers.
func Open(options Options) (*Room, error) { return open(options, &oneText{}) }

// OpenFolder is Open for a folder. It starts to scan Options.Dir, and does not wait for that either.
func OpenFolder(options Options) (*Room, error) { return open(options, nil) }

func open(options Options, only *oneText) (*Room, error) {
	r, err := load(options, only)
	if err != nil {
		return nil, err
	}
	if err := r.connect(); err != nil {
		r.sockets.close()
		return nil, r.abandon(err)
	}
	if only == nil {
		r.begin(r.checkStore)
	}
	return r, nil
}

// load is open with no network.
func load(options Options, only *oneText) (*Room, error) {
	if err := checkFolder(options); err != nil {
		return nil, err
	}
	stored, err := openStore(options)
	if err != nil {
		return nil, err
	}
	r := &Room{
		options: options, site: member.SiteFor(options.Network.Name, filesite.ForTyping()), log: options.Network.Log,
		store: stored, notices: newNotices(options.Network.Log), only: only, loop: newLoop(), jobs: make(chan project.Job, 1),
		failed: pulse.NewSignal(), foundFolder: pulse.NewSignal(),
		joined: make(chan struct{}), networkChanged: pulse.NewSignal(),
	}
	r.journal = newJournal(stored, r.notices)
	r.ctx, r.stop = context.WithCancel(context.Background())
	r.texts, r.peers, r.outside = newTexts(r), newRoomPeers(r), newOutside(r)
	r.joinOwn()
	r.trimmer = newTrimmer(r)
	r.shown.Store(&roomStatus{})
	r.begin(r.run)
	if err := r.start(); err != nil {
		return nil, r.abandon(err)
	}
	if err := r.startParts(); err != nil {
		return nil, r.abandon(err)
	}
	return r, nil
}

func openStore(options Options) (*store.Store, error) {
	name := cmp.Or(options.Name, options.Network.Room)
	// Both may wait for the disk. A failure of the key is reported when it is asked for again.
	var key sync.WaitGroup
	defer key.Wait()
	if _, err := store.CheckName(name); err == nil {
		key.Go(func() { _, _ = store.DeviceKey(options.DataDir) })
	}
	return store.Open(options.DataDir, name)
}

// FoundFolder signals that the room, which is empty and has no file here, is a folder at a peer. Close it, and use OpenFolder.
func (r *Room) FoundFolder() <-chan struct{} { return r.foundFolder }

// abandon undoes a start that failed.
func (r *Room) abandon(cause error) error {
	defer r.releaseClaims()
	r.closeParts()
	for _, t := range r.texts.shut() {
		t.stopKeeper()
	}
	r.stop()
	r.workers.Wait()
	return errors.Join(cause, r.store.Close())
}

// begin runs work until the room stops.
func (r *Room) begin(work func(context.Context)) {
	r.workers.Go(crash.Guarded(func() { work(r.ctx) }))
}

func (r *Room) claim(path, what string) error {
	canonical, err := canonicalPath(path)
	if err != nil {
		return err
	}
	held, err := tryClaim(canonical)
	if held != nil {
		r.claims = append(r.claims, held)
	} else if err == nil {
		err = fmt.Errorf("%s: %w", what, ErrFolderOpen)
	}
	return err
}

func (r *Room) releaseClaims() {
	for _, held := range r.claims {
		held.release()
	}
}

// takeStore makes sure that the room is of the kind that was asked for. Several processes may have one text open, each with its own file.
func (r *Room) takeStore() error {
	if r.only != nil && r.store.IsFolder() {
		return fmt.Errorf("room %q is a folder, not one text", r.store.Name())
	}
	if r.only == nil {
		if err := r.store.MakeFolder(); err != nil {
			return err
		}
	}
	switch err := r.claim(r.store.Path(), r.store.Name()); {
	case !errors.Is(err, ErrFolderOpen):
		return err
	case r.only == nil || r.options.sole:
		return openElsewhere{r.store.Name(), r.store.Path(), r.only != nil}
	}
	return nil
}

func (r *Room) start() error {
	if err := r.takeStore(); err != nil {
		return err
	}
	stored, err := loadFolder(r.store)
	if err != nil {
		return err
	}
	r.beganAsViewer, _ = r.isViewer() // join meets the same error
	config := project.Config{Site: filesite.ForTyping(), OnDisk: r.options.Dir != "", ReadOnly: r.options.ReadOnly, Viewer: r.beganAsViewer}
	config.Name = r.options.Network.Name
	config.Invited = r.options.Network.Invite != "" && !r.options.ShareAll
	r.texts.viewer.Store(config.Viewer)
	r.machine = newMachine(r.store, config, stored)
	var first project.Event = project.Tick{}
	if config.OnDisk {
		if r.home, first, err = openHome(r, stored.Files); err != nil {
			return err
		}
	}
	if err := r.step(first); err != nil {
		return err
	}
	r.begin(r.journal.run)
	r.begin(r.work)
	r.begin(r.trimmer.run)
	if r.only != nil {
		return r.only.open(r)
	}
	return nil
}

// Failed signals that the store has proved damaged, or that the network could not start. Close the room, which returns the cause.
func (r *Room) Failed() <-chan struct{} { return r.failed }

// takeInDisk brings the latest outside changes into the room. Whatever is wrong with a file, its next save meets it again.
func (r *Room) takeInDisk(patience time.Duration) {
	if r.only != nil {
		_ = r.only.save(doc.SaveAsked{}, 0)
	}
	r.tell(project.Touched{})
	r.settle(patience)
}

// Close leaves the room, with the store flushed and the folder equal to it.
func (r *Room) Close() error {
	defer r.releaseClaims()
	r.connecting.Wait()
	r.sockets.close()
	r.closeParts()
	r.takeInDisk(savePatience) // a last outside change can still reach the peers
	networkErr := r.joinErr
	if node := r.network(); node != nil {
		networkErr = node.Close()
	}
	r.peers.workers.Wait()
	r.settle(savePatience)
	fileErr := r.texts.close()
	r.stop()
	r.workers.Wait()
	if r.home != nil {
		fileErr = errors.Join(fileErr, r.home.close())
	}
	_ = errors.Join(r.journal.write(), r.trimmer.trimIfDue(r.ctx)) // the next start tries again
	if err := cmp.Or(r.store.Refusal(), r.journal.sync()); err != nil {
		return errors.Join(networkErr, err, r.texts.rescue(), r.store.Close())
	}
	return errors.Join(networkErr, fileErr, r.storeHeldBack(new(listing)), r.store.Close())
}
