package doc

import (
	"cmp"
	"errors"
	"reflect"
	"slices"
)

// Status is what a person should know of the document.
type Status struct {
	Question *Question
	Problem  error  // why the file is not kept equal to the room
	Notice   string // a lasting state that is no fault
	PeerFile string // the name of a file that a peer keeps; it is the peer's text, not a path
}

// Equal reports whether a person would see no difference.
func (s Status) Equal(t Status) bool {
	return s.Notice == t.Notice && s.PeerFile == t.PeerFile &&
		reflect.DeepEqual(s.Question, t.Question) && reflect.DeepEqual(s.Problem, t.Problem)
}

// Question is something that only a person can decide.
type Question struct {
	ID           string // the same for as long as the question is
	Kind         QuestionKind
	Mine, Theirs string // what to call each text
	Peer         string // whose text that is, if a peer's
	Choices      []Choice
}

// QuestionKind is what a Question is about.
type QuestionKind int

// The kinds of Question. Mine is the file in all but the first.
const (
	UnrelatedTexts QuestionKind = iota
	UnrelatedFile
	FileLostText
	FileRemoved
	ChangedAsViewer
)

// Choice answers a Question.
type Choice int

// The answers. About a file that lost text, KeepMine shares its change, and TakeTheirs writes the room's text back.
const (
	StayApart Choice = iota
	TakeTheirs
	KeepBoth
	KeepMine
)

// Status describes the present state.
func (m *Machine) Status() Status {
	status := Status{Question: m.fileQuestion(), Notice: m.unrelatedNotice()}
	if status.Question == nil {
		status.Question, _ = m.unrelatedQuestion()
	}
	if f := m.file; f == nil {
		status.PeerFile = m.peers.peerFile()
	} else if status.Problem = f.problem; f.hold == onStandby {
		status.Notice = cmp.Or(status.Notice, m.config.File+": "+ErrStandby.Error())
	} else if f.blocked() && m.fileQuestion() == nil && f.afterBackup == nil {
		status.Problem = f.hold.reason()
	}
	return status
}

// ErrNotAsked refuses an answer to a question that is not open, or does not offer it.
var ErrNotAsked = errors.New("that question is no longer open")

func (e Answered) happen(m *Machine) error {
	offers := func(q *Question) bool { return q != nil && q.ID == e.Question && slices.Contains(q.Choices, e.Choice) }
	if offers(m.fileQuestion()) {
		return m.answerFile(e.Choice)
	}
	if question, peer := m.unrelatedQuestion(); offers(question) {
		m.answerUnrelated(peer, e.Choice)
		return nil
	}
	return ErrNotAsked
}
