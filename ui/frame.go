package ui

import (
	"image"
	"slices"
	"strings"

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
	var footer string
	var floating []line
	cmd := m.within(m.focused(), func(m *model) (cmd tea.Cmd) {
		due := m.look()
		if m.Height > 0 {
			pictures[m.panes.Focus], footer, cmd = m.drawFocused()
			floating = m.placePopUp()
		}
		return tea.Batch(due, cmd)
	})
	above := pictures[m.panes.Focus]
	if m.sideBySide() && m.footerTop > 0 {
		other := 1 - m.panes.Focus
		cmd = tea.Batch(cmd, m.within(m.panes.All[other], func(m *model) (cmd tea.Cmd) {
			due := m.look()
			pictures[other], cmd = m.picture(m.footerTop)
			return tea.Batch(due, cmd, m.pursue())
		}))
		above = panes.Join(pictures[0], pictures[1])
	}
	if len(floating) > 0 {
		above = m.Canvas.Cover(above, m.popUp.Min.X, m.popUp.Min.Y, m.popUp.Dx(), floating)
	}
	m.frame.Content = strings.Join(slices.DeleteFunc([]string{above, footer}, func(s string) bool { return s == "" }), "\n")
	return cmd
}

// drawFocused draws the focused pane, and the footer: the lines under the panes, which are about that one.
func (m *model) drawFocused() (picture, footer string, cmd tea.Cmd) {
	background := tea.Batch(m.search.refresh(m), m.sheets.refresh(m), m.pursue())
	raised, hints := m.linesBelowText()
	hasStatus := min(1, m.Height-1)
	m.footerTop = m.Height - len(raised) - hasStatus - len(hints)
	picture, cmd = m.picture(m.footerTop)
	if !m.sheets.isOpen() {
		m.frame.Cursor = m.content.caret(m)
	}
	if hasStatus > 0 {
		status, namesHelp := m.statusLine()
		raised = append(raised, status)
		if m.message.Text == "" && len(hints) > 0 {
			hints[0] = m.hintLine(namesHelp)
		}
	}
	m.Canvas.Reset()
	for i, l := range append(raised, hints...) {
		l.Draw(&m.Canvas)
		if l.Caret > 0 {
			m.frame.Cursor = tea.NewCursor(min(l.Caret, m.Canvas.Columns-1), m.footerTop+i)
		}
	}
	return picture, m.Canvas.String(), tea.Batch(background, cmd)
}

// linesBelowText is what stands above the status line, a sheet or the banners, and what stands
// below it, a message or a blank for the hints. A tiny screen loses the hints first and the text last.
func (m *model) linesBelowText() (raised, hints []line) {
	hints = []line{{}}
	if m.message.Text != "" {
		hints = m.Paragraph(m.message, max(1, m.Height/2))
	}
	hints = hints[:clamp(m.Height-2, 0, len(hints))]
	room := max(1, m.Height-1-len(hints))
	switch top := m.sheets.top().(type) {
	case nil:
		room /= 2
		raised = m.banners(room)
	case popUp:
	default:
		raised = top.lines(m, room)
	}
	return raised[:min(len(raised), room)], hints
}

// placePopUp returns the lines of the sheet that floats, if one does, and notes where they go.
func (m *model) placePopUp() []line {
	m.popUp = image.Rectangle{}
	top, floats := m.sheets.top().(popUp)
	if !floats {
		return nil
	}
	height, width := m.footerTop, top.width(m)
	y := max(0, height-paletteRows) / 6 // whatever its own height, so that its prompt stays put
	lines, x := top.lines(m, height-y), (m.Canvas.Columns-width)/2
	m.popUp = image.Rect(x, y, x+width, y+len(lines))
	for i, l := range lines {
		if l.Caret > 0 {
			m.frame.Cursor = tea.NewCursor(min(x+l.Caret, m.Canvas.Columns-1), y+i)
		}
	}
	return lines
}
