package ui

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/keymap"
)

// taskSlice is how long a task keeps the lock, and with it the screen and the peers' edits, waiting.
const taskSlice = 50 * time.Millisecond

var errCancelled = errors.New("cancelled")

// A task is an action that may take long. It runs as a coroutine of Update, and so under the
// lock, a slice at a time. One that needs a second slice becomes a sheet that shows its
// progress; keys then wait for it, except those that cancel it.
type task struct {
	p      *pane
	title  string
	ctx    context.Context
	cancel context.CancelFunc

	resume      func() (<-chan struct{}, bool)
	pause       func(until <-chan struct{}) bool // lets go of the lock; until may be nil
	sliceEnds   time.Time
	shown       bool
	done, total int
}

func (p *pane) runTask(title string, work func(*task)) tea.Cmd {
	t := &task{p: p, title: title}
	t.ctx, t.cancel = context.WithCancel(p.ui.ctx)
	e := p.editor
	t.resume, _ = iter.Pull(func(pause func(<-chan struct{}) bool) {
		t.pause = pause
		e.OnProgress(t.progress)
		defer e.OnProgress(nil)
		work(t)
	})
	return t.step(p)
}

func (t *task) step(p *pane) tea.Cmd {
	t.sliceEnds = time.Now().Add(taskSlice)
	until, more := t.resume()
	if !more {
		t.finish(p)
		return nil
	}
	if !t.shown {
		t.shown = true
		p.ui.sheets.push(t)
		p.ui.holdInput()
		p.ui.input.abort = func() bool { t.cancel(); return true }
	}
	return func() tea.Msg {
		if until != nil {
			select {
			case <-until:
			case <-t.ctx.Done():
			}
		}
		return outcome(t.step)
	}
}

func (t *task) finish(p *pane) {
	t.cancel()
	if !t.shown {
		return
	}
	p.ui.sheets.drop(t)
	p.ui.input.abort = nil
	releaseInput(p)
}

// progress pauses if the slice is over, and reports whether the task is still wanted.
func (t *task) progress(done, total int) bool {
	t.done, t.total = done, total
	if time.Now().After(t.sliceEnds) {
		t.pause(nil)
	}
	return t.ctx.Err() == nil
}

// await runs work, which must not touch the model, on another goroutine. It returns a document
// that is as the text was before: the text itself, or a copy if peers may have changed it since.
func (t *task) await(work func() error) (before *crdt.Doc, err error) {
	var result error
	finished := make(chan struct{})
	go func() {
		defer crash.Guard()
		defer close(finished)
		result = work()
	}()
	endsSoon := func() bool {
		select {
		case <-finished:
			return true
		case <-time.After(taskSlice):
			return false
		}
	}
	if endsSoon() {
		return t.p.doc, result
	}
	before = t.p.doc.Fork(0)
	t.pause(finished)
	if t.ctx.Err() != nil {
		endsSoon() // so that a command has been ended before a waiting Quit is heard
		return nil, errCancelled
	}
	return before, result
}

// edited follows a task's edit, and reports whether it was made.
func (t *task) edited(err error) bool {
	t.p.edited(err)
	if err != nil && t.ctx.Err() != nil {
		t.p.warn("Cancelled: the text is as it was")
	}
	return err == nil
}

func (t *task) key(*pane, tea.KeyPressMsg, keymap.Action) tea.Cmd { return nil }

func (t *task) lines(p *pane, _ int) []line {
	title, note := t.title, ""
	if t.ctx.Err() != nil {
		title = "Taking it back"
	}
	if t.total > 0 {
		note = fmt.Sprintf("%d%%", 100*t.done/t.total)
	}
	return []line{p.Title(title+" …", note)}
}

func (t *task) hints(*pane) []key.Binding {
	if t.ctx.Err() != nil {
		return nil
	}
	return []key.Binding{meaning(closeKey, "cancel")}
}
