package project

import (
	"errors"
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Question is something that only a person can decide, for all the files that it concerns.
type Question struct {
	ID          string // the same for as long as the question is
	Kind        QuestionKind
	Peer        string
	Paths       []string
	Differences []Difference      // in place of Paths, for ClonesDiffer
	Waiting     []session.Waiting // and for FirstShare
	Elsewhere   *vcs.Elsewhere
	Choices     []Choice
}

// QuestionKind is what a Question is about.
type QuestionKind int

// The kinds of Question.
const (
	FolderGone QuestionKind = iota
	FolderEmptied
	ClonesDiffer
	WorkWouldGo
	ManyRemoved
	FilesDiffer
	FolderElsewhere
	FirstShare
	OfferArrived
)

// Choice answers a Question.
type Choice uint8

// The answers. TakeTheirs makes the disk as the room has it, and KeepMine makes the room as the disk has it.
// Combine leaves each text that differs to git's evidence, or else to a question of its own.
const (
	NoChoice Choice = iota
	TakeTheirs
	KeepMine
	StayApart
	Combine
)

// ErrNotAsked refuses an answer to a question that is not open, or does not offer it.
var ErrNotAsked = errors.New("that question is no longer open")

func (m *Machine) holding(holds ...Hold) (files []*File) {
	for _, id := range m.asking.sorted() {
		if f := m.files[id]; f != nil && slices.Contains(holds, f.Hold) {
			files = append(files, f)
		}
	}
	return files
}

// Question returns the most pressing one, or nil.
func (m *Machine) Question() *Question {
	q := &Question{Choices: []Choice{TakeTheirs, KeepMine}}
	var files []*File
	switch paused, differing := m.holding(LostText, LostFile), m.holding(Differs); {
	case m.remake, m.following, m.staying, m.adopting != nil && !m.gone:
		return nil
	case m.elsewhere != nil:
		return m.askElsewhere()
	case m.gone:
		q.Kind, q.Choices = FolderGone, q.Choices[:1]
	case m.asksBeforeFirstShare():
		q.Kind, q.Waiting, q.Choices = FirstShare, m.Waiting(), []Choice{KeepMine, StayApart}
	case m.emptied():
		q.Kind = FolderEmptied
		for id := range m.missing {
			files = append(files, m.files[id])
		}
	case m.differing != nil:
		q.Kind, q.Peer, q.Differences = ClonesDiffer, m.differing.peer.name, m.differing.differences
		if !m.config.OnDisk {
			q.Choices = q.Choices[:1]
		} else if m.Sends() {
			q.Choices = slices.Insert(q.Choices, 0, Combine)
		}
		q.Choices = append(q.Choices, StayApart)
	case len(paused) > 0 && m.askAboutLoss:
		q.Kind, files = WorkWouldGo, paused
	case m.tooMany && len(m.unwanted) > 0:
		q.Kind, q.Peer = ManyRemoved, m.removers()
		for id := range m.unwanted {
			files = append(files, m.files[id])
		}
	case m.incoming != nil:
		q.Kind, q.Peer, q.Paths, q.Choices = OfferArrived, m.peers[m.incoming.Peer].name, m.offeredPaths(), []Choice{StayApart, TakeTheirs}
	case len(differing) > 0 && !m.config.ReadOnly && !m.leftDiffering:
		q.Kind, files, q.Choices = FilesDiffer, differing, append(q.Choices, StayApart)
	default:
		return nil
	}
	if !m.Sends() {
		q.Choices = slices.DeleteFunc(q.Choices, func(c Choice) bool { return c == KeepMine })
	}
	for _, f := range files {
		q.Paths = append(q.Paths, f.Path)
	}
	slices.Sort(q.Paths)
	q.ID = fmt.Sprint("folder ", q.Kind)
	return q
}

// askElsewhere puts first what cannot remove anything. Sharing a conflict cannot, since what it would take is asked about.
func (m *Machine) askElsewhere() *Question {
	q := &Question{Kind: FolderElsewhere, Peer: m.leader(), Elsewhere: m.elsewhere, Choices: []Choice{StayApart, KeepMine}}
	if m.elsewhere.Now.Underway != "" {
		slices.Reverse(q.Choices)
	}
	q.ID = fmt.Sprint("folder ", q.Kind, m.elsewhere.Now.ID, m.elsewhere.Now.Underway)
	return q
}

func (e Answered) happen(m *Machine) error {
	q := m.Question()
	if q == nil || q.ID != e.Question || !slices.Contains(q.Choices, e.Choice) {
		return ErrNotAsked
	}
	switch {
	case q.Kind == FolderElsewhere:
		m.staying, m.following = e.Choice == StayApart, e.Choice == KeepMine
	case q.Kind == FirstShare && e.Choice == KeepMine:
		m.changeState().Joining = false // a person has seen what it brings
		return Choose{}.happen(m)
	case q.Kind == FirstShare:
		m.changeState().Offered = true
	case q.Kind == OfferArrived:
		m.answerOffer(e.Choice)
	case q.Kind == FolderGone:
		m.remake = true
	case q.Kind == FolderEmptied:
		m.acceptMissing(e.Choice == KeepMine, func(*File) bool { return true })
	case q.Kind == ClonesDiffer && e.Choice == StayApart:
		m.declined[m.differing.peer.Lineage], m.differing = true, nil
	case q.Kind == ClonesDiffer:
		m.differing.choice = e.Choice
		m.differing, m.adopting = nil, m.differing
	case q.Kind == WorkWouldGo:
		m.answerLoss(e.Choice)
	case q.Kind == ManyRemoved && e.Choice == KeepMine:
		m.keepUnwanted()
	case q.Kind == ManyRemoved:
		m.recent = 0
		m.agreeToRemovals()
	case e.Choice == StayApart:
		m.leftDiffering = true
	default:
		m.passOn(e.Choice, Differs)
	}
	return nil
}

// passOn gives an answer to each document that has asked.
func (m *Machine) passOn(choice Choice, hold Hold) {
	for _, f := range m.holding(hold) {
		f.Answer = choice
		if want, _ := m.manifest.File(f.ID); want.Binary {
			m.change(f)
			m.toSurvey.add(f.Path)
		} else {
			m.askToLook(f)
		}
	}
}

func (m *Machine) answerLoss(choice Choice) {
	m.passOn(choice, LostText)
	m.acceptMissing(choice == KeepMine, func(f *File) bool { return f.Hold == LostFile })
}
