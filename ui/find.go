package ui

import (
	"fmt"
	"strings"
	"unicode"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/keymap"
)

var (
	regexpKey     = sheetBinding("regexp", "alt+r", "ctrl+t")
	replaceAllKey = sheetBinding("replace all", "alt+a")
	otherFieldKey = sheetBinding("other field", "tab", "shift+tab")
	matchKeys     = meaning(scrollKey, "matches")
)

// findBar is the prompt of find and replace.
type findBar struct {
	find, with        field
	replacing, onWith bool
}

func (m *model) openFind(replacing bool) {
	if replacing && m.status.ReadOnly {
		m.report(editor.ErrReadOnly)
		return
	}
	s := &m.search
	from, to := m.editor.Selection()
	if from < to && to-from <= maxFieldRunes && !s.query.Regexp {
		if text := m.doc.Slice(from, to); !strings.ContainsFunc(text, unicode.IsControl) && !strings.EqualFold(text, s.query.Text) {
			s.query.Text = text
		}
	}
	s.marked, s.origin, s.answered = true, textpos.Behind(m.doc, from), editor.Query{}
	m.sheet = &findBar{find: newField(s.query.Text), with: newField(s.with), replacing: replacing}
}

// findAgain goes on with the last search, with the bar open or not.
func (m *model) findAgain(d direction) tea.Cmd {
	s := &m.search
	if s.query.Text == "" {
		if m.sheet == nil {
			m.openFind(false)
		}
		return nil
	}
	s.marked = true
	return s.whenFresh(m, func(m *model) tea.Cmd {
		s.step(m, d)
		from, _ := m.editor.Selection()
		s.origin = textpos.Behind(m.doc, from)
		if m.sheet == nil {
			m.message = m.tally()
			m.message.text = s.query.Text + ": " + m.message.text
		}
		return nil
	})
}

func (f *findBar) key(m *model, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	s := &m.search
	enter := key.Matches(k, enterKey)
	switch {
	case key.Matches(k, regexpKey):
		s.query.Regexp = !s.query.Regexp
	case f.replacing && (key.Matches(k, replaceAllKey) || f.onWith && action == "replace"):
		return s.whenFresh(m, replaceAll)
	case f.replacing && (key.Matches(k, otherFieldKey) || enter && !f.onWith):
		f.onWith = !f.onWith
	case f.replacing && enter:
		return s.whenFresh(m, replaceOne)
	case action == "replace":
		f.replacing = !m.status.ReadOnly
	case action == "up" || action == "find-previous" || k.String() == "shift+enter":
		return m.findAgain(backward)
	case enter || action == "down" || action == "find-next" || action == "find":
		return m.findAgain(forward)
	case action == "undo" || action == "redo":
		return m.do(action)
	default:
		return f.typed(m, k)
	}
	return nil
}

// close waits for the search of what was typed last, so that its match ends up selected.
func (f *findBar) close(m *model) tea.Cmd {
	done := func(m *model) tea.Cmd {
		m.sheet, m.search.marked = nil, false
		return nil
	}
	if m.search.answered == m.search.query {
		return done(m)
	}
	return m.search.whenFresh(m, done)
}

func (f *findBar) typed(m *model, msg tea.Msg) tea.Cmd {
	if f.onWith {
		f.with.update(msg)
	} else {
		f.find.update(msg)
	}
	m.search.query.Text, m.search.with = f.find.text(), f.with.text()
	return nil
}

// replaceOne replaces the selected match and selects the next. If none is selected, it only does the latter.
func replaceOne(m *model) tea.Cmd {
	s := &m.search
	i := s.current(m)
	if i < 0 {
		s.step(m, forward)
		return nil
	}
	_, err := m.editor.Replace(s.matches, i, i+1, s.with)
	m.edited(err)
	m.dropSelection()
	if s.count() > 1 {
		s.selectMatch(m, i+1, forward)
	}
	return nil
}

func replaceAll(m *model) tea.Cmd {
	s := &m.search
	if s.count() == 0 {
		m.warn("Nothing to replace")
		return nil
	}
	count, more := s.matches.Count()
	n, err := m.editor.Replace(s.matches, 0, count, s.with)
	m.sheet, s.marked = nil, false
	m.say("Replaced " + counted(n, "match") + when(more, ", which is the most at one time; more remain"))
	m.dropSelection()
	m.edited(err)
	return nil
}

// tally says how the search went.
func (m *model) tally() span {
	s := &m.search
	switch {
	case s.query.Text == "":
		return span{}
	case s.answered != s.query:
		return span{m.theme.dim, "…"}
	case s.mistake != nil:
		return span{m.theme.failure, s.mistake.Error()}
	case s.count() == 0:
		return span{m.theme.warning, "no matches"}
	}
	n, more := s.matches.Count()
	if i := s.current(m); i >= 0 {
		return plain(fmt.Sprintf("%d of %d%s", i+1, n, when(more, "+")))
	}
	return plain(when(more, "over ") + counted(n, "match"))
}

func (f *findBar) lines(m *model, _ int) []line {
	label := "Find:"
	if m.search.query.Regexp {
		label = "Find regexp:"
	}
	lines := []line{f.find.line(&m.display, label, m.tally(), !f.onWith)}
	if f.replacing {
		lines = append(lines, f.with.line(&m.display, "Replace with:", span{}, f.onWith))
	}
	return lines
}

func (f *findBar) hints(*model) []key.Binding {
	switch {
	case f.onWith:
		return []key.Binding{meaning(enterKey, "replace"), replaceAllKey, closeKey, meaning(scrollKey, "skip"), otherFieldKey, regexpKey}
	case f.replacing:
		return []key.Binding{meaning(enterKey, "next field"), closeKey, regexpKey, matchKeys}
	}
	return []key.Binding{meaning(enterKey, "next"), closeKey, regexpKey, matchKeys}
}
