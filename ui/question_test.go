package ui

import (
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func (f *fakeRoom) Resolve(c session.Choice) {
	f.note([]string{"stay apart", "take theirs", "keep both"}[c])
	f.status.Question = nil
}

func TestUnrelatedTextsBringAQuestion(t *testing.T) {
	for answer, want := range map[string]string{"'t": "take theirs", "'k": "keep both", "'s": "stay apart"} {
		r := start(t, setup{height: 10, status: session.Status{Question: &session.Question{Mine: "f.txt", Theirs: "bob's text"}}})
		r.press("'tks")
		r.expectShown("Two texts share no history. Ctrl-P")
		r.press("ctrl+p")
		r.expectShown("Yours: f.txt. Theirs: bob's text.")
		r.press(answer)
		r.expectCalls(want)
	}
}
