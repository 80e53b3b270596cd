package room

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

var (
	unrelatedAnswers = map[doc.Choice]session.Answer{
		doc.TakeTheirs: {Word: "take-theirs", Key: "t", Meaning: "take theirs; yours is backed up"},
		doc.KeepMine:   {Word: "keep-mine", Key: "m", Meaning: "keep mine, for everyone; theirs is backed up"},
		doc.KeepBoth:   {Word: "keep-both", Key: "k", Meaning: "keep both, one after the other"},
		doc.StayApart:  {Word: "stay-apart", Key: "s", Meaning: "stay apart"},
	}
	lossAnswers = map[doc.Choice]session.Answer{
		doc.KeepMine:   {Word: "share", Key: "s", Meaning: "share the change; the history keeps what it removes"},
		doc.TakeTheirs: {Word: "write-back", Key: "w", Meaning: "write the room's text back; nothing is lost"},
	}
)

// wordQuestion returns nil for nil.
func wordQuestion(q *doc.Question) *session.Question {
	if q == nil {
		return nil
	}
	worded, answers := &session.Question{ID: q.ID}, lossAnswers
	const paused = " Nothing is merged or written until you put it back, as `git stash pop` does, or choose below."
	switch q.Kind {
	case doc.FileLostText:
		worded.Title, worded.Text = "Paused: "+q.Mine+" lost uncommitted work", "It lacks text that someone else wrote. Did you stash or restore it?"+paused
	case doc.FileRemoved:
		worded.Title, worded.Text = "Paused: "+q.Mine+" is gone", "Version control may have removed it. The room keeps its text."+paused
	case doc.ChangedAsViewer:
		worded.Title, answers = q.Mine+" differs from the room", unrelatedAnswers
		worded.Text = "It was changed while this device could only watch. Nothing is merged or written until you choose."
	default:
		worded.Title, answers = "Two texts share no history", unrelatedAnswers
		worded.Text = fmt.Sprintf("Yours: %s. Theirs: %s. Nothing is merged until one of you chooses.", q.Mine, q.Theirs)
	}
	for _, choice := range q.Choices {
		worded.Answers = append(worded.Answers, answers[choice])
	}
	return worded
}

// wordElsewhere asks about a work tree that is not where the room is. What is paused is the folder, or one file.
// The leader, if there is one, has taken the room to the branch that it is on.
func wordElsewhere(e *vcs.Elsewhere, paused, leader string) *session.Question {
	stay := session.Answer{Word: stayWord, Key: "k", Meaning: "keep it paused"}
	along := session.Answer{Word: alongWord, Key: "s", Meaning: "take the room along: everyone's files become as yours are now; the history keeps the present ones"}
	q := &session.Question{ID: fmt.Sprint("elsewhere ", e.Now.ID, e.Now.Underway), Answers: []session.Answer{stay, along}}
	until := "you go back"
	switch {
	case e.Failure != nil:
		q.Title, q.Text, until = "Paused: the branch is not known", "It may no longer be "+e.Room.Name+", since "+e.Failure.Error()+". ", "that is mended"
		q.Answers[1].Meaning = "go on sharing all the same"
	case leader != "":
		q.Title, until = "You switched to "+e.Now.Name+", where "+leader+" has taken the room", "you choose"
		q.Answers[1].Meaning = "go on sharing from here; you are asked about a file that lacks others' work"
	case e.IsSwitch() && e.IsDeadEnd():
		q.Title, until = "You switched to "+e.Now.Name+". The room is on "+e.Room.Name+", which is deleted", "you choose"
	case e.IsSwitch():
		q.Title = "You switched to " + e.Now.Name + ". The room is on " + e.Room.Name
	default:
		q.Title, until = "Paused: "+e.Error(), "it is finished or aborted"
		along.Meaning = "work on it together"
		if len(e.Now.Conflicts) > 0 {
			q.Text, until = "It is in "+noun.Some(e.Now.Conflicts)+". ", "that is resolved or undone"
		}
		q.Answers = []session.Answer{along, stay}
	}
	q.Text += "Nothing of " + paused + " is sent or written until " + until + "."
	return q
}

const stayWord, alongWord = "stay-apart", "share"

// elsewhere returns the pause of the file's branch, unless a person has chosen to leave it so.
func (o *oneText) elsewhere(status doc.Status) *vcs.Elsewhere {
	e, _ := errors.AsType[*vcs.Elsewhere](status.Problem)
	if stays := o.staying.Load(); stays != nil && e != nil && e.Same(stays) {
		return nil
	}
	o.staying.Store(nil)
	return e
}

// question returns nil if none is open.
func (o *oneText) question(status doc.Status) *session.Question {
	if e := o.elsewhere(status); e != nil {
		return wordElsewhere(e, o.room.options.File, "")
	}
	return wordQuestion(status.Question)
}

// questionForLog is a question with the command that answers it.
func (o *oneText) questionForLog(status doc.Status) string {
	q, worded := status.Question, o.question(status)
	if worded == nil {
		return ""
	} else if q == nil || q.ID != worded.ID {
		return o.room.withAnswerCommand(worded.String(), worded)
	}
	lead := worded.String()
	switch q.Kind {
	case doc.UnrelatedTexts:
		lead = "staying apart from " + q.Peer + ": the two texts differ and share no history."
	case doc.UnrelatedFile:
		lead = q.Mine + " is not saved: it differs from the room's text and shares no history with it."
	}
	return o.room.withAnswerCommand(lead, worded)
}

func (r *Room) withAnswerCommand(lead string, worded *session.Question) string {
	words := make([]string, len(worded.Answers))
	for i, answer := range worded.Answers {
		words[i] = answer.Word
	}
	return fmt.Sprintf("%s Answer with: %s %s", lead, cmp.Or(r.options.AnswerCommand, "esbt-edit answer"), strings.Join(words, ", or "))
}

func (o *oneText) resolve(question, word string) error {
	status := *o.status.Load()
	switch e := o.elsewhere(status); {
	case e == nil || question != o.question(status).ID:
	case word == stayWord:
		o.staying.Store(e)
		o.query(func(*doc.Machine) { o.statusChanged(status) })
		return nil
	case word == alongWord:
		return errors.Join(o.branch.takeRoomAlong(e), o.step(doc.Touched{}))
	}
	if q := status.Question; q != nil {
		for i, answer := range wordQuestion(q).Answers {
			if answer.Word == word {
				return o.step(doc.Answered{Question: question, Choice: q.Choices[i]})
			}
		}
	}
	return doc.ErrNotAsked
}
