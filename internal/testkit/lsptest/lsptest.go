//go:build unix

// Package lsptest lets a test play a language server. The editor starts a real process, which passes on what each side says.
package lsptest

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"go.lsp.dev/jsonrpc2"

	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

const patience = 60 * time.Second

// Server reads only during Expect, so at other times it is one that hangs.
type Server struct {
	// Command starts it.
	Command []string

	t      scenario.T
	dir    string
	ends   ends
	stream jsonrpc2.Stream
}

type ends struct{ in, out *os.File }

func (e ends) Read(b []byte) (int, error)  { return e.in.Read(b) }
func (e ends) Write(b []byte) (int, error) { return e.out.Write(b) }
func (e ends) Close() error                { return e.out.Close() }

// New returns a server that has not been started.
func New(t scenario.T) *Server {
	s := &Server{t: t, dir: t.TempDir()}
	const script = `exec 3<&0; : >"$0/started"; cat <&3 >"$0/in" 2>&- & cat "$0/out"; echo "panic: out of cheese" >&2; exit 2`
	s.Command = []string{"sh", "-c", script, s.dir}
	s.ends = ends{s.pipe("in"), s.pipe("out")}
	s.stream = jsonrpc2.NewHeaderStream(s.ends)
	return s
}

func (s *Server) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatalf("the fake language server: %v", err)
	}
}

func (s *Server) pipe(name string) *os.File {
	path := filepath.Join(s.dir, name)
	s.must(syscall.Mkfifo(path, 0o600))
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	s.must(err)
	s.t.Cleanup(func() { _ = file.Close() })
	return file
}

// Config is the table that makes it the server of .fake files, by the name fake.
func (s *Server) Config() string {
	return fmt.Sprintf("[language_servers.fake]\ncommand = ['%s']\nfiles = ['.fake']\n", strings.Join(s.Command, "', '"))
}

// WasStarted reports whether the command has ever run.
func (s *Server) WasStarted() bool {
	_, err := os.Stat(filepath.Join(s.dir, "started"))
	return err == nil
}

// Message is a request or a notification from the editor.
type Message struct {
	Params string // JSON

	server *Server
	id     jsonrpc2.ID
}

// Expect skips to the next message of a method that holds some texts.
func (s *Server) Expect(method string, holding ...string) Message {
	s.t.Helper()
	_ = s.ends.in.SetReadDeadline(time.Now().Add(patience)) // where pipes have none, the test's own timeout serves
	for {
		read, _, err := s.stream.Read(context.Background())
		if err != nil {
			s.t.Fatalf("the fake language server waited for %s %q: %v", method, holding, err)
		}
		m, found := Message{server: s}, false
		switch read := read.(type) {
		case *jsonrpc2.Call:
			m.Params, m.id, found = string(read.Params()), read.ID(), read.Method() == method
		case *jsonrpc2.Notification:
			m.Params, found = string(read.Params()), read.Method() == method
		}
		for _, text := range holding {
			found = found && strings.Contains(m.Params, text)
		}
		if found {
			return m
		}
	}
}

// Greet answers the first request, and asks for whole texts.
func (s *Server) Greet() {
	s.t.Helper()
	s.Expect("initialize").Reply(`{"capabilities":{"textDocumentSync":1,"completionProvider":{"triggerCharacters":["."]}}}`)
}

// Reply takes JSON.
func (m Message) Reply(result string) {
	_, err := m.server.stream.Write(context.Background(), jsonrpc2.NewResponse(m.id, jsonrpc2.RawMessage(result), nil))
	m.server.must(err)
}

// Notify takes JSON.
func (s *Server) Notify(method, params string) {
	s.Frame(fmt.Sprintf(`{"jsonrpc":"2.0","method":%q,"params":%s}`, method, params))
}

// Frame sends anything under a good header.
func (s *Server) Frame(body string) {
	s.Send(fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(body), body))
}

// Send sends bytes as they are.
func (s *Server) Send(raw string) {
	_, err := s.ends.out.WriteString(raw)
	s.must(err)
}

// Crash makes the process say "panic: out of cheese", and exit with 2. It must have been greeted.
func (s *Server) Crash() { s.must(s.ends.out.Close()) }

// Quote is a text as JSON.
func Quote(text string) string {
	quoted, _ := json.Marshal(text) // a string always has a form
	return string(quoted)
}

// Range is the JSON of some columns of a line, counted from 0.
func Range(line, from, to int) string {
	return fmt.Sprintf(`{"start":{"line":%d,"character":%d},"end":{"line":%[1]d,"character":%[3]d}}`, line, from, to)
}

// Edit is the JSON of an edit within a line.
func Edit(line, from, to int, text string) string {
	return fmt.Sprintf(`{"range":%s,"newText":%s}`, Range(line, from, to), Quote(text))
}

// URI is the JSON of a file's name.
func URI(file string) string {
	dir, _ := filepath.EvalSymlinks(filepath.Dir(file)) // a test makes its folders first
	return Quote("file://" + filepath.Join(dir, filepath.Base(file)))
}
