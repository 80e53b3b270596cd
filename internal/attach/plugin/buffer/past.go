package buffer

import (
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

const (
	// saveTime is how long after its buffer has moved on an editor may still write the old text.
	saveTime = 3 * time.Second
	// applyTime is the same, counted from an edit of ours that the editor has not confirmed.
	// Neither is for ever, since a formatter too may bring a file back to an earlier text.
	applyTime = 30 * time.Second
	// Remembered is the longest that a text counts as an editor's own, from the last message.
	Remembered = applyTime
)

// past is the way back from the view through the texts that the editor may yet save, newest last.
type past []pastText

type pastText struct {
	undo    change // leads to this text from the next
	savedBy time.Time
	// Until gatheredBy, the editor may have saved texts between this and the next that it never sent.
	gatheredBy time.Time
}

func (p *past) add(left pastText) {
	// The file is looked at some time after it was written, so a text is kept well past its time.
	for len(*p) > 0 && left.savedBy.Sub((*p)[0].savedBy) > 2*Remembered {
		(*p)[0], *p = pastText{}, (*p)[1:]
	}
	*p = append(*p, left)
}

// confirm forgets the newest texts, which the editor never held, and notes that it has left all the others.
func (p *past) confirm(dropped int, savedBy time.Time) {
	*p = (*p)[:max(0, len(*p)-dropped)]
	for i := len(*p) - 1; i >= 0 && (*p)[i].savedBy.After(savedBy); i-- {
		(*p)[i].savedBy = savedBy
	}
}

// Saved reports whether a file's text is this editor's own save, made at the given time over onDisk.
// Saves come in order, so after a yes the earlier texts no longer count.
func (b *Buffer) Saved(text, onDisk string, written time.Time) bool {
	held := b.view.Fork(0)
	for i := len(b.past); ; i-- {
		if b.habits.SeldomSaves && holdsLines(held, onDisk) {
			return false // a step back from there is more likely a formatter's
		}
		if held.Size() == len(text) && held.String() == text {
			b.past = slices.Delete(b.past, 0, i)
			b.sawSave(written)
			return true
		}
		if i == 0 || b.past[i-1].savedBy.Before(written) {
			return false
		}
		next := held.Fork(0)
		if apply(held, b.past[i-1].undo) != nil {
			return false
		}
		if !written.After(b.past[i-1].gatheredBy) && onTheWay(held.String(), text, next.String()) {
			return true
		}
	}
}

// Since returns the buffer's newest few texts, back to but without one that the disk has held.
func (b *Buffer) Since(onDisk string) (texts []string) {
	const most = 8
	held := b.view.Fork(0)
	for i := len(b.past); len(texts) < most && !holdsLines(held, onDisk); i-- {
		texts = append(texts, held.String())
		if i == 0 || apply(held, b.past[i-1].undo) != nil {
			break
		}
	}
	return texts
}

// CarryOver returns the present text with what another program has changed in an earlier save.
func CarryOver(save, changed, present string) string {
	edits, _ := transform(textdiff.Edits(save, changed), textdiff.Edits(save, present))
	var result strings.Builder
	text, at := []rune(present), 0
	for _, e := range edits {
		result.WriteString(string(text[at:e.Pos]) + e.Insert)
		at = e.Pos + e.Delete
	}
	return result.String() + string(text[at:])
}
