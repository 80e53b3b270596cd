package plugmodel

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"testing"
	"time"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
)

const patience = 60 * time.Second

// Editor is a plug-in's connection. What the daemon sends waits until the test has it delivered.
type Editor struct {
	Neovim  bool
	Cursors map[string]protocol.Cursor // the last of each person, by name

	t       testing.TB
	out     io.Writer
	inbox   chan Message
	buffers map[string]*Buffer
	lastID  int
	awaited map[string]bool // IDs whose answer the test will look at; all others must succeed
	answers map[string]Message
}

// Message is anything that a daemon sends.
type Message struct {
	ID     json.RawMessage
	Method string
	Params json.RawMessage
	Result string
	Error  *jsonrpc2.Error
}

// Connect plays an editor that reads from in and writes to out.
func Connect(t testing.TB, in io.Reader, out io.Writer) *Editor {
	e := &Editor{
		t: t, out: out, inbox: make(chan Message, 1<<14), Cursors: map[string]protocol.Cursor{},
		buffers: map[string]*Buffer{}, awaited: map[string]bool{}, answers: map[string]Message{},
	}
	go func() {
		defer close(e.inbox)
		for reader := bufio.NewReader(in); ; {
			var message Message
			if (jsonrpc2.VSCodeObjectCodec{}).ReadObject(reader, &message) != nil {
				return
			}
			e.inbox <- message
		}
	}()
	return e
}

// URI is the usual spelling of a file's URI.
func URI(path string) string { return (&url.URL{Scheme: "file", Path: path}).String() }

// Frame puts the header before a message.
func Frame(body string) string { return fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(body), body) }

// Write sends bytes as they are.
func (e *Editor) Write(raw string) {
	e.t.Helper()
	if _, err := io.WriteString(e.out, raw); err != nil {
		e.t.Fatal(err)
	}
}

// Send makes a request that must succeed, and does not wait for its answer.
func (e *Editor) Send(method string, params any) {
	e.t.Helper()
	e.lastID++
	encoded, err := json.Marshal(params)
	if err != nil {
		e.t.Fatal(err)
	}
	e.Write(Frame(fmt.Sprintf(`{"jsonrpc":"2.0","id":%d,"method":%q,"params":%s}`, e.lastID, method, encoded)))
}

// Call makes a request, and delivers all up to its answer. It returns the refusal, or "".
func (e *Editor) Call(method string, params any) string {
	e.t.Helper()
	e.Send(method, params)
	if answer := e.Answer(fmt.Sprint(e.lastID)); answer.Error != nil {
		return answer.Error.Message
	}
	return ""
}

// Answer delivers all up to the answer with an ID, given as JSON.
func (e *Editor) Answer(id string) Message {
	e.t.Helper()
	e.awaited[id] = true
	e.Until("the answer to "+id, func() bool { return !e.awaited[id] })
	return e.answers[id]
}

// Open opens a file that must be shared. As in Neovim, an edit that came before the answer would be an error.
func (e *Editor) Open(uri, content string) *Buffer {
	e.t.Helper()
	return e.OpenWhile(uri, content, func() {})
}

// OpenWhile is Open for an editor that does something, such as a save, before it reads the answer.
func (e *Editor) OpenWhile(uri, content string, meanwhile func()) *Buffer {
	e.t.Helper()
	b := NewBuffer(uri, content, e.Neovim)
	e.Send(protocol.MethodOpen, protocol.Open{URI: uri, Content: b.Content()})
	meanwhile()
	if answer := e.Answer(fmt.Sprint(e.lastID)); answer.Error != nil {
		e.t.Fatalf("opening %s: %s", uri, answer.Error.Message)
	}
	e.buffers[uri] = b
	return b
}

// Type makes one splice, and waits until the daemon has taken it.
func (e *Editor) Type(b *Buffer, from, to int, text string) {
	e.t.Helper()
	if refusal := e.Call(protocol.MethodEdit, b.Change(Splice{from, to, text})); refusal != "" {
		e.t.Fatalf("typing %q: %s", text, refusal)
	}
}

// Select sends one selection, by offsets, and waits until the daemon has taken it.
func (e *Editor) Select(b *Buffer, tail, head int) {
	e.t.Helper()
	cursor := protocol.Cursor{URI: b.URI, Ranges: []protocol.Range{{Start: b.Position(tail), End: b.Position(head)}}}
	if refusal := e.Call(protocol.MethodCursor, cursor); refusal != "" {
		e.t.Fatalf("moving the cursor: %s", refusal)
	}
}

// Deliver takes in at most n of the messages that have arrived.
func (e *Editor) Deliver(n int) {
	e.t.Helper()
	for ; n > 0 && len(e.inbox) > 0; n-- {
		e.take(<-e.inbox)
	}
}

// Until delivers messages until done holds. It asks again every few milliseconds, so done may concern others.
func (e *Editor) Until(what string, done func() bool) {
	e.t.Helper()
	for deadline := time.Now().Add(patience); !done(); {
		select {
		case message, open := <-e.inbox:
			if !open {
				e.t.Fatalf("the connection ended before %s", what)
			}
			e.take(message)
		case <-time.After(5 * time.Millisecond):
		}
		if time.Now().After(deadline) {
			for uri, b := range e.buffers {
				e.t.Logf("%s holds %.500q", uri, b.Text())
			}
			e.t.Fatalf("waited in vain for %s; cursors: %v", what, e.Cursors)
		}
	}
}

// WaitText delivers messages until a buffer holds exactly want.
func (e *Editor) WaitText(b *Buffer, want string) {
	e.t.Helper()
	e.Until(fmt.Sprintf("%.200q", want), func() bool { return b.Text() == want })
}

// WaitCursor delivers messages until a person's cursors are as given. With none, they must have been removed.
func (e *Editor) WaitCursor(name, uri string, ranges ...protocol.Range) {
	e.t.Helper()
	want := fmt.Sprint(uri, ranges)
	e.Until(name+" at "+want, func() bool { return fmt.Sprint(e.Cursors[name].URI, e.Cursors[name].Ranges) == want })
}

// WaitEnd delivers messages until the daemon hangs up.
func (e *Editor) WaitEnd() {
	e.t.Helper()
	for timeout := time.After(patience); ; {
		select {
		case message, open := <-e.inbox:
			if !open {
				return
			}
			e.take(message)
		case <-timeout:
			e.t.Fatal("the connection did not end")
		}
	}
}

func (e *Editor) take(message Message) {
	e.t.Helper()
	var edit protocol.Edit
	var cursor protocol.Cursor
	id := string(message.ID)
	switch {
	case message.Method == protocol.MethodEdit && json.Unmarshal(message.Params, &edit) == nil && e.buffers[edit.URI] != nil:
		if err := e.buffers[edit.URI].Receive(edit); err != nil {
			e.t.Fatal(err)
		}
	case message.Method == protocol.MethodCursor && json.Unmarshal(message.Params, &cursor) == nil && cursor.Ranges != nil:
		e.Cursors[cursor.Name] = cursor
	case e.awaited[id] && (message.Error != nil || message.Result == "success"):
		e.awaited[id], e.answers[id] = false, message
	case message.Result != "success":
		e.t.Fatalf("unexpected: id %s, %s %s, error %v", id, message.Method, message.Params, message.Error)
	}
}

// Caret is an empty range.
func Caret(line, character int) protocol.Range {
	p := protocol.Position{Line: line, Character: character}
	return protocol.Range{Start: p, End: p}
}
