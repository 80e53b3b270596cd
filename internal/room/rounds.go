package room

import (
	"context"
	"errors"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/doc"
)

const (
	// A document that nobody uses leaves memory once it has rested for restFor, and at once if others wait.
	restFor = 3 * time.Second
	// A text is hashed once it has not changed for hashAfter.
	hashAfter = 200 * time.Millisecond
	// tendPause lets many keys share one round.
	tendPause = 20 * time.Millisecond
)

// rounds is when the loop next goes round the texts, to pass on what they and the project have to tell each other.
type rounds struct {
	stirred   bool      // there is something to pass on
	nextRound time.Time // if so
	nextTick  time.Time // for as long as any text is in memory
}

// tend ends each turn of the loop.
func (ts *texts) tend(now time.Time) {
	ticked := len(ts.loaded) > 0 && !now.Before(ts.nextTick)
	if ticked {
		ts.nextTick = pulse.Next(now, pulse.Step)
	}
	if ticked || ts.stirred && !now.Before(ts.nextRound) {
		ts.makeRound(now, ticked)
	}
	if ts.stirred {
		ts.room.loop.wakeBy(ts.nextRound)
	}
	if len(ts.loaded) > 0 {
		ts.room.loop.wakeBy(ts.nextTick)
	}
}

// reportAll returns once the project has heard of every step that a text has taken.
func (ts *texts) reportAll() { ts.room.loop.call(func() { ts.makeRound(time.Now(), false) }) }

// haveReported runs on the loop.
func (ts *texts) haveReported() bool {
	for _, t := range ts.loaded {
		if t.unreported {
			return false
		}
	}
	return len(ts.prompt) == 0
}

// makeRound takes a report from the documents that have stepped, or on a tick from all.
func (ts *texts) makeRound(now time.Time, ticked bool) {
	ts.stirred, ts.nextRound = false, now.Add(tendPause)
	ts.runErrands(&ts.prompt, ts.mayLoad(false), false)
	crowded, starting := ts.freeSlots(true) < 2*groupSize, len(ts.moving)
	for _, t := range ts.loaded {
		if ticked || t.unreported {
			t.report(textSum{})
		}
		if !t.reported.Looked && t.keeper != nil && now.Sub(t.lastUsed) < pulse.Step {
			starting++
		}
		if !t.atChores && !ts.closed {
			t.beginChores(t.choresDue(now, ticked, crowded))
		}
	}
	ts.runErrands(&ts.bulk, min(groupSize-starting, ts.mayLoad(true)), true) // so that a prompt errand finds few others at work
}

// mayLoad is how many texts errands may load now.
func (ts *texts) mayLoad(inBulk bool) int {
	if ts.retiring || ts.closed {
		return 0
	}
	return ts.freeSlots(inBulk)
}

// choresDue lists the work that a text has for a worker. What may fail, and is then due again, waits for a tick.
func (t *text) choresDue(now time.Time, ticked, crowded bool) (chores []func()) {
	unchangedFor := now.Sub(t.changedAt)
	if t.asksGit {
		chores = append(chores, t.answerByGit)
	}
	if t.unseparated {
		chores = append(chores, t.separateVersions)
	}
	t.asksGit, t.unseparated = false, false
	if t.mayLeave() && (crowded || unchangedFor > restFor && now.Sub(t.lastUsed) > restFor) {
		return append(chores, func() { t.unload(false) })
	}
	if t.periodic != nil && ticked {
		chores = append(chores, t.storePeriodic)
	}
	if t.needsHash() && unchangedFor >= hashAfter && ticked {
		chores = append(chores, t.reportHash)
	}
	if t.uncompacted && unchangedFor > restFor && ticked {
		chores = append(chores, t.compact)
	}
	return chores
}

// beginChores runs on the loop. One text at a time has its chores done, so that few wait for the store ahead of a key.
func (t *text) beginChores(chores []func()) {
	if len(chores) == 0 {
		return
	}
	r := t.room
	t.atChores = true
	r.begin(func(context.Context) {
		r.texts.chores.Lock()
		defer r.texts.chores.Unlock()
		for _, chore := range chores {
			if !t.retired.Load() {
				chore()
			}
		}
		r.loop.call(func() { t.atChores, r.texts.stirred = false, true })
	})
}

func (t *text) storePeriodic() {
	var due *doc.StoreCheckpoint
	t.room.loop.call(func() { due, t.periodic = t.periodic, nil })
	if due == nil {
		return
	}
	err := t.room.store.Apply(t.asHistory(*due))
	if err == nil {
		return
	}
	t.warn(err)
	t.room.loop.call(func() {
		if t.periodic == nil {
			t.periodic = due
		}
	})
}

func (t *text) compact() {
	var due bool
	var size int
	t.query(func(m *doc.Machine) { due, size, t.uncompacted = t.uncompacted, m.Size(), false })
	if !due {
		return
	}
	err := t.log.CompactFor(size)
	if t.keeper != nil {
		err = errors.Join(err, t.keeper.record.base.CompactFor(size))
	}
	if err != nil {
		t.warn(err)
		t.room.loop.call(func() { t.uncompacted = true })
	}
}
