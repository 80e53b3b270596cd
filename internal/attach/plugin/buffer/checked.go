package buffer

import (
	"errors"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// VS Code's plug-in applies our edits in the background. It misplaces one that queues up beside a key,
// and may lose a key that comes meanwhile. But it saves after each edit, so its saves tell when it is
// ready for the next, and what its buffer really holds.
//
// A write that is no text of the buffer's, and comes in place of a save, is in doubt. It may be another
// program's, or the save of a buffer that has come to differ. The room takes it in either way, but to
// send the change to a buffer that has it would make it twice, and again with each save:
//
//	the write has as many lines   the lines that differ are sent whole, which is right for both
//	VS Code reads the file anew   its edit leads to the write, so that was another program's
//	anything else                 the file is no longer shared

const (
	// readyTime is how long an edit of ours holds up the next in an editor that does not save.
	// One that does has saveTime to show, by a save or an edit, that it has landed.
	readyTime = 500 * time.Millisecond
	// Our edits wait for such a pause in the typing, since few then meet a key, but for no longer than longestHold.
	typingPause = 300 * time.Millisecond
	longestHold = 2 * time.Second
	// longestUnsaved is how long a busy editor may go without a save before it counts as having stopped.
	longestUnsaved = 10 * time.Second
)

var (
	errDiffers   = errors.New("its file was saved with a text that the room did not expect")
	errTrims     = errors.New("its saves remove the blanks that others type: turn off files.trimTrailingWhitespace and editor.formatOnSave for this folder")
	errUnchecked = errors.New("your keys crossed another change, and no save has shown that they came out right")
)

// check is what is known of an editor that SavesEachEdit.
type check struct {
	readyAt      time.Time // for our next edit
	unsavedSince time.Time // zero if the view has been seen on disk
	editedAt     time.Time
	crossedAt    time.Time // of the first key since the last save that may have met an edit of ours, or zero
	usesDisk     bool      // a write of the file has been seen

	typedAt, heldSince time.Time // the latter is zero while nothing waits for a pause

	lastSent, echoable []protocol.Replacement
	echoBy             time.Time // until when those may come back

	doubted    *string   // the write in doubt
	giveUpAt   time.Time // if its lines cannot be sent
	restoredBy int       // the revision at which the editor has been sent those lines
}

// edited follows each change of the view.
func (b *Buffer) edited(now, readyAt time.Time) {
	if !b.habits.SavesEachEdit {
		return
	}
	b.readyAt, b.editedAt = readyAt, now
	if b.unsavedSince.IsZero() {
		b.unsavedSince = now
	}
}

// sent follows each edit of ours.
func (b *Buffer) sent(now time.Time, edit protocol.Edit) {
	b.heldSince, b.lastSent = time.Time{}, edit.Delta
	b.edited(now, now.Add(readyTime))
	if b.usesDisk && b.WillSave(now) {
		b.readyAt = now.Add(saveTime)
	}
}

// sendAt is when the editor can next take an edit.
func (b *Buffer) sendAt() time.Time {
	pause := b.typedAt.Add(typingPause)
	if latest := b.heldSince.Add(longestHold); !b.heldSince.IsZero() && latest.Before(pause) {
		pause = latest
	}
	if pause.After(b.readyAt) {
		return pause
	}
	return b.readyAt
}

// holds reports whether what is unsent has to wait.
func (b *Buffer) holds(now time.Time) bool {
	if len(b.unsent) > 0 && b.heldSince.IsZero() {
		b.heldSince = now
	}
	return b.habits.SavesEachEdit && now.Before(b.sendAt())
}

// withoutEcho empties an edit that only repeats one of ours. The plug-in knows ours by the text that they
// lead to, so if a key slips in just before one, it reports that key, and at once our edit as if it were typed.
func (b *Buffer) withoutEcho(now time.Time, edit protocol.Edit) protocol.Edit {
	if !b.habits.SavesEachEdit {
		return edit
	}
	b.typedAt = now
	switch {
	case edit.Revision > b.confirmed:
		b.echoable, b.echoBy = nil, now.Add(typingPause)
		if edit.Revision == b.confirmed+b.pending.len {
			b.echoable = b.lastSent
		}
	case len(edit.Delta) == 1 && now.Before(b.echoBy) && b.usesDisk: // only a save would show a wrong guess
		if at := slices.Index(b.echoable, edit.Delta[0]); at >= 0 {
			b.echoable, edit.Delta = slices.Delete(slices.Clone(b.echoable), at, at+1), nil
		}
	}
	return edit
}

// trimsOnSave reports whether an edit comes between the last of ours and its save, and only takes out white space at the end of what ours brought.
// No person is that quick. Taken as typing, it would glue together the words of whoever pauses after a space.
func (b *Buffer) trimsOnSave(now time.Time, ours, typed change) bool {
	maySave := b.usesDisk || b.received == 0
	hasInk := func(e textdiff.Edit) bool {
		return strings.TrimSpace(e.Insert+b.shadow.Slice(e.Pos, e.Pos+e.Delete)) != ""
	}
	if !maySave || b.unsavedSince.IsZero() || !b.WillSave(now) || slices.ContainsFunc(typed, hasInk) {
		return false
	}
	trims, shift := false, 0
	for _, o := range ours {
		shift += utf8.RuneCountInString(o.Insert) - o.Delete
		end := o.Pos + o.Delete + shift
		trims = trims || o.Insert != "" && slices.ContainsFunc(typed, func(e textdiff.Edit) bool { return e.Insert == "" && e.Pos < end && end <= e.Pos+e.Delete })
	}
	return trims
}

// sawSave follows Saved, which has forgotten the texts before the save.
func (b *Buffer) sawSave(written time.Time) {
	b.usesDisk = true
	if len(b.past) == 0 || written.After(b.crossedAt) {
		b.crossedAt = time.Time{}
	}
	switch {
	case len(b.past) == 0:
		b.readyAt, b.unsavedSince = time.Time{}, time.Time{}
	case b.habits.SavesEachEdit:
		b.unsavedSince = written
	}
}

// WillSave reports whether the editor is about to write the file itself, and would take a newer one for a conflict.
func (b *Buffer) WillSave(now time.Time) bool {
	if b.unsavedSince.IsZero() {
		return now.Before(b.typedAt.Add(saveTime)) // ours may be held
	}
	return now.Before(b.editedAt.Add(saveTime)) && now.Before(b.unsavedSince.Add(longestUnsaved))
}

// crossed follows a key that is the first since some edits of ours.
func (b *Buffer) crossed(now time.Time) {
	if b.crossedAt.IsZero() && !b.unsavedSince.IsZero() {
		b.crossedAt = now
	}
}

// unchecked reports whether saves have stopped, as they do after a conflict, while one is needed. An empty text is never saved.
func (b *Buffer) unchecked(now time.Time) bool {
	return b.usesDisk && !b.crossedAt.IsZero() && b.view.Len() > 0 && now.After(b.crossedAt.Add(longestUnsaved))
}

// Due is when Outgoing has more to do though nothing else happens, or zero.
func (b *Buffer) Due() time.Time {
	switch {
	case !b.giveUpAt.IsZero():
		return b.giveUpAt
	case b.habits.SavesEachEdit && len(b.unsent) > 0, b.doubted != nil:
		return b.sendAt()
	}
	return time.Time{}
}

// Doubt follows Written, unless it is known that another program wrote the text.
func (b *Buffer) Doubt(text string, written time.Time) {
	if !b.unsavedSince.IsZero() && len(b.past) > 0 && written.Before(b.past[len(b.past)-1].savedBy) {
		b.doubted = &text
	}
}

// restore returns the edit that makes the buffer equal to the view, whether it holds that or the write in doubt.
// It returns none while there is no such edit.
func (b *Buffer) restore(now time.Time) ([]protocol.Edit, error) {
	held, saved := strings.Split(b.view.String(), "\n"), strings.Split(*b.doubted, "\n")
	last := len(held) - 1
	if len(saved) != len(held) || saved[last] != held[last] { // no range reaches the end of a last line of either length
		if b.giveUpAt.IsZero() {
			b.giveUpAt = now.Add(saveTime)
		}
		if !now.Before(b.giveUpAt) {
			return nil, errDiffers
		}
		return nil, nil
	}
	edit := protocol.Edit{Revision: b.received, Delta: []protocol.Replacement{}}
	for line, text := range held {
		if text != saved[line] {
			whole := protocol.Range{Start: protocol.Position{Line: line}, End: protocol.Position{Line: line + 1}}
			edit.Delta = append(edit.Delta, protocol.Replacement{Range: whole, Text: b.spelled(text + "\n")})
		}
	}
	b.pending.push(nil)
	b.past.add(pastText{savedBy: now.Add(applyTime)})
	b.doubted, b.giveUpAt, b.restoredBy = nil, time.Time{}, b.confirmed+b.pending.len
	b.sent(now, edit)
	return []protocol.Edit{edit}, nil
}

// settleDoubt takes an edit that has been read. While the buffer is in doubt, that must lead towards a write:
// it is a reading of the file, or a key that its save has overtaken.
func (b *Buffer) settleDoubt(typed change) error {
	if b.doubted == nil && b.confirmed >= b.restoredBy {
		return nil
	}
	held, err := changed(b.shadow, typed)
	if err != nil {
		return err
	}
	for _, w := range b.writes {
		if holdsLines(held, w.text) || onTheWay(b.shadow.String(), held.String(), w.text) {
			b.doubted, b.giveUpAt, b.restoredBy = nil, time.Time{}, 0
			return nil
		}
	}
	return errDiffers
}
