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
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// ErrFolderOpen refuses a folder that another room keeps.
var ErrFolderOpen = errors.New("another esbt-edit on this machine keeps it in another room or data folder: quit that one, or run esbt-edit in that folder with no --room to take part")

// Folder is an open room, of one text or of many files: the shell around one project.Machine.
//
// Its locks come in this order: texts.loading, home.moving, mu. A document's lock also comes before mu.
type Folder struct {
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
	peers   *folderPeers
	here    participants
	own     *Participant
	outside *outside
	sockets sockets
	trimmer *trimmer
	parts

	mu          sync.Mutex // never held over I/O
	machine     *project.Machine
	timer       *time.Timer
	jobs        chan project.Job
	waitingAsOf uint64 // the listing that shown.waiting is about
	shown       atomic.Pointer[folderStatus]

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

type folderStatus struct {
	project.Status
	question *session.Question
	standing project.Standing
	waiting  string // a line about the files that wait for a yes
}

// Open loads a room of one text, takes in Options.File and starts the network. It does not wait for peers.
func Open(options Options) (*Folder, error) { return open(options, &oneText{}) }

// OpenFolder is Open for a folder. It starts to scan Options.Dir, and does not wait for that either.
func OpenFolder(options Options) (*Folder, error) { return open(options, nil) }

func open(options Options, only *oneText) (*Folder, error) {
	f, err := load(options, only)
	if err != nil {
		return nil, err
	}
	if err := f.connect(); err != nil {
		f.sockets.close()
		return nil, f.abandon(err)
	}
	if only == nil {
		f.begin(f.checkStore)
	}
	return f, nil
}

// load is open with no network.
func load(options Options, only *oneText) (*Folder, error) {
	if err := checkFolder(options); err != nil {
		return nil, err
	}
	stored, err := openStore(options)
	if err != nil {
		return nil, err
	}
	f := &Folder{
		options: options, site: member.SiteFor(options.Network.Name, filesite.ForTyping()), log: options.Network.Log,
		store: stored, notices: newNotices(options.Network.Log), only: only, timer: time.NewTimer(time.Hour), jobs: make(chan project.Job, 1),
		failed: pulse.NewSignal(), foundFolder: pulse.NewSignal(),
		joined: make(chan struct{}), networkChanged: pulse.NewSignal(),
	}
	f.journal = newJournal(stored, f.notices)
	f.ctx, f.stop = context.WithCancel(context.Background())
	f.texts, f.peers, f.outside = newTexts(f), newFolderPeers(f), newOutside(f)
	f.joinOwn()
	f.trimmer = newTrimmer(f)
	f.shown.Store(&folderStatus{})
	if err := f.start(); err != nil {
		return nil, f.abandon(err)
	}
	if err := f.startParts(); err != nil {
		return nil, f.abandon(err)
	}
	return f, nil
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
func (f *Folder) FoundFolder() <-chan struct{} { return f.foundFolder }

// abandon undoes a start that failed.
func (f *Folder) abandon(cause error) error {
	defer f.releaseClaims()
	f.closeParts()
	for _, t := range f.texts.all() {
		t.stop()
		t.workers.Wait()
	}
	f.stop()
	f.workers.Wait()
	return errors.Join(cause, f.store.Close())
}

// begin runs work until the room stops.
func (f *Folder) begin(work func(context.Context)) {
	f.workers.Go(crash.Guarded(func() { work(f.ctx) }))
}

func (f *Folder) claim(path, what string) error {
	canonical, err := canonicalPath(path)
	if err != nil {
		return err
	}
	held, err := tryClaim(canonical)
	if held != nil {
		f.claims = append(f.claims, held)
	} else if err == nil {
		err = fmt.Errorf("%s: %w", what, ErrFolderOpen)
	}
	return err
}

func (f *Folder) releaseClaims() {
	for _, held := range f.claims {
		held.release()
	}
}

// takeStore makes sure that the room is of the kind that was asked for. Several processes may have one text open, each with its own file.
func (f *Folder) takeStore() error {
	if f.only != nil && f.store.IsFolder() {
		return fmt.Errorf("room %q is a folder, not one text", f.store.Name())
	}
	if f.only == nil {
		if err := f.store.MakeFolder(); err != nil {
			return err
		}
	}
	switch err := f.claim(f.store.Path(), f.store.Name()); {
	case !errors.Is(err, ErrFolderOpen):
		return err
	case f.only == nil || f.options.sole:
		return openElsewhere{f.store.Name(), f.store.Path(), f.only != nil}
	}
	return nil
}

func (f *Folder) start() error {
	if err := f.takeStore(); err != nil {
		return err
	}
	stored, err := loadFolder(f.store)
	if err != nil {
		return err
	}
	f.beganAsViewer, _ = f.isViewer() // join meets the same error
	config := project.Config{Site: filesite.ForTyping(), OnDisk: f.options.Dir != "", ReadOnly: f.options.ReadOnly, Viewer: f.beganAsViewer}
	config.Invited = f.options.Network.Invite != "" && !f.options.ShareAll
	f.texts.viewer.Store(config.Viewer)
	f.machine = newMachine(f.store, config, stored)
	var first project.Event = project.Tick{}
	if config.OnDisk {
		if f.home, first, err = openHome(f, stored.Files); err != nil {
			return err
		}
	}
	if err := f.step(first); err != nil {
		return err
	}
	f.begin(f.journal.run)
	f.begin(f.work)
	f.begin(f.trimmer.run)
	f.begin(f.texts.tend)
	f.begin(f.run)
	if f.only != nil {
		return f.only.open(f)
	}
	return nil
}

// Failed signals that the store has proved damaged, or that the network could not start. Close the room, which returns the cause.
func (f *Folder) Failed() <-chan struct{} { return f.failed }

// run feeds the machine the passing of time, and tells the screens of changes.
func (f *Folder) run(ctx context.Context) {
	for refused := f.store.Refused(); ; {
		select {
		case <-ctx.Done():
			return
		case <-refused:
			refused = nil
			f.failed.Raise()
		case <-f.timer.C:
			f.tell(project.Tick{})
		case <-f.notices.changed:
			f.here.wakeAll()
		}
	}
}

// query calls look with the machine.
func (f *Folder) query(look func(*project.Machine)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	look(f.machine)
}

// record returns a copy of a file's record, or a zero one.
func (f *Folder) record(id project.ID) (file project.File) {
	f.query(func(m *project.Machine) { file, _ = m.File(id) })
	return file
}

func (f *Folder) tell(event project.Event) { f.warn(f.step(event)) }

func (f *Folder) step(event project.Event) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	m := f.machine
	effects, err := m.Step(time.Now(), event)
	before := f.shown.Load()
	status := &folderStatus{m.Status(), f.wordQuestion(m.Question()), m.Standing(), before.waiting}
	if status.Settled && status.Listing != f.waitingAsOf && status.standing.Lineage != 0 { // until then a question lists them
		var logged string
		status.waiting, logged = f.wordWaiting(m.Waiting())
		f.waitingAsOf = status.Listing
		f.notices.post(waitingFiles, logged)
	}
	f.shown.Store(status)
	for _, effect := range effects {
		f.perform(effect)
	}
	if deadline := m.Deadline(); !deadline.IsZero() {
		f.timer.Reset(time.Until(deadline))
	}
	if status.standing != before.standing {
		f.peers.standingChanged(before.standing, status.standing)
	}
	if before.Unwritten > 0 && status.Unwritten == 0 || before.Unread > 0 && status.Unread == 0 {
		for _, l := range f.peers.allLinks() {
			l.toFetch.Raise() // it may now be in step
		}
	}
	if f.only == nil && (status.Status != before.Status || !sameQuestion(status.question, before.question)) {
		f.statusChanged(status)
	}
	return err
}

// perform starts an effect, and never waits.
func (f *Folder) perform(effect project.Effect) {
	switch e := effect.(type) {
	case project.Store:
		f.storeBatch(e)
	case project.Share:
		// Only once it is stored: after a kill, the peers would wait for ever for a file that nobody has.
		f.journal.add(entry{urgent: true, work: func() error { f.peers.changes.share(e.Entries); return nil }})
	case project.Wake:
		f.texts.wake(e)
	case project.Tell:
		f.notices.post(news, e.News)
	case project.TellRestored:
		f.notices.post(removalNews, e.By+" restored files to an earlier time. The folder's history has them as they were before")
	case project.TakeOffer:
		f.takeOffer(e)
	case project.TellOffer:
		f.notices.post(news, fmt.Sprintf("%soffering %s (%s) to the room; `esbt-edit files` lists them", f.otherRoom(), noun.Count(e.Files, "file"), noun.Bytes(e.Bytes)))
	case project.Job:
		f.jobs <- e
	}
}

// otherRoom leads the first offer, in case the room's name was mistyped.
func (f *Folder) otherRoom() string {
	if f.options.OtherRoom == "" {
		return ""
	}
	return fmt.Sprintf("room %q shares this folder already, and %q is a new one; ", f.options.OtherRoom, f.store.Name())
}

func (f *Folder) statusChanged(status *folderStatus) {
	f.notices.post(fileProblem, status.Problem)
	f.notices.post(lastingNotice, status.Notice)
	logged := ""
	if q := status.question; q != nil {
		logged = f.withAnswerCommand(q.String(), q)
	}
	f.notices.post(openQuestion, logged)
	f.notices.changed.Raise()
}

// takeInDisk brings the latest outside changes into the room. Whatever is wrong with a file, its next save meets it again.
func (f *Folder) takeInDisk(patience time.Duration) {
	if f.only != nil {
		_ = f.only.save(doc.SaveAsked{}, 0)
	}
	f.tell(project.Touched{})
	f.settle(patience)
}

// settle waits, for a time, until the disk and the room are equal.
func (f *Folder) settle(patience time.Duration) {
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if f.texts.reportAll(); f.shown.Load().Settled || f.store.Refusal() != nil {
			return
		}
	}
}

// Close leaves the room, with the store flushed and the folder equal to it.
func (f *Folder) Close() error {
	defer f.releaseClaims()
	f.connecting.Wait()
	f.sockets.close()
	f.closeParts()
	f.takeInDisk(savePatience) // a last outside change can still reach the peers
	networkErr := f.joinErr
	if node := f.network(); node != nil {
		networkErr = node.Close()
	}
	f.peers.workers.Wait()
	f.settle(savePatience)
	fileErr := f.texts.close()
	f.stop()
	f.workers.Wait()
	if f.home != nil {
		fileErr = errors.Join(fileErr, f.home.close())
	}
	_ = errors.Join(f.journal.write(), f.trimmer.trimIfDue(f.ctx)) // the next start tries again
	if err := cmp.Or(f.store.Refusal(), f.journal.sync()); err != nil {
		return errors.Join(networkErr, err, f.texts.rescue(), f.store.Close())
	}
	return errors.Join(networkErr, fileErr, f.storeHeldBack(new(uint64)), f.store.Close())
}
