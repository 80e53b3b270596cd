package ui

import (
	"image"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

const (
	boxRows    = 8
	boxColumns = 72
	// lettersForMenu is how much of a word is typed before its completions show unasked.
	lettersForMenu = 2
)

// assist is what floats at the cursor: a description until the next key, or a signature and completions while typing.
type assist struct {
	typed       string // by the last key, until the next frame
	description string
	call        *call
	menu        *menu
}

// A call is the one whose signature shows.
type call struct {
	pane     *pane
	line     textpos.Mark
	asking   bool
	outdated bool
	session.Signature
}

// A menu is the completions of one word. It asks one question at a time, and narrows the last answer meanwhile.
type menu struct {
	panels.List
	pane    *pane
	start   textpos.Mark
	trigger string
	wanted  bool // by a key of its own, so that a lack is worth a word
	moved   bool // Enter takes the choice, and makes no new line

	asking, answered bool
	askedFor         string
	all              session.Completions
	letters          string // that shown is for
	shown            []*session.Completion
}

func (c *code) assistKey(p *pane, k tea.KeyPressMsg, action keymap.Action) (cmd tea.Cmd, taken bool) {
	m, shows := c.menu, c.description != "" || c.call != nil && c.call.Text != ""
	c.description = ""
	if c.call != nil {
		c.call.outdated = true
	}
	if m != nil && len(m.shown) > 0 && m.pane == p {
		shows = true
		switch {
		case action == "up" || action == "down":
			m.Chosen, m.moved = (m.Chosen+panels.StepOf(action, 1)+len(m.shown))%len(m.shown), true
			return nil, true
		case action == "indent" || action == "newline" && (m.moved || m.wanted):
			c.menu, p.message = nil, span{}
			return m.accept(p), true
		}
	}
	switch {
	case action == "cancel":
		c.menu, c.call = nil, nil
		return nil, shows
	case panels.IsTyping(k) && p.ui.input.prefix == "":
		c.typed = k.Text
	case action != "delete-left":
		c.menu = nil
	}
	return nil, false
}

// assistTyping opens and closes what floats, and asks what is due.
func (c *code) assistTyping(p *pane) tea.Cmd {
	typed := c.typed
	c.typed = ""
	if c.state.Phase != session.Running || p.ui.sheets.isOpen() || len(p.mine.cursors) > 1 || !p.ui.hasKeys(nil) {
		c.menu, c.call = nil, nil
		return nil
	}
	if typed == "" && c.menu == nil && c.call == nil {
		return nil
	}
	head, _ := p.editor.Cursor()
	word := textpos.Word(p.doc, head)
	if c.menu != nil && (c.menu.pane != p || c.menu.start.In(p.doc) != word.From || word.From == head && c.menu.trigger == "" && !c.menu.wanted) {
		c.menu = nil
	}
	if c.call != nil && (c.call.pane != p || p.doc.LineOf(c.call.line.In(p.doc)) != p.doc.LineOf(head)) {
		c.call = nil
	}
	switch last, _ := utf8.DecodeLastRuneInString(typed); {
	case typed == "" || p.status.ReadOnly:
	case slices.Contains(c.state.SignatureAfter, typed):
		c.call = &call{pane: p, line: textpos.Behind(p.doc, head), outdated: true, Signature: c.signature()}
	case slices.Contains(c.state.CompleteAfter, typed):
		c.menu = &menu{pane: p, start: textpos.Behind(p.doc, word.From), trigger: typed}
	case c.menu == nil && glyph.InWord(last) && head-word.From >= lettersForMenu:
		c.menu = &menu{pane: p, start: textpos.Behind(p.doc, word.From)}
	}
	return tea.Batch(c.refreshMenu(p, p.doc.Slice(word.From, head)), c.refreshCall(p))
}

func (c *code) signature() session.Signature {
	if c.call == nil {
		return session.Signature{}
	}
	return c.call.Signature
}

func (c *code) complete(p *pane) tea.Cmd {
	head, _ := p.editor.Cursor()
	c.menu = &menu{pane: p, start: textpos.Behind(p.doc, textpos.Word(p.doc, head).From), wanted: true}
	return c.refreshMenu(p, p.doc.Slice(c.menu.start.In(p.doc), head))
}

func (c *code) refreshMenu(p *pane, letters string) tea.Cmd {
	m := c.menu
	if m == nil {
		return nil
	}
	if letters != m.letters {
		m.narrow(letters)
	}
	covered := letters == m.askedFor || !m.all.Incomplete && strings.HasPrefix(letters, m.askedFor)
	if m.asking || m.answered && covered {
		return nil
	}
	m.asking = true
	ctx, at, trigger := p.ui.ctx, spotOf(p), when(letters == "", m.trigger)
	return func() tea.Msg {
		all, err := c.Complete(ctx, at, trigger)
		return forScreen(func(p *pane) tea.Cmd {
			m.asking, m.answered, m.askedFor, m.all = false, true, letters, all
			m.narrow(m.letters)
			if m.wanted && len(m.shown) == 0 && m.letters == letters {
				p.warn("No completions")
				p.report(err)
			}
			return nil
		})
	}
}

// narrow shows those that hold the letters in order, and first those that start with them. A choice that the user made stays.
func (m *menu) narrow(letters string) {
	chosen := ""
	if m.moved && len(m.shown) > 0 {
		chosen = m.shown[m.Chosen].Label
	}
	var others []*session.Completion
	m.letters, m.shown = letters, m.shown[:0]
	for i := range m.all.Items {
		switch item := &m.all.Items[i]; {
		case strings.EqualFold(item.Filter[:min(len(letters), len(item.Filter))], letters):
			m.shown = append(m.shown, item)
		case holdsInOrder(item.Filter, letters):
			others = append(others, item)
		}
	}
	m.shown = append(m.shown, others...)
	if len(m.shown) == 1 && m.shown[0].Text == letters && !m.wanted {
		m.shown = nil
	}
	at := slices.IndexFunc(m.shown, func(item *session.Completion) bool { return item.Label == chosen })
	m.Chosen, m.moved = max(0, at), m.moved && at >= 0
}

func holdsInOrder(text, letters string) bool {
	for _, r := range text {
		if next, size := utf8.DecodeRuneInString(letters); unicode.ToLower(r) == unicode.ToLower(next) {
			letters = letters[size:]
		}
	}
	return letters == ""
}

// accept writes the choice at once. What goes with it, such as an import, may come after further keys.
func (m *menu) accept(p *pane) tea.Cmd {
	item, draft, g := m.shown[m.Chosen], m.all.Draft, &editor.Group{Name: "Completed"}
	head, _ := p.editor.Cursor()
	from := min(m.start.In(p.doc), head)
	if base, err := draft.Base(p.doc); err == nil && item.From >= 0 {
		if given := textpos.Behind(base, item.From).In(p.doc); given <= head && p.doc.LineOf(given) == p.doc.LineOf(head) {
			from = given
		}
	}
	err := p.editor.ApplyIn(g, p.doc, []editor.Change{{From: from, To: head, Text: item.Text}})
	p.edited(err)
	if err != nil || item.Also == nil {
		return nil
	}
	ctx := p.ui.ctx
	return func() tea.Msg {
		edits, err := item.Also(ctx)
		return outcome(func(p *pane) tea.Cmd {
			if p.editor.NextGroup(false) != g {
				if p.editor.NextGroup(true) == g { // it was undone
					return nil
				}
				g = nil
			}
			if err == nil && len(edits) > 0 {
				err = applyDraft(p, g, session.FileEdit{Draft: draft, Edits: edits})
			}
			p.report(err)
			return nil
		})
	}
}

func (c *code) showSignature(p *pane) tea.Cmd {
	return askServer(c, p, false, c.Signature, func(p *pane, s session.Signature) tea.Cmd {
		if head, _ := p.editor.Cursor(); s.Text == "" {
			p.warn("The cursor is in no call")
		} else {
			c.call = &call{pane: p, line: textpos.Behind(p.doc, head), Signature: s}
		}
		return nil
	})
}

func (c *code) refreshCall(p *pane) tea.Cmd {
	asked := c.call
	if asked == nil || asked.asking || !asked.outdated {
		return nil
	}
	asked.asking, asked.outdated = true, false
	ctx, at := p.ui.ctx, spotOf(p)
	return func() tea.Msg {
		s, _ := c.Signature(ctx, at) // nobody asked, so a failure shows nothing
		return forScreen(func(*pane) tea.Cmd {
			asked.asking, asked.Signature = false, s
			if s.Text == "" && !asked.outdated && c.call == asked {
				c.call = nil
			}
			return nil
		})
	}
}

func (c *code) hover(p *pane) tea.Cmd {
	return askServer(c, p, false, c.Hover, func(p *pane, text string) tea.Cmd {
		switch {
		case text == "":
			p.warn("Nothing is known of that")
		case len(described(p, text, boxColumns)) <= min(boxRows, (p.body.Dy()-1)/2):
			c.description = text
		default:
			p.ui.sheets.open(&pager{title: "Description", content: func(p *pane) []line { return described(p, text, p.Canvas.Columns) }})
		}
		return nil
	})
}

func described(p *pane, text string, width int) (lines []line) {
	inside := p.Narrowed(min(width, p.Canvas.Columns))
	for paragraph := range strings.SplitSeq(strings.ReplaceAll(text, "\t", "    "), "\n") {
		lines = append(lines, panels.Padded(inside.Paragraph(plain(paragraph), unlimited), 1)...)
	}
	return lines
}

// assistBox lays out what floats: under the cursor, or over it if there is more room there.
func (c *code) assistBox(p *pane) ([]line, image.Rectangle) {
	if c.description == "" && c.call == nil && c.menu == nil {
		return nil, image.Rectangle{}
	}
	caret, t := p.area.Caret(), p.Theme
	if caret == nil {
		return nil, image.Rectangle{}
	}
	below := p.body.Max.Y - caret.Y - 1
	room, x := max(below, caret.Y), caret.X-1
	var rows []line
	if c.description != "" {
		rows = described(p, c.description, boxColumns)
	}
	if s := c.signature(); s.Text != "" {
		before := p.Ending(s.Text[:s.From], boxColumns/2)
		rows = append(rows, lineOf(plain(" "+before), pen{Fg: t.Accent.Fg}.Over(theme.Bold).Of(s.Text[s.From:s.To]), plain(s.Text[s.To:])))
	}
	if m := c.menu; m != nil && len(m.shown) > 0 {
		rows, x = append(rows, m.rows(p, min(boxRows, room-len(rows)))...), x-p.Canvas.Width(m.letters)
	}
	rows = rows[:min(len(rows), room)]
	width := 0
	for _, row := range rows {
		width = min(max(width, p.Canvas.WidthOf(row.Left)+1), boxColumns, p.Canvas.Columns)
	}
	for i, row := range rows {
		rows[i] = boxed(p, row, width)
	}
	x, y := clamp(x, 0, p.Canvas.Columns-width), caret.Y+1
	if len(rows) > below {
		y = caret.Y - len(rows)
	}
	return rows, image.Rect(x, y, x+width, y+len(rows))
}

func (m *menu) rows(p *pane, height int) (rows []line) {
	m.Include(m.Chosen, height)
	from, to := m.Fit(len(m.shown), height)
	widest := 0
	for _, item := range m.shown[from:to] {
		widest = min(max(widest, p.Canvas.Width(item.Label)), boxColumns*2/3)
	}
	for i, item := range m.shown[from:to] {
		label := p.Canvas.Shorten(item.Label, widest)
		row := lineOf(plain(" "+label+strings.Repeat(" ", max(0, widest-p.Canvas.Width(label)))), p.Theme.Dim.Of(when(item.Detail != "", "  ")+item.Detail))
		if from+i == m.Chosen {
			row.Left[0], row.Left[1].Pen, row.Fill = theme.Bold.Of("▸"+row.Left[0].Text[1:]), pen{}, p.Theme.Selection
		}
		rows = append(rows, row)
	}
	return rows
}

// boxed cuts or pads a row to a width, on a ground of its own.
func boxed(p *pane, row line, width int) (box line) {
	ground := row.Fill.Over(p.Theme.Bar)
	for _, s := range row.Left {
		if width > 0 {
			s = s.Pen.Over(ground).Of(p.Canvas.Shorten(s.Text, width))
			box.Left, width = append(box.Left, s), width-p.Canvas.Width(s.Text)
		}
	}
	box.Left = append(box.Left, ground.Of(strings.Repeat(" ", max(0, width))))
	return box
}
