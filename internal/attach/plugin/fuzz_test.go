package plugin

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"net"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/testkit/plugmodel"
)

// script is a link with all its input at hand.
type script struct {
	net.Conn
	in  io.Reader
	out bytes.Buffer
}

func (s *script) Read(p []byte) (int, error)       { return s.in.Read(p) }
func (s *script) Write(p []byte) (int, error)      { return s.out.Write(p) }
func (s *script) Close() error                     { return nil }
func (s *script) SetWriteDeadline(time.Time) error { return nil }

// FuzzEditor sends each line of messages in a proper frame, and then raw as it is.
func FuzzEditor(f *testing.F) {
	const where = `{"start":{"line":0,"character":1},"end":{"line":1,"character":0}}`
	f.Add(`{"id":1,"method":"open","params":{"uri":"file://ROOT/a","content":"h😀i\r\n"}}
{"id":"2","method":"edit","params":{"uri":"file://ROOT/a","revision":1,"delta":[{"range":`+where+`,"replacement":"\ud83d\ude00\n"}]}}
{"method":"cursor","params":{"uri":"file://ROOT/a","ranges":[`+where+`]}}
{"method":"close","params":{"uri":"file://ROOT/%61"}}`, "Content-Type: x\r\nContent-Length: 2\r\n\r\n{}")
	f.Add(`{"id":1.5,"method":null,"result":1}`, "Content-Length: 4000000000\r\n\r\n")
	root := f.TempDir()
	f.Fuzz(func(t *testing.T, messages, raw string) {
		r := &memoryRoom{t: t, texts: map[FileID]*crdt.Doc{}}
		r.peer("a", "shared\ntext")
		server := NewServer(r, "ada")
		e, _ := server.admit(root, "")
		var input strings.Builder
		for body := range strings.Lines(strings.ReplaceAll(messages, "ROOT", root)) {
			input.WriteString(plugmodel.Frame(body))
		}
		link := &script{in: strings.NewReader(input.String() + raw)}
		protocol.Serve(link, e, e.wake)
		server.dismiss(e)

		for output := bufio.NewReader(&link.out); ; {
			var message json.RawMessage
			if _, err := output.Peek(1); err != nil {
				break
			}
			if err := (jsonrpc2.VSCodeObjectCodec{}).ReadObject(output, &message); err != nil || !utf8.Valid(message) {
				t.Fatalf("the output has %q: %v", message, err)
			}
		}
		if len(r.copies) != 1 || len(r.editors) != 0 || !utf8.ValidString(r.text("a")) {
			t.Errorf("left behind: %d copies, %v, %q", len(r.copies), r.editors, r.text("a"))
		}
	})
}
