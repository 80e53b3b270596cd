package code

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/detach"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
)

const (
	// maxMessage bounds one message from a server, and all that waits to be sent to it.
	maxMessage = 64 << 20
	// farewell is how long a server gets to end by itself.
	farewell = 200 * time.Millisecond
)

// A conn is a server's process. Sending to it never waits, and keeps the order: so a request is about
// exactly the texts that were sent before it. The library's own Conn writes and waits in one call.
type conn struct {
	// life ends with the process. Its cause completes a sentence that starts with the server's name.
	life   context.Context
	end    context.CancelCauseFunc
	exited chan struct{}
	queued pulse.Signal

	mu      sync.Mutex
	outbox  []jsonrpc2.Message
	backlog int // bytes
	lastID  int64
	pending map[jsonrpc2.ID]chan *jsonrpc2.Response
	stderr  string // the end of it
}

// A handler takes a server's requests and notifications, in order. It must not keep params.
type handler func(method string, params []byte) (jsonrpc2.RawMessage, error)

// pipes is a process's two ends as one stream, which gives up on a message that has no end.
type pipes struct {
	io.WriteCloser
	*io.LimitedReader
}

func newConn() *conn {
	c := &conn{exited: make(chan struct{}), queued: pulse.NewSignal(), pending: map[jsonrpc2.ID]chan *jsonrpc2.Response{}}
	c.life, c.end = context.WithCancelCause(context.Background())
	return c
}

// run runs a program until it ends or life does.
func (c *conn) run(dir string, command []string, handle handler) {
	defer close(c.exited)
	cmd := exec.CommandContext(c.life, command[0], command[1:]...)
	cmd.Dir, cmd.Stderr, cmd.WaitDelay = dir, c, farewell
	detach.Command(cmd)
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	err := errors.Join(inErr, outErr)
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		c.end(fmt.Errorf("cannot be started: %w", err))
		return
	}
	limited := &io.LimitedReader{R: out}
	stream := jsonrpc2.NewHeaderStream(pipes{in, limited})
	go crash.Guarded(func() { c.write(stream) })()
	go crash.Guarded(func() { c.read(stream, limited, handle) })()
	_ = cmd.Wait() // its state says how it ended
	_ = cmd.Cancel()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.end(errors.New(strings.TrimSuffix(fmt.Sprintf("stopped (%v): %s", cmd.ProcessState, lastWords(c.stderr)), ": ")))
}

// Write takes the server's standard error.
func (c *conn) Write(b []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.stderr += string(b)
	c.stderr = c.stderr[max(0, len(c.stderr)-64<<10):]
	return len(b), nil
}

// lastWords is the line that most likely says why a program ended.
func lastWords(stderr string) (line string) {
	for l := range strings.Lines(strings.TrimSpace(stderr)) {
		line = l
		if strings.HasPrefix(l, "panic:") || strings.HasPrefix(l, "Error:") {
			break
		}
	}
	return oneLine(line)
}

func (c *conn) write(stream jsonrpc2.Stream) {
	for c.life.Err() == nil {
		select {
		case <-c.queued:
		case <-c.life.Done():
		}
		c.mu.Lock()
		batch := c.outbox
		c.outbox, c.backlog = nil, 0
		c.mu.Unlock()
		for _, m := range batch {
			if _, err := stream.Write(c.life, m); err != nil {
				return // it has ended, or else its answers will be late
			}
		}
	}
}

func (c *conn) read(stream jsonrpc2.Stream, limited *io.LimitedReader, handle handler) {
	for {
		limited.N = maxMessage
		m, _, err := stream.Read(c.life)
		switch {
		case limited.N == 0:
			c.end(fmt.Errorf("was stopped: it sent a message of more than %d MiB", maxMessage>>20))
			return
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, os.ErrClosed):
			return
		case err != nil:
			c.end(errors.New("was stopped: it sent nonsense"))
			return
		}
		switch m := m.(type) {
		case *jsonrpc2.Notification:
			_, _ = handle(m.Method(), m.Params()) // nobody waits for an answer
		case *jsonrpc2.Call:
			result, err := handle(m.Method(), m.Params())
			c.send(jsonrpc2.NewResponse(m.ID(), result, err), len(result))
		case *jsonrpc2.Response:
			if answer := c.take(m.ID()); answer != nil {
				answer <- m
			}
		}
	}
}

func (c *conn) take(id jsonrpc2.ID) chan *jsonrpc2.Response {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer delete(c.pending, id)
	return c.pending[id]
}

func (c *conn) send(m jsonrpc2.Message, size int) {
	const envelope = 100
	c.mu.Lock()
	defer c.mu.Unlock()
	c.backlog += size + envelope
	if c.backlog > maxMessage {
		c.end(errors.New("was stopped: it no longer reads what it is sent"))
		return
	}
	c.outbox = append(c.outbox, m)
	c.queued.Raise()
}

// encode takes one of the protocol's types, or nil.
func (c *conn) encode(params any) jsonrpc2.RawMessage {
	if params == nil {
		return nil
	}
	raw, err := protocol.Marshal(params)
	if err != nil {
		c.end(fmt.Errorf("was stopped: %w", err))
	}
	return raw
}

func (c *conn) notify(method string, params any) {
	raw := c.encode(params)
	c.send(jsonrpc2.NewNotification(method, raw), len(raw))
}

// A call is a request that is on its way.
type call struct {
	conn   *conn
	number int64
	answer chan *jsonrpc2.Response
	edits  bool // the answer may hold edits
}

func (c *conn) call(method string, params any) call {
	raw := c.encode(params)
	c.mu.Lock()
	c.lastID++
	sent := call{conn: c, number: c.lastID, answer: make(chan *jsonrpc2.Response, 1)}
	id := jsonrpc2.NewNumberID(sent.number)
	c.pending[id] = sent.answer
	c.mu.Unlock()
	c.send(jsonrpc2.NewCall(id, method, raw), len(raw))
	return sent
}

var (
	errNonsense = errors.New("sent an answer that makes no sense")
	errLate     = errors.New("did not answer")
)

// await returns a call's result. Its error completes a sentence that starts with the server's name.
func await[R any](ctx context.Context, sent call, patience time.Duration) (result R, err error) {
	select {
	case answer := <-sent.answer:
		switch raw := answer.Result(); {
		case errors.Is(answer.Err(), jsonrpc2.ErrMethodNotFound):
			err = errors.New("cannot do that")
		case answer.Err() != nil:
			err = errors.New("says: " + oneLine(answer.Err().Error()))
		case len(raw) == 0 || string(raw) == "null":
		case protocol.Unmarshal(raw, &result) != nil || sent.edits && hasBrokenEdit(raw):
			err = errNonsense
		}
		return result, err
	case <-sent.conn.life.Done():
		err = context.Cause(sent.conn.life)
	case <-ctx.Done():
		err = ctx.Err()
	case <-time.After(patience):
		err = fmt.Errorf("%w in %v", errLate, patience)
	}
	sent.conn.take(jsonrpc2.NewNumberID(sent.number))
	sent.conn.notify(protocol.MethodCancelRequest, &protocol.CancelParams{ID: protocol.Integer(sent.number)})
	return result, err
}

// close lets the server tidy up, and returns once it has ended.
func (c *conn) close() {
	c.call(protocol.MethodShutdown, nil)
	c.notify(protocol.MethodExit, nil)
	select {
	case <-c.exited:
	case <-time.After(farewell):
	}
	c.end(errors.New("was stopped"))
	<-c.exited
}

// oneLine joins a text's lines, and cuts it to what a screen has room for.
func oneLine(text string) string {
	const longest = 1000
	return strings.ToValidUTF8(strings.Join(strings.Fields(text[:min(len(text), longest)]), " "), "")
}
