package ui

import (
	"context"
	"image"
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"
	uv "github.com/charmbracelet/ultraviolet"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/panes"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// remoteFrameGap is the least time between two frames drawn for peers' changes.
// The first change after a pause is drawn at once.
const remoteFrameGap = 4 * time.Millisecond

// model is the whole screen: what is open, the panes, and the sheets over them. It hands
// each message to one pane, and then draws. It reads no text itself, and so needs no lock.
type model struct {
	ctx     context.Context
	config  Config
	keys    *keymap.Map
	files   Files // nil if no others can be opened
	machine session.Machine
	mark    func([]session.Bookmark) // nil if nobody asks
	turn    func(context.Context)    // nil if it need not wait
	colours *colours
	buffers []*buffer
	panes   panes.Split[*pane]

	features []feature
	groups   map[*editor.Group][]*buffer // the buffers of each edit that changed several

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
type outcome func(*pane) tea.Cmd

// after runs an outcome once some time has passed.
func after(d time.Duration, o outcome) tea.Cmd {
	return tea.Tick(d, func(time.Time) tea.Msg { return o })
}

// A forScreen outcome is about no pane, and goes to the one that has the keys by then.
// Lasting work returns one, since the pane that started it may close.
type forScreen outcome

// An addressed outcome goes back to the pane that started its command, whichever has the keys by then.
type addressed struct {
	pane *pane
	outcome
}

func newModel(ctx context.Context, seat Seat) *model {
	c := orDefault(seat.Config)
	m := &model{
		ctx: ctx, config: c, keys: c.Keys, files: seat.Files, machine: seat.Machine, mark: seat.Mark, turn: seat.Turn, colours: &colours{},
		output: output{Display: panels.NewDisplay(c.Theme, uv.Environ(seat.Machine.Environ).Getenv)}, clipboard: newClipboard(seat.Machine.Clipboard),
		features: newFeatures(seat), groups: map[*editor.Group][]*buffer{},
	}
	for _, d := range seat.Documents {
		m.buffers = append(m.buffers, m.newBuffer(d.Session))
	}
	m.enter(seat.Tree, len(seat.Documents) == 0)
	front := max(0, slices.IndexFunc(seat.Documents, func(d Document) bool { return d.Front }))
	m.panes.All = []*pane{m.buffers[front].views[0]}
	for i, d := range slices.Backward(seat.Documents) { // so that the message is about the first
		m.buffers[i].views[0].locked(func(p *pane) tea.Cmd { arrive(p, d); return nil })
	}
	if p := m.focused(); p.status.Guest && p.status.Viewer { // they did not choose the file that they start in
		p.peerCursors.following = whoeverTypes
	}
	if seat.Notice != "" {
		m.warn(seat.Notice)
	}
	if m.focused().atHome() && m.folder == nil { // a room's home shows first, since it may have something to ask
		m.openFinder("")
	}
	return m
}

// Init implements tea.Model.
func (m *model) Init() tea.Cmd {
	cmds := []tea.Cmd{m.AskBackground(), m.focused().locked(func(p *pane) tea.Cmd { return featuresDo(p, feature.start) })}
	for _, b := range m.buffers {
		cmds = append(cmds, b.views[0].address(b.awaitChange(m.ctx, 0)))
	}
	if m.home != nil && !m.focused().atHome() {
		cmds = append(cmds, m.home.views[0].address(m.home.awaitChange(m.ctx, 0)))
	}
	return tea.Batch(cmds...)
}

func (b *buffer) awaitChange(ctx context.Context, pause time.Duration) tea.Cmd {
	changed, turn := b.session.Changed(), b.views[0].ui.turn
	if changed == nil {
		return nil
	}
	return func() tea.Msg {
		time.Sleep(pause)
		select {
		case <-changed:
			if turn != nil {
				turn(ctx)
				select {
				case <-changed: // this frame shows that too
				default:
				}
			}
			return outcome(func(p *pane) tea.Cmd {
				reload(p, false)
				return tea.Batch(seekSuccessor(p), b.awaitChange(ctx, remoteFrameGap))
			})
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
	cmds = append(cmds, m.draw())
	if m.mark != nil {
		m.mark(m.bookmarks())
	}
	return m, tea.Batch(cmds...)
}

// View implements tea.Model.
func (m *model) View() tea.View { return m.frame }

func (m *model) deliver(msg tea.Msg) tea.Cmd {
	to := addressed{m.focused(), func(p *pane) tea.Cmd { return handle(p, msg) }}
	switch msg := msg.(type) {
	case addressed:
		to = msg
	case tea.MouseClickMsg:
		to.pane = m.panes.At(msg.X, m.Canvas.Columns)
	case tea.MouseWheelMsg:
		if m.isOnPanes(msg.Mouse()) {
			to.pane = m.panes.At(msg.X, m.Canvas.Columns)
		}
	}
	if to.pane.isClosed() {
		return nil
	}
	return to.pane.locked(func(p *pane) tea.Cmd {
		cmd := to.outcome(p)
		if p.buffer != m.focused().buffer { // no frame may come to read it, and its tab shows it
			p.readStatus()
		}
		return cmd
	})
}

// next does work before any further key, with the pane that has the focus by then.
func (m *model) next(work outcome) { m.input.held = slices.Insert(m.input.held, 0, tea.Msg(work)) }

func handle(p *pane, msg tea.Msg) tea.Cmd {
	switch msg := msg.(type) {
	case outcome:
		return msg(p)
	case forScreen:
		return msg(p)
	case tea.KeyPressMsg, tea.PasteMsg, tea.MouseMsg:
		return handleInput(p, msg)
	case tea.ClipboardMsg:
		return terminalClipboard(p, msg.Content)
	case screen.CannotSuspend:
		p.warn("Cannot suspend: " + msg.Cause)
	case screen.PasteRefused:
		p.warn("Nothing was pasted: a guest can paste " + noun.Bytes(int64(msg.Limit)) + " at a time")
	case tea.WindowSizeMsg:
		for _, v := range p.ui.panes.All {
			if v.area.CursorRow >= 0 && v.peerCursors.following == "" {
				v.area.Reveal(textarea.Nearby)
			}
		}
	}
	p.Learn(msg)
	return nil
}
