package room

import (
	"errors"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// openFiles is the files of a folder that the screen has open.
type openFiles struct {
	mu    sync.Mutex
	files map[*text]*openFile
}

func (o *openFiles) raiseAll() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, file := range o.files {
		file.screen.changed.Raise()
	}
}

// openFile is the session of one of a folder's texts.
type openFile struct {
	*common
	text   *text
	screen *Follower
	path   string // when it was opened
}

// Open returns the session of a text file.
func (f *Folder) Open(path string) (session.Session, error) {
	id, err := f.findText(path)
	if err != nil {
		return nil, err
	}
	t, err := f.texts.load(id)
	if err != nil {
		return nil, err
	}
	f.tell(project.Seen{IDs: []manifest.ID{id}})
	f.open.mu.Lock()
	defer f.open.mu.Unlock()
	if f.open.files[t] != nil {
		f.texts.done(t)
		return f.open.files[t], nil
	}
	if f.open.files == nil {
		f.open.files = map[*text]*openFile{}
	}
	f.open.files[t] = &openFile{f.common, t, t.follow(f.site, pulse.NewSignal()), path}
	return f.open.files[t], nil
}

// Release ends the use of a session.
func (f *Folder) Release(s session.Session) error {
	file, isOurs := s.(*openFile)
	if !isOurs {
		return errors.New("that file is not the folder's")
	}
	f.open.mu.Lock()
	defer f.open.mu.Unlock()
	if f.open.files[file.text] == file {
		delete(f.open.files, file.text)
		file.screen.Close()
		f.texts.done(file.text)
	}
	return nil
}

var _ session.Shared = (*openFile)(nil)

func (o *openFile) Read(look func(*crdt.Doc))   { o.screen.EditLatest(look) }
func (o *openFile) Edit(change func(*crdt.Doc)) { o.screen.EditLatest(change) }
func (o *openFile) Changed() <-chan struct{}    { return o.screen.Changed() }

func (o *openFile) SetCursors(cursors []session.Cursor) { o.text.folder.setCursors(o.text.id, cursors) }

func (o *openFile) Resolve(question, word string) error { return o.text.folder.Resolve(question, word) }

func (o *openFile) Status() session.Status {
	t := o.text
	status := t.folder.statusIn(t.id)
	if t.folder.only != nil {
		return t.folder.only.describe(status)
	}
	want, present := t.entry()
	status.Path, status.Gone = want.Path, !present
	var file project.File
	if t.folder.query(func(m *project.Machine) { file, _ = m.File(t.id) }); t.folder.withholds(t.id) {
		status.Problem, status.ReadOnly = "this file is no longer shared; close it and open it again to edit it alone", true
	} else if file.Barred() != "" {
		status.Problem = "the room keeps this text, but its file here is left alone: " + file.Barred()
	}
	if t.retired.Load() {
		status.Path, status.Gone, status.ReadOnly = o.path, true, true
		status.Problem = "this text was replaced by the room's: open the file again"
	}
	if t.keeper != nil {
		if status.File = t.folder.home.abs(status.Path); t.keeper.label.Load() != nil {
			status.Encoding = *t.keeper.label.Load()
		}
	}
	return status
}

func (o *openFile) Save(bool) error {
	if o.text.retired.Load() {
		return o.journal.sync()
	}
	if paused := o.text.folder.shown.Load().Paused; paused != "" {
		return errors.Join(o.text.explain(errors.New(paused)), o.journal.sync())
	}
	err := o.text.save(doc.SaveAsked{}, savePatience)
	if errors.Is(err, errAway) { // it may be on its way there
		o.text.folder.settle(savePatience)
		err = o.text.save(doc.SaveAsked{}, savePatience)
	}
	return errors.Join(err, o.journal.sync())
}

func (o *openFile) Checkpoints() ([]session.Checkpoint, error) {
	_ = o.journal.write() // it reports its own failure
	states, err := o.store.StatesOf(o.text.id)
	return CheckpointsOf(states), err
}

// CheckpointsOf describes a file's history.
func CheckpointsOf(states []store.State) []session.Checkpoint {
	list := make([]session.Checkpoint, len(states))
	for i, state := range states {
		list[i] = session.Checkpoint{ID: state.ID, Time: state.Time, Reason: state.Reason, Chars: state.Chars}
	}
	return list
}

func (o *openFile) CheckpointText(id int64) (string, error) {
	state, err := o.store.State(id)
	if err != nil {
		return "", err
	}
	return StateContent(o.store, state)
}
