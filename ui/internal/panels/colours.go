package panels

import (
	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// IsLight reports whether the terminal's background is.
func (d *Display) IsLight() bool { return d.light }

// Nearest is the colour that this terminal has for one of the 256.
func (d *Display) Nearest(c screen.Colour) screen.Colour {
	switch {
	case c == 0 || d.noColour || d.profile < colorprofile.ANSI:
		return 0
	case d.profile == colorprofile.ANSI:
		return screen.Index(uint8(ansi.Convert16(ansi.IndexedColor(c - 1))))
	}
	return c
}
