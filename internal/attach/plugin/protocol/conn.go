package protocol

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"sync"
	"time"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
)

const (
	codeRefused = -1
	// lastWords is how long an editor has to read what is left when its connection ends.
	lastWords = time.Second
)

// Handler is the daemon's side of the methods. Its calls come one at a time, in the editor's order.
type Handler interface {
	Open(Open) error
	Close(Close) error
	Edit(Edit) error
	Cursor(Cursor) error
	// Unreadable stands for an Edit that could not be decoded, and returns the refusal. The editor has counted it.
	Unreadable(uri string, cause error) error
	// Update sends whatever the editor has yet to hear. It follows each answer, and each Wake.
	Update(Sender)
}

// Sender sends notifications, and never waits.
type Sender interface {
	SendEdit(Edit)
	SendCursor(Cursor)
}

// conn is one editor's connection.
type conn struct {
	handler Handler
	stream  *stream
	turn    sync.Mutex // held over each call of the handler, so that no notification overtakes an answer
	rpc     *jsonrpc2.Conn
	ended   bool
}

// Serve answers an editor until its input ends, and then closes the link. Each signal on wake asks for an Update.
func Serve(link net.Conn, handler Handler, wake <-chan struct{}) {
	out := &outbox{wake: pulse.NewSignal()}
	c := &conn{handler: handler, stream: &stream{in: bufio.NewReader(link), out: out}}
	var writer sync.WaitGroup
	writer.Go(func() { out.drain(link) })
	c.turn.Lock()
	c.rpc = jsonrpc2.NewConn(context.Background(), c.stream, c, jsonrpc2.SetLogger(log.New(io.Discard, "", 0)))
	for !c.ended {
		c.update()
		c.turn.Unlock()
		select {
		case <-wake:
			c.turn.Lock()
		case <-c.rpc.DisconnectNotify():
			c.turn.Lock()
			c.ended = true
		}
	}
	c.turn.Unlock()
	out.close()
	_ = link.SetWriteDeadline(time.Now().Add(lastWords))
	writer.Wait()
	_ = link.Close()
}

func (c *conn) update() {
	c.handler.Update(c)
	c.stream.out.wake.Raise()
}

// Handle implements jsonrpc2.Handler.
func (c *conn) Handle(_ context.Context, _ *jsonrpc2.Conn, request *jsonrpc2.Request) {
	defer crash.Guard()
	c.turn.Lock()
	defer c.turn.Unlock()
	if c.ended {
		return
	}
	if refusal := c.call(request); !request.Notif {
		c.stream.answer(c.stream.id, refusal)
	}
	c.update()
}

func (c *conn) call(request *jsonrpc2.Request) *jsonrpc2.Error {
	var params []byte
	if request.Params != nil {
		params = *request.Params
	}
	var err error
	switch request.Method {
	case MethodOpen:
		err = withParams(c, params, c.handler.Open, "uri", "content")
	case MethodClose:
		err = withParams(c, params, c.handler.Close, "uri")
	case MethodCursor:
		err = withParams(c, params, c.handler.Cursor, "uri", "ranges")
	case MethodEdit:
		err = withParams(c, params, c.handler.Edit, "uri", "revision", "delta")
		var named Close
		if errors.Is(err, errUnreadable) && json.Unmarshal(params, &named) == nil {
			err = c.handler.Unreadable(named.URI, err)
		}
	default:
		return &jsonrpc2.Error{Code: jsonrpc2.CodeMethodNotFound, Message: fmt.Sprintf("there is no method %.40q", request.Method)}
	}
	if err != nil {
		return &jsonrpc2.Error{Code: codeRefused, Message: err.Error()}
	}
	return nil
}

var errUnreadable = errors.New("unreadable params")

func withParams[Params any](c *conn, data []byte, method func(Params) error, required ...string) error {
	var params Params
	if !c.stream.unicode {
		return fmt.Errorf("%w: the text is not UTF-8", errUnreadable)
	}
	if err := decodeWith(data, &params, required...); err != nil {
		return fmt.Errorf("%w: %w", errUnreadable, err)
	}
	return method(params)
}

func (c *conn) SendEdit(edit Edit) { c.cutOffIf(c.rpc.Notify(context.Background(), MethodEdit, edit)) }

func (c *conn) SendCursor(cursor Cursor) {
	c.cutOffIf(c.rpc.Notify(context.Background(), MethodCursor, cursor))
}

// cutOffIf ends the connection after a lost notification, since the two sides' counts would differ from then on.
func (c *conn) cutOffIf(lost error) {
	if lost != nil {
		_ = c.rpc.Close()
	}
}

// stream is the library's source of messages. It answers by itself those that
// are no request, for each of which the library would hang up without a word.
type stream struct {
	in *bufio.Reader
	// Of the request that was read last:
	id      json.RawMessage // as it was spelled, for the library's type holds neither null nor a negative number
	unicode bool

	writing sync.Mutex
	out     *outbox
}

// ReadObject implements jsonrpc2.ObjectStream.
func (s *stream) ReadObject(message any) error {
	for {
		body, err := readFrame(s.in)
		if _, lost := errors.AsType[framingError](err); lost {
			s.answer(nil, &jsonrpc2.Error{Code: jsonrpc2.CodeParseError, Message: err.Error()})
		}
		if err != nil {
			return err
		}
		refusal := s.decode(body, message)
		if refusal == nil {
			return nil
		}
		s.answer(s.id, refusal)
		s.out.wake.Raise()
	}
}

func (s *stream) decode(body []byte, message any) *jsonrpc2.Error {
	var fields map[string]json.RawMessage
	s.id = nil
	if err := json.Unmarshal(body, &fields); err != nil {
		return &jsonrpc2.Error{Code: jsonrpc2.CodeParseError, Message: "the message is not a JSON object: " + err.Error()}
	}
	var name string
	var number json.Number
	if id := fields["id"]; json.Unmarshal(id, &number) == nil || json.Unmarshal(id, &name) == nil && isUnicode(id) {
		s.id = id
	}
	s.unicode = isUnicode(body)
	if json.Unmarshal(fields["method"], &name) != nil || json.Unmarshal(body, message) != nil {
		return &jsonrpc2.Error{Code: jsonrpc2.CodeInvalidRequest, Message: "a request needs a method, and its id must be a whole number or a string"}
	}
	return nil
}

// answer never gives null as a result, which Neovim would not take for a success.
func (s *stream) answer(id json.RawMessage, refusal *jsonrpc2.Error) {
	response := struct {
		Version string          `json:"jsonrpc"`
		ID      json.RawMessage `json:"id"`
		Result  string          `json:"result,omitempty"`
		Error   *jsonrpc2.Error `json:"error,omitempty"`
	}{Version: "2.0", ID: id, Error: refusal}
	if refusal == nil {
		response.Result = "success"
	}
	_ = s.WriteObject(response) // if the outbox is full, the next notification ends the connection
}

// WriteObject implements jsonrpc2.ObjectStream.
func (s *stream) WriteObject(message any) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	return jsonrpc2.VSCodeObjectCodec{}.WriteObject(s.out, message)
}

// Close implements jsonrpc2.ObjectStream. Serve closes the link, after the last answers.
func (s *stream) Close() error { return nil }
