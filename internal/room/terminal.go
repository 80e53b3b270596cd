package room

import (
	"cmp"
	"errors"

	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/room/terminals"
)

// JoinTerminals gives the participant a seat at the room's terminals, until its Leave. The shell may be nil.
func (p *Participant) JoinTerminals(shell *terminals.Shell) *terminals.Seat {
	return p.room.terminals.Join(p.name, p.role != Writer, shell)
}

// writeAll returns once the disk has every edit that has reached this process, or says why it has not.
func (r *Room) writeAll() (err error) {
	if r.home == nil && r.only == nil {
		return errors.New("the room's files are not on this machine's disk: open the room with a folder or a file")
	}
	if paused := r.shown.Load().Paused; paused != "" {
		return errors.New(paused)
	}
	r.settle(savePatience) // files are made, moved and removed
	for _, loaded := range r.texts.all() {
		t := r.texts.use(loaded.id)
		if t == nil { // it has left memory, which it does only once it is written
			continue
		}
		if failure := t.save(doc.SaveAsked{}, savePatience); !errors.Is(failure, errAway) {
			err = cmp.Or(err, failure)
		}
		r.texts.done(t)
	}
	return err
}
