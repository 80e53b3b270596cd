package ui

import (
	"context"
	"image"
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/panes"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// remoteFrameGap is the least time between two frames drawn for peers' changes.
// The first change after a pause is drawn at once.
const remoteFrameGap = 4 * time.Millisecond

// model is the whole screen. Its methods that read or change a text run
// inside within: under the lock of one buffer, which is the embedded view's.
type model struct {
	*view // at hand: the focused one, or the one that started a command that has now ended

	ctx     context.Context
	config  Config
	keys    *keymap.Map
	files   Files // nil if no others can be opened
	colours *colours
	buffers []*buffer
	panes   panes.Split[*view]

	workspace
	output
	sheets    stack
	footerTop int             // the first row under the panes
	popUp     image.Rectangle // where one was last drawn
	frame     tea.View

	input     input
	clipboard clipboard
}

// An outcome is the message of a finished command: what to do with its result.
type outcome func(*model) tea.Cmd

// after runs an outcome once some time has passed.
func after(d time.Duration, o outcome) tea.Cmd {
	return tea.Tick(d, func(time.Time) tea.Msg { return o })
}

// An addressed outcome goes back to the view that started its command, whichever has the keys by then.
type addressed struct {
	view *view
	outcome
}

func (v *view) address(cmd tea.Cmd) tea.Cmd {
	if cmd == nil {
		return nil
	}
	return func() tea.Msg {
		switch msg := cmd().(type) {
		case outcome:
			return addressed{v, msg}
		case screen.Later:
			return addressed{v, func(*model) tea.Cmd { return msg() }}
		case tea.BatchMsg:
			for i := range msg {
				msg[i] = v.address(msg[i])
			}
			return msg
		default:
			return msg
		}
	}
}

func newModel(ctx context.Context, documents []Document, files Files, c Config, getenv func(string) string) *model {
	c = orDefault(c)
	m := &model{
		ctx: ctx, config: c, keys: c.Keys, files: files, colours: &colours{},
		output: output{Display: panels.NewDisplay(c.Theme, getenv)}, clipboard: newClipboard(getenv),
	}
	for _, d := range documents {
		m.buffers = append(m.buffers, newBuffer(d.Session, c, m.colours))
	}
	m.enter(files, len(documents) == 0)
	m.panes.All = []*view{m.buffers[0].views[0]}
	m.view = m.focused()
	for i, d := range slices.Backward(documents) { // so that the message is about the first
		m.within(m.buffers[i].views[0], func(m *model) tea.Cmd { m.arrive(d); return nil })
	}
	if m.atHome() && m.folder == nil { // a room's home shows first, since it may have something to ask
		m.openFinder("")
	}
	return m
}

// Init implements tea.Model.
func (m *model) Init() tea.Cmd {
	cmds := []tea.Cmd{m.AskBackground()}
	for _, b := range m.buffers {
		cmds = append(cmds, b.views[0].address(b.awaitChange(m.ctx, 0)))
	}
	if m.home != nil && !m.atHome() {
		cmds = append(cmds, m.home.views[0].address(m.home.awaitChange(m.ctx, 0)))
	}
	return tea.Batch(cmds...)
}

func (b *buffer) awaitChange(ctx context.Context, pause time.Duration) tea.Cmd {
	changed := b.session.Changed()
	if changed == nil {
		return nil
	}
	return func() tea.Msg {
		time.Sleep(pause)
		select {
		case <-changed:
			return outcome(func(m *model) tea.Cmd { m.reload(false); return b.awaitChange(ctx, remoteFrameGap) })
		case <-b.closed:
		case <-ctx.Done():
		}
		return nil
	}
}

// Update implements tea.Model.
func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	cmds := []tea.Cmd{m.deliver(msg)}
	for m.input.waiting == 0 && len(m.input.held) > 0 {
		next := m.input.held[0]
		m.input.held = m.input.held[1:]
		cmds = append(cmds, m.deliver(next))
	}
	return m, tea.Batch(append(cmds, m.draw())...)
}

// View implements tea.Model.
func (m *model) View() tea.View { return m.frame }

func (m *model) deliver(msg tea.Msg) tea.Cmd {
	to := addressed{m.focused(), func(m *model) tea.Cmd { return m.handle(msg) }}
	switch msg := msg.(type) {
	case addressed:
		to = msg
	case tea.MouseClickMsg:
		to.view = m.panes.At(msg.X, m.Canvas.Columns)
	case tea.MouseWheelMsg:
		if m.isOnPanes(msg.Mouse()) {
			to.view = m.panes.At(msg.X, m.Canvas.Columns)
		}
	}
	if to.view.isClosed() {
		return nil
	}
	return m.within(to.view, func(m *model) tea.Cmd {
		cmd := to.outcome(m)
		if m.buffer != m.focused().buffer { // no frame may come to read it, and its tab shows it
			m.readStatus()
		}
		return cmd
	})
}

// next does work before any further key, with the view that has the focus by then.
func (m *model) next(work outcome) { m.input.held = slices.Insert(m.input.held, 0, tea.Msg(work)) }

// within does work with a view at hand and its buffer locked. Calls must not
// nest, since the documents of one room may share a lock.
func (m *model) within(v *view, work outcome) (cmd tea.Cmd) {
	m.view = v
	v.session.Edit(func(*crdt.Doc) { cmd = work(m) })
	m.view = m.focused()
	return v.address(cmd)
}

func (m *model) handle(msg tea.Msg) tea.Cmd {
	switch msg := msg.(type) {
	case outcome:
		return msg(m)
	case tea.KeyPressMsg, tea.PasteMsg, tea.MouseMsg:
		return m.handleInput(msg)
	case tea.ClipboardMsg:
		return m.terminalClipboard(msg.Content)
	case screen.CannotSuspend:
		m.warn("Cannot suspend: there is no shell to return to")
	case tea.WindowSizeMsg:
		for _, v := range m.panes.All {
			if v.area.CursorRow >= 0 && v.peerCursors.following == "" {
				v.area.Reveal(textarea.Nearby)
			}
		}
	}
	m.Learn(msg)
	return nil
}
