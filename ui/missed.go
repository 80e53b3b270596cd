package ui

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/changeview"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

// absence tells that others changed something while I was away.
type absence struct {
	inert
	missed session.Missed // may be nil
	hidden int            // how many files there were when Esc hid the banner
}

func (a *absence) count(p *pane) int {
	switch {
	case a.missed == nil || p.room == nil:
		return 0
	case p.ui.folder != nil:
		return p.status.Missed
	case a.missed.Unseen():
		return 1
	}
	a.hidden = 0
	return 0
}

func (a *absence) banners(p *pane) []line {
	n := a.count(p)
	if n <= a.hidden {
		return nil
	}
	what := cmp.Or(when(p.ui.folder != nil, noun.Count(n, "file")), "The text")
	return []line{lineOf(p.Theme.Warning.Of(" "+what+" changed while you were away. "), p.Theme.Accent.Of(p.ui.keyFor("missed-files")), p.Theme.Dim.Of(" shows how"))}
}

func (a *absence) input(p *pane, msg tea.Msg) (tea.Cmd, bool) {
	if isCancel(p, msg) {
		a.hidden = a.count(p)
	}
	return nil, false
}

var doneKey = sheetBinding("done with all", "d")

// missedSheet lists the files that changed above what happened to the chosen one. A room of one text has no list.
type missedSheet struct {
	missed  session.Missed
	files   []session.Change
	list    panels.List
	view    changeview.View
	shown   int // the file of the view, or -1
	loading bool
	board   panels.Board
}

func openMissed(p *pane) tea.Cmd {
	missed := featureOf[*absence](p.ui).missed
	if missed == nil {
		p.warn("A guest has only what has happened since they came")
		return nil
	}
	return fetch(p, missed.Files, func(p *pane, files []session.Change) tea.Cmd {
		if len(files) == 0 {
			p.say("Nothing changed while you were away")
			return nil
		}
		return p.openSheet(&missedSheet{missed: missed, files: files, shown: -1})
	})
}

// refresh fetches one file's changes at a time, however fast the choice moves.
func (s *missedSheet) refresh(context.Context, *pane) tea.Cmd {
	if s.loading || s.shown == s.list.Chosen {
		return nil
	}
	s.loading = true
	chosen := s.list.Chosen
	return func() tea.Msg {
		report, err := s.missed.Edits(s.files[chosen])
		view := changeview.View{Report: report, Empty: "No change to its text."}
		if err != nil {
			view.Empty = "Not shown: " + err.Error()
		}
		return outcome(func(*pane) tea.Cmd {
			s.loading, s.shown, s.view = false, chosen, view
			return nil
		})
	}
}

func (s *missedSheet) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	switch step := panels.StepOf(action, s.view.Height-1); {
	case len(s.files) > 1 && (action == "up" || action == "down"):
		s.list.Move(step, len(s.files))
	case step != 0:
		s.view.Top += step
	case k.Text == " ":
		s.view.Top += s.view.Height
	case key.Matches(k, doneKey):
		p.ui.sheets.close()
		return p.unlocked(s.missed.Seen)
	case key.Matches(k, enterKey):
		return s.goThere(p)
	}
	return nil
}

func (s *missedSheet) goThere(p *pane) tea.Cmd {
	file, number := s.files[s.list.Chosen], s.view.Line()
	toTheChange := func(p *pane) tea.Cmd {
		if number > 0 && s.shown == s.list.Chosen {
			p.area.GoTo(min(number, p.doc.Lines()), 1)
		}
		return nil
	}
	switch {
	case file.Kind == session.Removed:
		return openRemoved(p)
	case file.Path != "":
		return p.openInTree(file.Path, toTheChange)
	}
	p.ui.sheets.close()
	return toTheChange(p)
}

func (s *missedSheet) lines(p *pane, height int) []line {
	const title = "Changed while you were away"
	if s.files[0].Path == "" {
		rows := s.view.Lines(&p.Display, height-1, p.ui.colours.ofName)
		return slices.Concat([]line{p.Title(title, s.view.Place())}, rows)
	}
	lines := []line{p.Title(title, fmt.Sprintf("%d of %d", s.list.Chosen+1, len(s.files)))}
	lines = append(lines, s.list.Rows(&p.Display, len(s.files), max(1, height/4), func(i int) line {
		file := s.files[i]
		return record{text: file.Path, note: file.Kind.String() + when(file.By != "", " by "+file.By) + when(file.From != "", " from "+file.From)}.line(p)
	})...)
	card := s.view.Card(&p.Display, s.files[max(0, s.shown)].Path, max(0, height-len(lines)), p.ui.colours.ofName)
	return append(lines, s.board.Lines(&p.Display, []panels.Card{card})...)
}

func (s *missedSheet) hints(*pane) []key.Binding {
	verb := cmp.Or(when(s.files[s.list.Chosen].Kind == session.Removed, "bring back"), "go there")
	hints := []key.Binding{meaning(enterKey, verb), closeKey, doneKey}
	if len(s.files) == 1 {
		return append(hints, scrollKey)
	}
	return append(hints, meaning(scrollKey, "choose"), previewKey)
}
