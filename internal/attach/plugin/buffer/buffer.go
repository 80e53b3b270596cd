// Package buffer keeps track of one file in an outside editor, which transforms
// nothing: it drops each edit of ours that crossed one of its own.
//
// It does no I/O and reads no clock. Three texts stand in a row:
//
//	shadow ──pending──▶ view ──unsent──▶ the shared text
//
// The shadow is what the editor is known to have held, and the view is what it will
// hold once it has applied all that was sent. An edit of the editor's is made on
// some text between the two, and is transformed past the rest of the row.
package buffer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// returnMark stands in for a CR of the shared text, which every editor would take for a line end.
const returnMark = "␍"

var errNUL = errors.New("it has a NUL character, after which this editor reports wrong places")

// Habits is what is known of an editor. The zero value suits any.
type Habits struct {
	SeldomSaves   bool // its plug-in turns saving off, though late, and not in every buffer
	KeepsReturns  bool // a CR that it sends is a character in its buffer, even before a LF
	GathersKeys   bool // it sends all that was typed before the answer to its open as one edit
	SavesEachEdit bool // and applies ours in the background: see check
	StopsAtNUL    bool // it counts a line only up to one, so its edits there are wrong
	NeedsSetup    bool // without our lines in its settings, which state the buffer's length, it reports some edits wrongly
}

// checkText refuses a text that the editor could not go on with.
func (h Habits) checkText(text string) error {
	if h.StopsAtNUL && strings.Contains(text, "\x00") {
		return errNUL
	}
	return nil
}

// Buffer is one open file of one editor. After an error it is of no more use.
type Buffer struct {
	habits       Habits
	crlf         bool
	finalNewline bool // the buffer has always ended in one, so it may be Neovim's, which no edit may touch

	received, confirmed int
	shadow, view        *crdt.Doc
	pending             queue
	unsent              change // after Outgoing, at most the deletion of the final newline
	past                past
	writes              []write
	check
}

// Normalise returns a buffer's content as shared text.
func Normalise(content string) string { return strings.ReplaceAll(content, "\r\n", "\n") }

// New starts from what the editor holds. Where the shared text differs, Outgoing corrects the editor.
func New(content, shared string, habits Habits) (*Buffer, error) {
	if err := cmp.Or(habits.checkText(content), habits.checkText(shared)); err != nil {
		return nil, err
	}
	// Only Neovim mixes the two line ends, and there each CR is a character, which the correction deletes.
	lineEnds := strings.Count(content, "\n")
	crlf := lineEnds > 0 && strings.Count(content, "\r\n") == lineEnds && !habits.KeepsReturns
	if crlf {
		content = Normalise(content)
	}
	b := &Buffer{habits: habits, crlf: crlf, shadow: crdt.New(0)}
	b.finalNewline = strings.HasSuffix(content, "\n") && !habits.SavesEachEdit // whose saves must equal the room's text
	if err := apply(b.shadow, change{{Insert: content}}); err != nil {
		return nil, err
	}
	b.view, b.unsent = b.shadow.Fork(0), textdiff.Edits(content, shared)
	return b, nil
}

// Changed takes edits that others made in the shared text.
func (b *Buffer) Changed(edits []textdiff.Edit) {
	b.unsent = compose(b.unsent, edits)
	for i, w := range b.writes {
		b.writes[i].undo, _ = transform(w.undo, edits)
	}
}

// Outgoing returns the edits to send now, without their URI.
func (b *Buffer) Outgoing(now time.Time) (messages []protocol.Edit, err error) {
	switch {
	case b.holds(now):
		return nil, nil
	case b.doubted != nil:
		return b.restore(now)
	}
	edits, extra := b.unsent, false
	if b.finalNewline {
		edits, extra = spareFinalNewline(b.view, edits)
	}
	// Some editors can take only one range in an edit, and one can take only one edit at a time.
	ranges := 1
	if b.habits.SavesEachEdit {
		ranges = len(edits)
	}
	for end := len(edits); end > 0; end -= ranges { // from the end, so that none shifts the next
		message, err := b.send(now, slices.Clone(edits[end-ranges:end]))
		if err != nil {
			return nil, err
		}
		messages = append(messages, message)
	}
	b.unsent = nil
	if extra {
		b.unsent = change{{Pos: b.view.Len() - 1, Delete: 1}}
	}
	return messages, nil
}

// send makes a change in the view, and returns the message for it.
func (b *Buffer) send(now time.Time, c change) (protocol.Edit, error) {
	message := protocol.Edit{Revision: b.received}
	for i, e := range c {
		if err := b.habits.checkText(e.Insert); err != nil {
			return message, err
		}
		c[i].Insert = strings.ReplaceAll(e.Insert, "\r", returnMark)
		where := protocol.Range{Start: PositionIn(b.view, e.Pos), End: PositionIn(b.view, e.Pos+e.Delete)}
		message.Delta = append(message.Delta, protocol.Replacement{Range: where, Text: b.spelled(c[i].Insert)})
	}
	b.pending.push(c)
	b.past.add(pastText{undo: invert(b.view, c), savedBy: now.Add(applyTime)})
	b.sent(now, message)
	return message, apply(b.view, c)
}

// spelled gives a text the buffer's line ends.
func (b *Buffer) spelled(text string) string {
	if b.crlf {
		return strings.ReplaceAll(text, "\n", "\r\n")
	}
	return text
}

// Edit takes an edit of the editor's, and returns it as edits of the shared text.
func (b *Buffer) Edit(now time.Time, edit protocol.Edit) ([]textdiff.Edit, error) {
	typed, dropped, err := b.read(now, edit)
	if err != nil {
		return nil, err
	}
	var edits change
	if crosses := len(dropped)+len(b.unsent) > 0; crosses && len(b.writes) > 0 {
		edits, err = b.editAfterWrites(typed, dropped)
	} else {
		edits, b.writes = b.merge(typed, dropped), nil
	}
	return edits, errors.Join(err, b.advance(now, typed, dropped))
}

// merge returns what was typed as a change of the shared text, and leaves in unsent what the editor then lacks.
func (b *Buffer) merge(typed, dropped change) change {
	// A newline that only the buffer has becomes everyone's once a person builds on it.
	var newline change
	afterDropped, droppedAfter := transform(typed, dropped)
	if b.hasExtraNewline() && len(typed) > 0 && (reachesEnd(b.view, afterDropped) || b.view.Len() == 1) {
		newline, b.unsent = change{{Pos: b.view.Len() - 1, Insert: "\n"}}, nil
	}
	shared, unsentAfter := transform(afterDropped, b.unsent)
	b.unsent = compose(droppedAfter, unsentAfter)
	return compose(newline, b.dropStrayReturns(shared))
}

// dropStrayReturns keeps each CR of a typed CR LF out of the shared text, and has the editor delete it.
func (b *Buffer) dropStrayReturns(typed change) change {
	stray := strayReturns(typed)
	b.unsent = compose(b.unsent, stray)
	return compose(typed, stray)
}

// Refuse takes an edit that must stay out of the shared text. Outgoing takes it back.
func (b *Buffer) Refuse(now time.Time, edit protocol.Edit) error {
	typed, dropped, err := b.read(now, edit)
	if err != nil {
		return err
	}
	b.unsent, b.writes = compose(compose(invert(b.shadow, typed), dropped), b.unsent), nil
	return b.advance(now, typed, dropped)
}

func (b *Buffer) hasExtraNewline() bool {
	return b.finalNewline && slices.Equal(b.unsent, change{{Pos: b.view.Len() - 1, Delete: 1}})
}

// read brings the shadow to the text that an edit was made on. It returns two
// changes of that text: the editor's, and the one of ours that the editor dropped.
func (b *Buffer) read(now time.Time, edit protocol.Edit) (typed, dropped change, err error) {
	if edit.Revision < b.confirmed || edit.Revision > b.confirmed+b.pending.len {
		return nil, nil, fmt.Errorf("revision %d is impossible: it must be from %d to %d", edit.Revision, b.confirmed, b.confirmed+b.pending.len)
	}
	if b.unchecked(now) {
		return nil, nil, errUnchecked
	}
	edit = b.withoutEcho(now, edit)
	if b.pending.len > 0 {
		b.crossed(now)
	}
	sent, applied := b.pending.takeAll(), edit.Revision-b.confirmed
	if err := apply(b.shadow, composeAll(sent[:applied])); err != nil {
		return nil, nil, err
	}
	normalise := Normalise
	if b.habits.KeepsReturns {
		normalise = strings.Clone
	}
	if typed, err = readDelta(b.shadow, edit.Delta, normalise); err != nil {
		return nil, nil, err
	}
	for _, e := range typed {
		if err := b.habits.checkText(e.Insert); err != nil {
			return nil, nil, err
		}
	}
	if applied > 0 && b.trimsOnSave(now, sent[applied-1], typed) {
		return nil, nil, errTrims
	}
	if length := b.shadow.Len() + growth(typed); edit.Length != nil && *edit.Length != length {
		return nil, nil, fmt.Errorf("the buffer has %d characters, and should have %d", *edit.Length, length)
	}
	b.confirmed, b.received = edit.Revision, b.received+1
	if err := b.settleDoubt(typed); err != nil {
		return nil, nil, err
	}
	b.keepUnseenWrites(edit.Revision)
	b.past.confirm(len(sent)-applied, now.Add(saveTime))
	return typed, composeAll(sent[applied:]), nil
}

// advance makes the editor's new text both the shadow and the view.
func (b *Buffer) advance(now time.Time, typed, dropped change) error {
	if len(dropped) > 0 {
		b.view = b.shadow.Fork(0)
	}
	b.addPast(now, typed)
	b.edited(now, time.Time{})
	err := errors.Join(apply(b.shadow, typed), apply(b.view, typed))
	b.finalNewline = b.finalNewline && endsInNewline(b.shadow)
	return err
}

// Offset returns the place in the shared text that is nearest to a position, once Outgoing has been sent.
// It may be one past the end. Cursors carry no revision, so it takes the editor to be up to date.
func (b *Buffer) Offset(p protocol.Position) int {
	offset, _ := offsetIn(b.view, p)
	return offset
}
