package ui

import (
	"image"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/ui/internal/panes"
)

// draw makes the frame, and starts the background work that it shows to be
// needed. Each pane is drawn under its own buffer's lock.
func (m *model) draw() tea.Cmd {
	m.frame = tea.View{AltScreen: true, KeyboardEnhancements: tea.KeyboardEnhancements{ReportAlternateKeys: true}}
	if m.config.Mouse {
		m.frame.MouseMode = tea.MouseModeCellMotion
	}
	var pictures [2]string
	var left, bottom, footer string
	var floating []line
	var height int // of the panes
	cmd := m.focused().locked(func(p *pane) (cmd tea.Cmd) {
		due := p.look()
		if p.Height > 0 {
			pictures[m.panes.Focus], footer, cmd = drawFocused(p)
			height = p.body.Max.Y
			left, bottom = m.input.docks.left.picture(p), m.input.docks.bottom.picture(p)
			floating = placePopUp(p)
			attentionOf(p).tell(p)
		}
		return tea.Batch(due, cmd)
	})
	above := pictures[m.panes.Focus]
	if m.sideBySide() && height > 0 {
		other := 1 - m.panes.Focus
		cmd = tea.Batch(cmd, m.panes.All[other].locked(func(p *pane) (cmd tea.Cmd) {
			due := p.look()
			pictures[other], cmd = p.picture(height)
			return tea.Batch(due, cmd, pursue(p))
		}))
		above = panes.Join(pictures[0], pictures[1])
	}
	if left != "" {
		above = panes.Join(left, above)
	}
	above = stacked(above, bottom)
	if len(floating) > 0 {
		above = m.Canvas.Cover(above, m.popUp.Min.X, m.popUp.Min.Y, m.popUp.Dx(), floating)
	}
	m.frame.Content = stacked(above, footer)
	return cmd
}

func stacked(above, below string) string {
	return above + when(above != "" && below != "", "\n") + below
}

// drawFocused draws the focused pane, and the footer: the lines under the panes, which are about that one.
func drawFocused(p *pane) (picture, footer string, cmd tea.Cmd) {
	background := tea.Batch(p.search.refresh(p), p.ui.sheets.refresh(p), pursue(p))
	raised, hints := linesBelowText(p)
	hasStatus := min(1, p.Height-1)
	p.ui.footerTop = p.Height - len(raised) - hasStatus - len(hints)
	picture, cmd = p.picture(placeDocks(p))
	if !p.ui.sheets.isOpen() {
		p.ui.frame.Cursor = p.content.caret(p)
	}
	if hasStatus > 0 {
		status, namesHelp := statusLine(p)
		raised = append(raised, status)
		if p.message.Text == "" && len(hints) > 0 {
			hints[0] = hintsOfFocus(p, namesHelp)
		}
	}
	p.Canvas.Reset()
	for i, l := range append(raised, hints...) {
		l.Draw(&p.Canvas)
		if l.Caret > 0 {
			p.ui.frame.Cursor = tea.NewCursor(min(l.Caret, p.Canvas.Columns-1), p.ui.footerTop+i)
		}
	}
	return picture, p.Canvas.String(), tea.Batch(background, cmd)
}

func hintsOfFocus(p *pane, helpIsNamed bool) line {
	if d := p.ui.input.docks.withKeys; d != nil && !p.ui.sheets.isOpen() {
		return p.Hints(d.hints(p))
	}
	return hintLine(p, helpIsNamed)
}

// linesBelowText is what stands above the status line, a sheet or the banners, and what stands
// below it, a message or a blank for the hints. A tiny screen loses the hints first and the text last.
func linesBelowText(p *pane) (raised, hints []line) {
	hints = []line{{}}
	if p.message.Text != "" {
		hints = p.Paragraph(p.message, max(1, p.Height/2))
	}
	hints = hints[:clamp(p.Height-2, 0, len(hints))]
	room := max(1, p.Height-1-len(hints))
	switch top := p.ui.sheets.top().(type) {
	case nil:
		room /= 2
		raised = banners(p, room)
	case popUp:
	default:
		raised = top.lines(p, room)
	}
	return raised[:min(len(raised), room)], hints
}

// placePopUp returns the lines of the sheet that floats, if one does, and notes where they go.
func placePopUp(p *pane) []line {
	p.ui.popUp = image.Rectangle{}
	top, floats := p.ui.sheets.top().(popUp)
	if !floats {
		return floatOfFeature(p)
	}
	height, width := p.ui.footerTop, top.width(p)
	y := max(0, height-paletteRows) / 6 // whatever its own height, so that its prompt stays put
	lines, x := top.lines(p, height-y), (p.Canvas.Columns-width)/2
	p.ui.popUp = image.Rect(x, y, x+width, y+len(lines))
	for i, l := range lines {
		if l.Caret > 0 {
			p.ui.frame.Cursor = tea.NewCursor(min(x+l.Caret, p.Canvas.Columns-1), y+i)
		}
	}
	return lines
}

func floatOfFeature(p *pane) (lines []line) {
	for _, f := range p.ui.features {
		if len(lines) == 0 && !p.ui.sheets.isOpen() {
			lines, p.ui.popUp = f.float(p)
		}
	}
	return lines
}
