package ui

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

// A placeList is references, symbols or problems to choose from. What is typed narrows it, or is searched for.
type placeList struct {
	panels.Field
	panels.Browser
	title      string
	all, shown []session.Place

	search    func(ctx context.Context, query string) ([]session.Place, error) // may be nil
	query     string                                                           // that shown is for
	searching bool
	entered   bool // before the answer came
	failure   error
}

func placeName(place session.Place) string { return cmp.Or(place.Path, place.File) }

func (s *placeList) refresh(ctx context.Context, p *pane) tea.Cmd {
	if query := s.Text(); s.search != nil && query != s.query && !s.searching {
		s.searching = true
		return func() tea.Msg {
			places, err := s.search(ctx, query)
			return outcome(func(p *pane) tea.Cmd {
				s.searching, s.query, s.shown, s.failure, s.Chosen = false, query, places, err, 0
				if ctx.Err() == nil && s.entered {
					return s.enter(p)
				}
				return nil
			})
		}
	}
	if s.Chosen < 0 || s.Chosen >= len(s.shown) {
		return nil
	}
	place := s.shown[s.Chosen]
	return s.Glance.Want(panels.Sight{Name: placeName(place), Line: place.Line + 1}, p.ui.config.Syntax, func() (string, error) { return place.Text, nil })
}

func (s *placeList) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	if step := panels.StepOf(action, s.Height); step != 0 {
		s.Move(step, len(s.shown))
		return nil
	}
	if key.Matches(k, enterKey) {
		return s.enter(p)
	}
	return s.typed(p, k)
}

func (s *placeList) enter(p *pane) tea.Cmd {
	s.entered = s.query != s.Text()
	if s.entered || len(s.shown) == 0 {
		return nil
	}
	return featureOf[*code](p.ui).jump(p, s.shown[clamp(s.Chosen, 0, len(s.shown)-1)])
}

func (s *placeList) typed(_ *pane, msg tea.Msg) tea.Cmd {
	s.entered = false
	s.Update(msg)
	if s.search != nil || s.query == s.Text() {
		return nil
	}
	words := strings.Fields(strings.ToLower(s.Text()))
	s.query, s.Chosen = s.Text(), 0
	s.shown = slices.DeleteFunc(slices.Clone(s.all), func(place session.Place) bool {
		text := strings.ToLower(place.Label + " " + placeName(place))
		return slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
	})
	return nil
}

func (s *placeList) lines(p *pane, height int) []line {
	note := p.Theme.Dim.Of(strconv.Itoa(len(s.shown)))
	switch {
	case s.failure != nil:
		note = p.Theme.Failure.Of(s.failure.Error())
	case s.searching:
		note.Text = "…"
	case len(s.shown) == 0:
		note = p.Theme.Warning.Of(when(s.query != "", "no matches"))
	}
	head := []line{p.Title(s.title, s.Position(len(s.shown))), s.Line(&p.Display, ">", note, true)}
	return s.Lines(&p.Display, height, head, len(s.shown), func(i int) line {
		place := s.shown[i]
		name := p.Ending(placeName(place)+":"+strconv.Itoa(place.Line+1), p.Canvas.Columns*2/5)
		row := lineOf(p.Theme.Dim.Of(name+"  "), plain(place.Label))
		if place.Severity != 0 {
			row.Left = slices.Insert(row.Left, 0, severityMark(p.Theme, place.Severity), plain(" "))
		}
		return row
	})
}

func (*placeList) hints(*pane) []key.Binding {
	return []key.Binding{meaning(enterKey, "go there"), closeKey, meaning(scrollKey, "choose")}
}
