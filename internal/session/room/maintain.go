package room

import (
	"context"
	"errors"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
)

const (
	flushInterval      = 400 * time.Millisecond // every other pulse
	compactInterval    = 5 * time.Second
	checkpointInterval = time.Minute
)

// maintain does the room's slow work, so that none of it delays a key on its way to the store.
func (r *Room) maintain(ctx context.Context) {
	defer crash.Guard()
	tick := pulse.After(pulse.Step)
	chores := []*chore{
		{do: r.readOtherProcesses},
		{do: r.journal.syncIfNeeded, every: flushInterval},
		{do: r.journal.compact, every: compactInterval},
		{do: r.journal.checkpointIfChanged, every: checkpointInterval, last: time.Now()},
	}
	for {
		select {
		case <-ctx.Done():
			return
		case choice := <-r.answers:
			r.answer(choice)
		case <-r.wake:
		case now := <-tick:
			tick = pulse.After(pulse.Step)
			var problem error
			for _, c := range chores {
				if err := c.runIfDue(now); problem == nil {
					problem = err
				}
			}
			r.notices.report(storeProblem, problem)
			r.notices.expireNews()
		}
		r.negotiate()
		if err := errors.Join(r.reunite(), r.layEndToEnd()); err != nil {
			r.notices.post(newsPost, "the merged text may need tidying: "+err.Error())
		}
	}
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

// readOtherProcesses takes in what `restore` or another editor put in the store.
func (r *Room) readOtherProcesses() error {
	deltas, err := r.store.Text().ReadNew()
	if err != nil || len(deltas) == 0 {
		return err
	}
	// Read second, because a lineage is stored before the text that it describes.
	stored, lineageErr := storedLineage(r.store)
	for _, delta := range deltas {
		r.mu.Lock()
		r.lineage = r.lineage.with(stored)
		revision := r.doc.Revision()
		err := r.apply(entry{delta: delta, stored: true})
		news := r.doc.Revision() != revision
		r.mu.Unlock()
		if err != nil {
			return err
		}
		if news {
			r.publish(delta)
		}
	}
	return lineageErr
}
