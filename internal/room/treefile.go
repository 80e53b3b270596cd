package room

import (
	"cmp"
	"errors"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// openFile is one participant's session of one of the room's texts.
type openFile struct {
	session.People
	participant *Participant
	text        *text
	screen      *Follower
	path        string // when it was opened
}

// Open returns the participant's session of a text file: the same one for as long as it is open.
func (p *Participant) Open(path string) (session.Session, error) {
	r := p.room
	id, err := r.findText(path)
	if err != nil {
		return nil, err
	}
	file, err := p.openText(id, path)
	if err != nil {
		return nil, err
	}
	r.tell(project.Seen{IDs: []manifest.ID{id}})
	return file, nil
}

func (p *Participant) openText(id manifest.ID, path string) (*openFile, error) {
	r := p.room
	t, err := r.texts.load(id)
	if err != nil {
		return nil, err
	}
	p.opening.Lock()
	defer p.opening.Unlock()
	for _, file := range p.openFiles() {
		if file.text == t {
			r.texts.done(t)
			return file, nil
		}
	}
	file := &openFile{screen{r, p}, p, t, p.follow(t, pulse.NewSignal()), path}
	r.here.mu.Lock()
	defer r.here.mu.Unlock()
	p.files = append(p.files, file)
	return file, nil
}

// Release ends the use of a session.
func (p *Participant) Release(s session.Session) error {
	file, isOurs := s.(*openFile)
	if !isOurs {
		return errors.New("that file is not the room's")
	}
	p.release(file)
	return nil
}

func (p *Participant) release(file *openFile) {
	p.opening.Lock()
	defer p.opening.Unlock()
	p.room.here.mu.Lock()
	wasOpen := slices.Contains(p.files, file)
	p.files = slices.DeleteFunc(p.files, func(other *openFile) bool { return other == file })
	p.room.here.mu.Unlock()
	if wasOpen {
		p.unfollow(file.text, file.screen)
	}
}

func (p *Participant) openFiles() []*openFile {
	p.room.here.mu.Lock()
	defer p.room.here.mu.Unlock()
	return slices.Clone(p.files)
}

var _ session.Shared = (*openFile)(nil)

func (o *openFile) Read(look func(*crdt.Doc))   { o.screen.EditLatest(look) }
func (o *openFile) Edit(change func(*crdt.Doc)) { o.screen.EditLatest(change) }
func (o *openFile) Changed() <-chan struct{}    { return o.screen.Changed() }

func (o *openFile) SetCursors(cursors []session.Cursor) { o.participant.moveTo(o.text.id, cursors) }

func (o *openFile) Resolve(question, word string) error {
	return o.participant.Screen().Resolve(question, word)
}

func (o *openFile) Status() session.Status {
	t := o.text
	status := o.participant.statusIn(t.id)
	if t.room.only != nil {
		return t.room.only.describe(status)
	}
	want, present := t.entry()
	status.Path, status.Gone = want.Path, !present
	status.Replaced = t.room.replacement(t.id)
	status.ReadOnly = status.ReadOnly || status.Replaced != ""
	if file := t.room.record(t.id); t.room.withholds(t.id) {
		status.Problem, status.ReadOnly = "this file is no longer shared; close it and open it again to edit it alone", true
	} else if file.Barred() != "" {
		status.Problem = "the room keeps this text, but its file here is left alone: " + file.Barred()
	}
	if t.retired.Load() {
		status.Path, status.Gone, status.ReadOnly = o.path, true, true
		status.Problem = "the room's version of this file has replaced yours: close it and open it again"
	}
	if t.keeper != nil {
		status.File = t.room.home.abs(status.Path)
		if t.keeper.label.Load() != nil {
			status.Encoding = *t.keeper.label.Load()
		}
	}
	return status
}

// replacement says that a binary has taken the path of a removed text, or is "". An edit would then bring the text back as a second file.
func (r *Room) replacement(id manifest.ID) (what string) {
	r.query(func(m *project.Machine) {
		_, present := m.Manifest().File(id)
		entry, _ := m.Manifest().Entry(id)
		if other, _ := m.Manifest().At(entry.Path); !present && other.Binary {
			what = cmp.Or(m.Remover(id), "A peer") + " replaced this text with a file that is binary, or not valid UTF-8"
		}
	})
	return what
}

func (o *openFile) Save(bool) error {
	if o.text.retired.Load() {
		return o.text.room.journal.sync()
	}
	if paused := o.text.room.shown.Load().Paused; paused != "" {
		return errors.Join(o.text.explain(errors.New(paused)), o.text.room.journal.sync())
	}
	err := o.text.save(doc.SaveAsked{}, savePatience)
	if errors.Is(err, errAway) { // it may be on its way there
		o.text.room.takeInDisk(savePatience)
		err = o.text.save(doc.SaveAsked{}, savePatience)
	}
	if file := o.text.room.record(o.text.id); errors.Is(err, errAway) && file.Barred() != "" {
		err = o.text.explain(errors.New(file.Barred()))
	}
	return errors.Join(err, o.text.room.journal.sync())
}

func (o *openFile) Checkpoints() ([]session.Checkpoint, error) {
	_ = o.text.room.journal.write() // it reports its own failure
	states, err := o.text.room.store.StatesOf(o.text.id)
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
	state, err := o.text.room.store.State(id)
	if err != nil {
		return "", err
	}
	return StateContent(o.text.room.store, state)
}
