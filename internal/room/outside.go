package room

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin"
	"github.com/esbt-edit/esbt-edit/internal/attach/socket"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// outside is a room as its outside editors see it. It is a plugin.Room.
type outside struct {
	room   *Room
	server *plugin.Server
}

func newOutside(r *Room) *outside {
	o := &outside{room: r}
	o.server = plugin.NewServer(o, r.options.Network.Name)
	return o
}

// root is the folder that the editors' paths start at, or "" if nothing is kept on disk. One text leaves no marker there.
func (o *outside) root() string {
	file := o.room.options.File
	if o.room.only == nil || file == "" {
		return o.room.Root()
	}
	dir, _ := filepath.Abs(filepath.Dir(file)) // the room could not have opened the file either
	return dir
}

// fileName is the name of one text's file.
func (o *outside) fileName() string { return filepath.Base(o.room.options.File) }

// onDisk turns one of the room's paths into an editor's.
func (o *outside) onDisk(path string) string {
	if o.room.only != nil {
		return o.fileName()
	}
	return path
}

// isWanted reports whether a caller means this room, since a folder and several lone texts may have one root.
func (o *outside) isWanted(caller socket.Caller) bool {
	return caller.OneText == (o.room.only != nil) && (len(caller.File) == 0 || string(caller.File) == o.fileName())
}

func (o *outside) Join(name string, changed pulse.Signal) (plugin.Participant, error) {
	p, err := o.room.joinAs(name, o.room.options.Network.Name, Writer, changed)
	return &plugIn{p, map[manifest.ID]*outsideCopy{}}, err
}

// plugIn is the participant of one outside editor, which calls it from one goroutine at a time.
type plugIn struct {
	*Participant
	watched map[manifest.ID]*outsideCopy // files that others are in and it has not opened, to place their cursors
}

func fileID(id manifest.ID) plugin.FileID {
	if id == (manifest.ID{}) {
		return ""
	}
	return plugin.FileID(id[:])
}

func manifestID(file plugin.FileID) (id manifest.ID) {
	copy(id[:], file)
	return id
}

func (o *plugIn) Follow(path, content string) (plugin.Document, error) {
	r := o.room
	if r.only != nil {
		if path != r.outside.fileName() {
			return nil, fmt.Errorf("the room has only %s", r.outside.fileName())
		}
		path = store.TextPath
		r.only.keeper.wantedBy.Store(r.outside.server)
	}
	id, err := r.findText(path)
	if errors.Is(err, project.ErrNoFile) {
		err = o.create(path, content)
		if err == nil || errors.Is(err, folder.ErrChanged) {
			id, err = r.findText(path)
		}
	}
	if err != nil { // the editor is told the path, and that it is not shared
		return nil, errors.New(strings.TrimPrefix(strings.TrimPrefix(err.Error(), path+": "), session.ErrPrivate.Error()+": "))
	}
	t, err := r.texts.load(id)
	if err != nil {
		return nil, err
	}
	// The editor may have read a newer file than we have, and would be sent the older text.
	t.tell(doc.Touched{})
	t.await(func(m *doc.Machine) bool { return !m.FileBusy() })
	c := &outsideCopy{reader: o.Participant, text: t}
	if err := c.Shared(); err != nil {
		r.texts.done(t)
		return nil, err
	}
	o.opening.Lock()
	defer o.opening.Unlock()
	c.Follower = o.follow(t, o.changed)
	return c, nil
}

// create makes a file on disk, where the scan finds it. Made in the room first, it and a quick save would be two files of one name.
func (o *plugIn) create(path, content string) error {
	if o.ReadOnly() {
		return project.ErrWatching
	}
	disk, err := o.room.home.reach()
	if err != nil {
		return err
	}
	if err := o.room.step(project.Expect{Path: path}); err != nil {
		return err
	}
	if _, err := disk.Write(path, []byte(content), folder.Mode{}, folder.Stamp{}); err != nil {
		return err
	}
	return disk.Sync()
}

func (o *plugIn) ReadOnly() bool { return o.readOnly() }

func (o *plugIn) MoveTo(file plugin.FileID, cursors []session.Cursor) {
	o.moveTo(manifestID(file), cursors)
}

func (o *plugIn) Leave() {
	o.watchOnly(nil)
	o.Participant.Leave()
}

func (o *plugIn) Others() (people []plugin.Person) {
	occupied := map[manifest.ID]bool{}
	selects := func(c session.Cursor) bool { return c.Head != c.Tail }
	status, places := o.company(o.room.networkStatus())
	for i, peer := range status.Peers {
		// As on the screen, a viewer shows only while pointing at some text.
		if at := places[i]; !peer.Apart && (!peer.Viewer || slices.ContainsFunc(at.Cursors, selects)) {
			people = append(people, plugin.Person{ID: peer.ID, Name: peer.Name, File: fileID(at.Doc), Cursors: at.Cursors})
			occupied[at.Doc] = true
		}
	}
	o.watchOnly(occupied)
	return people
}

func (o *plugIn) Read(file plugin.FileID, look func(string, *crdt.Doc)) {
	r, id := o.room, manifestID(file)
	path, present := r.PathOf(id)
	if want, record, _ := r.at(path); !present || want.Binary || !record.Have {
		return
	}
	if o.watched[id] == nil {
		t, err := r.texts.load(id)
		if err != nil {
			return // the machine has been told
		}
		o.watched[id] = &outsideCopy{reader: o.Participant, text: t, Follower: t.follow(0, o.changed)}
	}
	o.watched[id].EditLatest(func(doc *crdt.Doc) { look(r.outside.onDisk(path), doc) })
}

func (o *plugIn) watchOnly(wanted map[manifest.ID]bool) {
	for id, c := range o.watched {
		if !wanted[id] || c.text.retired.Load() {
			c.Close()
			delete(o.watched, id)
		} else {
			c.EditLatest(func(*crdt.Doc) {}) // or its inbox would grow once the editor has the file open itself
		}
	}
}
