package ui

import (
	"context"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/keymap"
)

// remoteFrameGap is the least time between two frames drawn for peers' changes.
// The first change after a pause is drawn at once.
const remoteFrameGap = 4 * time.Millisecond

// model is the whole screen. All its methods but Update, View and Init run
// inside within: under the lock of one buffer, which is the embedded view's.
type model struct {
	*view // at hand: the focused one, or the one that started a command that has now ended

	ctx     context.Context
	config  config.Config
	keys    *keymap.Map
	buffers []*buffer
	panes   []*view // from left to right
	focus   int     // the pane that takes the keys

	display
	sheet   sheet // takes the keys while it is open
	message span  // in place of the hint line until the next key
	frame   tea.View

	input     input
	pointer   pointer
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

func newModel(ctx context.Context, s session.Session, options Options, getenv func(string) string) *model {
	c := orDefault(options.Config)
	m := &model{ctx: ctx, config: c, keys: c.Keys, display: newDisplay(c.Theme, getenv), clipboard: newClipboard(getenv)}
	m.buffers = []*buffer{newBuffer(s, c)}
	m.panes = []*view{m.buffers[0].views[0]}
	m.within(m.focused(), func(m *model) tea.Cmd {
		if options.Line > 0 {
			m.goTo(options.Line, 1)
		}
		if strings.Contains(m.status.Encoding, "guessed") {
			m.warn("Read as " + m.status.Encoding + "; --encoding names another")
		}
		return nil
	})
	return m
}

func (m *model) focused() *view { return m.panes[m.focus] }

// Init implements tea.Model.
func (m *model) Init() tea.Cmd { return tea.Batch(m.askBackground(), m.address(m.awaitChange(0))) }

func (m *model) awaitChange(pause time.Duration) tea.Cmd {
	ctx, changed := m.ctx, m.session.Changed()
	return func() tea.Msg {
		time.Sleep(pause)
		select {
		case <-changed:
			return outcome(func(m *model) tea.Cmd { return m.awaitChange(remoteFrameGap) })
		case <-ctx.Done():
			return nil
		}
	}
}

// Update implements tea.Model. It lets go of the lock before it draws, so that
// an edit is on its way to the peers meanwhile.
func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	cmds := []tea.Cmd{m.deliver(msg)}
	for m.input.waiting == 0 && len(m.input.held) > 0 {
		next := m.input.held[0]
		m.input.held = m.input.held[1:]
		cmds = append(cmds, m.deliver(next))
	}
	return m, tea.Batch(append(cmds, m.within(m.focused(), (*model).draw))...)
}

// View implements tea.Model.
func (m *model) View() tea.View { return m.frame }

func (m *model) deliver(msg tea.Msg) tea.Cmd {
	if a, ok := msg.(addressed); ok {
		return m.within(a.view, a.outcome)
	}
	return m.within(m.focused(), func(m *model) tea.Cmd { return m.handle(msg) })
}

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
	case tea.WindowSizeMsg:
		if m.area.cursorRow >= 0 {
			m.area.reveal(nearby)
		}
	}
	m.learn(msg)
	return nil
}

// draw makes the frame, and starts the background work that it shows to be needed.
func (m *model) draw() tea.Cmd {
	m.status = m.session.Status()
	m.tellCursor()
	m.peerCursors.update(m.doc, m.status)
	m.frame = tea.View{AltScreen: true, KeyboardEnhancements: tea.KeyboardEnhancements{ReportAlternateKeys: true}}
	if m.config.Mouse {
		m.frame.MouseMode = tea.MouseModeCellMotion
	}
	if m.height == 0 {
		return nil
	}
	searching := m.search.refresh(m)
	raised, hints := m.linesBelowText()
	hasStatus := min(1, m.height-1)
	m.area.layout.Method = m.canvas.Method
	m.area.place(m.canvas.Columns, m.height-len(raised)-hasStatus-len(hints), m.peerCursors.followed())
	if m.peerCursors.authors && m.sheet == nil && m.message.text == "" && len(hints) > 0 {
		hints[0] = m.legend()
	}
	if hasStatus > 0 {
		raised = append(raised, m.statusLine())
	}

	m.canvas.Reset()
	m.drawText()
	if m.sheet == nil {
		m.frame.Cursor = m.area.caret()
	}
	for i, l := range append(raised, hints...) {
		l.draw(&m.canvas)
		if l.caret > 0 {
			m.frame.Cursor = tea.NewCursor(min(l.caret, m.canvas.Columns-1), m.area.height+i)
		}
	}
	m.frame.Content = m.canvas.String()
	return tea.Batch(searching, m.highlighter.refresh(m.doc, m.area.rows))
}

// linesBelowText is what stands above the status line, a sheet or the banners,
// and what stands below it. A tiny screen loses the hints first and the text last.
func (m *model) linesBelowText() (raised, hints []line) {
	hints = m.hintLines()
	hints = hints[:clamp(m.height-2, 0, len(hints))]
	room := max(1, m.height-1-len(hints))
	if m.sheet != nil {
		raised = m.sheet.lines(m, room)
	} else {
		room /= 2
		raised = m.banners(room)
	}
	return raised[:min(len(raised), room)], hints
}

func (m *model) tellCursor() {
	if m.room == nil {
		return
	}
	head, tail := m.editor.Cursor()
	if now := (session.Cursor{Head: m.doc.Anchor(head), Tail: m.doc.Anchor(tail)}); now != m.told {
		m.told = now
		m.room.SetCursors([]session.Cursor{now})
	}
}

func (m *model) say(text string) { m.message = span{m.theme.good, text} }

func (m *model) warn(text string) { m.message = span{m.theme.warning, text} }

// report shows an error, if there is one.
func (m *model) report(err error) {
	if err != nil {
		m.message = span{m.theme.failure, err.Error()}
	}
}

// keyFor is how to reach an action, for use in a sentence.
func (m *model) keyFor(action keymap.Action) string {
	if label := m.keys.Entry(action).Help().Key; label != "" {
		return label
	}
	return "the command “" + string(action) + "”"
}
