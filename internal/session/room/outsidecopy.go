package room

import (
	"cmp"
	"errors"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/session/docsync"
	"github.com/esbt-edit/esbt-edit/internal/session/foldersync"
	"github.com/esbt-edit/esbt-edit/internal/session/plugin"
)

// outsideCopy is a plugin.Document. It keeps its text in memory.
type outsideCopy struct {
	*Follower
	outside *outside
	text    *text
	site    uint64
}

func (c *outsideCopy) ID() plugin.FileID { return fileID(c.text.id) }

func (c *outsideCopy) Path() (string, bool) { return c.outside.folder.PathOf(c.text.id) }

func (c *outsideCopy) Shared() error {
	if c.text.retired.Load() {
		return errors.New("its text was replaced by the room's")
	}
	// Neovim leaves the saving to us, so it must hear at once that its file is no longer written.
	var file foldersync.File
	c.outside.folder.query(func(m *foldersync.Machine) { file, _ = m.File(c.text.id) })
	if cause := file.Barred(); cause != "" {
		return errors.New(cause)
	}
	return nil
}

func (c *outsideCopy) Unsaved() string {
	if refusal := c.text.keyRefusal.Load(); refusal != nil {
		return *refusal
	}
	const lead = "not saved, but the room has your keys: "
	status := c.text.status.Load()
	if q := status.Question; q != nil {
		cause := "the file differs from the room's"
		if q.Kind == docsync.GitChangedFile || q.Kind == docsync.GitRemovedFile {
			cause = "git paused it"
		}
		return lead + cause + "; see `" + cmp.Or(c.text.room.options.AnswerCommand, "esbt-edit answer") + "`"
	}
	if status.Problem == nil || errors.Is(status.Problem, errAway) {
		return ""
	}
	return lead + status.Problem.Error()
}

func (c *outsideCopy) LastWrite() *plugin.Write { return c.text.keeper.lastWrite.Load() }

func (c *outsideCopy) Close() {
	o := c.outside
	c.Follower.Close()
	o.folder.texts.done(c.text)
	o.mu.Lock()
	defer o.mu.Unlock()
	o.copies = slices.DeleteFunc(o.copies, func(other *outsideCopy) bool { return other == c })
}
