package room

import (
	"errors"

	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Screen is the whole room, for a participant who is this machine's own user: besides the
// shared texts it has the files that are held back, the history, the questions and the door.
func (p *Participant) Screen() session.Folder {
	if p.role == Writer {
		return screen{p.room, p}
	}
	return watchersScreen{screen{p.room, p}}
}

type screen struct {
	*Room
	*Participant
}

func (s screen) Changed() <-chan struct{} { return s.changed }

func (s screen) Status() session.Status { return s.statusIn(manifest.ID{}) }

// SetCursors tells the others that I am in no file.
func (s screen) SetCursors([]session.Cursor) { s.moveTo(manifest.ID{}, nil) }

var errWatcher = errors.New("you started this editor with --read-only: to change the room, start it without")

// watchersScreen refuses every change to the files. Status.ReadOnly does that for their texts.
type watchersScreen struct{ session.Folder }

func (watchersScreen) Create(string) error              { return errWatcher }
func (watchersScreen) Rename(_, _ string) error         { return errWatcher }
func (watchersScreen) Remove(string) error              { return errWatcher }
func (watchersScreen) Resolve(_, _ string) error        { return errWatcher }
func (watchersScreen) Share(...string) error            { return errWatcher }
func (watchersScreen) Accept(_, _ string) error         { return errWatcher }
func (watchersScreen) BringBack(string) (string, error) { return "", errWatcher }
func (watchersScreen) Restore(int64) error              { return errWatcher }

// IsOneText reports whether the room has one text, at store.TextPath, and is no folder.
func (r *Room) IsOneText() bool { return r.only != nil }
