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
func (s *search) refresh(m *model) tea.Cmd {
	_, textIsChanging := m.sheets.top().(*task)
	switch {
	case s.busy || textIsChanging:
	case s.waiting != nil || s.marked && s.answered != s.query:
		return s.start(m)
	case !s.marked:
		s.matches, s.answered = nil, request{} // let go of the snapshot
	case s.revision != m.doc.Revision() && s.query.Text != "" && !s.resting:
		s.resting = true
		return after(searchRest, func(m *model) tea.Cmd {
			if s.resting = false; s.busy {
				return nil
			}
			return s.start(m)
		})
	}
	return nil
}

func (s *search) start(m *model) tea.Cmd {
	query, revision := s.query, m.doc.Revision()
	within := []crdt.Range{{To: m.doc.Len()}}
	if query.scoped {
		within = s.scope.In(m.doc)
	}
	find, mistake := m.editor.SearchIn(query.Query, within)
	s.busy = true
	s.started++
	number := s.started
	return func() tea.Msg {
		var matches *editor.Matches
		if mistake == nil {
			matches = find()
		}
		return outcome(func(m *model) tea.Cmd {
			if number != s.started {
				return nil
			}
			if s.busy = false; query != s.query {
				return nil
			}
			isNew := s.answered != query
			s.matches, s.mistake, s.answered, s.revision = matches, mistake, query, revision
			if bar, open := m.sheets.top().(*findBar); open && isNew && !bar.find.Fresh {
				s.returnToOrigin(m)
				s.selectFrom(m, s.origin.In(m.doc), forward)
			}
			return s.resume(m)
		})
	}
}

func (s *search) resume(m *model) tea.Cmd {
	work := s.waiting
	if s.waiting = nil; work == nil {
		return nil
	}
	m.input.abort, m.message = nil, span{}
	return tea.Batch(work(m), m.releaseInput())
}

// whenFresh does work now, or as soon as the matches are those of the query and the text.
func (s *search) whenFresh(m *model, work outcome) tea.Cmd {
	if s.answered == s.query && s.revision == m.doc.Revision() {
		return work(m)
	}
	s.waiting = work
	m.holdInput()
	since := time.Now()
	m.input.abort = func() bool {
		slow := time.Since(since) > slowSearch
		if slow {
			s.giveUp(m)
		}
		return slow
	}
	if m.doc.Size() > largeText {
		m.say("Searching … Esc cancels")
	}
	return nil
}

// giveUp lets the keys through. The search itself cannot be stopped, and ends unheard.
func (s *search) giveUp(m *model) {
	s.started++
	s.busy, s.marked, s.waiting, s.query.scoped = false, false, nil, false
	m.sheets.close()
	m.input.abort = nil
	m.releaseInput()
	m.warn("Search cancelled")
}

func (s *search) returnToOrigin(m *model) { m.area.Jump(s.origin.In(m.doc)) }

func (s *search) count() int {
	if s.matches == nil {
		return 0
	}
	n, _ := s.matches.Count()
	return n
}

// current is the number of the match that is selected, or -1.
func (s *search) current(m *model) int {
	if s.count() == 0 {
		return -1
	}
	from, to := m.editor.Selection()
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
func (s *search) selectFrom(m *model, pos int, d direction) {
	if s.count() > 0 {
		s.selectMatch(m, s.matches.Index(pos)+min(0, int(d)), d)
	}
}

func (s *search) selectMatch(m *model, i int, d direction) {
	n := s.count()
	for range n {
		i = (i + n) % n
		if r, intact := s.matches.At(i); intact {
			m.editor.Select(r.To, r.From)
			s.shown = textarea.MarkRanges(m.doc, []crdt.Range{r})
			m.area.Reveal(textarea.Distant)
			return
		}
		i += int(d)
	}
}

// step selects the next or the previous match.
func (s *search) step(m *model, d direction) {
	if i := s.current(m); i >= 0 {
		s.selectMatch(m, i+int(d), d)
		return
	}
	from, _ := m.editor.Selection()
	s.selectFrom(m, from, d)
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
