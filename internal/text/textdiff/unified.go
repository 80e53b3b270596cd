package textdiff

import udiff "github.com/aymanbagabas/go-udiff"

// Unified returns the changed lines in the format of diff -u, or "" if the texts are equal.
func Unified(oldName, newName, old, new string) string {
	var edits []udiff.Edit
	for _, c := range newBudget().pair(old, new).changedLines(everyByte) {
		edits = append(edits, udiff.Edit{Start: c.OldFrom, End: c.OldTo, New: new[c.NewFrom:c.NewTo]})
	}
	text, err := udiff.ToUnified(oldName, newName, old, edits, udiff.DefaultContextLines)
	if err != nil {
		panic("textdiff: changed lines overlap: " + err.Error())
	}
	return text
}
