package ui

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/match"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

const (
	mostHits = 10_000
	// searchSlice is how long a search of the folder runs before it shows what it has found.
	searchSlice = 40 * time.Millisecond
)

type hit struct {
	path string
	match.Hit
}

// folderSearch lists the lines of all files that match, as they are found.
type folderSearch struct {
	panels.Field
	panels.Browser
	query editor.Query

	run     *searchRun
	resume  *hit // the hit that was last jumped to, chosen again when it is found
	waiting bool // Enter came before the chosen hit
}

// A searchRun is the search for one query. Its commands follow each other, so none shares it.
type searchRun struct {
	query editor.Query
	stop  context.CancelFunc

	hits    []hit
	read    int // files
	total   int
	awaited int // files that could not be searched, since they have yet to arrive
	failure error
	done    bool
}

// openFolderSearch suggests the selection, or else the last query.
func openFolderSearch(p *pane) tea.Cmd {
	s := &folderSearch{}
	if last := p.ui.lastSearch; last != nil {
		s.query, s.resume = last.query, last.resume
	}
	from, to := p.editor.Selection()
	isLastHit := s.resume != nil && s.resume.Match == p.doc.Slice(from, min(to, from+longestSuggestion))
	if text := p.doc.Slice(from, min(to, from+longestSuggestion)); text != "" && !isLastHit && !strings.Contains(text, "\n") {
		s.query, s.resume = editor.Query{Text: text}, nil
	}
	s.Field = panels.NewField(s.query.Text)
	p.ui.lastSearch = s
	return p.openSheet(s)
}

func (s *folderSearch) refresh(ctx context.Context, p *pane) tea.Cmd {
	if s.run == nil || s.run.query != s.query {
		return s.start(ctx, p)
	}
	if s.Chosen < 0 || s.Chosen >= len(s.run.hits) {
		return nil
	}
	h, texts := s.run.hits[s.Chosen], p.ui.texts()
	return s.Glance.Want(panels.Sight{Name: h.path, Line: h.Line + 1}, p.ui.config.Syntax, func() (string, error) { return texts.of(h.path) })
}

func (s *folderSearch) start(ctx context.Context, p *pane) tea.Cmd {
	if s.run != nil {
		s.run.stop()
	}
	run := &searchRun{query: s.query}
	ctx, run.stop = context.WithCancel(ctx)
	s.run, s.Chosen = run, 0
	find, mistake := match.Lines(match.Query(s.query))
	run.failure, run.done = mistake, mistake != nil || s.query.Text == ""
	if run.done {
		return s.goOn(p)
	}
	texts := p.ui.texts()
	return func() tea.Msg {
		entries, err := texts.list(ctx)
		return outcome(func(*pane) tea.Cmd {
			run.total, run.failure = len(entries), err
			return s.searchOn(ctx, run, entries, func(path string, limit int) []match.Hit {
				text, _ := texts.of(path) // one that is binary, or gone by now, has no hits
				return find(text, limit)
			})
		})
	}
}

// searchOn searches files for one slice of time, and then goes on with the rest.
func (s *folderSearch) searchOn(ctx context.Context, run *searchRun, left []session.Entry, find func(path string, limit int) []match.Hit) tea.Cmd {
	room := mostHits - len(run.hits)
	return func() tea.Msg {
		var found []hit
		awaited := 0
		for began := time.Now(); len(left) > 0 && len(found) < room && ctx.Err() == nil && time.Since(began) < searchSlice; left = left[1:] {
			if e := left[0]; e.Awaited {
				awaited++
			} else if !e.Binary {
				for _, h := range find(e.Path, room-len(found)) {
					found = append(found, hit{e.Path, h})
				}
			}
		}
		return outcome(func(p *pane) tea.Cmd {
			if ctx.Err() != nil {
				return nil
			}
			if i := slices.IndexFunc(found, s.isResumed); i >= 0 {
				s.Chosen, s.resume = len(run.hits)+i, nil
			}
			run.hits, run.read, run.awaited = append(run.hits, found...), run.total-len(left), run.awaited+awaited
			run.done = len(left) == 0 || len(run.hits) == mostHits
			if run.done {
				return s.goOn(p)
			}
			return tea.Batch(s.goOn(p), s.searchOn(ctx, run, left, find))
		})
	}
}

func (s *folderSearch) isResumed(h hit) bool {
	return s.resume != nil && h.path == s.resume.path && h.Line >= s.resume.Line
}

func (s *folderSearch) hasAnswer() bool {
	return s.run != nil && s.run.query == s.query && (s.run.done || len(s.run.hits) > s.Chosen)
}

// goOn does the work of an Enter that had to wait, once it can.
func (s *folderSearch) goOn(p *pane) tea.Cmd {
	if !s.waiting || !s.hasAnswer() {
		return nil
	}
	s.waiting = false
	stopWaiting(p)
	return s.jump(p)
}

func (s *folderSearch) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	switch step := panels.StepOf(action, s.Height); {
	case step != 0:
		s.Chosen, s.resume = max(0, s.Chosen+step), nil
	case key.Matches(k, regexpKey):
		s.query.Regexp = !s.query.Regexp
	case key.Matches(k, wordsKey):
		s.query.Words = !s.query.Words
	case key.Matches(k, enterKey) && s.hasAnswer():
		return s.jump(p)
	case key.Matches(k, enterKey) && s.query.Text != "":
		s.waiting = true
		waitOrGiveUp(p, func() {
			s.waiting = false
			p.ui.sheets.close()
		})
	default:
		return s.typed(p, k)
	}
	return nil
}

func (s *folderSearch) typed(_ *pane, msg tea.Msg) tea.Cmd {
	s.Update(msg)
	if s.Text() != s.query.Text {
		s.query.Text, s.resume = s.Text(), nil
	}
	return nil
}

// jump selects the hit, and makes its query that of the file's own search.
func (s *folderSearch) jump(p *pane) tea.Cmd {
	if len(s.run.hits) == 0 {
		return nil
	}
	h, query := s.run.hits[clamp(s.Chosen, 0, len(s.run.hits)-1)], s.query
	s.resume = &h
	return p.openInTree(h.path, func(p *pane) tea.Cmd {
		p.area.GoTo(h.Line+1, h.Column+1)
		if from, _ := p.editor.Cursor(); strings.HasPrefix(p.doc.Slice(from, from+h.Length), h.Match) { // unless it has changed since
			p.editor.Select(min(from+h.Length, p.doc.Len()), from)
		}
		p.search.query = request{Query: query}
		return nil
	})
}

func (s *folderSearch) tally(t *theme.Theme) span {
	run := s.run
	switch {
	case run.query.Text == "":
		return span{}
	case run.failure != nil && len(run.hits) == 0:
		return t.Failure.Of(run.failure.Error())
	case !run.done:
		return t.Dim.Of(fmt.Sprintf("%d so far, in %d of %d files", len(run.hits), run.read, run.total))
	}
	lacking := when(run.awaited > 0, "; "+noun.Count(run.awaited, "file")+" yet to arrive")
	if run.failure != nil {
		lacking += "; " + run.failure.Error()
	}
	if len(run.hits) == 0 {
		return t.Warning.Of("no matches" + lacking)
	}
	return plain(when(len(run.hits) == mostHits, "the first ") + noun.Count(len(run.hits), "line") + lacking)
}

func (s *folderSearch) lines(p *pane, height int) []line {
	label := "Search" + when(s.query.Regexp, " regexp") + when(s.query.Words, " whole words") + ":"
	head := []line{p.Title("Search all files", s.Position(len(s.run.hits))), s.Line(&p.Display, label, s.tally(p.Theme), true)}
	if !s.run.done { // the list would pull back a choice that is ahead of the hits so far
		defer func(chosen int) { s.Chosen = chosen }(s.Chosen)
	}
	return s.Lines(&p.Display, height, head, len(s.run.hits), func(i int) line {
		h, spaced := s.run.hits[i], func(text string) string { return strings.ReplaceAll(text, "\t", " ") }
		path := p.Ending(h.path+":"+strconv.Itoa(h.Line+1), p.Canvas.Columns*2/5)
		before := p.Ending(spaced(strings.TrimLeft(h.Before, " \t")), p.Canvas.Columns/3)
		return lineOf(p.Theme.Dim.Of(path+"  "), plain(before),
			p.Theme.Match.Of(spaced(h.Match)), plain(spaced(h.After)))
	})
}

func (s *folderSearch) hints(*pane) []key.Binding {
	return []key.Binding{meaning(enterKey, "go there"), closeKey, regexpKey, wordsKey, meaning(scrollKey, "choose")}
}
