package ui

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// longestSuggestion is the most code points of a selection that start a search.
const longestSuggestion = 1024

var (
	regexpKey     = sheetBinding("regexp", "alt+r", "ctrl+t")
	wordsKey      = sheetBinding("words", "alt+w")
	scopeKey      = sheetBinding("in selection", "alt+l")
	cursorsKey    = sheetBinding("cursors", "alt+c", "alt+enter")
	historyKeys   = key.NewBinding(key.WithKeys("alt+up", "alt+down", "ctrl+up", "ctrl+down"), key.WithHelp("Alt-↑↓", "history"))
	replaceAllKey = sheetBinding("replace all", "alt+a")
	otherFieldKey = sheetBinding("other field", "tab", "shift+tab")
	matchKeys     = meaning(scrollKey, "matches")
)

// findBar is the prompt of find and replace.
type findBar struct {
	find, with        panels.Field
	replacing, onWith bool
	mayBeScope        bool // the selection was suggested as the query, and is the scope if that is typed over
}

func (m *model) openFind(replacing bool) {
	if replacing && m.status.ReadOnly {
		m.report(editor.ErrReadOnly)
		return
	}
	s, bar := &m.search, &findBar{replacing: replacing}
	from, to := m.editor.Selection()
	wasFound := slices.Equal(s.shown.In(m.doc), m.area.Selections())
	s.scope, s.query.scoped = textarea.MarkRanges(m.doc, slices.DeleteFunc(m.area.Selections(), textarea.IsEmpty)), false
	text := m.doc.Slice(from, min(to, from+longestSuggestion+1))
	isWord := strings.TrimLeftFunc(text, glyph.InWord) == ""
	switch {
	case from == to || wasFound && !isWord:
	case to-from > longestSuggestion || strings.Contains(text, "\n"):
		s.query.scoped = true
	case s.query.Regexp:
		s.query.Text, bar.mayBeScope = regexp.QuoteMeta(text), replacing && !isWord
	default:
		s.query.Text, bar.mayBeScope = text, replacing && !isWord
	}
	s.marked, s.origin, s.answered = true, textpos.Behind(m.doc, from), request{}
	bar.find, bar.with = panels.NewField(s.query.Text), panels.NewField(s.with)
	m.sheets.open(bar)
}

func (m *model) rememberSearch() {
	m.input.queries.Add(m.search.query.Text)
	m.input.replacements.Add(m.search.with)
}

// endSearch closes the bar. A scope goes with it, since nothing would show that there is one.
func (m *model) endSearch() {
	m.rememberSearch()
	m.sheets.close()
	m.search.marked, m.search.query.scoped = false, false
}

// findAgain goes on with the last search, with the bar open or not.
func (m *model) findAgain(d direction) tea.Cmd {
	s := &m.search
	if s.query.Text == "" {
		if !m.sheets.isOpen() {
			m.openFind(false)
		}
		return nil
	}
	s.marked, s.query.scoped = true, s.query.scoped && m.sheets.isOpen()
	m.rememberSearch()
	return s.whenFresh(m, func(m *model) tea.Cmd {
		s.step(m, d)
		from, _ := m.editor.Selection()
		s.origin = textpos.Behind(m.doc, from)
		if !m.sheets.isOpen() {
			m.message = m.tally()
			m.message.Text = s.query.Text + ": " + m.message.Text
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
	case key.Matches(k, wordsKey):
		s.query.Words = !s.query.Words
	case key.Matches(k, scopeKey) && len(s.scope) == 0:
		m.warn("Select the text to search in before you open this")
	case key.Matches(k, scopeKey):
		s.query.scoped, f.mayBeScope = !s.query.scoped, false
	case key.Matches(k, cursorsKey) || action == "add-cursor-at-match":
		return s.whenFresh(m, cursorsAtMatches)
	case key.Matches(k, historyKeys):
		f.recall(m, k.Code == tea.KeyUp)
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
		m.endSearch()
		return nil
	}
	if m.search.answered == m.search.query {
		return done(m)
	}
	return m.search.whenFresh(m, done)
}

func (f *findBar) typed(m *model, msg tea.Msg) tea.Cmd {
	if f.onWith {
		f.with.Update(msg)
	} else {
		typedOver := f.find.Update(msg)
		m.search.query.scoped = m.search.query.scoped || f.mayBeScope && typedOver
	}
	m.search.query.Text, m.search.with = f.find.Text(), f.with.Text()
	return nil
}

func (f *findBar) recall(m *model, earlier bool) {
	if f.onWith {
		f.with.Recall(m.input.replacements, earlier)
	} else {
		f.find.Recall(m.input.queries, earlier)
	}
	m.search.query.Text, m.search.with = f.find.Text(), f.with.Text()
}

func cursorsAtMatches(m *model) tea.Cmd {
	s := &m.search
	if s.count() > editor.MaxCursors {
		m.report(errTooManyCursors)
		return nil
	}
	var found []crdt.Range
	for i := range s.count() {
		if r, intact := s.matches.At(i); intact {
			found = append(found, r)
		}
	}
	if len(found) > 0 {
		m.endSearch()
		m.area.SelectRanges(found)
		m.area.Reveal(textarea.Distant)
	}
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
	if m.edited(err); err != nil {
		return nil
	}
	m.rememberSearch()
	m.area.DropSelection()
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
	matches, scoped := s.matches, s.query.scoped
	return m.runTask("Replacing", func(t *task) {
		n, err := m.editor.Replace(matches, 0, count, s.with)
		if !t.edited(err) {
			return
		}
		m.endSearch()
		m.say("Replaced " + noun.Count(n, "match") + when(scoped, " in the selection") + when(more, ", which is the most at one time; more remain"))
		m.area.DropSelection()
	})
}

// tally says how the search went.
func (m *model) tally() span {
	s := &m.search
	switch {
	case s.query.Text == "":
		return span{}
	case s.answered != s.query:
		return m.Theme.Dim.Of("…")
	case s.mistake != nil:
		return m.Theme.Failure.Of(s.mistake.Error())
	case s.count() == 0:
		return m.Theme.Warning.Of("no matches")
	}
	n, more := s.matches.Count()
	if i := s.current(m); i >= 0 {
		return plain(fmt.Sprintf("%d of %d%s", i+1, n, when(more, "+")))
	}
	return plain(when(more, "over ") + noun.Count(n, "match"))
}

func (f *findBar) lines(m *model, _ int) []line {
	q := m.search.query
	label := "Find" + when(q.Regexp, " regexp") + when(q.Words, " whole words") + when(q.scoped, " in selection") + ":"
	lines := []line{f.find.Line(&m.Display, label, m.tally(), !f.onWith)}
	if f.replacing {
		lines = append(lines, f.with.Line(&m.Display, "Replace with:", span{}, f.onWith))
	}
	return lines
}

func (f *findBar) hints(m *model) []key.Binding {
	options := []key.Binding{regexpKey, wordsKey}
	if len(m.search.scope) > 0 {
		options = append(options, scopeKey)
	}
	options = append(options, historyKeys)
	switch {
	case f.onWith:
		return append([]key.Binding{meaning(enterKey, "replace"), replaceAllKey, closeKey, meaning(scrollKey, "skip"), otherFieldKey}, options...)
	case f.replacing:
		return slices.Concat([]key.Binding{meaning(enterKey, "next field"), closeKey}, options, []key.Binding{matchKeys})
	}
	return slices.Concat([]key.Binding{meaning(enterKey, "next"), closeKey}, options, []key.Binding{matchKeys, cursorsKey})
}
