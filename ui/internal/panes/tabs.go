package panes

import (
	"slices"
	"strconv"

	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// A Tab is the name of something open, above a pane.
type Tab struct {
	Index int // of what a click on it shows
	Span  screen.Span
}

// Tabs is as many of n names as fit around the pane's own, between counts of the rest.
func Tabs(c *screen.Canvas, width, n int, own Tab, name func(i int) string) []Tab {
	const countColumns = len(" <99 ")
	tabs, room := []Tab{own}, width-c.Width(own.Span.Text)
	first, last := own.Index, own.Index
	grow := func(i, at int) bool {
		if i < 0 || i >= n {
			return false
		}
		text, counts := name(i), min(1, first, i)+min(1, n-1-max(last, i))
		if c.Width(text)+counts*countColumns > room {
			return false
		}
		tabs, room = slices.Insert(tabs, at, Tab{i, screen.Plain(text)}), room-c.Width(text)
		first, last = min(first, i), max(last, i)
		return true
	}
	for grown := true; grown; {
		grown = grow(first-1, 0)
		grown = grow(last+1, len(tabs)) || grown
	}
	if first > 0 && room >= countColumns {
		tabs = slices.Insert(tabs, 0, Tab{first - 1, screen.Plain(" ‹" + strconv.Itoa(first) + " ")})
	}
	if rest := n - 1 - last; rest > 0 {
		tabs = append(tabs, Tab{last + 1, screen.Plain(" " + strconv.Itoa(rest) + "› ")})
	}
	return tabs
}
