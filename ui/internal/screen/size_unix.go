//go:build unix

package screen

import (
	tea "charm.land/bubbletea/v2"
	"golang.org/x/term"
)

// outdated reports whether the window has changed again since size was read.
// Bubble Tea sends sizes from several goroutines, so an older one can come last.
func outdated(size tea.WindowSizeMsg, window uintptr) bool {
	width, height, err := term.GetSize(int(window))
	known := err == nil && width > 0 && height > 0
	return known && (width != size.Width || height != size.Height)
}
