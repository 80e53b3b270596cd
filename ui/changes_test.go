package ui

import (
	"context"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/changes"
)

type fakeMissed struct {
	files  []session.Change
	report changes.Report
}

func (m *fakeMissed) Unseen() bool                                 { return len(m.files) > 0 }
func (m *fakeMissed) Files() ([]session.Change, error)             { return m.files, nil }
func (m *fakeMissed) Edits(session.Change) (changes.Report, error) { return m.report, nil }
func (m *fakeMissed) Seen()                                        { m.files = nil }

// fakeCommit has one text for every file.
type fakeCommit struct {
	session.Git
	text string
}

func (c fakeCommit) Committed(_, _ string) (string, bool) { return c.text, true }
func (fakeCommit) Moved(ctx context.Context)              { <-ctx.Done() }

func withCommit(t *testing.T, committed string, s setup) *rig {
	s.status.File = "f.txt"
	r := start(t, s)
	featureOf[*gutters](r.m).git = fakeCommit{text: committed}
	r.refresh()
	return r
}

// reversed is the cells of the row that has some text which are drawn in reverse.
func (r *rig) reversed(text string) (cells string) {
	for y, row := range r.rows() {
		if !strings.Contains(row, text) {
			continue
		}
		for x, cell := range []rune(row) {
			if strings.Contains(";"+strings.Trim(r.style(x, y), "\x1b[m")+";", ";7;") {
				cells += string(cell)
			}
		}
	}
	return cells
}

func TestTheHistoryShowsTheWordsThatChangedLateInAParagraph(t *testing.T) {
	paragraph := strings.Repeat("Much is said before the point. ", 20) + "We ship on %s, and rest.\n"
	r := start(t, setup{text: strings.Replace(paragraph, "%s", "Monday", 1), width: 60, height: 20})
	r.checkpoints, r.texts = []session.Checkpoint{{ID: 1}}, map[int64]string{1: strings.Replace(paragraph, "%s", "Friday", 1)}
	r.press("alt+h", "tab")
	r.expectShown("Line 1 by ana")
	if was, is := r.reversed("Friday"), r.reversed("Monday"); was != "Friday" || is != "Monday" {
		t.Errorf("%q and %q are set off in\n%s", was, is, strings.Join(r.rows(), "\n"))
	}
}

func TestAConflictShowsInWhichWordsItsSidesDiffer(t *testing.T) {
	r := start(t, setup{width: 60, height: 20, text: "<<<<<<< ben\nwait for 300 ms\n=======\nwait for 250 ms\n>>>>>>> ana\n"})
	r.press("alt+r")
	if mine, theirs := r.reversed("mine wait"), r.reversed("theirs wait"); mine != "250" || theirs != "300" {
		t.Errorf("%q and %q are set off in\n%s", mine, theirs, strings.Join(r.rows(), "\n"))
	}
}

func TestEachHunkIsMarkedShownAndRevertedAsOneUndoStep(t *testing.T) {
	const committed = "one\ntwo\nthree\nfour\nfive\nsix\n世 end"
	const now = "new\none\ntwo\nthree!\nfour\nsix\n世 end\n"
	r := withCommit(t, committed, setup{text: now, width: 60, height: 20})
	r.expect(`
		|  1┃new
		|  2 one
		|  3 two
		|  4┋three!
		|  5 four
		|  6▔six
		|  7┋世 end`)
	r.press("alt+=", "'n")
	r.expectShown("2 of 4")
	r.expectShown("4 + three!")
	r.press("'r")
	r.expectText(strings.Replace(now, "!", "", 1))
	r.expectShown("  4 three")
	r.press("ctrl+z")
	r.expectText(now)
	for range 4 {
		r.press("alt+=", "'r")
	}
	r.expectText(committed)
	r.press("alt+=")
	r.expectShown("This file is as your commit has it")
}

func TestARevertTakesNothingThatItHasNotShown(t *testing.T) {
	r := withCommit(t, "one\ntwo\n", setup{text: "one\n2\n", width: 70, height: 20})
	r.press("alt+=")
	r.peerReplaces(5, 5, " and ben's")
	r.press("'r")
	r.expectShown("Not reverted")
	r.expectShown("+ 2 and ben's")
	r.peerReplaces(0, 0, "above\n")
	r.press("'r")
	r.expectText("above\none\ntwo\n")

	r = withCommit(t, "one\n", setup{text: "1\n", width: 80, height: 20, status: session.Status{Viewer: true}})
	r.press("alt+=", "'r")
	r.expectShown("You are a viewer")
	r.expectText("1\n")
}

func TestChangesFitAnyScreenAndStayText(t *testing.T) {
	const old, now = "a\tb 世界\ne\u0301\n", "a\tc \x1b]0;title\a 世界世界\n\ne\u0301\u0301\n"
	for _, width := range []int{1, 7, 12, 80} {
		for _, height := range []int{1, 2, 4, 7, 17} {
			for _, path := range []string{"", "\x1b]0;title\a"} {
				r := withCommit(t, old, setup{text: now, width: width, height: height})
				r.checkpoints, r.texts = []session.Checkpoint{{ID: 1}}, map[int64]string{1: old}
				featureOf[*absence](r.m).missed = &fakeMissed{[]session.Change{{Path: path, By: path}}, changes.Between(old, now, nil)}
				for _, pressed := range keys("alt+=", "pgdown", "esc", "alt+h", "tab", "pgdown", "esc", "alt+?", "pgdown", "'d") {
					r.send(pressed)
					if len(r.rows()) != height || strings.Contains(r.m.View().Content, "\x1b]") {
						t.Fatalf("at %dx%d, %v gives\n%q", width, height, pressed, r.m.View().Content)
					}
				}
			}
		}
	}
}
