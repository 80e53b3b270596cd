// Package room is one open room: its store, its network, and the text or folder in it.
//
// It is a shell. The package doc decides what happens to a document, and this
// one does the waiting: the journal for the store, a keeper for a document's
// file, and maintain for the rest. A Folder has such a document for each file
// that is open or changing, and leaves its own decisions to project.
package room

import (
	"errors"
	"fmt"
	"os"
	"sync/atomic"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// Options says which room to open, and how.
type Options struct {
	DataDir, Name  string // Name is what this machine calls the room; the default is Network.Room
	File, Encoding string // the file to keep equal to the room, if any
	Dir            string // for OpenFolder: the folder on disk, if any
	OtherRoom      string // one that already shares Dir, which the first offer points out
	MoveHere       bool   // Dir may be new to the room, and have files that the room lacks
	ShareAll       bool   // a standing yes to every file of Dir that nothing holds back
	ReadOnly       bool
	Unattended     bool        // there is no screen
	Disk           folder.Disk // under Dir; nil is the machine's own
	NoSocket       bool        // nothing else on this machine can attach
	// AnswerCommand, with an answer's word after it, answers a question from the command line.
	AnswerCommand string
	// Network's Room, Name and Log serve the whole room. Open fills in its
	// Site, DeviceKey, Replica, Ledger and OnChange.
	Network p2p.Config
	Starter p2p.Starter // of the network; nil means libp2p
}

// Room is an open room of one text.
type Room struct {
	*common
	text   *document
	screen *Follower // nil if Unattended

	form    *loneForm
	branch  *loneBranch                   // nil without a file
	staying atomic.Pointer[vcs.Elsewhere] // a pause that a person chose to leave as it is

	fileOpened bool // under the lock of text

	early               earlyCalls
	foundFolder, failed pulse.Signal
}

var _ session.Shared = (*Room)(nil)

// Open loads the room, takes in the file and starts the network. It does not wait for peers.
func Open(options Options) (*Room, error) {
	c, err := openCommon(options)
	if err != nil {
		return nil, err
	}
	r := &Room{common: c, foundFolder: pulse.NewSignal(), failed: pulse.NewSignal()}
	if err := r.start(); err != nil {
		return nil, c.abandon(err)
	}
	return r, nil
}

// FoundFolder signals that the room, which is empty and has no file here, is a folder at a peer. Close it, and use OpenFolder.
func (r *Room) FoundFolder() <-chan struct{} { return r.foundFolder }

func (r *Room) start() (err error) {
	if r.store.IsFolder() {
		return fmt.Errorf("room %q is a folder, not one text", r.store.Name())
	}
	if r.text, err = r.openText(); err != nil {
		return err
	}
	r.begin(r.text.run)
	r.begin(r.journal.run)
	// The file comes before the network, so that peers meet the text with its lineage.
	if r.beganAsViewer, err = r.isViewer(); err != nil {
		return err
	}
	r.text.tell(doc.RoleChanged{Viewer: r.beganAsViewer})
	if r.text.keeper != nil {
		r.begin(r.text.keeper.run)
		r.text.await(func(m *doc.Machine) (opened bool) {
			if opened, err = m.FileOpened(); errors.Is(err, errPaused) {
				err = nil
			}
			if opened && err == nil {
				r.fileOpened = true
				r.statusChanged(m.Status())
			}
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
	return r.connect(site)
}

// Close leaves the room, with the store flushed and the file equal to it.
func (r *Room) Close() error {
	// A last outside change can still reach the peers. Whatever is wrong with the file, the second save meets it again.
	_ = r.text.save(doc.SaveAsked{}, 0)
	networkErr := r.disconnect()
	fileErr := r.text.save(doc.Leaving{}, savePatience)
	if _, onPurpose := errors.AsType[doc.LeftAlone](fileErr); onPurpose {
		fileErr = nil
	} else if fileErr != nil {
		fileErr = fmt.Errorf("%w (the room keeps the text: `esbt-edit cat` prints it)", fileErr)
	} else {
		_ = r.text.save(doc.Leaving{}, 0) // for a write that crossed that save; it stays in the file if not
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
		r.text.query(func(m *doc.Machine) { _, err = file.WriteString(m.Fork(0).String()) })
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
	return errors.Join(r.text.save(doc.SaveAsked{}, savePatience), r.journal.sync())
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

func (r *Room) openText() (d *document, err error) {
	d = newDocument(r.common, r, "")
	stored, err := d.load()
	if err != nil {
		return nil, err
	}
	r.form = &loneForm{room: r}
	canonical := ""
	if r.options.File != "" {
		if canonical, err = canonicalPath(r.options.File); err != nil {
			return nil, err
		}
		if d.keeper, err = newKeeper(d, r.options.File, canonical); err != nil {
			return nil, err
		}
		r.branch = &loneBranch{store: r.store, path: canonical}
		d.keeper.disk = &loneFile{loneBranch: r.branch, keeper: d.keeper}
		d.keeper.speller = &speller{formKeeper: r.form, keeper: d.keeper}
	}
	if err := r.form.load(canonical); err != nil {
		return nil, err
	}
	return d, d.start(stored)
}

// vet allows everything: a room of one text holds nothing back.
func (*Room) vet(_ *doc.Machine, typed crdt.Delta) (crdt.Delta, bool) { return typed, false }

func (*Room) stepped() {}

func (*Room) where() string { return "" }

func (r *Room) addCheckpoint(c doc.StoreCheckpoint) error {
	return r.store.AddCheckpoint(string(c.Reason), c.Text())
}
