package ui

import (
	"context"
	"image"
	"slices"
	"strconv"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

// code is the language servers on the screen. It never waits for one.
type code struct {
	inert
	session.Code // nil if the seat has none

	open, spare []session.OpenFile // as last followed; a list to compare with that
	others      []string

	// Of the pane that is being drawn.
	state    session.CodeState
	problems []problem

	dismissed map[string]bool // the lines that Esc has hidden
	asking    *asking
	trail     []footstep
	assist
}

// A problem is a session.Problem in this frame.
type problem struct {
	from, to, line int
	session.Problem
}

// asking is the request that the user waits for. The next key gives up any but an edit.
type asking struct {
	cancel context.CancelFunc
	isEdit bool
}

func (c *code) start(p *pane) tea.Cmd {
	if c.Code == nil {
		return nil
	}
	return whenSignalled(p.ui.ctx, c.Changed(), c.start)
}

func (c *code) look(p *pane) tea.Cmd {
	if c.Code == nil {
		return nil
	}
	c.state, c.problems = c.State(p.session), c.problems[:0]
	for _, one := range c.state.Problems {
		from := one.From.In(p.doc)
		c.problems = append(c.problems, problem{from, max(from+1, one.To.In(p.doc)), p.doc.LineOf(from), one})
	}
	c.follow(p)
	if !p.hasKeys() {
		return nil
	}
	return c.assistTyping(p)
}

// follow tells of what is open. Of keys it tells only where a server runs.
func (c *code) follow(p *pane) {
	open, running := c.spare[:0], false
	for _, b := range p.ui.buffers {
		if b == p.ui.home || b.status.Gone { // a server would take a removed file for a part of the project
			continue
		}
		file := session.OpenFile{Session: b.session, Path: b.status.Path, File: b.status.File}
		if c.State(b.session).Phase == session.Running {
			file.Revision, running = b.revision, true
		}
		open = append(open, file)
	}
	var others []string
	for _, peer := range peersOf(p) {
		if running && peer.Path != "" && !slices.Contains(others, peer.Path) {
			others = append(others, peer.Path)
		}
	}
	c.spare = open
	if !slices.Equal(open, c.open) || !slices.Equal(others, c.others) {
		c.open, c.others = slices.Clone(open), others
		c.Follow(c.open, others)
	}
}

// peersOf is those in the room, also for a private file beside it.
func peersOf(p *pane) []session.Peer {
	if p.room == nil && p.ui.folder != nil {
		return p.ui.home.status.Peers
	}
	return p.status.Peers
}

func (c *code) input(p *pane, msg tea.Msg) (tea.Cmd, bool) {
	switch msg.(type) {
	case tea.KeyPressMsg, tea.PasteMsg, tea.MouseClickMsg, tea.MouseWheelMsg:
	default:
		return nil, false
	}
	if c.Code == nil {
		return nil, false
	}
	k, _ := msg.(tea.KeyPressMsg)
	var action keymap.Action
	if !panels.IsTyping(k) && p.ui.input.prefix == "" {
		action, _ = p.ui.keys.Lookup(keyName(k.Key()))
	}
	if c.asking != nil && (!c.asking.isEdit || action == "cancel") {
		c.asking.cancel()
		c.asking = nil
	}
	cmd, taken := c.assistKey(p, k, action)
	if !taken && action == "cancel" {
		state := c.State(p.session)
		c.dismissed[state.Trouble], c.dismissed[state.Server], c.dismissed[c.guestsOffer()] = true, true, true
	}
	return cmd, taken
}

func severityPen(t *theme.Theme, s session.Severity) pen {
	return [...]pen{session.Error: t.Failure, session.Warning: t.Warning, session.Advice: t.Dim}[s]
}

var severityMarks = [...]string{session.Error: "●", session.Warning: "▲", session.Advice: "·"}

func severityMark(t *theme.Theme, s session.Severity) span {
	return severityPen(t, s).Of(severityMarks[s])
}

func (c *code) decorate(*pane) textarea.Decoration {
	if len(c.problems) == 0 {
		return nil
	}
	return func(row *textarea.Row) {
		gravest := session.Advice + 1
		for i := range c.problems {
			one := &c.problems[i]
			if one.from < row.End && one.to > row.Start && one.Severity != session.Advice {
				row.PaintText(one.from, one.to, pen{Attr: screen.Underline})
			}
			if one.line == row.Line && row.First && one.Severity < gravest {
				gravest, row.Mark = one.Severity, severityMark(row.Theme, one.Severity)
			}
		}
	}
}

// offerLine is an action's key, and what that does.
func offerLine(p *pane, action keymap.Action, does string) line {
	key, t := p.ui.keyFor(action), p.Theme
	return line{
		Left:  []span{plain(" "), t.Accent.Of(key), t.Dim.Of(p.Canvas.Shorten(does, p.Canvas.Columns-len(key)-2))},
		Right: []span{t.Dim.Of(" " + p.ui.keyFor("cancel") + " hides this ")},
	}
}

func (c *code) banners(p *pane) (lines []line) {
	state, t := c.state, p.Theme
	switch {
	case state.Phase == session.Offered && !c.dismissed[state.Server]:
		lines = []line{offerLine(p, "start-language-server", " starts "+state.Server+", which may run this folder's code.")}
	case state.Phase > session.Offered && state.Trouble != "" && !c.dismissed[state.Trouble]:
		again := when(!p.status.Guest, ". "+p.ui.keyFor("start-language-server")+" starts it again")
		words := p.Canvas.Shorten(state.Trouble, max(1, p.Canvas.Columns*3/2-len(again)))
		lines = p.Paragraph(t.Warning.Of(words+again), 2)
	}
	lines = append(lines, c.guestsBanner(p)...)
	if len(c.problems) == 0 {
		return lines
	}
	head, _ := p.editor.Cursor()
	here := p.doc.LineOf(head)
	var chosen *problem
	count := 0
	for i := range c.problems {
		one := &c.problems[i]
		if one.line != here {
			continue
		}
		count++
		if chosen == nil || one.from == head || chosen.from != head && one.Severity < chosen.Severity {
			chosen = one
		}
	}
	if chosen == nil {
		return lines
	}
	words := severityMarks[chosen.Severity] + " " + chosen.Message + when(count > 1, " (+"+strconv.Itoa(count-1)+")")
	return append(lines, p.Paragraph(pen{Fg: severityPen(t, chosen.Severity).Fg}.Of(words), 2)...)
}

func (c *code) statusItem(p *pane) *panels.Item {
	name := p.Canvas.Shorten(c.state.Server, 14)
	var counts [session.Advice + 1]int
	for _, one := range c.state.Problems {
		counts[one.Severity]++
	}
	switch errors, warnings := counts[session.Error], counts[session.Warning]; {
	case c.state.Phase == session.Starting:
		return forms(p.Theme.BarBusy, name+" is starting", "starting", "")
	case c.state.Phase != session.Running:
		return nil
	case c.asking != nil:
		return forms(p.Theme.BarBusy, "asking "+name, "asking", "")
	case errors > 0:
		return forms(p.Theme.BarBusy, name+": "+noun.Count(errors, "error"), severityMarks[session.Error]+strconv.Itoa(errors), "")
	case warnings > 0:
		return forms(p.Theme.BarBusy, name+": "+noun.Count(warnings, "warning"), severityMarks[session.Warning]+strconv.Itoa(warnings), "")
	}
	return forms(p.Theme.BarGood, name, name, "")
}

func (c *code) float(p *pane) ([]line, image.Rectangle) { return c.assistBox(p) }
