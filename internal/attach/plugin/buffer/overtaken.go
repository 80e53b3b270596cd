package buffer

import (
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// A save goes to the disk and its keys come through two pipes, so the save may be first, by any
// time. The room then takes it as another program's change, since an editor that saves and quits
// may never send those keys. If they do come, they are known by the text that they lead to:
//
//	                            the editor   the shared text
//	it types "a" and "b"        ab
//	its save is taken in        ab           ab
//	the edit "a" arrives        ab           aab
//	the edit "b" arrives        ab           ab    it leads to the save, so "a" is taken back

// maxWrites bounds the texts that are kept for an editor that only watches a busy file.
const maxWrites = 8

// write is a change on disk that may yet prove to be the editor's own save.
type write struct {
	text   string
	before *crdt.Doc // the view when it came
	sent   int       // our edits up to then; an editor that has applied more has been given the write
	undo   change    // takes what the editor has typed since out of the shared text
}

// Written says that the room may take in a file's text as another program's change.
// If it does, Changed must have that before the next Edit.
func (b *Buffer) Written(text string) {
	b.usesDisk = true
	b.writes = append(b.writes, write{text: text, before: b.view.Fork(0), sent: b.confirmed + b.pending.len})
	b.writes = slices.Delete(b.writes, 0, max(0, len(b.writes)-maxWrites))
}

// keepUnseenWrites forgets the writes that an editor has seen by the time of an edit.
func (b *Buffer) keepUnseenWrites(revision int) {
	b.writes = slices.DeleteFunc(b.writes, func(w write) bool { return revision > w.sent })
	for i := range b.writes {
		b.writes[i].sent = revision // all that it dropped is sent anew, mixed with the write
	}
}

// editAfterWrites is merge, unless the edit shows a write to be the editor's own.
func (b *Buffer) editAfterWrites(typed, dropped change) (change, error) {
	shared, err := changed(b.view, b.unsent)
	if err != nil {
		return nil, err
	}
	held, err := changed(b.shadow, typed)
	if err != nil {
		return nil, err
	}
	for i, w := range slices.Backward(b.writes) {
		if !holdsLines(held, w.text) && (!b.mayBeGathered() || !onTheWay(b.shadow.String(), w.text, held.String())) {
			continue
		}
		untyped, err := changed(shared, w.undo)
		if err != nil {
			return nil, err
		}
		if Distance(w.text, untyped.String()) >= Distance(w.before.String(), untyped.String()) {
			continue // the room has not taken it in, so the edits are all that it has
		}
		rest, others := transform(textdiff.Edits(w.text, held.String()), textdiff.Edits(w.text, untyped.String()))
		b.unsent, b.writes = others, b.writes[i+1:]
		rest = b.dropStrayReturns(rest)
		for later := range b.writes {
			b.writes[later].undo = invert(untyped, rest)
		}
		return compose(w.undo, rest), nil
	}
	edits := b.merge(typed, dropped)
	for i, w := range b.writes {
		b.writes[i].undo = compose(invert(shared, edits), w.undo)
	}
	return edits, nil
}

// mayBeGathered reports whether the edit just read may be many keys in one, with saves among them.
func (b *Buffer) mayBeGathered() bool {
	return b.habits.GathersKeys && b.received == 1 && b.confirmed == 0
}

// addPast notes the text that the view is about to leave for an edit of the editor's.
func (b *Buffer) addPast(now time.Time, typed change) {
	left := pastText{undo: invert(b.view, typed), savedBy: now.Add(saveTime)}
	if b.mayBeGathered() {
		left.gatheredBy = now
	}
	b.past.add(left)
}

// changed returns a copy of a text with a change made.
func changed(text *crdt.Doc, c change) (*crdt.Doc, error) {
	result := text.Fork(0)
	return result, apply(result, c)
}

// holdsLines reports whether a buffer is a file's text but for a final newline, which Neovim may add or keep.
func holdsLines(held *crdt.Doc, text string) bool {
	more := held.Size() - len(text)
	return more >= -1 && more <= 1 && strings.TrimSuffix(held.String(), "\n") == strings.TrimSuffix(text, "\n")
}

// onTheWay reports whether a text is a step from one text to another. A change by somebody else leads away.
func onTheWay(from, step, to string) bool {
	from, step, to = strings.TrimSuffix(from, "\n"), strings.TrimSuffix(step, "\n"), strings.TrimSuffix(to, "\n")
	return Distance(step, to) < Distance(from, to)
}

// Distance is about how many characters must be deleted or typed to make one text of the other.
func Distance(a, b string) (size int) {
	old := []rune(a)
	for _, e := range textdiff.Edits(a, b) {
		deleted, inserted := string(old[e.Pos:e.Pos+e.Delete]), e.Insert
		size += e.Delete + utf8.RuneCountInString(inserted) - 2*commonStart(deleted, inserted) // the diff replaces whole words
	}
	return size
}

func commonStart(a, b string) (chars int) {
	for i, r := range a {
		if !strings.HasPrefix(b[i:], string(r)) {
			break
		}
		chars++
	}
	return chars
}
