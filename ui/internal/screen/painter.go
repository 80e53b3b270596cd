package screen

import (
	"bytes"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/term"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pace"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
)

// flowMark starts a row that runs on into the next. Other rows are drawn with
// the terminal's wrapping off, so that a glyph of unexpected width cannot scroll it.
const flowMark = ansi.SetModeAutoWrap

type frame struct {
	content string
	cursor  *tea.Cursor // nil if hidden
}

// A painter writes the rows in which the newest frame differs from the screen.
// Frames that come while the terminal is busy are skipped, so a slow one holds up no key.
// It is also Bubble Tea's output, and so knows when the screen is ours and when it was wiped.
type painter struct {
	term.File
	newest       atomic.Pointer[frame]
	synchronized atomic.Bool            // the terminal can show a frame all at once
	muted        atomic.Bool            // the terminal is another program's for good
	noQueries    atomic.Bool            // nobody would read the answer
	opened       atomic.Bool            // the alternate screen has been up
	onLeave      atomic.Pointer[func()] // called once, when Bubble Tea next leaves the alternate screen
	wake         pulse.Signal
	pace         *pace.Frame

	mu     sync.Mutex
	active bool // the alternate screen is up
	ahead  bool // we put it up, and Bubble Tea has yet to
	rows   []string
	cursor string
	buf    []byte
}

func newPainter(out term.File, frame *pace.Frame) *painter {
	return &painter{File: out, wake: pulse.NewSignal(), pace: frame}
}

func (p *painter) start() (stop func()) {
	done := make(chan struct{})
	go func() {
		defer crash.Guard()
		for {
			select {
			case <-p.wake:
				_ = p.paint(nil) // a terminal that has gone ends the program through its input
				p.pace.Drawn()
			case <-done:
				return
			}
		}
	}()
	return func() {
		close(done)
		p.undoOpen()
	}
}

// open puts the alternate screen up for the first frame, which would otherwise wait for Bubble Tea's
// first tick. Whoever sees that frame may paste or click, so those modes come with it.
func (p *painter) open(mouse bool) {
	if p.opened.Load() { // without the lock, which a slow terminal holds
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.opened.Load() {
		return
	}
	modes := ansi.SetModeAltScreenSaveCursor + ansi.EraseEntireScreen + ansi.SetModeBracketedPaste
	if mouse {
		modes += ansi.SetModeMouseButtonEvent + ansi.SetModeMouseExtSgr
	}
	_ = p.paintLocked([]byte(modes)) // as in start
	p.ahead = true
}

// undoOpen is for a program that ends before that tick, when Bubble Tea knows of nothing to restore.
func (p *painter) undoOpen() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.ahead {
		p.ahead = false
		_ = p.paintLocked([]byte(ansi.ResetModeMouseButtonEvent + ansi.ResetModeMouseExtSgr + ansi.ResetModeBracketedPaste +
			ansi.ResetModeAltScreenSaveCursor + ansi.ShowCursor))
	}
}

func (p *painter) show(f *frame) {
	p.newest.Store(f)
	p.wake.Raise()
}

// forget has the next frame drawn whole, on a terminal that has lost its picture.
func (p *painter) forget() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.rows, p.cursor = nil, ""
}

// Write passes on Bubble Tea's rare output, and draws afresh over whatever it did.
func (p *painter) Write(b []byte) (int, error) {
	if bytes.Contains(b, []byte(ansi.ResetModeAltScreenSaveCursor)) {
		if left := p.onLeave.Swap(nil); left != nil {
			(*left)()
		}
	}
	passed := b
	if p.noQueries.Load() {
		passed = bytes.TrimSuffix(b, []byte(ansi.RequestPrimaryDeviceAttributes))
	}
	if err := p.paint(passed); err != nil {
		return 0, err
	}
	return len(b), nil
}

func (p *painter) paint(foreign []byte) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.paintLocked(foreign)
}

func (p *painter) paintLocked(foreign []byte) error {
	p.buf = append(p.buf[:0], foreign...)
	if len(foreign) > 0 {
		entered := bytes.LastIndex(foreign, []byte(ansi.SetModeAltScreenSaveCursor))
		left := bytes.LastIndex(foreign, []byte(ansi.ResetModeAltScreenSaveCursor))
		if p.ahead && entered >= 0 { // a second time, some terminals would forget where the shell's cursor was
			p.buf, p.ahead = slices.Delete(p.buf, entered, entered+len(ansi.SetModeAltScreenSaveCursor)), false
		}
		p.active = entered > left || p.active && left < 0
		p.opened.CompareAndSwap(false, p.active)
		p.rows, p.cursor = nil, ""
	}
	if f := p.newest.Load(); p.active && f != nil && f.content != "" {
		p.appendChanges(f)
	}
	if len(p.buf) == 0 || p.muted.Load() {
		return nil
	}
	_, err := p.File.Write(p.buf)
	return err
}

func (p *painter) appendChanges(f *frame) {
	rows := strings.Split(f.content, "\n")
	cursor := ansi.HideCursor
	if f.cursor != nil {
		cursor = ansi.CursorPosition(f.cursor.X+1, f.cursor.Y+1) + ansi.ShowCursor
	}
	if cursor == p.cursor && slices.Equal(rows, p.rows) {
		return
	}
	begin, end := ansi.HideCursor, ""
	if p.synchronized.Load() {
		begin, end = ansi.SetModeSynchronizedOutput, ansi.ResetModeSynchronizedOutput
	}
	p.add(begin, ansi.ResetModeAutoWrap)
	for from, to := 0, 1; from < len(rows); from, to = to, to+1 {
		for to < len(rows) && strings.HasPrefix(rows[to-1], flowMark) {
			to++
		}
		if to <= len(p.rows) && slices.Equal(rows[from:to], p.rows[from:to]) {
			continue
		}
		p.add(ansi.CursorPosition(1, from+1))
		p.add(rows[from:to]...)
		if to-from > 1 {
			p.add(ansi.ResetModeAutoWrap)
		}
	}
	p.add(ansi.SetModeAutoWrap, cursor, end)
	p.rows, p.cursor = rows, cursor
}

func (p *painter) add(parts ...string) {
	for _, part := range parts {
		p.buf = append(p.buf, part...)
	}
}
