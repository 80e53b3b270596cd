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
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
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
func (f *Folder) Checkpoints() ([]session.Checkpoint, error) {
	_ = f.journal.write() // it reports its own failure
	return FolderCheckpoints(f.store)
}

// Removed lists the removed files that can be brought back, the latest first.
func (f *Folder) Removed() (removed []session.RemovedFile, err error) {
	_ = f.journal.write() // it reports its own failure
	states, err := f.store.FolderAt(math.MaxInt64)
	for _, state := range states {
		if _, present := f.PathOf(state.File); !present && state.Form&store.Removed != 0 {
			removed = append(removed, session.RemovedFile{ID: strconv.FormatInt(state.ID, 10), Path: state.Path, Time: state.Time})
		}
	}
	return removed, err
}

func (f *Folder) removedState(id string) (store.State, error) {
	number, _ := strconv.ParseInt(id, 10, 64) // there is no state 0
	return f.store.State(number)
}

// RemovedText returns the last text of a removed file.
func (f *Folder) RemovedText(id string) (string, error) {
	state, err := f.removedState(id)
	if err != nil {
		return "", err
	} else if state.Form&store.Binary != 0 {
		return "", errBinary
	}
	return StateContent(f.store, state)
}

// BringBack undoes a removal, and returns the file's path.
func (f *Folder) BringBack(id string) (string, error) {
	defer f.trimmer.hold()()
	state, err := f.removedState(id)
	if err != nil {
		return "", err
	}
	state.Path = f.freePath(state.Path)
	if _, err := f.revive(state); err != nil {
		return "", err
	}
	f.settle(savePatience)
	return state.Path, nil
}

func (f *Folder) freePath(wanted string) string {
	extension := path.Ext(wanted)
	for n, free := 1, wanted; ; n++ {
		if _, _, taken := f.at(free); !taken && !f.onDisk(free) {
			return free
		}
		free = fmt.Sprintf("%s.restored-%d%s", strings.TrimSuffix(wanted, extension), n, extension)
	}
}

func (f *Folder) contentOf(state store.State) (project.Content, error) {
	raw, err := f.store.Content(state.Content)
	if err != nil {
		return project.Content{}, err
	}
	return project.Describe(raw)
}

// revive brings a file back at a state's path, under its old ID if the room still knows that.
func (f *Folder) revive(state store.State) (manifest.ID, error) {
	content, err := f.contentOf(state)
	if err != nil {
		return manifest.ID{}, err
	}
	err = f.step(project.BringBack{ID: state.File, Path: state.Path, Blob: content})
	if errors.Is(err, fs.ErrNotExist) {
		err = f.step(project.Create{Path: state.Path, Mode: manifest.Mode{Executable: state.Form&store.Executable != 0}, Content: content})
	}
	want, _, _ := f.at(state.Path)
	return want.ID, err
}

// restoration is what it takes to make one file as it was. Either side may be zero.
type restoration struct {
	session.Change
	now  manifest.File
	then store.State
}

// planRestore compares the present with the history up to an ID, for the whole folder or for one path.
func (f *Folder) planRestore(id int64, only string) (plan []restoration, err error) {
	_ = f.journal.write() // it reports its own failure
	present := map[manifest.ID]manifest.File{}
	f.query(func(m *project.Machine) {
		for want := range m.Manifest().Files() {
			if file, _ := m.File(want.ID); file.Have && (only == "" || want.Path == only) {
				present[want.ID] = want
			}
		}
	})
	states, err := f.statesToRestore(id, only)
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
		if atPath, _, _ := f.at(state.Path); now.Path == "" && present[atPath.ID].Path != "" && atPath.Binary == (state.Form&store.Binary != 0) {
			now = atPath // another file has taken its place
			delete(present, now.ID)
		}
		step := restoration{session.Change{Path: state.Path}, now, state}
		switch same, err := f.isAsItWas(now, state); {
		case err != nil:
			return nil, err
		case now.Path == "":
			step.Kind = session.Created
		case now.Path != state.Path:
			step.Kind, step.From = session.Renamed, now.Path
		case same:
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

func (f *Folder) statesToRestore(id int64, only string) ([]store.State, error) {
	if only == "" {
		if err := f.store.CheckWhole(id); err != nil {
			return nil, err
		}
		states, err := f.store.FolderAt(id)
		return slices.DeleteFunc(states, func(s store.State) bool { return s.Form&store.Removed != 0 }), err
	}
	want, _, _ := f.at(only)
	states, err := historyOf(f.store, want, only)
	if err != nil {
		return nil, err
	}
	state, err := f.store.StateAt(states, only, id)
	state.Path = only
	return []store.State{state}, err
}

func (f *Folder) isAsItWas(now manifest.File, then store.State) (bool, error) {
	_, file, _ := f.at(now.Path)
	sameMode := now.Executable == (then.Form&store.Executable != 0)
	switch {
	case now.Path == "":
		return false, nil
	case now.Binary:
		return sameMode && now.Blob.Hash == then.Content, nil
	case !file.Awake && (file.Text == then.Content || file.Version.Empty() && file.Content == then.Content):
		return sameMode, nil
	}
	text, err := f.textOf(now.ID)
	old, oldErr := StateContent(f.store, then)
	return sameMode && text == old, errors.Join(err, oldErr)
}

// WouldRestore lists what Restore would do now.
func (f *Folder) WouldRestore(id int64) ([]session.Change, error) { return f.previewRestore(id, "") }

func (f *Folder) previewRestore(id int64, only string) ([]session.Change, error) {
	plan, err := f.planRestore(id, only)
	for i := 0; i < len(plan) && err == nil; i++ {
		plan[i].Takes, err = f.whoseWork(plan[i])
	}
	return changesOf(plan), err
}

// whoseWork names the others whose work a step removes. Of a change to a peer's file, only that is known.
func (f *Folder) whoseWork(step restoration) (names []string, err error) {
	const unknown = "a peer"
	_, file, present := f.at(step.now.Path)
	if !present || step.now.Binary {
		if present && file.Written && file.Content != step.then.Content {
			names = []string{unknown}
		}
		return names, nil
	}
	old := ""
	if step.Kind != session.Removed {
		if old, err = StateContent(f.store, step.then); err != nil {
			return nil, err
		}
	}
	taken, err := f.wouldTake(file.ID, old)
	for _, site := range taken.Sites {
		if name := f.Author(site); name != "" && !filesite.Is(site) {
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
func (f *Folder) Restore(id int64) error {
	_, _, err := f.restore(id, "")
	return err
}

// restore also returns the checkpoint that has the folder as it was just before.
func (f *Folder) restore(id int64, only string) (changes []session.Change, before int64, err error) {
	sends := false
	if f.query(func(m *project.Machine) { sends = m.Sends() }); !sends {
		return nil, 0, project.ErrWatching
	}
	f.settle(savePatience)
	for _, t := range f.texts.all() {
		if t.whole.Load() {
			t.checkpoint(doc.Periodic)
		}
	}
	defer f.trimmer.hold()()
	plan, err := f.planRestore(id, only)
	if err != nil || len(plan) == 0 {
		return nil, 0, err
	}
	reason := store.Periodic
	if only != "" {
		reason = fmt.Sprint("before restoring ", id)
	}
	for _, step := range plan {
		now := store.State{File: step.now.ID, Time: time.Now(), Reason: reason, Path: step.now.Path, Form: formIf(step.now.Executable, store.Executable)}
		if err := f.keepText(now); err != nil {
			return nil, 0, err
		}
	}
	var restored manifest.ID
	if only != "" {
		restored = cmp.Or(plan[0].now.ID, plan[0].then.File)
	}
	if before, err = f.store.BeforeRestore(restored, time.Now()); err != nil {
		return nil, 0, err
	}
	// Paths are freed before they are taken.
	for _, step := range plan {
		if step.Kind == session.Removed {
			err = errors.Join(err, f.step(project.Remove{ID: step.now.ID}))
		}
	}
	for _, step := range plan {
		if holder, _, taken := f.at(step.Path); taken && step.Kind != session.Removed && holder.ID != step.now.ID {
			err = errors.Join(err, f.step(project.Rename{ID: holder.ID, Path: f.freePath(step.Path)}))
		}
	}
	for _, step := range plan {
		if step.Kind != session.Removed {
			err = errors.Join(err, f.restoreFile(step, id))
		}
	}
	f.tell(project.Restored{})
	f.settle(savePatience)
	return changesOf(plan), before, errors.Join(err, f.journal.sync())
}

func (f *Folder) restoreFile(step restoration, checkpoint int64) (err error) {
	id := step.now.ID
	if step.Kind == session.Created {
		id, err = f.revive(step.then)
	} else if path, _ := f.PathOf(id); path != step.Path {
		err = f.step(project.Rename{ID: id, Path: step.Path})
	}
	content, contentErr := f.contentOf(step.then)
	if err := errors.Join(err, contentErr); err != nil {
		return err
	}
	if err := f.step(project.Replace{ID: id, Executable: step.then.Form&store.Executable != 0, Blob: content}); err != nil || step.then.Form&store.Binary != 0 {
		return err
	}
	old, err := StateContent(f.store, step.then)
	if now, nowErr := f.textOf(id); err != nil || nowErr != nil || now == old {
		return errors.Join(err, nowErr)
	}
	return f.rewrite(id, old, doc.Reason(fmt.Sprint("restored to ", checkpoint)))
}

// rewrite changes a text on a person's word, with the history keeping it as it was and as it becomes.
func (f *Folder) rewrite(id manifest.ID, text string, reason doc.Reason) error {
	if err := f.texts.waitForFreeSlot(f.ctx, id, false); err != nil {
		return err
	}
	t, err := f.texts.load(id)
	if err != nil {
		return err
	}
	defer f.texts.done(t)
	t.checkpoint(doc.Periodic)
	follower := t.follow(filesite.ForTyping(), pulse.NewSignal())
	follower.EditLatest(func(doc *crdt.Doc) { err = textdiff.Apply(doc, textdiff.Edits(doc.String(), text)) })
	follower.Close()
	t.query(func(m *doc.Machine) { t.foreign = m.Version() }) // nobody here has read it, should it run by itself
	t.checkpoint(reason)
	return err
}
