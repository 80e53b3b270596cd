package ui

import (
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// searchRest is the pause before a search is repeated because the text changed.
const searchRest = 100 * time.Millisecond

// search keeps the matches of a query. They are found in the background, in a
// snapshot, so that no size of text holds up a key.
type search struct {
	query  editor.Query
	with   string
	marked bool // the matches show, and are kept fresh
	origin textpos.Mark

	matches  *editor.Matches // nil if none were asked for, or the query is faulty
	mistake  error
	answered editor.Query // what matches is for
	revision uint64
	busy     bool
	resting  bool
	waiting  outcome // a key's work that needs fresh matches; input is held until it is done
}

// refresh starts whatever search is due.
func (s *search) refresh(m *model) tea.Cmd {
	switch {
	case s.busy:
	case s.waiting != nil || s.marked && s.answered != s.query:
		return s.start(m)
	case !s.marked:
		s.matches, s.answered = nil, editor.Query{} // let go of the snapshot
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
	find, mistake := m.editor.Search(query)
	s.busy = true
	return func() tea.Msg {
		var matches *editor.Matches
		if mistake == nil {
			matches = find()
		}
		return outcome(func(m *model) tea.Cmd {
			if s.busy = false; query != s.query {
				return nil
			}
			isNew := s.answered != query
			s.matches, s.mistake, s.answered, s.revision = matches, mistake, query, revision
			if bar, open := m.sheet.(*findBar); open && isNew && !bar.find.fresh {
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
	return tea.Batch(work(m), m.releaseInput())
}

// whenFresh does work now, or as soon as the matches are those of the query and the text.
func (s *search) whenFresh(m *model, work outcome) tea.Cmd {
	if s.answered == s.query && s.revision == m.doc.Revision() {
		return work(m)
	}
	s.waiting = work
	m.holdInput()
	return nil
}

func (s *search) returnToOrigin(m *model) { m.jump(s.origin.In(m.doc)) }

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
			m.area.reveal(distant)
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

func (s *search) paint(text strip, p pen) {
	if !s.marked || s.count() == 0 {
		return
	}
	for i := max(0, s.matches.Index(text.from)-1); i < s.count(); i++ {
		r, intact := s.matches.At(i)
		if r.From >= text.to() {
			return
		}
		if intact {
			text.paint(r.From, r.To, p)
		}
	}
}
