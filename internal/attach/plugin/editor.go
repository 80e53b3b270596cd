package plugin

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/buffer"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

var (
	errReadOnly = errors.New("you may watch this room, but not edit it")
	errCovered  = errors.New("the room has your keys, but a save has covered what another program had just written to this file: run that again")
)

// editor is one connected editor. Its methods are those of a protocol.Handler, and run one at a time.
type editor struct {
	server   *Server
	room     Participant
	name     string
	habits   buffer.Habits
	wake     pulse.Signal
	reminder *time.Timer
	in       FileID // the file that its cursors are in

	files         map[string]*file // by the path that they were opened under
	root          string
	rootAsSpelled string // the editor may reach the root through a link
	shown         map[string]shownCursor
}

// file is one file that an editor has open.
type file struct {
	uri       string // as the editor spelled it, since some compare strings
	document  Document
	habits    buffer.Habits
	diverged  error  // why its edits are refused until it is opened again
	openedAs  string // its path in the room
	refused   bool   // its last edit, as a viewer's
	caretLine int
	wake      pulse.Signal // its editor's
	alarm     *time.Timer  // raises that when the buffer is due
	told      string       // the last warning that was given as an error

	covered atomic.Bool // one of its saves has gone into a file that another program had just made, and nobody has been told

	mu       sync.Mutex // whoever looks at the disk reads buffer too
	buffer   *buffer.Buffer
	unjudged <-chan struct{} // of the last write that buffer heard of, until its next edit
}

// Open follows a file, or starts anew with one that is open.
func (e *editor) Open(open protocol.Open) error {
	root, path, err := locate(e.root, open.URI)
	if err != nil {
		return err
	}
	if len(open.Content) > crdt.MaxSize {
		return fmt.Errorf("%s is not shared: it is larger than %d MiB", path, crdt.MaxSize>>20)
	}
	e.closeFile(path)
	document, err := e.room.Follow(path, buffer.Normalise(open.Content))
	if err != nil {
		return fmt.Errorf("%s is not shared: %w", path, err)
	}
	habits := e.habits
	if open.Length != nil {
		habits.NeedsSetup, habits.KeepsReturns = false, true
	}
	f := &file{uri: open.URI, document: document, habits: habits, wake: e.wake}
	f.openedAs, _ = document.Path()
	document.Edit(func(doc *crdt.Doc) { f.buffer, err = buffer.New(open.Content, doc.String(), habits) })
	if err != nil {
		document.Close()
		return fmt.Errorf("%s is not shared: %w", path, err)
	}
	e.files[path], e.rootAsSpelled = f, root
	e.server.saves.opened(f)
	f.recallLastWrite()
	e.showAgain(document.ID())
	return nil
}

// Close succeeds for a file that is not open too: Neovim closes those that were refused.
func (e *editor) Close(request protocol.Close) error {
	if path, f := e.find(request.URI); f != nil {
		e.closeFile(path)
	}
	return nil
}

func (e *editor) closeFile(path string) {
	f := e.files[path]
	if f == nil {
		return
	}
	delete(e.files, path)
	e.server.saves.closed(f)
	e.leave(f.document.ID())
	f.document.Close()
}

// find returns the open file that a URI names, in any spelling, or nil.
func (e *editor) find(uri string) (path string, f *file) {
	for path, f := range e.files {
		if f.uri == uri {
			return path, f
		}
	}
	_, path, _ = locate(e.root, uri)
	return path, e.files[path]
}

// Edit puts an edit into the room.
func (e *editor) Edit(edit protocol.Edit) error {
	path, f := e.find(edit.URI)
	if f == nil {
		return fmt.Errorf("%s is not open, so this edit is not shared", edit.URI)
	}
	if f.diverged != nil {
		return f.diverged
	}
	if err := f.document.Shared(); err != nil {
		return e.giveUp(path, f, err)
	}
	readOnly := e.room.ReadOnly()
	if err := f.take(edit, readOnly); err != nil {
		return e.giveUp(path, f, err)
	}
	e.server.saves.edited()
	f.refused = readOnly
	if readOnly && len(edit.Delta) > 0 {
		return errReadOnly
	}
	if f.covered.Swap(false) { // VS Code shows no other text, and goes on after an error
		return errCovered
	}
	return nil
}

func (f *file) take(edit protocol.Edit, readOnly bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if readOnly {
		return f.buffer.Refuse(time.Now(), edit)
	}
	if err := f.awaitWrites(); err != nil {
		return err
	}
	edits, err := f.buffer.Edit(time.Now(), edit)
	if err == nil {
		f.document.Edit(func(doc *crdt.Doc) { err = textdiff.Apply(doc, edits) })
	}
	return err
}

// Unreadable gives up on a file, since its later edits rest on the one that was lost.
func (e *editor) Unreadable(uri string, cause error) error {
	if path, f := e.find(uri); f != nil {
		return e.giveUp(path, f, cause)
	}
	return cause
}

// giveUp refuses a file's edits from now on. Its saves count as any other program's.
func (e *editor) giveUp(path string, f *file, cause error) error {
	if f.diverged == nil {
		e.server.saves.closed(f)
		f.diverged = fmt.Errorf("%s is no longer shared (%w): copy what you have typed since, then close it and open it again", path, cause)
	}
	return f.diverged
}

// Update sends the others' edits, and then their cursors, which may rest on those.
func (e *editor) Update(out protocol.Sender) {
	for path, f := range e.files {
		edits, err := f.catchUp()
		if err != nil {
			_ = e.giveUp(path, f, err) // the next edit is told
		}
		for _, edit := range edits {
			edit.URI = f.uri
			out.SendEdit(edit)
		}
		if len(edits) > 0 {
			e.showAgain(f.document.ID())
		}
	}
	e.sendCursors(out)
}

func (f *file) catchUp() ([]protocol.Edit, error) {
	edits, err := f.document.Next()
	if err != nil || f.diverged != nil {
		return nil, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.buffer.Changed(edits)
	messages, err := f.buffer.Outgoing(time.Now())
	if f.alarm != nil {
		f.alarm.Stop()
	}
	if due := f.buffer.Due(); !due.IsZero() {
		f.alarm = time.AfterFunc(time.Until(due), f.wake.Raise)
	}
	return messages, err
}
