package theme

import (
	"image/color"

	"charm.land/bubbles/v2/help"
	"charm.land/bubbles/v2/progress"
	"charm.land/lipgloss/v2"

	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// Style is a pen as Lip Gloss and Bubbles take it.
func Style(p screen.Pen) lipgloss.Style {
	return lipgloss.NewStyle().Foreground(colour(p.Fg)).Background(colour(p.Bg)).
		Bold(p.Attr&bold != 0).Faint(p.Attr&faint != 0).Italic(p.Attr&italic != 0).Reverse(p.Attr&reverse != 0)
}

func colour(c screen.Colour) color.Color {
	if c == 0 {
		return lipgloss.NoColor{}
	}
	return lipgloss.ANSIColor(c - screen.Index(0))
}

// Card is a box that is open at the top, where its heading goes.
func (t *Theme) Card(focused bool) lipgloss.Style {
	return lipgloss.NewStyle().Border(lipgloss.RoundedBorder(), false, true, true).BorderForeground(colour(t.Edge(focused).Fg))
}

// Edge is the pen of a card's border.
func (t *Theme) Edge(focused bool) screen.Pen {
	if focused {
		return pen{Fg: t.Accent.Fg}
	}
	return pen{Fg: t.Border.Fg}
}

// Help is the component that lists keys in a row.
func (t *Theme) Help() help.Model {
	return help.Model{ShortSeparator: "  ", Styles: help.Styles{ShortKey: Style(t.Accent), ShortDesc: Style(t.Dim)}}
}

// Progress is a bar of some columns, in a pen's colour.
func (t *Theme) Progress(p screen.Pen, width int) progress.Model {
	bar := progress.New(progress.WithWidth(width), progress.WithoutPercentage(), progress.WithFillCharacters('█', '░'))
	bar.FullColor, bar.EmptyColor = colour(p.Fg), colour(t.Dim.Fg)
	return bar
}
