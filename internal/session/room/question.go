package room

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync"
)

var (
	unrelatedAnswers = map[docsync.Choice]session.Answer{
		docsync.TakeTheirs: {Word: "take-theirs", Key: "t", Meaning: "take theirs; yours is backed up"},
		docsync.KeepMine:   {Word: "keep-mine", Key: "m", Meaning: "keep mine, for everyone; theirs is backed up"},
		docsync.KeepBoth:   {Word: "keep-both", Key: "k", Meaning: "keep both, one after the other"},
		docsync.StayApart:  {Word: "stay-apart", Key: "s", Meaning: "stay apart"},
	}
	gitAnswers = map[docsync.Choice]session.Answer{
		docsync.KeepMine:   {Word: "share", Key: "s", Meaning: "share git's change with everyone"},
		docsync.TakeTheirs: {Word: "write-back", Key: "w", Meaning: "write the room's text back to the file"},
	}
)

// wordQuestion returns nil for nil.
func wordQuestion(q *docsync.Question) *session.Question {
	if q == nil {
		return nil
	}
	worded, answers := &session.Question{ID: q.ID}, gitAnswers
	const paused = " Nothing is merged or written until it is back as it was, as after a stash pop or a switch back, or until you choose."
	switch q.Kind {
	case docsync.GitChangedFile:
		worded.Title, worded.Text = "Paused: git changed "+q.Mine, "Taking that change would delete text from the room."+paused
	case docsync.GitRemovedFile:
		worded.Title, worded.Text = "Paused: git removed "+q.Mine, "The room keeps its text."+paused
	case docsync.ChangedAsViewer:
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

// questionForLog is a question with the command that answers it.
func (r *Room) questionForLog(q *docsync.Question) string {
	if q == nil {
		return ""
	}
	worded := wordQuestion(q)
	lead := worded.Title + ". " + worded.Text
	switch q.Kind {
	case docsync.UnrelatedTexts:
		lead = "staying apart from " + q.Peer + ": the two texts differ and share no history."
	case docsync.UnrelatedFile:
		lead = q.Mine + " is not saved: it differs from the room's text and shares no history with it."
	}
	return r.withAnswerCommand(lead, worded)
}

func (r *common) withAnswerCommand(lead string, worded *session.Question) string {
	words := make([]string, len(worded.Answers))
	for i, answer := range worded.Answers {
		words[i] = answer.Word
	}
	return fmt.Sprintf("%s Answer with: %s %s", lead, cmp.Or(r.options.AnswerCommand, "esbt-edit answer"), strings.Join(words, ", or "))
}

// Resolve answers Status.Question.
func (r *Room) Resolve(question, word string) error {
	if q := r.text.status.Load().Question; q != nil {
		for i, answer := range wordQuestion(q).Answers {
			if answer.Word == word {
				return r.text.step(docsync.Answered{Question: question, Choice: q.Choices[i]})
			}
		}
	}
	return docsync.ErrNotAsked
}
