package guest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"charm.land/ssh"
	"charm.land/wish/v2"
	addressrate "github.com/libp2p/go-libp2p/x/rate"
	gossh "golang.org/x/crypto/ssh"
	"golang.org/x/time/rate"

	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

const (
	// patience is the time in which to compare fingerprints, which ssh asks for in mid-handshake, and to give a name.
	patience = 3 * time.Minute
	// lastWords is how long a connection outlasts its screen.
	lastWords      = 2 * time.Second
	bytesPerSecond = 4 << 20
	// A larger window shows the editor in its top left corner.
	maxColumns, maxRows = 500, 200
)

// knockLimit lets a whole class come at once from behind one router.
var knockLimit = addressrate.Limit{RPS: 10, Burst: 2 * maxGuests}

// variables are those of a guest's own that say how to draw.
var variables = []string{"COLORTERM", "COLORFGBG", "NO_COLOR"}

// caller is one connection. It is read no faster than bytesPerSecond.
type caller struct {
	net.Conn
	id         string
	ctx        context.Context
	end        context.CancelCauseFunc
	bytes      *rate.Limiter
	leaveLobby func()
	hasSession atomic.Bool
	sizes      chan terminal.Size
	ssh        *gossh.ServerConn // once it has a session
	done       chan struct{}     // closed once its session's handler has returned
}

type callerKey struct{}

func callerOf(ctx ssh.Context) *caller { return ctx.Value(callerKey{}).(*caller) }

func (c *caller) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p[:min(len(p), bytesPerSecond)])
	time.Sleep(c.bytes.ReserveN(time.Now(), n).Delay())
	return n, err
}

// newServer has no handler for forwarding, a subsystem or a global request, and so refuses them all.
func (h *Host) newServer() (*ssh.Server, error) {
	signer, err := gossh.NewSignerFromKey(h.keyFor("ssh"))
	if err != nil {
		return nil, err
	}
	return wish.NewServer(func(s *ssh.Server) error {
		s.AddHostKey(signer)
		s.ConnCallback = func(ctx ssh.Context, conn net.Conn) net.Conn {
			ctx.SetValue(callerKey{}, conn)
			return conn
		}
		s.ServerConfigCallback = func(ssh.Context) *gossh.ServerConfig {
			return &gossh.ServerConfig{NoClientAuthCallback: h.authenticate}
		}
		s.ChannelHandlers = map[string]ssh.ChannelHandler{"session": openSession}
		s.Handler = h.visit
		return nil
	})
}

// enter counts a goroutine that Close is to wait for, unless that has been called.
func (h *Host) enter() (entered bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	entered = h.ctx.Err() == nil
	if entered {
		h.running.Add(1)
	}
	return entered
}

func (h *Host) serve(conn net.Conn) {
	c := &caller{
		Conn: conn, id: rand.Text(), bytes: rate.NewLimiter(bytesPerSecond, bytesPerSecond), leaveLobby: h.lobby.Enter(conn),
		sizes: make(chan terminal.Size, 1), done: make(chan struct{}),
	}
	defer c.leaveLobby()
	c.ctx, c.end = context.WithCancelCause(h.ctx)
	defer c.end(errDropped)
	context.AfterFunc(c.ctx, func() { time.AfterFunc(lastWords, func() { _ = conn.Close() }) })
	h.server.HandleConn(c)
}

// authenticate takes the user's name for the secret. A refusal is a banner, which ssh prints.
func (h *Host) authenticate(conn gossh.ConnMetadata) (*gossh.Permissions, error) {
	err := h.check(conn.User())
	if errors.Is(err, errUsed) { // perhaps by this guest, on a connection that has died without a word
		h.dropSilent(conn.User(), "")
		err = h.check(conn.User())
	}
	if err == nil {
		return nil, nil
	}
	h.options.Log.Info("refused a guest", "from", conn.RemoteAddr().String(), "why", err)
	return nil, &gossh.BannerError{Err: err, Message: sayable(err)}
}

// check costs a stranger's guess no reading of the store.
func (h *Host) check(secret string) error {
	h.mu.Lock()
	invite := h.book.withSecret(secret)
	h.mu.Unlock()
	if invite == nil {
		return errWrong
	}
	return h.locked(func() error { return h.refusal(invite) })
}

// sayable keeps from a guest any error that was not written for one, since it may name a path.
func sayable(err error) string {
	if !slices.Contains([]error{errWrong, errExpired, errRevoked, errWithdrawn, errUsed, errFull, errTaken, errOnlyReturns, errNoTerminal, errClosed, errRemoved, errQuit}, err) {
		err = errors.New("something has gone wrong on your host's machine, whose log says what")
	}
	return fmt.Sprintf("esbt-edit: %v\r\n", err)
}

func openSession(s *ssh.Server, conn *gossh.ServerConn, asked gossh.NewChannel, ctx ssh.Context) {
	c := callerOf(ctx)
	if c.hasSession.Swap(true) {
		_ = asked.Reject(gossh.Prohibited, "one editor for each connection") // or it has gone
		return
	}
	defer c.end(errDropped)
	c.ssh = conn
	ssh.DefaultSessionHandler(s, conn, screenOnly{asked, c}, ctx)
}

// screenOnly is a session of which wish hears only what a screen needs. Left to itself it
// would say yes to an agent, keep any number of variables, and wait for each size to be read.
type screenOnly struct {
	gossh.NewChannel
	caller *caller
}

func (s screenOnly) Accept() (gossh.Channel, <-chan *gossh.Request, error) {
	channel, all, err := s.NewChannel.Accept()
	if err != nil {
		return nil, nil, err
	}
	passed := make(chan *gossh.Request)
	go func() {
		defer close(passed)
		unset := slices.Clone(variables)
		for r := range all {
			var variable struct{ Name, Value string }
			var window struct{ Columns, Rows, Width, Height uint32 }
			switch {
			case r.Type == "pty-req" || r.Type == "shell":
				passed <- r
			case r.Type == "env" && gossh.Unmarshal(r.Payload, &variable) == nil && slices.Contains(unset, variable.Name):
				unset = slices.DeleteFunc(unset, func(name string) bool { return name == variable.Name })
				passed <- r
			case r.Type == "window-change" && gossh.Unmarshal(r.Payload, &window) == nil:
				s.caller.resize(sizeOf(int(window.Columns), int(window.Rows)))
			default:
				r.Type = "refused" // by wish, since answers must keep their order
				passed <- r
			}
		}
	}()
	return channel, passed, nil
}

func (c *caller) resize(size terminal.Size) {
	select {
	case <-c.sizes: // only the newest counts
	default:
	}
	c.sizes <- size
}

// sizeOf takes a terminal that does not know its size for one of 80 by 24.
func sizeOf(columns, rows int) terminal.Size {
	if columns <= 0 || rows <= 0 {
		return terminal.Size{Width: 80, Height: 24}
	}
	return terminal.Size{Width: min(columns, maxColumns), Height: min(rows, maxRows)}
}

// answers asks the client for a sign of life, and waits so long for it.
func (c *caller) answers(wait time.Duration) bool {
	answered := make(chan error, 1)
	go func() {
		_, _, err := c.ssh.SendRequest("keepalive@openssh.com", true, nil)
		answered <- err
	}()
	select {
	case err := <-answered:
		return err == nil
	case <-time.After(wait):
		return false
	}
}
