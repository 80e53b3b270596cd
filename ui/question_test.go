package ui

import (
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func (f *fakeRoom) Resolve(question, word string) error {
	f.note(question + " " + word)
	f.status.Question = nil
	return nil
}

func TestAQuestionTakesKeysOnlyOnceItIsOpened(t *testing.T) {
	question := session.Question{ID: "q", Title: "Two texts share no history", Text: "Yours: f.txt.", Answers: []session.Answer{
		{Word: "take-theirs", Key: "t", Meaning: "take theirs"}, {Word: "keep-mine", Key: "m", Meaning: "keep mine"},
	}}
	for answer, want := range map[string]string{"'t": "q take-theirs", "'m": "q keep-mine"} {
		r := start(t, setup{height: 10, status: session.Status{Question: &question}})
		r.press("'tm")
		r.expectShown("Two texts share no history. Ctrl-P")
		r.press("ctrl+p")
		r.expectShown("Yours: f.txt.")
		r.press(answer)
		r.expectCalls(want)
	}
}

func TestAQuestionThatIsSettledElsewhereSaysSoAndTakesNoKey(t *testing.T) {
	question := session.Question{ID: "q", Title: "Paused", Answers: []session.Answer{{Word: "remove", Key: "r", Meaning: "remove them"}}}
	r := start(t, setup{height: 10, status: session.Status{Question: &question}})
	r.press("ctrl+p", "'p")
	r.expectShown("Paused. Ctrl-P")
	r.press("ctrl+p")
	r.expectShown("remove them")
	r.status.Question = nil
	r.refresh()
	r.expectShown("no longer open")
	r.press("enter", "'r")
	r.expectCalls()
	r.expectText("")
}

func TestALongAnswerIsShownWhole(t *testing.T) {
	answer := session.Answer{Word: "share", Key: "s", Meaning: "take the room along: everyone's files become as yours"}
	r := start(t, setup{height: 14, status: session.Status{Question: &session.Question{Title: "Paused", Answers: []session.Answer{answer}}}})
	r.press("ctrl+p")
	r.expectShown("  s  take the room along: everyone's")
	r.expectShown("     files become as yours")
	r.expectShown("  p  see the people first")
}
