package room

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// reporting is what a text and the project have told each other. It belongs to the loop.
type reporting struct {
	asked      project.Wake
	reported   project.Report
	unreported bool // the machine has stepped since
	answered   bool // it has taken the answer in asked, and the project has yet to hear of that
	atRest     bool // it had nothing left to do then
	changedAt  time.Time
	hashed     bool // the project has the hash of reported.Version
	edited     bool // since it was loaded

	// These chores are due.
	asksGit, unseparated bool
}

// textSum is the hash of one version of a text, or zero.
type textSum struct {
	of   crdt.Version
	hash manifest.Hash
}

// report tells the project of any change, on the loop. A retired text's is its last.
func (t *text) report(sum textSum) {
	t.unreported, t.atRest = false, false
	unloaded, state, status := t.retired.Load(), t.machine.FileState(), t.machine.Status()
	r := project.Report{ID: t.id, Round: t.asked.Round, Looked: state.Looked, Version: t.storedVersion(), Unloaded: unloaded}
	r.Holding = unloaded && t.keeper != nil && t.keeper.hasLinked()
	if t.origin == nil {
		r.Saved = state.Base
	}
	if !r.Version.Equal(t.reported.Version) {
		t.changedAt, t.hashed, t.edited, t.unseparated = time.Now(), false, true, t.mayHaveVersions()
	}
	if !unloaded && state.Looked && t.room.only == nil && t.answer(status.Question, &r) {
		return
	}
	if state.Paused {
		r.Hold = project.LostText
	} else if state.Differs {
		r.Hold = project.Differs
	}
	if _, onPurpose := errors.AsType[doc.LeftAlone](status.Problem); !onPurpose && !errors.Is(status.Problem, errAway) {
		r.Problem = status.Problem
	}
	hasSum := sum.hash != manifest.Hash{} && sum.of.Equal(t.machine.Version())
	if hasSum {
		r.Text, t.hashed = sum.hash, true
	}
	was := t.reported
	same := was.ID == r.ID && was.Looked == r.Looked && was.Round == r.Round && was.Hold == r.Hold && was.Version.Equal(r.Version) &&
		was.Saved.Equal(r.Saved) && fmt.Sprint(was.Problem) == fmt.Sprint(r.Problem)
	t.reported = r
	t.answered = t.answered && (!r.Looked || t.room.texts.waiting[t.id] != nil) // the project hears nothing from such a report
	if !same || hasSum || r.Offer != nil || unloaded {
		t.warn(t.room.advance(r))
	}
	t.atRest = (state.Rests || status.Problem != nil) && (t.keeper == nil || !t.keeper.holding.Load())
}

// storedVersion is empty while the store has only the bytes that the text began as. It runs on the loop.
func (t *text) storedVersion() crdt.Version {
	if t.origin != nil {
		return crdt.Version{}
	}
	return t.machine.Version()
}

// needsHash runs on the loop. Only files are compared by their hashes.
func (t *text) needsHash() bool {
	return t.room.only == nil && t.whole.Load() && (!t.hashed || !t.storedVersion().Equal(t.reported.Version))
}

// sumUp hashes the text if the project lacks its hash.
func (t *text) sumUp() textSum {
	var now *doc.Snapshot
	t.query(func(m *doc.Machine) {
		if t.needsHash() {
			now = m.Snapshot()
		}
	})
	if now == nil {
		return textSum{}
	}
	return textSum{now.Version(), sha256.Sum256([]byte(now.Text()))}
}

func (t *text) reportHash() {
	sum := t.sumUp()
	t.room.loop.call(func() {
		if !t.retired.Load() { // or else its last report has the hash
			t.report(sum)
		}
	})
}

// hashAll comes before two unrelated folders are compared, where a text that has no hash yet would count as different.
func (ts *texts) hashAll() {
	all := ts.all()
	ts.room.loop.call(func() { all = slices.DeleteFunc(all, func(t *text) bool { return !t.needsHash() }) })
	for _, t := range all {
		t.reportHash()
	}
}

// answer gives a document's question the answer that the project has for it, and reports whether the report is to wait for that.
// Where the answer would replace what a peer may have written, the report offers the file's text instead.
func (t *text) answer(q *doc.Question, r *project.Report) bool {
	given := t.asked.Answer
	if t.answered { // a later save is asked about anew
		given = project.NoChoice
	}
	if q != nil && given == project.Combine {
		t.asksGit = true
		return true
	}
	t.asked.Answer = project.NoChoice
	if q == nil {
		return false
	}
	if given == project.KeepMine && q.Kind == doc.UnrelatedFile && t.room.shown.Load().standing.Shared {
		r.Offer = new(t.machine.HeldText())
		return false
	}
	return t.choose(q, given)
}

// answerByGit is the answer to Combine, which has to read the disk.
func (t *text) answerByGit() {
	choice := t.chooseByGit(t.room.record(t.id))
	t.query(func(m *doc.Machine) {
		if q := m.Status().Question; q != nil && t.asked.Answer == project.Combine {
			t.asked.Answer, t.unreported = project.NoChoice, true
			t.choose(q, choice)
		}
	})
}

// choose reports, on the loop, whether a choice has answered a question.
func (t *text) choose(q *doc.Question, given project.Choice) bool {
	var choice doc.Choice
	switch {
	case given == project.TakeTheirs, q.Kind == doc.FileRemoved:
		choice = doc.TakeTheirs
	case given == project.KeepMine:
		choice = doc.KeepMine
	case q.Kind == doc.UnrelatedFile && t.room.record(t.id).FromSeed && t.first != nil && t.first.Size() == 0:
		choice = doc.KeepBoth // an empty file that was filled in two places at once
	default:
		return false
	}
	t.answered = t.advance(doc.Answered{Question: q.ID, Choice: choice}) == nil
	return t.answered
}
