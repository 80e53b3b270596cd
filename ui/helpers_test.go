package ui

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal/shell"
)

// fakeRoom is a session whose status the test sets, and which notes what it is asked to do.
type fakeRoom struct {
	doc         *crdt.Doc
	status      session.Status
	locked      bool
	calls       []string
	saveErr     error
	authors     map[uint64]string
	checkpoints []session.Checkpoint
	texts       map[int64]string
	cursor      session.Cursor // the main one
	cursors     []session.Cursor
}

const invite = "esbt-edit --join esbt1_0123456789abcdefghijklmnopqrstuvwxyz0123456789abcdefghijklmnopqrstuvwxyz"

func (f *fakeRoom) Edit(change func(*crdt.Doc)) {
	f.locked = true
	change(f.doc)
	f.locked = false
	f.doc.Flush()
}

func (f *fakeRoom) Read(look func(*crdt.Doc))               { f.Edit(look) }
func (f *fakeRoom) Changed() <-chan struct{}                { return nil }
func (f *fakeRoom) Status() session.Status                  { return f.status }
func (f *fakeRoom) SetCursors(c []session.Cursor)           { f.cursor, f.cursors = c[0], c }
func (f *fakeRoom) Author(site uint64) string               { return f.authors[site] }
func (f *fakeRoom) CheckpointText(id int64) (string, error) { f.note("read"); return f.texts[id], nil }

func (f *fakeRoom) SetRelay(string) error { return nil }
func (f *fakeRoom) Reach() session.Reach  { return session.Reach{} }

func (f *fakeRoom) Offer(terms session.Terms) (session.Invitation, error) {
	f.note("invite" + when(terms.View, " a viewer"))
	return session.Invitation{Command: invite}, nil
}

func (f *fakeRoom) Checkpoints() ([]session.Checkpoint, error) {
	f.note("list")
	return f.checkpoints, nil
}

func (f *fakeRoom) note(call string) {
	if f.locked {
		panic(call + " was called under the lock")
	}
	f.calls = append(f.calls, call)
}

func (f *fakeRoom) Admit(fingerprint string, yes bool) {
	f.note(map[bool]string{true: "admit ", false: "refuse "}[yes] + fingerprint)
	f.status.Requests = slices.DeleteFunc(slices.Clone(f.status.Requests), func(r session.Request) bool { return r.Fingerprint == fingerprint })
}

func (f *fakeRoom) Save(overwrite bool) error {
	f.note("save" + when(overwrite, " over"))
	if f.saveErr == nil || overwrite {
		f.status.Unsaved = false
		return nil
	}
	return f.saveErr
}

// rig drives a model as Bubble Tea would, but runs each command to its end before the next key.
type rig struct {
	testing.TB
	*fakeRoom
	m    *model
	quit bool
}

type setup struct {
	text          string
	width, height int // 40x8 if zero
	status        session.Status
	alone         bool
	invites       bool // the seat has a Door
	line          int
	files         Files
	config        func(*config.Config)
	env           map[string]string
}

func start(t testing.TB, s setup) *rig {
	t.Helper()
	room := &fakeRoom{doc: crdt.New(1), status: s.status}
	if err := room.doc.Insert(0, s.text); err != nil {
		t.Fatal(err)
	}
	var opened session.Session = struct{ session.Session }{room}
	var door session.Door
	if s.invites {
		door = room
	}
	if !s.alone {
		opened = room
		room.status.Room, room.status.Name, room.status.Fingerprint = cmp.Or(s.status.Room, "notes"), "ana", "aaaa-aaaa"
	}
	c := config.Default()
	if s.config != nil {
		s.config(&c)
	}
	r := &rig{TB: t, fakeRoom: room}
	machine := session.Machine{Shell: shell.Filter}
	for name, value := range s.env {
		machine.Environ = append(machine.Environ, name+"="+value)
	}
	r.m = newModel(t.Context(), Seat{Documents: []Document{{Session: opened, Line: s.line}}, Files: s.files, Config: c, Machine: machine, Door: door})
	r.send(tea.WindowSizeMsg{Width: cmp.Or(s.width, 40), Height: cmp.Or(s.height, 8)})
	return r
}

// send delivers messages one straight after the other, and only then runs their commands.
func (r *rig) send(msgs ...tea.Msg) {
	var cmds []tea.Cmd
	for _, msg := range msgs {
		_, cmd := r.m.Update(msg)
		cmds = append(cmds, cmd)
	}
	for _, cmd := range cmds {
		r.run(cmd)
	}
}

func (r *rig) run(cmd tea.Cmd) {
	if cmd == nil {
		return
	}
	switch msg := cmd().(type) {
	case tea.BatchMsg:
		for _, cmd := range msg {
			r.run(cmd)
		}
	case tea.QuitMsg:
		r.quit = true
	case outcome, addressed:
		r.send(msg)
	}
}

// refresh draws again, as a change of the session does.
func (r *rig) refresh() { r.send(outcome(func(*pane) tea.Cmd { return nil })) }

// keys turns names like "ctrl+f" into key presses, and 'quoted text into one for each character.
func keys(names ...string) []tea.Msg {
	var msgs []tea.Msg
	for _, name := range names {
		if text, ok := strings.CutPrefix(name, "'"); ok {
			for _, c := range text {
				msgs = append(msgs, tea.KeyPressMsg{Code: c, Text: string(c)})
			}
			continue
		}
		for stroke := range strings.FieldsSeq(name) {
			msgs = append(msgs, keyNamed(stroke))
		}
	}
	return msgs
}

func keyNamed(name string) tea.KeyPressMsg {
	var k tea.KeyPressMsg
	for prefix, mod := range map[string]tea.KeyMod{"ctrl+": tea.ModCtrl, "alt+": tea.ModAlt, "shift+": tea.ModShift} {
		if strings.Contains(name, prefix) {
			name, k.Mod = strings.Replace(name, prefix, "", 1), k.Mod|mod
		}
	}
	k.Code = []rune(name)[0]
	for _, code := range []rune{
		tea.KeyUp, tea.KeyDown, tea.KeyLeft, tea.KeyRight, tea.KeyHome, tea.KeyEnd, tea.KeyPgUp, tea.KeyPgDown, tea.KeyEnter,
		tea.KeyTab, tea.KeyEscape, tea.KeySpace, tea.KeyBackspace, tea.KeyDelete,
		tea.KeyF1, tea.KeyF2, tea.KeyF3, tea.KeyF4, tea.KeyF5, tea.KeyF6, tea.KeyF7, tea.KeyF8, tea.KeyF9, tea.KeyF12,
	} {
		if (tea.Key{Code: code}).Keystroke() == name {
			k.Code = code
		}
	}
	return k
}

func (r *rig) press(names ...string) {
	for _, msg := range keys(names...) {
		r.send(msg)
	}
}

// peerReplaces merges an edit of site 2.
func (r *rig) peerReplaces(from, to int, text string) {
	r.Helper()
	peer := r.doc.Fork(2)
	if err := cmp.Or(peer.Delete(from, to-from), peer.Insert(from, text), r.doc.Merge(peer.Flush())); err != nil {
		r.Fatal(err)
	}
	r.refresh()
}

// peerAt adds a peer, or moves their cursor.
func (r *rig) peerAt(name string, head, tail int) {
	peers := slices.DeleteFunc(r.status.Peers, func(p session.Peer) bool { return p.ID == name })
	cursor := &session.Cursor{Head: r.doc.Anchor(head), Tail: r.doc.Anchor(tail)}
	r.status.Peers = append(peers, session.Peer{ID: name, Name: name, Fingerprint: "bbbb-bbbb", Cursor: cursor})
	r.status.Link = session.InStep
	r.refresh()
}

func (r *rig) rows() []string { return rowsOf(r.m.View()) }

func rowsOf(v tea.View) []string {
	rows := strings.Split(ansi.Strip(v.Content), "\n")
	for i, row := range rows {
		rows[i] = strings.TrimRight(row, " ")
	}
	return rows
}

// expect compares the top of the screen with a block whose rows each start with |.
func (r *rig) expect(block string) {
	r.Helper()
	var want []string
	for row := range strings.Lines(strings.TrimSpace(block)) {
		want = append(want, strings.TrimSpace(row)[1:])
	}
	if got := r.rows(); !slices.Equal(got[:min(len(got), len(want))], want) {
		r.Fatalf("the screen is\n|%s\nwant\n|%s", strings.Join(got, "\n|"), strings.Join(want, "\n|"))
	}
}

func (r *rig) expectShown(text string) {
	r.Helper()
	if screen := strings.Join(r.rows(), "\n|"); !strings.Contains(screen, text) {
		r.Fatalf("%q is not on the screen\n|%s", text, screen)
	}
}

func (r *rig) expectText(want string) {
	r.Helper()
	if got := r.doc.String(); got != want {
		r.Fatalf("the text is %q, want %q", got, want)
	}
}

func (r *rig) expectSelected(want string) {
	r.Helper()
	if got := r.doc.Slice(r.m.focused().editor.Selection()); got != want {
		r.Fatalf("%q is selected, want %q", got, want)
	}
}

func (r *rig) expectCaret(x, y int) {
	r.Helper()
	if c := r.m.View().Cursor; c == nil || c.X != x || c.Y != y {
		r.Fatalf("the cursor is at %v, want %d,%d\n|%s", c, x, y, strings.Join(r.rows(), "\n|"))
	}
}

func (r *rig) expectCalls(want ...string) {
	r.Helper()
	if !slices.Equal(r.calls, want) {
		r.Fatalf("the session was asked to %q, want %q", r.calls, want)
	}
}

// style is the look of a cell, as a terminal that measures like the model would show it.
func (r *rig) style(x, y int) string {
	cells := uv.NewScreenBuffer(r.m.Canvas.Columns, r.m.Height)
	cells.Method = r.m.Canvas.Method
	uv.NewStyledString(r.m.View().Content).Draw(cells, cells.Bounds())
	if style := cells.CellAt(x, y).Style; !style.IsZero() {
		return style.String()
	}
	return ""
}

func (r *rig) expectHidden(text string) {
	r.Helper()
	if screen := strings.Join(r.rows(), "\n|"); strings.Contains(screen, text) {
		r.Fatalf("%q is on the screen\n|%s", text, screen)
	}
}
