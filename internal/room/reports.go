package room

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

// report tells the folder of any change, and reports whether the document has nothing left to do.
func (t *text) report(unloaded bool) (atRest bool) {
	t.unreported.Store(false)
	r := project.Report{ID: t.id, Round: t.asked.Round, Unloaded: unloaded, Holding: unloaded && t.keeper != nil && t.keeper.hasLinked()}
	var state doc.FileState
	var status doc.Status
	var now *doc.Snapshot
	t.query(func(m *doc.Machine) {
		state, status = m.FileState(), m.Status()
		if t.origin == nil {
			r.Version, r.Saved = m.Version(), state.Base
		}
		if !r.Version.Equal(t.reported.Version) {
			t.changedAt, t.hashed, t.edited = time.Now(), false, true
		}
		// Only files are compared by their hashes.
		if !t.hashed && t.room.only == nil && (unloaded || time.Since(t.changedAt) >= hashAfter) {
			now = doc.NewSnapshot(m.Fork(0))
		}
	})
	if !unloaded && state.Looked && t.room.only == nil && t.answer(status.Question, &r) {
		return false
	}
	if r.Looked = state.Looked; state.Paused {
		r.Hold = project.LostText
	} else if state.Differs {
		r.Hold = project.Differs
	}
	if _, onPurpose := errors.AsType[doc.LeftAlone](status.Problem); !onPurpose && !errors.Is(status.Problem, errAway) {
		r.Problem = status.Problem
	}
	if now != nil && t.whole.Load() {
		r.Text, t.hashed = sha256.Sum256([]byte(now.Text())), true
	}
	was := t.reported
	same := was.Looked == r.Looked && was.Round == r.Round && was.Hold == r.Hold && was.Version.Equal(r.Version) &&
		was.Saved.Equal(r.Saved) && fmt.Sprint(was.Problem) == fmt.Sprint(r.Problem)
	if t.reported = r; !same || now != nil || r.Offer != nil || unloaded || was.ID != r.ID {
		t.room.tell(r)
	}
	return (state.Rests || status.Problem != nil) && (t.keeper == nil || !t.keeper.holding.Load())
}

// answer gives a document's question the answer that the folder has for it, and reports whether there was one.
// Where the answer would replace what a peer may have written, the report offers the file's text instead.
func (t *text) answer(q *doc.Question, r *project.Report) bool {
	given := t.asked.Answer
	if t.asked.Answer = project.NoChoice; q == nil {
		return false
	}
	file := t.room.record(t.id)
	if given == project.Combine {
		given = t.chooseByGit(file.Path)
	} else if given == project.KeepMine && q.Kind == doc.UnrelatedFile && t.room.shown.Load().standing.Shared {
		t.query(func(m *doc.Machine) { r.Offer = new(m.HeldText()) })
		return false
	}
	var choice doc.Choice
	switch {
	case given == project.TakeTheirs, q.Kind == doc.FileRemoved:
		choice = doc.TakeTheirs
	case given == project.KeepMine:
		choice = doc.KeepMine
	case q.Kind == doc.UnrelatedFile && file.FromSeed && t.first != nil && t.first.Size() == 0:
		choice = doc.KeepBoth // an empty file that was filled in two places at once
	default:
		return false
	}
	return t.step(doc.Answered{Question: q.ID, Choice: choice}) == nil
}
