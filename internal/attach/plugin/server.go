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
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/buffer"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/attach/socket"
	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
)

const (
	// MaxEditors is how many one process serves at a time.
	MaxEditors = 32
	// lastKeys is how long a Server that is ending goes on reading what was typed before.
	lastKeys = time.Second
)

// kinds holds the editors that a client may name.
var kinds = map[string]kind{
	"nvim":   {"Neovim", buffer.Habits{SeldomSaves: true, KeepsReturns: true, GathersKeys: true}},
	"vscode": {"VS Code", buffer.Habits{SavesEachEdit: true}},
	"emacs":  {"Emacs", buffer.Habits{NeedsSetup: true}},
}

type kind struct {
	title  string
	habits buffer.Habits
}

// Server serves the outside editors of one folder.
type Server struct {
	room       Room
	root, user string
	saves      saves

	showing sync.Mutex // keeps the calls of ShowEditors in order
	mu      sync.Mutex
	editors []*editor
	lastID  int
}

// NewServer returns a Server that has yet to Start. User is the name of the person at this machine.
func NewServer(room Room, user string) *Server { return &Server{room: room, user: user} }

// Start serves the folder at root, an absolute path, on its socket. Once stop returns, the editors' last edits are in the room.
func (s *Server) Start(root string, listener *socket.Listener) (stop func()) {
	s.root = root
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(crash.Guarded(func() { s.accept(ctx, listener) }))
	return func() {
		cancel()
		running.Wait()
	}
}

func (s *Server) accept(ctx context.Context, listener *socket.Listener) {
	var serving sync.WaitGroup
	defer serving.Wait()
	defer context.AfterFunc(ctx, listener.Close)()
	for {
		link, err := listener.Accept()
		if err != nil {
			return
		}
		serving.Go(crash.Guarded(func() {
			defer context.AfterFunc(ctx, func() {
				_ = link.CloseRead() // on Linux, what has arrived can still be read
				_ = link.SetReadDeadline(time.Now().Add(lastKeys))
			})()
			s.serve(link)
		}))
	}
}

func (s *Server) serve(link net.Conn) {
	defer func() { _ = link.Close() }()
	var e *editor
	err := socket.Welcome(link, s.root, func(editorKind string) (err error) {
		e, err = s.admit(editorKind)
		return err
	})
	if e != nil {
		defer s.dismiss(e)
	}
	if err == nil {
		protocol.Serve(link, e, e.wake)
	}
}

func (s *Server) admit(editorKind string) (*editor, error) {
	defer s.showEditors()
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.editors) == MaxEditors {
		return nil, fmt.Errorf("%d editors are connected already, which is the limit", MaxEditors)
	}
	known, ok := kinds[editorKind]
	if !ok {
		known.title = "editor"
	}
	s.lastID++
	e := &editor{
		server: s, id: strconv.Itoa(s.lastID), habits: known.habits, wake: pulse.NewSignal(),
		files: map[string]*file{}, shown: map[string]shownCursor{}, rootAsSpelled: s.root,
	}
	e.person = Person{ID: e.id, Name: s.freeName(known.title)}
	e.reminder = time.AfterFunc(cursorRefresh, e.wake.Raise)
	s.editors = append(s.editors, e)
	return e, nil
}

// freeName numbers a second editor of one kind, so that people can tell the two apart.
func (s *Server) freeName(title string) string {
	name := fmt.Sprintf("%s (%s)", s.user, title)
	for n := 2; slices.ContainsFunc(s.editors, func(e *editor) bool { return e.person.Name == name }); n++ {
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
	s.editors = slices.DeleteFunc(s.editors, func(other *editor) bool { return other == e })
	s.mu.Unlock()
	s.showEditors()
}

// Changed tells the Server that people, their cursors or the files' names have changed. It never waits.
func (s *Server) Changed() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, e := range s.editors {
		e.wake.Raise()
	}
}

// Editors lists the connected editors, oldest first.
func (s *Server) Editors() (people []Person) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, e := range s.editors {
		people = append(people, e.person)
	}
	return people
}

func (s *Server) showEditors() {
	s.showing.Lock()
	defer s.showing.Unlock()
	s.room.ShowEditors(s.Editors())
	s.Changed()
}
