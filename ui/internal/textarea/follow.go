package textarea

import "image"

// PlaceFrom is Place for the view of someone else. It starts at their top, unless it is too small to have focus in sight from there.
func (a *Area) PlaceFrom(r image.Rectangle, top, focus int) {
	a.wanted = Stay
	a.Place(r, -1)
	if len(a.Rows) == 0 {
		return
	}
	a.setTop(a.Layout.RowAt(top))
	a.show(focus, Touch)
	head, _ := a.editor.Cursor()
	a.CursorRow = a.RowOf(head)
}
