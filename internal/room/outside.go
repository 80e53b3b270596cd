package room

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin"
	"github.com/esbt-edit/esbt-edit/internal/attach/socket"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// The IDs of people at this process. A peer's are hexadecimal.
const (
	screenID     = "screen"
	editorPrefix = "editor/"
)

// outside is a folder as its outside editors see it. It is a plugin.Room.
type outside struct {
	folder *Folder
	server *plugin.Server
	stop   func()

	mu      sync.Mutex
	screen  place
	editors []editor
	sites   []uint64 // few, since each is named in the store for ever
	copies  []*outsideCopy

	watchMu sync.Mutex
	watched map[manifest.ID]*outsideCopy // the files that people are in, to place their cursors
}

func newOutside(f *Folder) *outside {
	o := &outside{folder: f, stop: func() {}, watched: map[manifest.ID]*outsideCopy{}}
	o.server = plugin.NewServer(o, f.options.Network.Name)
	return o
}

// listen opens the folder's socket, at which editors wait until serve. The room goes on without one.
func (o *outside) listen() (serve func()) {
	f := o.folder
	if f.home == nil || f.options.NoSocket {
		return func() {}
	}
	listener, err := socket.Listen(f.Root())
	if err != nil {
		f.warn(fmt.Errorf("outside editors cannot connect: %w", err))
		return func() {}
	}
	o.stop = listener.Close
	return func() { o.stop = o.server.Start(f.Root(), listener) }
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

func (o *outside) Follow(path, content string, changed pulse.Signal) (plugin.Document, error) {
	f := o.folder
	id, err := f.findText(path)
	if errors.Is(err, project.ErrNoFile) {
		if err = o.create(path, content); err == nil || errors.Is(err, folder.ErrChanged) {
			id, err = f.findText(path)
		}
	}
	if err != nil { // the editor is told the path, and that it is not shared
		return nil, errors.New(strings.TrimPrefix(strings.TrimPrefix(err.Error(), path+": "), session.ErrPrivate.Error()+": "))
	}
	t, err := f.texts.load(id)
	if err != nil {
		return nil, err
	}
	// The editor may have read a newer file than we have, and would be sent the older text.
	t.tell(doc.Touched{})
	t.await(func(m *doc.Machine) bool { return !m.FileBusy() })
	c := &outsideCopy{outside: o, text: t}
	if err := c.Shared(); err != nil {
		f.texts.done(t)
		return nil, err
	}
	if o.takeSite(c) && !o.ReadOnly() {
		f.node.NameSite(c.site, f.options.Network.Name)
	}
	c.Follower = t.follow(c.site, changed)
	return c, nil
}

// create makes a file on disk, where the scan finds it. Made in the room first, it and a quick save would be two files of one name.
func (o *outside) create(path, content string) error {
	if o.ReadOnly() {
		return project.ErrWatching
	}
	disk, err := o.folder.home.reach()
	if err != nil {
		return err
	}
	if err := o.folder.step(project.Expect{Path: path}); err != nil {
		return err
	}
	if _, err := disk.Write(path, []byte(content), folder.Mode{}, folder.Stamp{}); err != nil {
		return err
	}
	return disk.Sync()
}

// takeSite gives a copy a site that no other copy of its text has, and reports whether that is new.
func (o *outside) takeSite(c *outsideCopy) (isNew bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	free := slices.IndexFunc(o.sites, func(site uint64) bool {
		return !slices.ContainsFunc(o.copies, func(other *outsideCopy) bool { return other.text.id == c.text.id && other.site == site })
	})
	if isNew = free < 0; isNew {
		free, o.sites = len(o.sites), append(o.sites, filesite.ForTyping())
	}
	c.site, o.copies = o.sites[free], append(o.copies, c)
	return isNew
}

func (o *outside) ReadOnly() bool { return o.folder.options.ReadOnly || o.folder.node.Status().Viewer }

func (o *outside) People() (people []plugin.Person) {
	occupied := map[manifest.ID]bool{}
	add := func(id, name string, at place) {
		person := plugin.Person{ID: id, Name: name, File: fileID(at.Doc), Cursors: at.Cursors}
		people, occupied[at.Doc] = append(people, person), true
	}
	selects := func(c session.Cursor) bool { return c.Head != c.Tail }
	for _, peer := range o.folder.networkStatus().Peers {
		// As on the screen, a viewer shows only while pointing at some text.
		if place, _ := o.folder.peers.placeOf(peer.ID); !peer.Apart && (!peer.Viewer || slices.ContainsFunc(place.Cursors, selects)) {
			add(peer.ID, peer.Name, place)
		}
	}
	o.mu.Lock()
	add(screenID, o.folder.options.Network.Name, o.screen)
	for _, e := range o.editors {
		occupied[e.Place.Doc] = true
	}
	o.mu.Unlock()
	o.watchOnly(occupied)
	return people
}

func (o *outside) Read(file plugin.FileID, look func(string, *crdt.Doc)) {
	f, id := o.folder, manifestID(file)
	path, present := f.PathOf(id)
	if want, record, _ := f.at(path); !present || want.Binary || !record.Have {
		return
	}
	o.watchMu.Lock()
	defer o.watchMu.Unlock()
	if o.watched[id] == nil {
		t, err := f.texts.load(id)
		if err != nil {
			return // the machine has been told
		}
		o.watched[id] = &outsideCopy{outside: o, text: t, Follower: t.follow(0, f.notices.changed)}
	}
	o.watched[id].EditLatest(func(doc *crdt.Doc) { look(path, doc) })
}

func (o *outside) watchOnly(wanted map[manifest.ID]bool) {
	o.watchMu.Lock()
	defer o.watchMu.Unlock()
	for id, c := range o.watched {
		if !wanted[id] || c.text.retired.Load() {
			c.Close()
			delete(o.watched, id)
		} else {
			c.EditLatest(func(*crdt.Doc) {}) // or its inbox would grow while every editor has the file open itself
		}
	}
}

func (o *outside) ShowEditors(people []plugin.Person) {
	editors := make([]editor, len(people))
	for i, p := range people {
		number, _ := strconv.ParseUint(p.ID, 10, 32)
		editors[i] = editor{ID: uint32(number), Name: p.Name, Place: place{Doc: manifestID(p.File), Cursors: slices.Clone(p.Cursors)}}
	}
	o.mu.Lock()
	o.editors = editors
	o.mu.Unlock()
	o.folder.peers.presence.setEditors(editors)
	o.folder.notices.changed.Raise()
	if len(editors) == 0 {
		o.watchOnly(nil)
	}
}

func (o *outside) screenMoved(at place) {
	o.mu.Lock()
	o.screen = at
	o.mu.Unlock()
	o.server.Changed()
}

// addTo lists the editors in the status of this process's own screen.
func (o *outside) addTo(status *session.Status) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, e := range o.editors {
		status.Peers = append(status.Peers, session.Peer{ID: fmt.Sprint(editorPrefix, e.ID), Name: e.Name, Fingerprint: status.Fingerprint, Viewer: status.Viewer})
	}
}

// place says where a peer is, or one of the editors that addTo lists.
func (o *outside) place(id string) (place, bool) {
	if !strings.HasPrefix(id, editorPrefix) {
		return o.folder.peers.placeOf(id)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, e := range o.editors {
		if id == fmt.Sprint(editorPrefix, e.ID) {
			return e.Place, e.Place.Doc != manifest.ID{}
		}
	}
	return place{}, false
}
