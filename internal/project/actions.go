package project

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// errNotNow is a refusal that passes by itself.
var errNotNow = errors.New("it is changing")

// refusal is why the disk does not have a file as the room does.
type refusal struct {
	err        error
	lasting    bool // a rule says so, and not a fault
	byDocument bool // and not by an Action
	due        bool // another try may be made; until one succeeds the refusal is shown
}

func (m *Machine) refuse(f *File, err error) {
	_, lasting := errors.AsType[*folder.Held](err)
	m.refused[f.ID] = refusal{err: err, lasting: lasting}
	m.listing++
	switch {
	case errors.Is(err, errNotNow):
		m.retryAt = earlier(m.retryAt, m.now.Add(soon))
	case !lasting:
		m.retryAt = earlier(m.retryAt, m.now.Add(retryPause))
	}
}

// retryLasting tries again, in a while, what a rule refused: the survey may have come of a change to the rules.
func (m *Machine) retryLasting() {
	if len(m.refused) > 0 {
		m.retryAt, m.rulesMayDiffer = earlier(m.retryAt, m.now.Add(retryPause)), true
	}
}

func (m *Machine) retryIfDue() {
	if !m.reached(m.retryAt) {
		return
	}
	for _, path := range m.later {
		m.surveyAll = m.surveyAll || path == ""
		if path != "" {
			m.toSurvey.add(path)
		}
	}
	for _, id := range sortedIDs(m.refused) {
		if r := m.refused[id]; !r.lasting || m.rulesMayDiffer {
			r.due, m.files[id].asked = true, m.files[id].asked && m.files[id].loaded
			m.refused[id] = r
			m.toReview.add(id)
		}
	}
	m.retryAt, m.later, m.rulesMayDiffer = time.Time{}, nil, false
}

func (m *Machine) isRefused(id ID) bool {
	_, is := m.refused[id]
	return is
}

// waits reports whether a file's last refusal is too recent for another try.
func (m *Machine) waits(f *File) bool {
	r, isRefused := m.refused[f.ID]
	return isRefused && !r.due
}

func (m *Machine) unblock() {
	for _, id := range m.blocked.sorted() {
		m.toReview.add(id)
	}
	clear(m.blocked)
}

// actionFor returns the next step that makes the disk hold a file as the room does.
func (m *Machine) actionFor(f *File) (a Action, needed bool) {
	want, present := m.manifest.File(f.ID)
	a = Action{ID: f.ID, From: f.Path, To: want.Path, Was: f.Stamp, Mode: want.Mode, Content: f.Content}
	if m.waits(f) && !m.refused[f.ID].byDocument || f.Path != "" && !m.reachable(f) || want.Binary && f.Hold != NotHeld {
		return a, false
	}
	whole := want.Binary || (f.untouched() || f.AsItCame) && !f.loaded
	switch {
	case f.unmade() && (!present || f.Path != want.Path):
		a.Verb = Unreserve
		return a, true
	case !present:
		a.Verb = Delete
		return a, f.Path != "" && f.RemovalAgreed && !f.Unread && f.Hold == NotHeld
	case f.Path == "" && whole:
		return a, f.Have && m.isFree(f, want)
	case f.Path == "":
		a.Verb = Reserve
		return a, f.Have && m.isFree(f, want)
	case f.Path != want.Path:
		a.Verb, a.Keep = Move, !want.Binary && f.Hash != f.Content
		if m.standsInCircle(f) {
			a.To = passingPath(f)
			return a, true
		}
		return a, m.isFree(f, want)
	case want.Binary && f.Hash != want.Blob.Hash, f.Wanted && f.Stamp != (folder.Stamp{}):
		return a, f.Have
	case f.dueTime > f.Stamp.Modified && !f.Wanted:
		a.Verb, a.Time = SetTime, f.dueTime
		return a, true
	}
	a.Verb = SetMode
	return a, f.Executable != want.Executable && !f.Wanted && !f.modeless
}

// passingPath is where a file steps aside to. It is at the top, since the file's folder may be what is in the way.
func passingPath(f *File) string { return fmt.Sprintf("%s.moving-%.8s", path.Base(f.Path), f.ID) }

// isFree reports whether a file may go to its path now, and otherwise has it reviewed when that may have changed.
func (m *Machine) isFree(f *File, want manifest.File) bool {
	_, hasStray := m.strays[want.Path]
	// A text is not set aside for a rival that may prove equal.
	rival, _ := m.manifest.At(want.Wanted)
	free := m.placed[want.Path] == nil && !hasStray && !m.awaited.has(rival.ID)
	m.blocked.put(f.ID, !free)
	return free
}

// standsInCircle reports whether files wait for each other's paths, as after a swap, or when lib becomes lib/main.
func (m *Machine) standsInCircle(f *File) bool {
	met := set{}
	for waiting := []*File{f}; len(waiting) > 0; waiting = waiting[1:] {
		for _, holder := range m.inTheWayOf(waiting[0]) {
			if holder == f {
				return true
			}
			if !met.has(holder.ID) {
				met.put(holder.ID, true)
				waiting = append(waiting, holder)
			}
		}
	}
	return false
}

// inTheWayOf lists the files that must go before one can move to its path.
func (m *Machine) inTheWayOf(f *File) (holders []*File) {
	want, present := m.manifest.File(f.ID)
	if !present || want.Path == f.Path {
		return nil
	}
	if holder := m.placed[want.Path]; holder != nil {
		return []*File{holder}
	}
	if !isHeldFor(m.refused[f.ID].err, folder.InTheWay) {
		return nil
	}
	for at, holder := range m.placed {
		if strings.HasPrefix(at, want.Path+"/") || strings.HasPrefix(want.Path, at+"/") {
			holders = append(holders, holder)
		}
	}
	return holders
}

func (m *Machine) nextAct() Job {
	var job Act
	for m.toAct.len() > 0 && len(job.Actions) < actFiles {
		id := m.toAct.take()
		if f := m.files[id]; f != nil {
			if action, needed := m.actionFor(f); needed {
				job.Actions = append(job.Actions, action)
			}
		}
	}
	m.acting = len(job.Actions)
	if m.acting == 0 {
		return nil
	}
	m.notePuts(job)
	return job
}

func (e Acted) happen(m *Machine) error {
	m.busy, m.acting = false, 0
	m.forgetPuts()
	for _, o := range e.Outcomes {
		f := m.files[o.ID]
		delete(m.refused, o.ID)
		if o.Verb == SetTime {
			f.dueTime = 0
		}
		if o.From == "" && o.Err == nil {
			f.Came = m.now.UnixNano()
			m.noteFormerPath(f, o.To)
		}
		switch {
		case o.Verb == SetTime && o.Err != nil: // the file is sound, and at worst something is built again
			m.toReview.add(o.ID)
		case errors.Is(o.Err, folder.ErrChanged), errors.Is(o.Err, folder.ErrGone), errors.Is(o.Err, fs.ErrExist), errors.Is(o.Err, fs.ErrNotExist), errors.Is(o.Err, vcs.ErrBusy), isElsewhere(o.Err):
			m.refuse(f, errNotNow)
			for _, path := range [...]string{o.From, o.To} {
				if path != "" {
					m.surveyLater(path, soon) // at once, it would spin for as long as the file is too fresh to be believed
				}
			}
		case o.Err != nil:
			m.refuse(f, o.Err)
			if o.Verb == Move && m.standsInCircle(f) {
				m.retryLasting()
			}
		case o.Verb == Delete && o.To != "":
			m.takeSave(f, o.To)
		case o.Verb == Delete:
			m.letGo(f)
		case o.Verb == Unreserve:
			if f.unmade() {
				m.unplace(f)
			}
		case o.Verb == Reserve:
			m.place(f, folder.File{Path: o.To}, Hash{})
			f.Wanted, f.asked = true, false
		case o.Verb == Put:
			m.noteWrite(f)
			m.place(f, o.File, o.Content)
			f.FromSeed, f.Wanted, f.Written = f.hasFirstState(), false, true
			if f.AsItCame {
				f.Saved = f.Version
			}
			if f.loaded {
				m.askToLook(f)
			}
		default:
			if o.Verb == Move {
				m.noteRename(f, o.Kept)
			}
			m.place(f, o.File, f.Hash)
			f.modeless = f.modeless || o.Verb == SetMode && o.File.Executable != o.Mode.Executable
			if f.loaded {
				m.askToLook(f)
			}
			m.unblock()
		}
	}
	m.tellSetAside(e.Outcomes)
	return nil
}

// tellSetAside gives one notice for the files that have just got a name of their own, since two wanted one.
func (m *Machine) tellSetAside(outcomes []Outcome) {
	var aside []manifest.File
	for _, o := range outcomes {
		if want, _ := m.manifest.File(o.ID); o.Err == nil && want.Wanted != "" && o.To == want.Path && o.From != o.To {
			aside = append(aside, want)
		}
	}
	if len(aside) > 0 {
		m.emit(Tell{fmt.Sprintf("two of you made %s, so one is kept as %s%s. Compare them, and remove one", aside[0].Wanted, aside[0].Path, likewise(len(aside)-1))})
	}
}

func (m *Machine) nextRecall() Job {
	var job Recall
	for m.toRecall.len() > 0 {
		if want, present := m.manifest.File(m.toRecall.take()); present {
			m.files[want.ID].recalled = want.Blob.Hash
			job.Files = append(job.Files, want)
		}
	}
	return job
}

func (e Recalled) happen(m *Machine) error {
	m.busy = false
	return Arrived{m.state.Lineage, e.Arrivals}.happen(m)
}
