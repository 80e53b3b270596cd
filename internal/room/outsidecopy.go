package room

import (
	"cmp"
	"errors"
	"os"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// outsideCopy is a plugin.Document. It keeps its text in memory.
type outsideCopy struct {
	*Follower
	reader *Participant
	text   *text
	judged folder.Stamp // of the file, when it last was found to take nobody's work
}

func (c *outsideCopy) ID() plugin.FileID { return fileID(c.text.id) }

func (c *outsideCopy) Path() (string, bool) {
	path, present := c.text.room.PathOf(c.text.id)
	return c.text.room.outside.onDisk(path), present
}

func (c *outsideCopy) Shared() error {
	if c.text.retired.Load() {
		return errors.New("its text was replaced by the room's")
	}
	if what := c.text.room.replacement(c.text.id); what != "" {
		return errors.New(what)
	}
	// Neovim leaves the saving to us, so it must hear at once that its file is no longer written.
	var file project.File
	c.text.room.query(func(m *project.Machine) { file, _ = m.File(c.text.id) })
	if cause := file.Barred(); cause != "" {
		return errors.New(cause)
	} else if c.text.room.withholds(c.text.id) {
		return errors.New(folder.KeptPrivate.String())
	}
	return c.mayBeReload(file)
}

// mayBeReload refuses an edit while the file holds what must stay out of the room. An editor that loads it again reports that as typing.
func (c *outsideCopy) mayBeReload(file project.File) error {
	t := c.text
	var state doc.FileState
	var own doc.Own
	t.query(func(m *doc.Machine) { state, own = m.FileState(), m.Own() })
	if state.Paused {
		return errLostWork
	}
	takesWork := false
	err := t.keeper.disk.steadily(func() {
		if v, abs, now, isNew := c.onDisk(file); isNew && now != c.judged {
			takesWork = c.fileTakesWork(v, abs, own)
			if !takesWork {
				c.judged = now
			}
		}
	})
	switch {
	case errors.Is(err, folder.ErrChanged):
		return c.mayBeReload(file)
	case takesWork:
		return errLostWork
	}
	return err
}

var errLostWork = errors.New("its file lost work that is not committed, and is paused")

// onDisk describes the file as it is now, and reports whether the room has yet to take that in.
func (c *outsideCopy) onDisk(kept project.File) (_ versioned, abs string, _ folder.Stamp, isNew bool) {
	if h := c.text.room.home; h != nil {
		now, err := h.disk.Load().Stat(kept.Path)
		return h.versionedFile(kept), h.abs(kept.Path), now.Stamp, err == nil && now.Stamp != kept.Stamp
	}
	b := c.text.room.only.branch
	b.mu.Lock()
	defer b.mu.Unlock()
	info, err := os.Stat(b.path)
	if err != nil || b.view == nil {
		return versioned{}, "", folder.Stamp{}, false
	}
	now := folder.Stamp{Size: info.Size(), Modified: info.ModTime().UnixNano()}
	return versioned{b.view, b.inTree(b.view), b.takenIn}, b.path, now, !info.ModTime().Equal(b.takenIn)
}

// fileTakesWork does not wait for the keeper's look, which may itself be waiting for this editor's keys.
func (c *outsideCopy) fileTakesWork(v versioned, abs string, own doc.Own) bool {
	if v.view == nil {
		return false
	}
	file, err := textfile.Read(abs, c.text.keeper.encoding)
	var seen doc.Looked
	if err == nil {
		seen.Change, err = c.text.snapshot().ChangeTo(file.Text)
	}
	if err == nil {
		v.judge(&seen, abs, rope.Share(file.Raw), own, project.Watched)
	}
	return seen.TakesWork
}

func (c *outsideCopy) Unsaved() string {
	if refusal := c.text.keyRefusal.Load(); refusal != nil {
		return *refusal
	}
	const lead = "not saved, but the room has your keys: "
	status := c.text.status.Load()
	if q := status.Question; q != nil {
		state := lead + "the file differs from the room's"
		if q.Kind == doc.FileLostText || q.Kind == doc.FileRemoved {
			state = "not saved, and do not type here: it is paused"
		}
		return state + "; see `" + cmp.Or(c.text.room.options.AnswerCommand, "esbt-edit answer") + "`"
	}
	if status.Problem == nil || errors.Is(status.Problem, errAway) {
		return ""
	}
	return lead + status.Problem.Error()
}

func (c *outsideCopy) LastWrite() *plugin.Write { return c.text.keeper.lastWrite.Load() }

func (c *outsideCopy) Close() { c.reader.unfollow(c.text, c.Follower) }
