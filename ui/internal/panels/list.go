package panels

import (
	"fmt"

	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// StepOf is how far an action moves in a list, or 0.
func StepOf(action keymap.Action, page int) int {
	switch action {
	case "up", "scroll-up":
		return -1
	case "down", "scroll-down":
		return 1
	case "page-up":
		return -max(1, page)
	case "page-down":
		return max(1, page)
	}
	return 0
}

// A Window shows part of a list.
type Window struct {
	Top, Height int
}

// Fit keeps the window inside a list of n items, and returns the range that shows.
func (w *Window) Fit(n, height int) (from, to int) {
	w.Height = max(0, height)
	w.Top = clamp(w.Top, 0, max(0, n-w.Height))
	return w.Top, min(n, w.Top+w.Height)
}

// Include scrolls as little as brings an item into a window of this height.
func (w *Window) Include(item, height int) { w.Top = clamp(w.Top, item-height+1, item) }

// Position says where in the list the window is, if not all of it shows.
func (w *Window) Position(n int) string {
	if n <= w.Height {
		return ""
	}
	return fmt.Sprintf("%d–%d of %d", w.Top+1, min(n, w.Top+w.Height), n)
}

func clamp(n, low, high int) int { return max(low, min(n, high)) }

// A List is a window on entries of which one is chosen. It asks only for those that show, so any number costs the same.
type List struct {
	Window
	Chosen int // -1 for none
}

// Move moves the choice among n entries.
func (l *List) Move(step, n int) { l.Chosen = clamp(l.Chosen+step, 0, n-1) }

// Rows is those of n entries that show in this height.
func (l *List) Rows(d *Display, n, height int, entry func(i int) line) []line {
	l.Include(max(0, l.Chosen), height)
	from, to := l.Fit(n, height)
	lines := make([]line, 0, to-from)
	for i := from; i < to; i++ {
		lines = append(lines, d.Listed(entry(i), i == l.Chosen))
	}
	return lines
}

// Listed makes l an entry of a list, marked if it is the chosen one.
func (d *Display) Listed(l line, chosen bool) line {
	mark := "   "
	if chosen {
		mark, l.Fill = " ▸ ", d.Theme.Selection
		for _, spans := range [][]span{l.Left, l.Right} {
			for i := range spans {
				if spans[i].Pen == d.Theme.Dim {
					spans[i].Pen = screen.Pen{}
				}
			}
		}
	}
	l.Left = append([]span{plain(mark)}, l.Left...)
	return l
}

// Padded adds blank lines up to a height.
func Padded(lines []line, height int) []line {
	return append(lines, make([]line, max(0, height-len(lines)))...)
}
