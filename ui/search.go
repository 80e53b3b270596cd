package ui

import (
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

const (
	// searchRest is the pause before a search is repeated because the text changed.
	searchRest = 100 * time.Millisecond
	// slowSearch is how long keys wait for a search before Esc means to give it up.
	slowSearch = time.Second
	largeText  = 1 << 20 // bytes from which a search may be slow enough to say so
)

// A request is what to look for, and whether only in the search's scope.
type request struct {
	editor.Query
	scoped bool
}

// search keeps the matches of a query. They are found in the background, in a
// snapshot, so that no size of text holds up a key.
type search struct {
	query  request
	scope  textarea.MarkedRanges // what was selected when the bar opened
	with   string
	marked bool // the matches show, and are kept fresh
	origin textpos.Mark
	shown  textarea.MarkedRanges // the match that was selected last

	matches  *editor.Matches // nil if none were asked for, or the query is faulty
	mistake  error
	answered request // what matches is for
	revision uint64
	busy     bool
	started  int // how many searches were, so that one given up is known when it ends
	resting  bool
	waiting  outcome // a key's work that needs fresh matches; input is held until it is done
}

// refresh starts whatever search is due.
func (s *search) refresh(p *pane) tea.Cmd {
	_, textIsChanging := p.ui.sheets.top().(*task)
	switch {
	case s.busy || textIsChanging:
	case s.waiting != nil || s.marked && s.answered != s.query:
		return s.start(p)
	case !s.marked:
		s.matches, s.answered = nil, request{} // let go of the snapshot
	case s.revision != p.doc.Revision() && s.query.Text != "" && !s.resting:
		s.resting = true
		return after(searchRest, func(p *pane) tea.Cmd {
			s.resting = false
			if s.busy {
				return nil
			}
			return s.start(p)
		})
	}
	return nil
}

func (s *search) start(p *pane) tea.Cmd {
	query, revision := s.query, p.doc.Revision()
	within := []crdt.Range{{To: p.doc.Len()}}
	if query.scoped {
		within = s.scope.In(p.doc)
	}
	find, mistake := p.editor.SearchIn(query.Query, within)
	s.busy = true
	s.started++
	number := s.started
	return func() tea.Msg {
		var matches *editor.Matches
		if mistake == nil {
			matches = find()
		}
		return outcome(func(p *pane) tea.Cmd {
			if number != s.started {
				return nil
			}
			s.busy = false
			if query != s.query {
				return nil
			}
			isNew := s.answered != query
			s.matches, s.mistake, s.answered, s.revision = matches, mistake, query, revision
			if bar, open := p.ui.sheets.top().(*findBar); open && isNew && !bar.find.Fresh {
				s.returnToOrigin(p)
				s.selectFrom(p, s.origin.In(p.doc), forward)
			}
			return s.resume(p)
		})
	}
}

func (s *search) resume(p *pane) tea.Cmd {
	work := s.waiting
	s.waiting = nil
	if work == nil {
		return nil
	}
	p.ui.input.abort, p.message = nil, span{}
	return tea.Batch(work(p), releaseInput(p))
}

// whenFresh does work now, or as soon as the matches are those of the query and the text.
func (s *search) whenFresh(p *pane, work outcome) tea.Cmd {
	if s.answered == s.query && s.revision == p.doc.Revision() {
		return work(p)
	}
	s.waiting = work
	p.ui.holdInput()
	since := time.Now()
	p.ui.input.abort = func() bool {
		slow := time.Since(since) > slowSearch
		if slow {
			s.giveUp(p)
		}
		return slow
	}
	if p.doc.Size() > largeText {
		p.say("Searching … Esc cancels")
	}
	return nil
}

// giveUp lets the keys through. The search itself cannot be stopped, and ends unheard.
func (s *search) giveUp(p *pane) {
	s.started++
	s.busy, s.marked, s.waiting, s.query.scoped = false, false, nil, false
	p.ui.sheets.close()
	p.ui.input.abort = nil
	releaseInput(p)
	p.warn("Search cancelled")
}

func (s *search) returnToOrigin(p *pane) { p.area.Jump(s.origin.In(p.doc)) }

func (s *search) count() int {
	if s.matches == nil {
		return 0
	}
	n, _ := s.matches.Count()
	return n
}

// current is the number of the match that is selected, or -1.
func (s *search) current(p *pane) int {
	if s.count() == 0 {
		return -1
	}
	from, to := p.editor.Selection()
	if i := s.matches.Index(from); i < s.count() {
		if r, intact := s.matches.At(i); intact && r.From == from && r.To == to {
			return i
		}
	}
	return -1
}

type direction int

const (
	forward  direction = 1
	backward direction = -1
)

// selectFrom selects the first match from pos on, or the last one before it, going round the ends of the text.
func (s *search) selectFrom(p *pane, pos int, d direction) {
	if s.count() > 0 {
		s.selectMatch(p, s.matches.Index(pos)+min(0, int(d)), d)
	}
}

func (s *search) selectMatch(p *pane, i int, d direction) {
	n := s.count()
	for range n {
		i = (i + n) % n
		if r, intact := s.matches.At(i); intact {
			p.editor.Select(r.To, r.From)
			s.shown = textarea.MarkRanges(p.doc, []crdt.Range{r})
			p.area.Reveal(textarea.Distant)
			return
		}
		i += int(d)
	}
}

// step selects the next or the previous match.
func (s *search) step(p *pane, d direction) {
	if i := s.current(p); i >= 0 {
		s.selectMatch(p, i+int(d), d)
		return
	}
	from, _ := p.editor.Selection()
	s.selectFrom(p, from, d)
}

func (s *search) decorate(row *textarea.Row) {
	for i := max(0, s.matches.Index(row.Start)-1); i < s.count(); i++ {
		r, intact := s.matches.At(i)
		if r.From >= row.End {
			return
		}
		if intact {
			row.PaintText(r.From, r.To, row.Theme.Match)
		}
	}
}
