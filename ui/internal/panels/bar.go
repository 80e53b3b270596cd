package panels

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// An Item is a part of the status line, in ever shorter forms; an empty form drops it.
type Item struct {
	Forms [][]span
	Right bool
	shown int
}

// Forms returns an item whose forms are texts in one pen.
func Forms(p screen.Pen, texts ...string) *Item {
	it, spans := &Item{Forms: make([][]span, len(texts))}, make([]span, len(texts))
	for i, text := range texts {
		if text != "" {
			spans[i] = p.Of(text)
			it.Forms[i] = spans[i : i+1]
		}
	}
	return it
}

// IsWhole reports whether Bar showed the item's first form.
func (it *Item) IsWhole() bool { return it.shown == 0 }

// Bar says as much as fits. Each entry of giveUp shortens that item by one form. The first item is the bar's heading.
func (d *Display) Bar(items, giveUp []*Item) line {
	c := &d.Canvas
	fits := func(l line) bool { return c.WidthOf(l.Left)+c.WidthOf(l.Right) < c.Columns }
	l, given := d.joined(items), 0
	for ; !fits(l) && given < len(giveUp); given++ {
		giveUp[given].shown++
		l = d.joined(items)
	}
	for _, it := range slices.Backward(giveUp[:given]) { // the last cut may have made room for earlier ones
		it.shown--
		if longer := d.joined(items); fits(longer) {
			l = longer
		} else {
			it.shown++
		}
	}
	return l
}

func (d *Display) joined(items []*Item) line {
	l, gap := line{Left: make([]span, 0, 16), Fill: d.Theme.Bar}, " "
	for i, it := range items {
		switch form := it.Forms[min(it.shown, len(it.Forms)-1)]; {
		case len(form) == 0:
		case it.Right:
			l.Right = append(append(append(l.Right, plain(" ")), form...), plain(" "))
		case i == 0:
			l.Left = append(l.Left, form[0].Pen.Of(" "), form[0], form[0].Pen.Of(" "))
		default:
			l.Left, gap = append(append(l.Left, plain(gap)), form...), "  "
		}
	}
	return l
}
