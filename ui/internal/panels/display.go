// Package panels is the parts of which prompts, panels and pop-ups are made: fields, lists, cards, previews and
// bars. Each is a small model that yields lines, and none knows a document or a room.
package panels

import (
	"strings"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

// Display is what is known of the terminal: its size, its colours and how it measures text.
type Display struct {
	Canvas screen.Canvas
	Height int // 0 until the terminal has been measured
	Theme  *theme.Theme

	profile       colorprofile.Profile
	noColour      bool
	light, askFor bool // askFor: the terminal's background decides

	hints hints
}

// NewDisplay guesses what it can, so that no frame waits for the terminal's answers.
func NewDisplay(themeName string, getenv func(string) string) Display {
	d := Display{profile: colorprofile.ANSI256, noColour: getenv("NO_COLOR") != "", light: themeName == "light", askFor: themeName == "auto"}
	if guess := getenv("COLORFGBG"); d.askFor {
		d.light = strings.HasSuffix(guess, ";15") || strings.HasSuffix(guess, ";7")
	}
	d.Canvas.Columns = 80
	d.chooseTheme()
	return d
}

// AskBackground asks whether the terminal is light, if that decides the theme.
func (d *Display) AskBackground() tea.Cmd {
	if d.askFor && !d.noColour {
		return tea.RequestBackgroundColor
	}
	return nil
}

// Learn takes in what the terminal says of itself.
func (d *Display) Learn(msg tea.Msg) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		d.Canvas.Columns, d.Height = max(1, msg.Width), max(1, msg.Height)
	case tea.ColorProfileMsg:
		d.profile = msg.Profile
	case tea.BackgroundColorMsg:
		if d.askFor {
			d.light = !msg.IsDark()
		}
	case tea.ModeReportMsg:
		// On this answer Bubble Tea switches the terminal from counting code points to counting graphemes.
		if msg.Mode == ansi.ModeUnicodeCore && (msg.Value.IsSet() || msg.Value == ansi.ModeReset) {
			d.Canvas.Method = ansi.GraphemeWidth
		}
	}
	d.chooseTheme()
}

func (d *Display) chooseTheme() {
	profile := d.profile
	if d.noColour {
		profile = colorprofile.ASCII
	}
	d.Theme = theme.For(profile, d.light)
}

// Narrowed is the display as a part of it sees it, for laying out that part's lines.
func (d *Display) Narrowed(columns int) *Display {
	return &Display{Canvas: screen.Canvas{Ruler: d.Canvas.Ruler, Columns: max(1, columns)}, Height: d.Height, Theme: d.Theme}
}
