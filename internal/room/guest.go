package room

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// OwnID is the ID under which the other participants of a process see its own.
const OwnID = "here/0"

// GuestHost lets guests in while the room is open.
type GuestHost interface {
	session.Guests
	Open()
	Close()
	Describe(*session.Status)
	Revoke(invite string) error
	MarkRead(arrival string)
}

// Guests is nil in a process that takes none.
func (r *Room) Guests() session.Guests { return r.guests }

// HasGuests reports whether any is in the room through this process.
func (r *Room) HasGuests() bool {
	r.here.mu.Lock()
	defer r.here.mu.Unlock()
	return slices.ContainsFunc(r.here.all, (*Participant).isGuest)
}

// Names lists everyone who is in the room now.
func (r *Room) Names() []string {
	status, _ := r.own.company(r.networkStatus())
	names := []string{r.own.name}
	for _, peer := range status.Peers {
		names = append(names, peer.Name)
	}
	return names
}

// JoinGuest is Join for someone who is not this machine's user. Their screen is handed the Folder, and no other way to the room.
func (r *Room) JoinGuest(ctx context.Context, id, name string, role Role) (*Participant, session.Folder) {
	p := &Participant{room: r, name: name, author: name, role: role, changed: pulse.NewSignal(), guest: id}
	r.here.mu.Lock()
	defer r.here.mu.Unlock()
	r.here.add(p)
	return p, guestFolder{guestRoom{p, ctx.Done(), rate.NewLimiter(guestTextPerSecond, guestTextBurst)}}
}

// guestRoom, guestFolder and guestFile are the room as a member far away has it: the manifest and the texts, and nothing
// of the disk, the history or the door. They embed nothing of the room's, so whatever that gains stays closed to a guest.
type guestRoom struct {
	who   *Participant
	left  <-chan struct{}
	share *rate.Limiter // of new text
}

// A key that is held down can paste without end. Past these numbers of code points, the guest's screen waits.
const guestTextPerSecond, guestTextBurst = 200 << 10, 4 << 20

var (
	errGuest       = errors.New("that is for the room's members, and you are a guest")
	errGuestViewer = errors.New("you may watch, but not change the files")
	errHostTrouble = errors.New("that has failed on your host's machine, whose log says why")
)

func (g guestRoom) Author(site uint64) string { return g.who.room.Author(site) }

func (guestRoom) Admit(string, bool)                         {}
func (guestRoom) Revoke(string)                              {}
func (guestRoom) MarkRead(string)                            {}
func (guestRoom) SetViewer(string, bool) error               { return errGuest }
func (guestRoom) RemoveDevice(string) error                  { return errGuest }
func (guestRoom) Resolve(_, _ string) error                  { return errGuest }
func (guestRoom) Checkpoints() ([]session.Checkpoint, error) { return nil, errGuest }

// narrow copies what a guest may know. The host's notices and questions name private files and paths.
func (g guestRoom) narrow(all session.Status) session.Status {
	r := g.who.room
	status := session.Status{
		Room: r.options.Network.Room, Name: all.Name, Guest: true, Viewer: all.Viewer || g.who.role != Writer, ReadOnly: all.ReadOnly,
		Link: all.Link, Progress: all.Progress, Gone: all.Gone, Listing: all.Listing, Arrived: all.Arrived, Awaited: all.Awaited,
	}
	for _, peer := range all.Peers {
		shown := session.Peer{ID: peer.ID, Name: peer.Name, Cursor: peer.Cursor, More: peer.More, Apart: peer.Apart, Viewer: peer.Viewer}
		if peer.Path != "" && g.has(peer.Path) {
			shown.Path = peer.Path
		}
		status.Peers = append(status.Peers, shown)
	}
	if r.notices.read()[writeProblem] != "" {
		status.Problem = "your host's machine cannot store edits just now"
	}
	return status
}

func (g guestRoom) find(path string) (manifest.File, error) {
	want, _, present := g.who.room.at(path)
	if !present || g.who.room.withholds(want.ID) {
		return want, fmt.Errorf("%s: %w", path, project.ErrNoFile)
	}
	return want, nil
}

func (g guestRoom) has(path string) bool {
	_, err := g.find(path)
	return err == nil
}

// hide keeps from a guest the words of an error that came from the disk or the store.
func (g guestRoom) hide(err error) error {
	if err == nil {
		return nil
	}
	g.who.room.log.Warn("a guest's action has failed", "name", g.who.name, "cause", err)
	return errHostTrouble
}

type guestFolder struct{ guestRoom }

func (guestFolder) Root() string               { return "" }
func (guestFolder) Waiting() []session.Waiting { return nil }
func (guestFolder) Missed() []session.Change   { return nil }

func (guestFolder) Share(...string) error                        { return errGuest }
func (guestFolder) Accept(_, _ string) error                     { return errGuest }
func (guestFolder) Removed() ([]session.RemovedFile, error)      { return nil, errGuest }
func (guestFolder) RemovedText(string) (string, error)           { return "", errGuest }
func (guestFolder) BringBack(string) (string, error)             { return "", errGuest }
func (guestFolder) WouldRestore(int64) ([]session.Change, error) { return nil, errGuest }
func (guestFolder) Restore(int64) error                          { return errGuest }

func (g guestFolder) Changed() <-chan struct{}    { return g.who.changed }
func (g guestFolder) Status() session.Status      { return g.narrow(g.who.statusIn(manifest.ID{})) }
func (g guestFolder) SetCursors([]session.Cursor) { g.who.moveTo(manifest.ID{}, nil) }

func (g guestFolder) List(ctx context.Context) (shared []session.Entry, err error) {
	all, err := g.who.room.List(ctx)
	for _, e := range all {
		if e.Shared {
			shared = append(shared, session.Entry{Path: e.Path, Binary: e.Binary, Awaited: e.Awaited, Shared: true})
		}
	}
	return shared, g.hide(err)
}

// findText fetches a text that is awaited.
func (g guestFolder) findText(path string) (manifest.ID, error) {
	r := g.who.room
	want, err := g.find(path)
	if err != nil {
		return want.ID, err
	}
	if want.Binary {
		return want.ID, fmt.Errorf("%s: %w", path, errBinary)
	}
	if _, file, _ := r.at(path); !file.Have {
		if id, err := r.findText(path); err != nil || id != want.ID {
			return want.ID, fmt.Errorf("%s: %w", path, errAwaited)
		}
	}
	return want.ID, nil
}

func (g guestFolder) Text(path string) (string, error) {
	id, err := g.findText(path)
	if err != nil {
		return "", err
	}
	text, err := g.who.room.textOf(id)
	return text, g.hide(err)
}

func (g guestFolder) Open(path string) (session.Session, error) {
	id, err := g.findText(path)
	if err != nil {
		return nil, err
	}
	file, err := g.who.openText(id, path)
	if err != nil {
		return nil, g.hide(err)
	}
	return guestFile{g.guestRoom, file}, nil
}

func (g guestFolder) Release(s session.Session) error {
	if file := g.who.fileOf(s); file != nil {
		g.who.release(file)
	}
	return nil
}

// order takes a change to the manifest. Whether the disk follows is decided as for a peer's.
func (g guestFolder) order(event project.Event) error {
	if g.who.readOnly() {
		return errGuestViewer
	}
	return g.who.room.order(event)
}

func (g guestFolder) Create(path string) error {
	content, err := project.Describe(nil)
	if err := errors.Join(err, checkGuestPath(path)); err != nil {
		return err
	}
	return g.order(project.Create{Path: path, Content: content, ByGuest: true})
}

func (g guestFolder) Rename(from, to string) error {
	want, err := g.find(from)
	if err := errors.Join(err, checkGuestPath(to)); err != nil {
		return err
	}
	return g.order(project.Rename{ID: want.ID, Path: to, ByGuest: true})
}

func (g guestFolder) Remove(path string) error {
	want, err := g.find(path)
	if err != nil {
		return err
	}
	g.who.room.texts.reportAll() // or the last keys would bring it back
	return g.order(project.Remove{ID: want.ID, ByGuest: true, By: g.who.name})
}

func checkGuestPath(path string) error {
	if !fs.ValidPath(path) {
		return fmt.Errorf("%s is not a path inside the folder", path)
	}
	return nil
}

type guestFile struct {
	guestRoom
	file *openFile
}

var _ session.Shared = guestFile{}

// fileOf returns what stands behind a session that the participant has open, or nil.
func (p *Participant) fileOf(s session.Session) *openFile {
	file, _ := s.(*openFile)
	if guest, isGuests := s.(guestFile); isGuests {
		file = guest.file
	}
	if !slices.Contains(p.openFiles(), file) {
		return nil
	}
	return file
}

func (guestFile) CheckpointText(int64) (string, error) { return "", errGuest }

func (g guestFile) Changed() <-chan struct{}            { return g.file.Changed() }
func (g guestFile) SetCursors(cursors []session.Cursor) { g.file.SetCursors(cursors) }

// Edit waits, with no lock held, until the guest's share covers what it has added.
func (g guestFile) Edit(change func(*crdt.Doc)) {
	g.Read(change)
	for owed := int(g.file.screen.added.Swap(0)); owed > 0; owed -= guestTextBurst {
		if wait := g.share.ReserveN(time.Now(), min(owed, guestTextBurst)).Delay(); wait > 0 {
			select {
			case <-time.After(wait):
			case <-g.left:
			}
		}
	}
}

// Read hands on no edit of a viewer's, whatever their screen lets them do.
func (g guestFile) Read(look func(*crdt.Doc)) {
	g.file.Edit(func(doc *crdt.Doc) {
		look(doc)
		if g.who.role != Writer {
			doc.Flush()
		}
	})
}

func (g guestFile) Status() session.Status {
	all, t := g.file.Status(), g.file.text
	status := g.narrow(all)
	status.Path, status.PeerFile = all.Path, all.PeerFile
	switch {
	case t.room.only != nil && all.File != "":
		status.PeerFile = filepath.Base(all.File)
	case t.retired.Load() || t.room.withholds(t.id):
		status.Path, status.Problem = g.file.path, "this text is no longer the room's: close it"
	case t.keyRefusal.Load() != nil:
		status.Notices = []string{"a private key was taken out of this file again, and not sent"}
	}
	return status
}

// Save answers only for the store. That a file was not written could betray a private one at its path.
func (g guestFile) Save(bool) error {
	if g.who.readOnly() || g.file.Save(false) == nil {
		return nil
	}
	return g.hide(g.who.room.journal.sync())
}
