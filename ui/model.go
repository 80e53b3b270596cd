package ui

import (
	"cmp"
	"context"
	"path/filepath"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/keymap"
)

// remoteFrameGap is the least time between two frames drawn for peers' changes.
// The first change after a pause is drawn at once.
const remoteFrameGap = 4 * time.Millisecond

// model is the whole screen. All its methods but Update, View and Init run under the session's lock.
type model struct {
	ctx     context.Context
	session session.Session
	room    session.Shared // nil when editing alone
	status  session.Status // as last drawn
	doc     *crdt.Doc
	editor  *editor.Editor
	keys    *keymap.Map
	mouseOn bool

	display
	area      textArea
	sheet     sheet // takes the keys while it is open
	message   span  // in place of the hint line until the next key
	dismissed advice
	frame     tea.View

	input       input
	pointer     pointer
	peerCursors peerCursors
	highlighter highlighter
	search      search
	clipboard   clipboard
	saver       saver
	told        session.Cursor // what the peers last heard
}

// An outcome is the message of a finished command: what to do with its result.
type outcome func(*model) tea.Cmd

// after runs an outcome once some time has passed.
func after(d time.Duration, o outcome) tea.Cmd {
	return tea.Tick(d, func(time.Time) tea.Msg { return o })
}

func newModel(ctx context.Context, s session.Session, options Options, getenv func(string) string) *model {
	c := options.Config
	if c.Keys == nil {
		c = config.Default()
	}
	var m *model
	s.Read(func(doc *crdt.Doc) { m = modelOn(ctx, s, doc, c, options, getenv) })
	return m
}

func modelOn(ctx context.Context, s session.Session, doc *crdt.Doc, c config.Config, options Options, getenv func(string) string) *model {
	m := &model{
		ctx: ctx, session: s, status: s.Status(), doc: doc, keys: c.Keys, mouseOn: c.Mouse,
		display: newDisplay(c.Theme, getenv), clipboard: newClipboard(getenv),
	}
	m.room, _ = s.(session.Shared)
	name := cmp.Or(m.status.File, m.status.Room)
	m.editor = editor.New(m.doc, editor.Options{ReadOnly: m.status.ReadOnly, Indent: usualIndent(name)})
	m.area = newTextArea(m.doc, m.editor, c)
	m.highlighter = newHighlighter(name, c.Syntax)
	if options.Line > 0 {
		m.goTo(options.Line, 1)
	}
	if strings.Contains(m.status.Encoding, "guessed") {
		m.warn("Read as " + m.status.Encoding + "; --encoding names another")
	}
	if m.room != nil {
		m.room.SetCursors([]session.Cursor{m.told})
	}
	return m
}

// usualIndent is one level of indentation in a new file of this name, or "" for a tab.
func usualIndent(name string) string {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".yaml", ".yml", ".json", ".js", ".ts", ".rb":
		return "  "
	case ".py", ".rs":
		return "    "
	}
	return ""
}

// Init implements tea.Model.
func (m *model) Init() tea.Cmd { return tea.Batch(m.askBackground(), m.awaitChange(0)) }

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
	handled := m.locked(func() tea.Cmd { return m.handle(msg) })
	return m, tea.Batch(handled, m.locked(m.draw))
}

// View implements tea.Model.
func (m *model) View() tea.View { return m.frame }

func (m *model) locked(f func() tea.Cmd) (cmd tea.Cmd) {
	m.session.Edit(func(*crdt.Doc) { cmd = f() })
	return cmd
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
	if m.mouseOn {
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
