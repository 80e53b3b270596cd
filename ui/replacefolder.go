package ui

import (
	"context"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"unicode/utf8"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/match"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/syntax"
)

var leaveOutKey = sheetBinding("leave out", "alt+k", "insert")

// folderReplace shows each replacement in all files, and makes those that it showed.
type folderReplace struct {
	panels.Browser
	fields [2]panels.Field // what to find, and what to put in its place
	focus  int
	query  editor.Query

	preview *replacePlan // nil until the first is done
	working *replaceRequest
	stop    context.CancelFunc
}

type replaceRequest struct {
	editor.Query
	with string
}

// A replacePlan is all that one request would change.
type replacePlan struct {
	replaceRequest
	drafts  []session.Draft
	changes []replacement
	awaited int // files that have yet to arrive
	failure error
}

type replacement struct {
	draft int
	editor.Change
	line               int
	before, old, after string
	leftOut            bool
}

func openFolderReplace(p *pane) tea.Cmd {
	s := &folderReplace{stop: func() {}}
	if last := p.ui.lastSearch; last != nil {
		s.query = last.query
	}
	from, to := p.editor.Selection()
	if text := p.doc.Slice(from, min(to, from+longestSuggestion)); text != "" && !strings.Contains(text, "\n") {
		s.query = editor.Query{Text: text}
	}
	s.fields = [2]panels.Field{panels.NewField(s.query.Text), panels.NewField("")}
	return p.openSheet(s)
}

func (s *folderReplace) request() replaceRequest { return replaceRequest{s.query, s.fields[1].Text()} }

func (s *folderReplace) isCurrent() bool {
	return s.preview != nil && s.preview.replaceRequest == s.request()
}

func (s *folderReplace) refresh(ctx context.Context, p *pane) tea.Cmd {
	if s.isCurrent() {
		if s.Chosen < 0 || s.Chosen >= len(s.preview.changes) {
			return nil
		}
		chosen := s.preview.changes[s.Chosen]
		d := s.preview.drafts[chosen.draft]
		return s.Glance.Want(panels.Sight{Name: d.Path, Line: chosen.line + 1}, p.ui.config.Syntax, func() (string, error) { return d.Text, nil })
	}
	request := s.request()
	if s.working != nil && *s.working == request {
		return nil
	}
	s.stop()
	ctx, s.stop = context.WithCancel(ctx)
	s.working = &request
	texts, open, last := p.ui.texts(), map[string]session.Session{}, s.preview
	for _, b := range p.ui.buffers {
		open[p.ui.pathInTree(b)] = b.session
	}
	return func() tea.Msg {
		next := &replacePlan{replaceRequest: request}
		if last != nil && last.Query == request.Query && last.failure == nil {
			next.drafts, next.awaited = last.drafts, last.awaited
		} else if request.Text != "" {
			next.failure = next.gather(ctx, texts, open)
		}
		if next.failure == nil {
			next.failure = next.workOut()
		}
		return outcome(func(*pane) tea.Cmd {
			if ctx.Err() == nil {
				next.keepChoices(s.preview)
				s.preview, s.working = next, nil
			}
			return nil
		})
	}
}

// gather reads the files that have a match.
func (v *replacePlan) gather(ctx context.Context, texts texts, open map[string]session.Session) error {
	find, err := match.Lines(match.Query(v.Query))
	if err != nil {
		return err
	}
	entries, err := texts.list(ctx)
	for _, e := range entries {
		if e.Awaited {
			v.awaited++
		}
		if e.Awaited || e.Binary || ctx.Err() != nil {
			continue
		}
		d := session.Draft{Session: open[e.Path], Path: e.Path}
		d.Text, _ = texts.of(e.Path) // one that cannot be read has no match
		if len(find(d.Text, 1)) == 0 || isLink(texts.tree.Root(), e.Path) {
			continue
		}
		if d.Session != nil {
			var then *crdt.Doc
			d.Session.Read(func(doc *crdt.Doc) { then = doc.Fork(0) })
			d.Text, d.Copy = then.String(), func() *crdt.Doc { return then.Fork(0) }
		}
		v.drafts = append(v.drafts, d)
		if len(v.drafts) > session.MostFiles {
			return fmt.Errorf("in more than %d files", session.MostFiles)
		}
	}
	return err
}

// isLink reports whether a path leads elsewhere: out of the folder, or to a file that is listed by its own name.
func isLink(root, path string) bool {
	top, _ := filepath.EvalSymlinks(root)
	target, err := filepath.EvalSymlinks(filepath.Join(root, filepath.FromSlash(path)))
	return root != "" && err == nil && target != filepath.Join(top, filepath.FromSlash(path))
}

func (v *replacePlan) workOut() error {
	const context = 200 // bytes
	for i, d := range v.drafts {
		changes, err := editor.Replacements(d.Text, v.Query, v.with)
		if err == nil && len(v.changes)+len(changes) > mostHits {
			err = fmt.Errorf("more than %d matches", mostHits)
		}
		if err != nil {
			v.changes = nil
			return err
		}
		offset, pos, line := 0, 0, 0
		advance := func(to int) int {
			for ; pos < to; pos++ {
				r, size := utf8.DecodeRuneInString(d.Text[offset:])
				offset += size
				if r == '\n' {
					line++
				}
			}
			return offset
		}
		for _, c := range changes {
			from := advance(c.From)
			r, before := replacement{draft: i, Change: c, line: line}, d.Text[max(0, from-context):from]
			to := advance(c.To)
			r.after, _, _ = strings.Cut(d.Text[to:min(len(d.Text), to+context)], "\n")
			r.before, r.old = strings.TrimLeft(before[strings.LastIndexByte(before, '\n')+1:], " \t"), d.Text[from:to]
			v.changes = append(v.changes, r)
		}
	}
	return nil
}

// keepChoices leaves out what was left out of the same matches.
func (v *replacePlan) keepChoices(last *replacePlan) {
	if last != nil && last.Query == v.Query && len(last.changes) == len(v.changes) {
		for i := range v.changes {
			v.changes[i].leftOut = last.changes[i].leftOut
		}
	}
}

func (v *replacePlan) edits() (edits []session.FileEdit, count int) {
	for _, c := range v.changes {
		if c.leftOut {
			continue
		}
		if d := v.drafts[c.draft]; len(edits) == 0 || edits[len(edits)-1].Path != d.Path {
			edits = append(edits, session.FileEdit{Draft: d})
		}
		last := &edits[len(edits)-1]
		last.Edits, count = append(last.Edits, textdiff.Edit{Pos: c.From, Delete: c.To - c.From, Insert: c.Text}), count+1
	}
	return edits, count
}

func (s *folderReplace) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	switch step, enter := panels.StepOf(action, s.Height), key.Matches(k, enterKey); {
	case step != 0:
		s.Chosen = max(0, s.Chosen+step)
	case key.Matches(k, regexpKey):
		s.query.Regexp = !s.query.Regexp
	case key.Matches(k, wordsKey):
		s.query.Words = !s.query.Words
	case key.Matches(k, otherFieldKey) || enter && s.focus == 0:
		s.focus = 1 - s.focus
	case !enter && !key.Matches(k, leaveOutKey):
		return s.typed(p, k)
	case !s.isCurrent():
		p.warn("The preview is not ready yet")
	case enter:
		if edits, count := s.preview.edits(); count > 0 {
			p.ui.sheets.close()
			return editFiles(p, "Replaced "+strconv.Itoa(count), edits)
		}
	case s.Chosen >= 0 && s.Chosen < len(s.preview.changes):
		chosen := &s.preview.changes[s.Chosen]
		chosen.leftOut = !chosen.leftOut
		s.Chosen++
	}
	return nil
}

func (s *folderReplace) typed(_ *pane, msg tea.Msg) tea.Cmd {
	s.fields[s.focus].Update(msg)
	if s.query.Text != s.fields[0].Text() {
		s.query.Text, s.Chosen = s.fields[0].Text(), 0
	}
	return nil
}

func (s *folderReplace) tally(p *pane) span {
	switch v := s.preview; {
	case s.query.Text == "":
		return span{}
	case !s.isCurrent():
		return p.Theme.Dim.Of("searching")
	case v.failure != nil:
		return p.Theme.Failure.Of(v.failure.Error())
	case len(v.changes) == 0:
		return p.Theme.Warning.Of("no matches")
	}
	edits, count := s.preview.edits()
	awaited := s.preview.awaited
	return plain(strconv.Itoa(count) + " in " + noun.Count(len(edits), "file") + when(awaited > 0, "; "+noun.Count(awaited, "file")+" yet to arrive"))
}

func (s *folderReplace) lines(p *pane, height int) []line {
	var changes []replacement
	if s.preview != nil {
		changes = s.preview.changes
	}
	label := "Replace" + when(s.query.Regexp, " regexp") + when(s.query.Words, " whole words") + ":"
	head := []line{
		p.Title("Replace in all files", s.Position(len(changes))),
		s.fields[0].Line(&p.Display, label, s.tally(p), s.focus == 0),
		s.fields[1].Line(&p.Display, "With:", span{}, s.focus == 1),
	}
	return s.Lines(&p.Display, height, head, len(changes), func(i int) line {
		c, t := changes[i], p.Theme
		spaced := func(text string) string { return strings.ReplaceAll(strings.ToValidUTF8(text, ""), "\t", " ") }
		path := p.Ending(s.preview.drafts[c.draft].Path+":"+strconv.Itoa(c.line+1), p.Canvas.Columns/3)
		before := p.Ending(spaced(c.before), p.Canvas.Columns/4)
		row := lineOf(t.Dim.Of(path+"  "), plain(before))
		if c.leftOut {
			row.Left, row.Right = append(row.Left, plain(spaced(c.old+c.after))), []span{t.Dim.Of(" left out ")}
			return row
		}
		added := pen{Attr: screen.Bold}.Over(t.Syntax[syntax.Added])
		row.Left = append(row.Left, t.Syntax[syntax.Removed].Of(spaced(c.old)), t.Dim.Of("→"), added.Of(spaced(c.Text)), plain(spaced(c.after)))
		return row
	})
}

func (s *folderReplace) hints(*pane) []key.Binding {
	enter := meaning(enterKey, "replace all")
	if s.focus == 0 {
		enter = meaning(enterKey, "next field")
	}
	return []key.Binding{enter, closeKey, leaveOutKey, regexpKey, wordsKey, otherFieldKey}
}
