package panels

import (
	"slices"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

// A Card is lines in a rounded box, under a heading. Its size includes the border.
type Card struct {
	Title, Note   string
	Width, Height int
	Focused       bool
	Lines         []line
}

func (c Card) equal(other Card) bool {
	return c.Title == other.Title && c.Note == other.Note && c.Width == other.Width && c.Height == other.Height &&
		c.Focused == other.Focused && slices.EqualFunc(c.Lines, other.Lines, line.Equal)
}

// render leaves out the box where there is no room for one.
func (c Card) render(d *Display) string {
	rows := make([]line, c.Height)
	if c.Width < 8 || c.Height < 3 {
		copy(rows, c.Lines)
		return d.Canvas.Block(rows, c.Width)
	}
	copy(rows, c.Lines)
	edge, border := d.Theme.Edge(c.Focused), lipgloss.RoundedBorder()
	title := theme.Bold.Of(" " + d.Canvas.Shorten(c.Title, c.Width-6) + " ")
	top := d.ruled(c.Width-1, []span{edge.Of(border.TopLeft + border.Top), title}, edge, c.Note)
	top.Right = []span{edge.Of(border.TopRight)}
	return d.Canvas.Block([]line{top}, c.Width) + "\n" + d.Theme.Card(c.Focused).Render(d.Canvas.Block(rows[:c.Height-2], c.Width-2))
}

// A Board lays out cards. That costs more than all the rest of a frame, so it keeps the result while they stay the same.
type Board struct {
	columns [][]Card
	theme   *theme.Theme
	method  ansi.Method
	lines   []line
}

// Lines stacks the cards of each column, and sets the columns side by side. The result must not be changed.
func (b *Board) Lines(d *Display, columns ...[]Card) []line {
	isSame := func(now, was []Card) bool { return slices.EqualFunc(now, was, Card.equal) }
	if b.theme == d.Theme && b.method == d.Canvas.Method && slices.EqualFunc(columns, b.columns, isSame) {
		return b.lines
	}
	var blocks []string
	for _, column := range columns {
		var cards []string
		for _, c := range column {
			if c.Width > 0 && c.Height > 0 {
				cards = append(cards, c.render(d))
			}
		}
		blocks = append(blocks, lipgloss.JoinVertical(lipgloss.Left, cards...))
	}
	*b = Board{columns, d.Theme, d.Canvas.Method, d.Canvas.Lines(lipgloss.JoinHorizontal(lipgloss.Top, blocks...))}
	return b.lines
}

// Columns sets columns of lines side by side, each of this width.
func (d *Display) Columns(width int, columns [][]line) []line {
	blocks := make([]string, len(columns))
	for i, column := range columns {
		blocks[i] = d.Canvas.Block(column, width)
	}
	return d.Canvas.Lines(lipgloss.JoinHorizontal(lipgloss.Top, blocks...))
}

// Centred places lines as one block in an empty space, a little above its middle.
func (d *Display) Centred(lines []line, width, height int) []line {
	widest := 0
	for _, l := range lines {
		widest = max(widest, d.Canvas.WidthOf(l.Left))
	}
	block := lipgloss.PlaceHorizontal(width, lipgloss.Center, d.Canvas.Block(lines, min(widest, width)))
	return append(make([]line, max(0, height-len(lines))/3), d.Canvas.Lines(block)...)
}
