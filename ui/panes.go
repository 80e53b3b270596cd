package ui

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"
)

const (
	narrowestSplit = 31 // columns; a narrower screen shows only the focused pane
	lowestTabs     = 5  // rows; a lower screen has no line of tabs
	divider        = "│"
)

func (m *model) focused() *view { return m.panes[m.focus] }

// focusOn gives the keys to a pane.
func (m *model) focusOn(pane int) {
	m.focus = pane
	m.listHome()
	v := m.focused()
	if v != v.views[0] {
		v.views[0], v.views[1] = v, v.views[0]
	}
	v.told = nil // the peers hear of this view's cursors
	m.sheets.close()
	m.input.marking, m.pointer.dragging = false, false
}

// split opens a second pane on the same place and moves there, or closes the other pane.
func (m *model) split() tea.Cmd {
	switch {
	case len(m.panes) == 2:
		m.panes = []*view{m.view}
		m.focusOn(0)
	case m.Canvas.Columns < narrowestSplit:
		m.warn("Too narrow for two panes")
	default:
		twin := m.views[1]
		twin.editor.Select(m.editor.Cursor())
		twin.area.top, twin.peerCursors.following = m.area.top, ""
		twin.area.reveal(touch)
		m.panes = append(m.panes, twin)
		m.focusOn(1)
		m.say(m.keyFor("other-pane") + " goes to the other pane, and " + m.keyFor("split") + " closes it")
	}
	return nil
}

func (m *model) otherPane() tea.Cmd {
	if len(m.panes) == 1 {
		m.warn("There is one pane. " + m.keyFor("split") + " opens a second.")
		return nil
	}
	m.focusOn(1 - m.focus)
	return nil
}

func (m *model) sideBySide() bool { return len(m.panes) == 2 && m.Canvas.Columns >= narrowestSplit }

// columnsOf is where a pane starts and ends. The divider lies between the two.
func (m *model) columnsOf(pane int) (from, to int) {
	middle := m.Canvas.Columns / 2
	switch {
	case !m.sideBySide():
		return 0, m.Canvas.Columns
	case pane == 0:
		return 0, middle
	}
	return middle + 1, m.Canvas.Columns
}

// paneAt is the view under a column of the screen.
func (m *model) paneAt(x int) *view {
	if !m.sideBySide() {
		return m.focused()
	}
	if from, _ := m.columnsOf(1); x >= from {
		return m.panes[1]
	}
	return m.panes[0]
}

// tabRows is the height of the line that shows what is open: 0 or 1.
func (m *model) tabRows() int {
	if m.Height < lowestTabs || len(m.buffers) == 1 && len(m.panes) == 1 {
		return 0
	}
	return 1
}

// drawPane draws the view at hand, under its tabs, in the top rows of the screen.
func (m *model) drawPane(height int) (picture string, cmd tea.Cmd) {
	a, c := &m.area, &m.Canvas
	from, to := m.columnsOf(slices.Index(m.panes, m.view))
	a.x, a.y, a.layout.Method = from, min(m.tabRows(), height), c.Method
	a.place(to-from, height-a.y, m.peerCursors.followed())
	m.peerCursors.locateMore(m.doc, a.rows)
	m.conflicts.locate(m.doc, a.rows)
	if m.view == m.focused() {
		if own, partner, ok := m.matchedBrackets(); ok {
			a.marks.brackets = []int{own, partner}
		}
	}

	columns := c.Columns
	welcome, textRows := append([]line{{}}, m.welcome(a.height-1)...), len(a.rows)
	if m.atHome() {
		cmd = m.start.refresh(m)
		welcome, textRows = m.start.lines(m, to-from, a.height), 0
	}
	c.Reset()
	var pens []pen
	for y := -a.y; y < a.height; y++ {
		c.Columns = to
		c.StartAt(from)
		switch {
		case y < 0:
			m.tabLine().Put(c)
		case y < textRows:
			pens = m.drawRow(y, pens)
		case y < len(welcome):
			welcome[y].Put(c)
		}
		if to < columns {
			c.Columns = to + 1
			c.Fill(pen{}, to)
			c.Text(m.Theme.Dim, divider)
		}
		c.EndRow()
	}
	c.Columns = columns
	return c.String(), tea.Batch(cmd, m.highlighter.refresh(m.doc, a.rows))
}

// besideEachOther joins the rows of two pictures of one height.
func besideEachOther(left, right string) string {
	var joined strings.Builder
	joined.Grow(len(left) + len(right))
	for row := range strings.SplitSeq(left, "\n") {
		rest, below, more := strings.Cut(right, "\n")
		joined.WriteString(row)
		joined.WriteString(rest)
		joined.WriteString(when(more, "\n"))
		right = below
	}
	return joined.String()
}
