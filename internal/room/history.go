package room

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/doc/form"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// FolderCheckpoints lists the times to which a whole folder can return, newest first.
func FolderCheckpoints(s *store.Store) ([]session.Checkpoint, error) {
	moments, err := s.Moments()
	list := make([]session.Checkpoint, len(moments))
	for i, moment := range moments {
		what := moment.Path
		if moment.Files > 1 {
			what = noun.Count(moment.Files, "file")
		}
		list[i] = session.Checkpoint{ID: moment.ID, Time: moment.Time, Reason: what + ": " + moment.Reason}
		if moment.Partial {
			list[i].Reason += " (restores only one file at a time)"
		}
	}
	return list, err
}

// Checkpoints is FolderCheckpoints.
func (r *Room) Checkpoints() ([]session.Checkpoint, error) {
	_ = r.journal.write() // it reports its own failure
	return FolderCheckpoints(r.store)
}

// Removed lists the removed files that can be brought back, the latest first.
func (r *Room) Removed() (removed []session.RemovedFile, err error) {
	_ = r.journal.write() // it reports its own failure
	states, err := r.store.FolderAt(math.MaxInt64)
	for _, state := range states {
		if _, present := r.PathOf(state.File); !present && state.Form&store.Removed != 0 {
			file := session.RemovedFile{ID: strconv.FormatInt(state.ID, 10), Path: state.Path, Time: state.Time}
			r.query(func(m *project.Machine) { file.By = m.Remover(state.File) })
			removed = append(removed, file)
		}
	}
	return removed, err
}

func (r *Room) removedState(id string) (store.State, error) {
	number, _ := strconv.ParseInt(id, 10, 64) // there is no state 0
	return r.store.State(number)
}

// RemovedText returns the last text of a removed file.
func (r *Room) RemovedText(id string) (string, error) {
	state, err := r.removedState(id)
	if err != nil {
		return "", err
	} else if state.Form&store.Binary != 0 {
		return "", errBinary
	}
	return StateContent(r.store, state)
}

// BringBack undoes a removal, and returns the file's path.
func (r *Room) BringBack(id string) (string, error) {
	defer r.trimmer.hold()()
	state, err := r.removedState(id)
	if err != nil {
		return "", err
	}
	state.Path = r.freePath(state.Path)
	if _, err := r.revive(state); err != nil {
		return "", err
	}
	r.settle(savePatience)
	return state.Path, nil
}

func (r *Room) freePath(wanted string) string {
	extension := path.Ext(wanted)
	for n, free := 1, wanted; ; n++ {
		if _, _, taken := r.at(free); !taken && !r.onDisk(free) {
			return free
		}
		free = fmt.Sprintf("%s.restored-%d%s", strings.TrimSuffix(wanted, extension), n, extension)
	}
}

func (r *Room) contentOf(state store.State) (project.Content, error) {
	raw, err := r.store.Content(state.Content)
	if err != nil {
		return project.Content{}, err
	}
	return project.Describe(raw)
}

// revive brings a file back at a state's path, under its old ID if the room still knows that.
func (r *Room) revive(state store.State) (manifest.ID, error) {
	content, err := r.contentOf(state)
	if err != nil {
		return manifest.ID{}, err
	}
	err = r.step(project.BringBack{ID: state.File, Path: state.Path, Blob: content})
	if errors.Is(err, fs.ErrNotExist) {
		err = r.step(project.Create{Path: state.Path, Mode: manifest.Mode{Executable: state.Form&store.Executable != 0}, Content: content})
	}
	want, _, _ := r.at(state.Path)
	return want.ID, err
}

// restoration is what it takes to make one file as it was. Either side may be zero.
type restoration struct {
	session.Change
	now  manifest.File
	then store.State
	// bytes is the file as it was, if a conversion since is to be undone as well.
	bytes *textfile.File
}

// planRestore compares the present with the history up to an ID, for the whole folder or for one path.
func (r *Room) planRestore(id int64, only string) (plan []restoration, err error) {
	_ = r.journal.write() // it reports its own failure
	present := map[manifest.ID]manifest.File{}
	r.query(func(m *project.Machine) {
		for want := range m.Manifest().Files() {
			if file, _ := m.File(want.ID); file.Have && (only == "" || want.Path == only) {
				present[want.ID] = want
			}
		}
	})
	states, err := r.statesToRestore(id, only)
	if err != nil {
		return nil, err
	}
	matched := make([]manifest.File, len(states))
	for i, state := range states {
		matched[i] = present[state.File]
		delete(present, state.File)
	}
	for i, state := range states {
		now := matched[i]
		if atPath, _, _ := r.at(state.Path); now.Path == "" && present[atPath.ID].Path != "" && atPath.Binary == (state.Form&store.Binary != 0) {
			now = atPath // another file has taken its place
			delete(present, now.ID)
		}
		step := restoration{Change: session.Change{Path: state.Path}, now: now, then: state}
		if only != "" && state.ID == id {
			step.bytes = r.beforeConversion(state)
		}
		switch same, err := r.isAsItWas(now, state); {
		case err != nil:
			return nil, err
		case now.Path == "":
			step.Kind = session.Created
		case now.Path != state.Path:
			step.Kind, step.From = session.Renamed, now.Path
		case same && step.bytes == nil:
			continue
		}
		plan = append(plan, step)
	}
	for _, now := range present {
		plan = append(plan, restoration{Change: session.Change{Path: now.Path, Kind: session.Removed}, now: now})
	}
	slices.SortFunc(plan, func(a, b restoration) int { return cmp.Compare(a.Path, b.Path) })
	return plan, nil
}

// beforeConversion returns a text's first bytes, if the state has those and a program has since spelt it otherwise. Later states have only the text.
func (r *Room) beforeConversion(state store.State) *textfile.File {
	if state.Reason != project.Created || state.Form&(store.Binary|store.Decoded) != 0 {
		return nil
	}
	first, err := spelling(r.store, project.File{Content: state.Content})
	if err != nil { // reading its text reports that
		return nil
	}
	rooms, was := r.formOf(state.File), first.Format(textfile.Format{})
	now := textfile.Format{Encoding: cmp.Or(rooms.Encoding.To, was.Encoding), LineEnd: cmp.Or(rooms.LineEnd.To, was.LineEnd)}
	if rooms.Version == nil || now == was && len(rooms.Odd)+len(first.Odd()) == 0 {
		return nil
	}
	return first
}

func (r *Room) formOf(id manifest.ID) (rooms form.Form) {
	r.query(func(m *project.Machine) {
		entry, _ := m.Manifest().Entry(id)
		rooms = form.Decode(entry.Form)
	})
	return rooms
}

// respell takes every disk that followed a text's conversions back to the form of a file.
func (r *Room) respell(id manifest.ID, file *textfile.File) error {
	var state *doc.Snapshot
	if err := r.texts.read(id, func(m *doc.Machine) { state = m.Snapshot() }); err != nil {
		return err
	}
	next, was := r.formOf(id), file.Format(textfile.Format{})
	next.Version, _ = state.Version().MarshalBinary() // it cannot fail
	next.Encoding = next.Encoding.Then(cmp.Or(next.Encoding.To, was.Encoding), was.Encoding)
	next.LineEnd = next.LineEnd.Then(cmp.Or(next.LineEnd.To, was.LineEnd), was.LineEnd)
	next.Odd, next.Usual, next.TooOdd, next.Cut = nil, was.LineEnd, false, false
	next.Turns++
	if state.Text() == file.Text { // or else someone has typed since
		next.Odd = form.OdditiesOf(file.Odd(), state.Fork(0))
	}
	return r.step(project.Respell{ID: id, Form: next.Encode()})
}

func (r *Room) statesToRestore(id int64, only string) ([]store.State, error) {
	if only == "" {
		if err := r.store.CheckWhole(id); err != nil {
			return nil, err
		}
		states, err := r.store.FolderAt(id)
		return slices.DeleteFunc(states, func(s store.State) bool { return s.Form&store.Removed != 0 }), err
	}
	want, _, _ := r.at(only)
	states, err := historyOf(r.store, want, only)
	if err != nil {
		return nil, err
	}
	state, err := r.store.StateAt(states, only, id)
	state.Path = only
	return []store.State{state}, err
}

func (r *Room) isAsItWas(now manifest.File, then store.State) (bool, error) {
	_, file, _ := r.at(now.Path)
	sameMode := now.Executable == (then.Form&store.Executable != 0)
	switch {
	case now.Path == "":
		return false, nil
	case now.Binary:
		return sameMode && now.Blob.Hash == then.Content, nil
	case !file.Awake && (file.Text == then.Content || file.Version.Empty() && file.Content == then.Content):
		return sameMode, nil
	}
	text, err := r.textOf(now.ID)
	old, oldErr := StateContent(r.store, then)
	return sameMode && text == old, errors.Join(err, oldErr)
}

// WouldRestore lists what Restore would do now.
func (r *Room) WouldRestore(id int64) ([]session.Change, error) { return r.previewRestore(id, "") }

func (r *Room) previewRestore(id int64, only string) ([]session.Change, error) {
	plan, err := r.planRestore(id, only)
	for i := 0; i < len(plan) && err == nil; i++ {
		plan[i].Takes, err = r.whoseWork(plan[i])
	}
	return changesOf(plan), err
}

// whoseWork names the others whose work a step removes. Of a change to a peer's file, only that is known.
func (r *Room) whoseWork(step restoration) (names []string, err error) {
	const unknown = "a peer"
	_, file, present := r.at(step.now.Path)
	if !present || step.now.Binary {
		if present && file.Written && file.Content != step.then.Content {
			names = []string{unknown}
		}
		return names, nil
	}
	old := ""
	if step.Kind != session.Removed {
		if old, err = StateContent(r.store, step.then); err != nil {
			return nil, err
		}
	}
	taken, err := r.wouldTake(file.ID, old)
	for _, site := range taken.Sites {
		if name := r.Author(site); name != "" && !filesite.Is(site) {
			names = append(names, name)
		} else {
			names = append(names, unknown)
		}
	}
	slices.Sort(names)
	return slices.Compact(names), err
}

func changesOf(plan []restoration) (changes []session.Change) {
	for _, step := range plan {
		changes = append(changes, step.Change)
	}
	return changes
}

// Restore makes every file as it was, by new edits.
func (r *Room) Restore(id int64) error {
	_, _, err := r.restore(id, "")
	return err
}

// restore also returns the checkpoint that has the folder as it was just before.
func (r *Room) restore(id int64, only string) (changes []session.Change, before int64, err error) {
	sends := false
	r.query(func(m *project.Machine) { sends = m.Sends() })
	if !sends {
		return nil, 0, project.ErrWatching
	}
	r.settle(savePatience)
	for _, t := range r.texts.all() {
		if t.whole.Load() {
			t.checkpoint(doc.Periodic)
		}
	}
	defer r.trimmer.hold()()
	plan, err := r.planRestore(id, only)
	if err != nil || len(plan) == 0 {
		return nil, 0, err
	}
	reason := store.Periodic
	if only != "" {
		reason = fmt.Sprint("before restoring ", id)
	}
	for _, step := range plan {
		now := store.State{File: step.now.ID, Time: time.Now(), Reason: reason, Path: step.now.Path, Form: formIf(step.now.Executable, store.Executable)}
		if err := r.keepText(now); err != nil {
			return nil, 0, err
		}
	}
	var restored manifest.ID
	if only != "" {
		restored = cmp.Or(plan[0].now.ID, plan[0].then.File)
	}
	if before, err = r.store.BeforeRestore(restored, time.Now()); err != nil {
		return nil, 0, err
	}
	// Paths are freed before they are taken.
	for _, step := range plan {
		if step.Kind == session.Removed {
			err = errors.Join(err, r.step(project.Remove{ID: step.now.ID}))
		}
	}
	for _, step := range plan {
		if holder, _, taken := r.at(step.Path); taken && step.Kind != session.Removed && holder.ID != step.now.ID {
			err = errors.Join(err, r.step(project.Rename{ID: holder.ID, Path: r.freePath(step.Path)}))
		}
	}
	for _, step := range plan {
		if step.Kind != session.Removed {
			err = errors.Join(err, r.restoreFile(step, id))
		}
	}
	r.tell(project.Restored{})
	r.settle(savePatience)
	return changesOf(plan), before, errors.Join(err, r.journal.sync())
}

func (r *Room) restoreFile(step restoration, checkpoint int64) (err error) {
	id := step.now.ID
	if step.Kind == session.Created {
		id, err = r.revive(step.then)
	} else if path, _ := r.PathOf(id); path != step.Path {
		err = r.step(project.Rename{ID: id, Path: step.Path})
	}
	content, contentErr := r.contentOf(step.then)
	if err := errors.Join(err, contentErr); err != nil {
		return err
	}
	if err := r.step(project.Replace{ID: id, Executable: step.then.Form&store.Executable != 0, Blob: content}); err != nil || step.then.Form&store.Binary != 0 {
		return err
	}
	old, err := StateContent(r.store, step.then)
	now, nowErr := r.textOf(id)
	err = errors.Join(err, nowErr)
	if err == nil && now != old {
		err = r.rewrite(id, old, doc.Reason(fmt.Sprint("restored to ", checkpoint)))
	}
	if err == nil && step.bytes != nil {
		err = r.respell(id, step.bytes)
	}
	return err
}

// rewrite changes a text on a person's word, with the history keeping it as it was and as it becomes.
func (r *Room) rewrite(id manifest.ID, text string, reason doc.Reason) error {
	if err := r.texts.waitForFreeSlot(r.ctx, id, false); err != nil {
		return err
	}
	t, err := r.texts.load(id)
	if err != nil {
		return err
	}
	defer r.texts.done(t)
	t.checkpoint(doc.Periodic)
	follower := t.follow(filesite.ForTyping(), pulse.NewSignal())
	follower.EditLatest(func(doc *crdt.Doc) { err = textdiff.Apply(doc, textdiff.Edits(doc.String(), text)) })
	follower.Close()
	r.loop.call(t.noteForeign) // nobody here has read it, should it run by itself
	t.checkpoint(reason)
	return err
}
