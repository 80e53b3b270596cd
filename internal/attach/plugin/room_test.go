package plugin

import (
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/attach/socket"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/plugmodel"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// memoryRoom is a Room with real documents and no disk or network. A file's ID is its path.
type memoryRoom struct {
	t      *testing.T
	root   string
	server *Server
	stop   func()

	mu       sync.Mutex
	texts    map[FileID]*crdt.Doc
	copies   []*memoryCopy
	people   []Person
	editors  []*memoryEditor
	readOnly bool
	unsaved  string
}

func newRoom(t *testing.T) *memoryRoom {
	r := &memoryRoom{t: t, root: t.TempDir(), texts: map[FileID]*crdt.Doc{}}
	r.server = NewServer(r, "ada")
	listener, err := socket.Listen(r.root)
	if err != nil {
		t.Fatal(err)
	}
	r.stop = listener.Serve(func(c socket.Caller) (socket.Service, error) { return r.server.Admit(r.root, c.Editor) })
	t.Cleanup(r.stop)
	return r
}

func (r *memoryRoom) connect(kind string) (_ *plugmodel.Editor, hangUp func()) {
	link, err := socket.Dial(r.root, socket.Caller{Editor: kind})
	if err != nil {
		r.t.Fatal(err)
	}
	hangUp = func() { _ = link.Close() }
	r.t.Cleanup(hangUp)
	e := plugmodel.Connect(r.t, link, link)
	e.Neovim = kind == "nvim"
	return e, hangUp
}

func (r *memoryRoom) uri(path string) string { return plugmodel.URI(r.root + "/" + path) }

func (r *memoryRoom) with(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
}

func (r *memoryRoom) text(path FileID) (text string) {
	r.Read(path, func(_ string, doc *crdt.Doc) { text = doc.String() })
	return text
}

func (r *memoryRoom) follow(path, content string, changed pulse.Signal) (Document, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if strings.HasPrefix(path, ".env") {
		return nil, errors.New("it may hold secrets")
	}
	id := FileID(path)
	if r.texts[id] == nil {
		r.texts[id] = crdt.New(0)
		if err := r.texts[id].Insert(0, content); err != nil {
			return nil, err
		}
	}
	c := &memoryCopy{room: r, id: id, doc: r.texts[id].Fork(0), changed: changed}
	r.copies = append(r.copies, c)
	return c, nil
}

func (r *memoryRoom) ReadOnly() (readOnly bool) {
	r.with(func() { readOnly = r.readOnly })
	return readOnly
}

func (r *memoryRoom) Read(id FileID, look func(string, *crdt.Doc)) {
	r.with(func() {
		if doc := r.texts[id]; doc != nil {
			look(string(id), doc)
		}
	})
}

type memoryEditor struct {
	*memoryRoom
	person Person
	wake   pulse.Signal
}

func (r *memoryRoom) Join(name string, changed pulse.Signal) (Participant, error) {
	e := &memoryEditor{r, Person{ID: name, Name: name}, changed}
	r.with(func() { r.editors = append(r.editors, e) })
	return e, nil
}

func (r *memoryRoom) changed() {
	r.with(func() {
		for _, e := range r.editors {
			e.wake.Raise()
		}
	})
}

func (r *memoryRoom) shown() (people []Person) {
	r.with(func() {
		for _, e := range r.editors {
			people = append(people, e.person)
		}
	})
	return people
}

func (e *memoryEditor) Follow(path, content string) (Document, error) {
	return e.follow(path, content, e.wake)
}

func (e *memoryEditor) Others() []Person {
	others := slices.DeleteFunc(e.shown(), func(p Person) bool { return p.ID == e.person.ID })
	e.with(func() { others = append(others, e.people...) })
	return others
}

func (e *memoryEditor) MoveTo(file FileID, cursors []session.Cursor) {
	e.with(func() { e.person.File, e.person.Cursors = file, cursors })
	e.changed()
}

func (e *memoryEditor) Leave() {
	e.with(func() { e.editors = slices.DeleteFunc(e.editors, func(other *memoryEditor) bool { return other == e }) })
	e.changed()
}

type memoryCopy struct {
	room    *memoryRoom
	id      FileID
	doc     *crdt.Doc
	inbox   []crdt.Delta
	changed pulse.Signal
}

func (c *memoryCopy) ID() FileID    { return c.id }
func (c *memoryCopy) Shared() error { return nil }

func (c *memoryCopy) Path() (string, bool) { return string(c.id), true }

func (c *memoryCopy) LastWrite() *Write { return nil }

func (c *memoryCopy) Unsaved() (cause string) {
	c.room.with(func() { cause = c.room.unsaved })
	return cause
}

func (c *memoryCopy) Next() ([]textdiff.Edit, error) {
	var deltas []crdt.Delta
	c.room.with(func() { deltas, c.inbox = c.inbox, nil })
	return doc.MergeByPosition(c.doc, crdt.Join(deltas...))
}

func (c *memoryCopy) Edit(change func(*crdt.Doc)) {
	change(c.doc)
	delta := c.doc.Flush()
	if delta.Empty() {
		return
	}
	c.room.with(func() {
		_ = c.room.texts[c.id].Merge(delta)
		for _, other := range c.room.copies {
			if other != c && other.id == c.id {
				other.inbox = append(other.inbox, delta)
				other.changed.Raise()
			}
		}
	})
}

func (c *memoryCopy) Close() {
	c.room.with(func() {
		c.room.copies = slices.DeleteFunc(c.room.copies, func(other *memoryCopy) bool { return other == c })
	})
}

// peer is somebody who types in a file without the Server.
type peer struct{ Document }

func (r *memoryRoom) peer(path, content string) peer {
	document, err := r.follow(path, content, pulse.NewSignal())
	if err != nil {
		r.t.Fatal(err)
	}
	return peer{document}
}

func (p peer) types(splices func(length int) []plugmodel.Splice) {
	p.Edit(func(doc *crdt.Doc) {
		for _, s := range slices.Backward(splices(doc.Len())) {
			if err := errors.Join(doc.Delete(s.From, s.To-s.From), doc.Insert(s.From, s.Text)); err != nil {
				panic(err)
			}
		}
	})
}

func (p peer) insert(pos int, text string) {
	_, _ = p.Next()
	p.types(func(int) []plugmodel.Splice { return []plugmodel.Splice{{From: pos, To: pos, Text: text}} })
}
