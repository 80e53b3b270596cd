package room

import (
	"context"
	"fmt"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// This file gives the project's machine its events, and starts its effects.

// roomStatus is how the room stood after its last step. It is never changed.
type roomStatus struct {
	project.Status
	question *session.Question
	standing project.Standing
	waiting  string // a line about the files that wait for a yes
}

// query calls look with the machine, which it must not step. It does not go by the loop, so a screen never waits for a merge.
func (r *Room) query(look func(*project.Machine)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	look(r.machine)
}

// record returns a copy of a file's record, or a zero one.
func (r *Room) record(id project.ID) (file project.File) {
	r.query(func(m *project.Machine) { file, _ = m.File(id) })
	return file
}

// step brings an event to the loop.
func (r *Room) step(event project.Event) (err error) {
	r.loop.call(func() { err = r.advance(event) })
	return err
}

// tell is step for a caller that has nobody to return an error to.
func (r *Room) tell(event project.Event) { r.warn(r.step(event)) }

// advance steps the machine, on the loop. Its effects are under way before any query sees the new state.
func (r *Room) advance(event project.Event) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	m := r.machine
	effects, err := m.Step(time.Now(), event)
	before := r.shown.Load()
	status := &roomStatus{m.Status(), r.wordQuestion(m.Question()), m.Standing(), before.waiting}
	if status.Settled && status.Listing != r.waitingAsOf && status.standing.Lineage != 0 { // until then a question lists them
		var logged string
		status.waiting, logged = r.wordWaiting(m.Waiting())
		r.waitingAsOf = status.Listing
		r.notices.post(waitingFiles, logged)
	}
	r.shown.Store(status)
	for _, effect := range effects {
		r.perform(effect)
	}
	r.deadline = m.Deadline()
	r.loop.wakeBy(r.deadline)
	if status.standing != before.standing {
		r.peers.standingChanged(before.standing, status.standing)
	}
	if before.Unwritten > 0 && status.Unwritten == 0 || before.Unread > 0 && status.Unread == 0 {
		for _, l := range r.peers.allLinks() {
			l.toFetch.Raise() // it may now be in step
		}
	}
	if r.only == nil && (status.Status != before.Status || !sameQuestion(status.question, before.question)) {
		r.statusChanged(status)
	}
	return err
}

// perform starts an effect, and never waits.
func (r *Room) perform(effect project.Effect) {
	switch e := effect.(type) {
	case project.Store:
		r.storeBatch(e)
	case project.Share:
		// Only once it is stored: after a kill, the peers would wait for ever for a file that nobody has.
		lineage := r.shown.Load().standing.Lineage
		r.journal.add(entry{urgent: true, work: func() error { r.peers.changes.share(lineage, e.Entries); return nil }})
	case project.Wake:
		r.texts.wake(e)
	case project.Tell:
		r.notices.post(news, e.News)
	case project.TellRestored:
		r.notices.post(removalNews, e.By+" restored files to an earlier time. The folder's history has them as they were before")
	case project.TakeOffer:
		r.takeOffer(e)
	case project.TellOffer:
		r.notices.post(news, fmt.Sprintf("%soffering %s (%s) to the room; `esbt-edit files` lists them", r.otherRoom(), noun.Count(e.Files, "file"), noun.Bytes(e.Bytes)))
	case project.Job:
		r.jobs <- e
	}
}

// otherRoom leads the first offer, in case the room's name was mistyped.
func (r *Room) otherRoom() string {
	if r.options.OtherRoom == "" {
		return ""
	}
	return fmt.Sprintf("room %q shares this folder already, and %q is a new one; ", r.options.OtherRoom, r.store.Name())
}

func (r *Room) statusChanged(status *roomStatus) {
	r.notices.post(fileProblem, status.Problem)
	r.notices.post(lastingNotice, status.Notice)
	logged := ""
	if q := status.question; q != nil {
		logged = r.withAnswerCommand(q.String(), q)
	}
	r.notices.post(openQuestion, logged)
	r.notices.changed.Raise()
}

// settle waits, for a time, until the disk and the room are equal.
func (r *Room) settle(patience time.Duration) {
	r.texts.reportAll()
	r.loop.awaitUntil(context.Background(), time.Now().Add(patience), func() bool {
		return r.texts.haveReported() && r.shown.Load().Settled || r.store.Refusal() != nil
	})
}
