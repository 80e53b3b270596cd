package room

import (
	"context"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

const (
	flushInterval   = 400 * time.Millisecond // every other pulse
	compactInterval = 5 * time.Second
)

// maintain does the room's slow work, so that none of it delays a key on its way to the store.
func (r *Room) maintain(ctx context.Context) {
	tick := pulse.After(pulse.Step)
	chores := []*chore{
		{do: r.text.readOtherProcesses},
		{do: r.journal.syncIfNeeded, every: flushInterval},
		{do: r.text.compact, every: compactInterval},
		{do: r.text.addPeriodicCheckpoint},
		{do: func() error { return r.askThroughStore(r.question(*r.text.status.Load()), r.Resolve) }},
	}
	viewer := r.beganAsViewer
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.networkChanged:
		case now := <-tick:
			tick = pulse.After(pulse.Step)
			r.doChores(chores, now)
		}
		network := r.networkStatus()
		if network.Viewer != viewer {
			if viewer = network.Viewer; !viewer { // what is in the file by now was written in private
				_ = r.text.save(doc.SaveAsked{}, 0)
			}
			r.text.tell(doc.RoleChanged{Viewer: viewer})
		}
		if network.Link == session.InStep {
			r.text.tell(doc.InStep{})
		}
	}
}

func (r *common) doChores(chores []*chore, now time.Time) {
	var problem error
	for _, c := range chores {
		if err := c.runIfDue(now); problem == nil {
			problem = err
		}
	}
	r.notices.report(storeProblem, problem)
	r.notices.expire()
}

// chore is work that recurs. Its error stands until it has run again.
type chore struct {
	do    func() error
	every time.Duration
	last  time.Time
	err   error
}

func (c *chore) runIfDue(now time.Time) error {
	if now.Sub(c.last) >= c.every {
		c.last, c.err = now, c.do()
	}
	return c.err
}
