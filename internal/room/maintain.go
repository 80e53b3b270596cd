package room

import (
	"context"
	"encoding/json"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

const flushInterval = 400 * time.Millisecond // every other pulse

func (r *Room) doChores(chores []*chore, now time.Time) {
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

func (r *Room) maintain(ctx context.Context) {
	var listed listing
	chores := []*chore{
		{do: r.journal.syncIfNeeded, every: flushInterval},
		{do: func() error { return r.storeHeldBack(&listed) }, every: time.Second},
	}
	if r.only != nil {
		chores = append(chores, &chore{do: r.only.readOtherProcesses}, &chore{do: func() error { r.loop.call(r.peers.meetAll); return nil }, every: time.Second})
	}
	for tick := pulse.After(pulse.Step); ; {
		select {
		case <-ctx.Done():
			return
		case <-r.networkChanged:
		case now := <-tick:
			tick = pulse.After(pulse.Step)
			r.doChores(chores, now)
		}
		if viewer := r.node.Status().Viewer; viewer != r.texts.viewer.Load() {
			if !viewer { // what is in the folder by now was written in private
				r.takeInDisk(scanPatience)
			}
			r.loop.call(func() { r.changeRole(viewer) })
		}
	}
}

// changeRole tells every machine in one turn of the loop.
func (r *Room) changeRole(viewer bool) {
	r.texts.viewer.Store(viewer)
	for _, t := range r.texts.loaded {
		t.warn(t.advance(doc.RoleChanged{Viewer: viewer}))
	}
	r.warn(r.advance(project.RoleChanged{Viewer: viewer}))
}

// listing changes whenever what is held back does.
type listing struct {
	count   uint64
	stopped string
}

// storeHeldBack keeps what is held back where `esbt-edit files` can read it.
func (r *Room) storeHeldBack(listed *listing) error {
	status := r.shown.Load()
	now := listing{status.Listing, status.Stopped}
	if r.home == nil || now == *listed || !status.Settled && now.stopped == listed.stopped {
		return nil
	}
	var held []session.Entry
	r.query(func(m *project.Machine) { held = m.HeldBack() })
	if now.stopped != "" {
		held = append(held, session.Entry{Path: wholeFolder, HeldBack: now.stopped})
	}
	encoded, _ := json.Marshal(held) // plain values
	if stored, err := r.store.Setting(heldBackKey); err != nil || string(stored) != string(encoded) {
		if err := r.store.SetSetting(heldBackKey, encoded); err != nil {
			return err
		}
	}
	*listed = now
	return nil
}

// checkStore reads the contents at a fifth of a core, since that would hold up a large start. Failed tells of damage.
func (r *Room) checkStore(ctx context.Context) {
	const burst = 2 * time.Millisecond
	began := time.Now()
	_ = r.store.CheckContents(func() bool {
		if worked := time.Since(began); worked > burst {
			time.Sleep(4 * min(worked, 10*burst))
			began = time.Now()
		}
		return ctx.Err() == nil
	})
}
