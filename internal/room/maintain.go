package room

import (
	"context"
	"encoding/json"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

const flushInterval = 400 * time.Millisecond // every other pulse

func (f *Folder) doChores(chores []*chore, now time.Time) {
	var problem error
	for _, c := range chores {
		if err := c.runIfDue(now); problem == nil {
			problem = err
		}
	}
	f.notices.report(storeProblem, problem)
	f.notices.expire()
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

func (f *Folder) maintain(ctx context.Context) {
	var listed uint64
	chores := []*chore{
		{do: f.journal.syncIfNeeded, every: flushInterval},
		{do: func() error { return f.storeHeldBack(&listed) }, every: time.Second},
	}
	if f.only != nil {
		chores = append(chores, &chore{do: f.only.readOtherProcesses}, &chore{do: func() error { f.peers.meetAll(); return nil }, every: time.Second})
	}
	for tick := pulse.After(pulse.Step); ; {
		select {
		case <-ctx.Done():
			return
		case <-f.networkChanged:
		case now := <-tick:
			tick = pulse.After(pulse.Step)
			f.doChores(chores, now)
		}
		if viewer := f.node.Status().Viewer; viewer != f.texts.viewer.Load() {
			if !viewer { // what is in the folder by now was written in private
				f.takeInDisk(scanPatience)
			}
			f.texts.viewer.Store(viewer)
			f.texts.roleChanged(viewer)
			f.tell(project.RoleChanged{Viewer: viewer})
		}
	}
}

// storeHeldBack keeps what is held back where `esbt-edit files` can read it.
func (f *Folder) storeHeldBack(listed *uint64) error {
	status := f.shown.Load()
	if f.home == nil || status.Listing == *listed || !status.Settled {
		return nil
	}
	var held []session.Entry
	f.query(func(m *project.Machine) { held = m.HeldBack() })
	encoded, _ := json.Marshal(held) // plain values
	if stored, err := f.store.Setting(heldBackKey); err != nil || string(stored) != string(encoded) {
		if err := f.store.SetSetting(heldBackKey, encoded); err != nil {
			return err
		}
	}
	*listed = status.Listing
	return nil
}

// checkStore reads the contents at a fifth of a core, since that would hold up a large start. Failed tells of damage.
func (f *Folder) checkStore(ctx context.Context) {
	const burst = 2 * time.Millisecond
	began := time.Now()
	_ = f.store.CheckContents(func() bool {
		if worked := time.Since(began); worked > burst {
			time.Sleep(4 * min(worked, 10*burst))
			began = time.Now()
		}
		return ctx.Err() == nil
	})
}
