// Package plugin lets outside editors take part in a folder room, through Teamtype's plug-ins.
//
// The plug-in starts `esbt-edit client`, which relays its messages over a socket
// to the process that keeps the folder. There a Server gives each editor its own
// copy of each file that it opens, so that none waits for another.
package plugin

import (
	"context"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/buffer"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/attach/socket"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
)

// lastKeys is how long a Server that is ending goes on reading what was typed before.
const lastKeys = time.Second

// kinds holds the editors that a client may name.
var kinds = map[string]kind{
	"nvim":   {"Neovim", buffer.Habits{SeldomSaves: true, KeepsReturns: true, GathersKeys: true, StopsAtNUL: true}},
	"vscode": {"VS Code", buffer.Habits{SavesEachEdit: true}},
	"emacs":  {"Emacs", buffer.Habits{NeedsSetup: true}},
}

type kind struct {
	title  string
	habits buffer.Habits
}

// Server serves the outside editors of one folder.
type Server struct {
	room  Room
	user  string
	saves saves

	mu    sync.Mutex
	names map[string]bool // of the editors that are connected
}

// NewServer returns a Server for the editors of user, the person at this machine.
func NewServer(room Room, user string) *Server {
	return &Server{room: room, user: user, names: map[string]bool{}}
}

// Admit lets an editor of some kind into the folder at root, an absolute path.
// Once the Service returns, the editor's last edits are in the room.
func (s *Server) Admit(root, editorKind string) (socket.Service, error) {
	e, err := s.admit(root, editorKind)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, link *net.UnixConn) {
		defer s.dismiss(e)
		defer context.AfterFunc(ctx, func() {
			_ = link.CloseRead() // on Linux, what has arrived can still be read
			_ = link.SetReadDeadline(time.Now().Add(lastKeys))
		})()
		protocol.Serve(link, e, e.wake)
	}, nil
}

func (s *Server) admit(root, editorKind string) (e *editor, err error) {
	known, ok := kinds[editorKind]
	if !ok {
		known.title = "editor"
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	e = &editor{
		server: s, name: s.freeName(known.title), habits: known.habits, wake: pulse.NewSignal(),
		files: map[string]*file{}, shown: map[string]shownCursor{}, root: root, rootAsSpelled: root,
	}
	if e.room, err = s.room.Join(e.name, e.wake); err != nil {
		return nil, err
	}
	e.wake.Raise() // for the cursors of those who are here
	e.reminder = time.AfterFunc(cursorRefresh, e.wake.Raise)
	s.names[e.name] = true
	return e, nil
}

// freeName numbers a second editor of one kind, so that people can tell the two apart.
func (s *Server) freeName(title string) string {
	name := fmt.Sprintf("%s (%s)", s.user, title)
	for n := 2; s.names[name]; n++ {
		name = fmt.Sprintf("%s (%s %d)", s.user, title, n)
	}
	return name
}

func (s *Server) dismiss(e *editor) {
	e.reminder.Stop()
	for path := range e.files {
		e.closeFile(path)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	e.room.Leave()
	delete(s.names, e.name)
}
