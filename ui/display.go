package ui

import (
	"strings"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// display is what is known of the terminal: its size, its colours and how it measures text.
type display struct {
	canvas screen.Canvas
	height int // 0 until the terminal has been measured
	theme  *theme

	profile       colorprofile.Profile
	noColour      bool
	light, askFor bool // askFor: the terminal's background decides
}

func newDisplay(themeName string, getenv func(string) string) display {
	d := display{profile: colorprofile.ANSI256, noColour: getenv("NO_COLOR") != "", light: themeName == "light", askFor: themeName == "auto"}
	if guess := getenv("COLORFGBG"); d.askFor {
		d.light = strings.HasSuffix(guess, ";15") || strings.HasSuffix(guess, ";7")
	}
	d.canvas.Columns = 80
	d.chooseTheme()
	return d
}

func (d *display) askBackground() tea.Cmd {
	if d.askFor && !d.noColour {
		return tea.RequestBackgroundColor
	}
	return nil
}

// learn takes in what the terminal says of itself.
func (d *display) learn(msg tea.Msg) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		d.canvas.Columns, d.height = max(1, msg.Width), max(1, msg.Height)
	case tea.ColorProfileMsg:
		d.profile = msg.Profile
	case tea.BackgroundColorMsg:
		if d.askFor {
			d.light = !msg.IsDark()
		}
	case tea.ModeReportMsg:
		// On this answer Bubble Tea switches the terminal from counting code points to counting graphemes.
		if msg.Mode == ansi.ModeUnicodeCore && (msg.Value.IsSet() || msg.Value == ansi.ModeReset) {
			d.canvas.Method = ansi.GraphemeWidth
		}
	}
	d.chooseTheme()
}

func (d *display) chooseTheme() {
	switch {
	case d.noColour || d.profile < colorprofile.ANSI:
		d.theme = monochrome
	case d.profile == colorprofile.ANSI && d.light:
		d.theme = lightSixteen
	case d.profile == colorprofile.ANSI:
		d.theme = darkSixteen
	case d.light:
		d.theme = light
	default:
		d.theme = dark
	}
}
