package room

import (
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/gitdir"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync"
	"github.com/esbt-edit/esbt-edit/internal/session/foldersync"
)

// foreignRules reports whether git changed an ignore file, or an editor saved a peer's edit of it. Only a person here may share what was ignored.
func (h *home) foreignRules(path string) bool {
	if want, _, present := h.folder.at(path); present {
		if t := h.folder.texts.use(want.ID); t != nil {
			defer h.folder.texts.done(t)
			if t.hasUnsavedForeign() {
				return true
			}
		}
	}
	repo, since := h.git.around(h.abs(path))
	if since != nil {
		since.Tracked = true // or its removal by a pull would not count
	}
	return repo != nil && repo.Explain(h.abs(path), since) != gitdir.Nothing
}

// typedRules is an ignore file before and after some saves that held nothing but what was typed here.
type typedRules struct {
	path          string
	before, after []byte
}

// takeForeign runs a step that brings edits which nobody typed here.
func (t *text) takeForeign(step func(*docsync.Machine)) {
	t.query(func(m *docsync.Machine) {
		before := m.Version()
		if step(m); !m.Version().Equal(before) {
			t.foreign = m.Version()
		}
	})
}

func (t *text) hasUnsavedForeign() (unsaved bool) {
	t.query(func(m *docsync.Machine) {
		unsaved = !t.savedAtLoad.Contains(t.foreign) && !m.FileState().Base.Contains(t.foreign)
	})
	return unsaved
}

// wroteRules is told of each save of an ignore file. It lifts nothing yet, since a rule that is being retyped is gone for a moment.
func (t *text) wroteRules(before, after []byte, foreign bool) {
	if foreign || t.file.Hold != foldersync.NotHeld || t.file.Wanted {
		t.typedRules.Store(nil)
		return
	}
	typed := &typedRules{t.file.Path, before, after}
	if earlier := t.typedRules.Load(); earlier != nil && earlier.path == typed.path && string(earlier.after) == string(before) {
		typed.before = earlier.before
	}
	if t.typedRules.Store(typed); folder.Lifts(typed.before, after) && !folder.Lifts(typed.before, before) {
		t.room.notices.post(news, "what "+typed.path+" no longer ignores stays private until you save it or quit")
	}
}

// adoptRules comes when a person is done with what was typed.
func (t *text) adoptRules() error {
	if typed := t.typedRules.Swap(nil); typed != nil {
		return t.folder.home.disk.Load().Adopt(typed.path, typed.before, typed.after)
	}
	return nil
}
