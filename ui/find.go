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

func openFind(p *pane, replacing bool) {
	if replacing && p.status.ReadOnly {
		p.report(editor.ErrReadOnly)
		return
	}
	s, bar := &p.search, &findBar{replacing: replacing}
	from, to := p.editor.Selection()
	wasFound := slices.Equal(s.shown.In(p.doc), p.area.Selections())
	s.scope, s.query.scoped = textarea.MarkRanges(p.doc, slices.DeleteFunc(p.area.Selections(), textarea.IsEmpty)), false
	text := p.doc.Slice(from, min(to, from+longestSuggestion+1))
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
	s.marked, s.origin, s.answered = true, textpos.Behind(p.doc, from), request{}
	bar.find, bar.with = panels.NewField(s.query.Text), panels.NewField(s.with)
	p.ui.sheets.open(bar)
}

func rememberSearch(p *pane) {
	p.ui.input.queries.Add(p.search.query.Text)
	p.ui.input.replacements.Add(p.search.with)
}

// endSearch closes the bar. A scope goes with it, since nothing would show that there is one.
func endSearch(p *pane) {
	rememberSearch(p)
	p.ui.sheets.close()
	p.search.marked, p.search.query.scoped = false, false
}

// findAgain goes on with the last search, with the bar open or not.
func findAgain(p *pane, d direction) tea.Cmd {
	s := &p.search
	if s.query.Text == "" {
		if !p.ui.sheets.isOpen() {
			openFind(p, false)
		}
		return nil
	}
	s.marked, s.query.scoped = true, s.query.scoped && p.ui.sheets.isOpen()
	rememberSearch(p)
	return s.whenFresh(p, func(p *pane) tea.Cmd {
		s.step(p, d)
		from, _ := p.editor.Selection()
		s.origin = textpos.Behind(p.doc, from)
		if !p.ui.sheets.isOpen() {
			p.message = tally(p)
			p.message.Text = s.query.Text + ": " + p.message.Text
		}
		return nil
	})
}

func (f *findBar) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	s := &p.search
	enter := key.Matches(k, enterKey)
	switch {
	case key.Matches(k, regexpKey):
		s.query.Regexp = !s.query.Regexp
	case key.Matches(k, wordsKey):
		s.query.Words = !s.query.Words
	case key.Matches(k, scopeKey) && len(s.scope) == 0:
		p.warn("To search in a selection, select it before you start to find")
	case key.Matches(k, scopeKey):
		s.query.scoped, f.mayBeScope = !s.query.scoped, false
	case key.Matches(k, cursorsKey) || action == "add-cursor-at-match":
		return s.whenFresh(p, cursorsAtMatches)
	case key.Matches(k, historyKeys):
		f.recall(p, k.Code == tea.KeyUp)
	case f.replacing && (key.Matches(k, replaceAllKey) || f.onWith && action == "replace"):
		return s.whenFresh(p, replaceAll)
	case f.replacing && (key.Matches(k, otherFieldKey) || enter && !f.onWith):
		f.onWith = !f.onWith
	case f.replacing && enter:
		return s.whenFresh(p, replaceOne)
	case action == "replace":
		f.replacing = !p.status.ReadOnly
	case action == "up" || action == "find-previous" || k.String() == "shift+enter":
		return findAgain(p, backward)
	case enter || action == "down" || action == "find-next" || action == "find":
		return findAgain(p, forward)
	case action == "undo" || action == "redo":
		return p.do(action)
	default:
		return f.typed(p, k)
	}
	return nil
}

// close waits for the search of what was typed last, so that its match ends up selected.
func (f *findBar) close(p *pane) tea.Cmd {
	done := func(p *pane) tea.Cmd {
		endSearch(p)
		return nil
	}
	if p.search.answered == p.search.query {
		return done(p)
	}
	return p.search.whenFresh(p, done)
}

func (f *findBar) typed(p *pane, msg tea.Msg) tea.Cmd {
	if f.onWith {
		f.with.Update(msg)
	} else {
		typedOver := f.find.Update(msg)
		p.search.query.scoped = p.search.query.scoped || f.mayBeScope && typedOver
	}
	p.search.query.Text, p.search.with = f.find.Text(), f.with.Text()
	return nil
}

func (f *findBar) recall(p *pane, earlier bool) {
	if f.onWith {
		f.with.Recall(p.ui.input.replacements, earlier)
	} else {
		f.find.Recall(p.ui.input.queries, earlier)
	}
	p.search.query.Text, p.search.with = f.find.Text(), f.with.Text()
}

func cursorsAtMatches(p *pane) tea.Cmd {
	s := &p.search
	if s.count() > editor.MaxCursors {
		p.report(errTooManyCursors)
		return nil
	}
	var found []crdt.Range
	for i := range s.count() {
		if r, intact := s.matches.At(i); intact {
			found = append(found, r)
		}
	}
	if len(found) > 0 {
		endSearch(p)
		p.area.SelectRanges(found)
		p.area.Reveal(textarea.Distant)
	}
	return nil
}

// replaceOne replaces the selected match and selects the next. If none is selected, it only does the latter.
func replaceOne(p *pane) tea.Cmd {
	s := &p.search
	i := s.current(p)
	if i < 0 {
		s.step(p, forward)
		return nil
	}
	_, err := p.editor.Replace(s.matches, i, i+1, s.with)
	p.edited(err)
	if err != nil {
		return nil
	}
	rememberSearch(p)
	p.area.DropSelection()
	if s.count() > 1 {
		s.selectMatch(p, i+1, forward)
	}
	return nil
}

func replaceAll(p *pane) tea.Cmd {
	s := &p.search
	if s.count() == 0 {
		p.warn("Nothing to replace")
		return nil
	}
	count, more := s.matches.Count()
	matches, scoped := s.matches, s.query.scoped
	return p.runTask("Replacing", func(t *task) {
		n, err := p.editor.Replace(matches, 0, count, s.with)
		if !t.edited(err) {
			return
		}
		endSearch(p)
		p.say("Replaced " + noun.Count(n, "match") + when(scoped, " in the selection") + when(more, ", which is the most at one time; more remain"))
		p.area.DropSelection()
	})
}

// tally says how the search went.
func tally(p *pane) span {
	s := &p.search
	switch {
	case s.query.Text == "":
		return span{}
	case s.answered != s.query:
		return p.Theme.Dim.Of("…")
	case s.mistake != nil:
		return p.Theme.Failure.Of(s.mistake.Error())
	case s.count() == 0:
		return p.Theme.Warning.Of("no matches")
	}
	n, more := s.matches.Count()
	if i := s.current(p); i >= 0 {
		return plain(fmt.Sprintf("%d of %d%s", i+1, n, when(more, "+")))
	}
	return plain(when(more, "over ") + noun.Count(n, "match"))
}

func (f *findBar) lines(p *pane, _ int) []line {
	q := p.search.query
	label := "Find" + when(q.Regexp, " regexp") + when(q.Words, " whole words") + when(q.scoped, " in selection") + ":"
	lines := []line{f.find.Line(&p.Display, label, tally(p), !f.onWith)}
	if f.replacing {
		lines = append(lines, f.with.Line(&p.Display, "Replace with:", span{}, f.onWith))
	}
	return lines
}

func (f *findBar) hints(p *pane) []key.Binding {
	options := []key.Binding{regexpKey, wordsKey}
	if len(p.search.scope) > 0 {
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
