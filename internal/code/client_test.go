//go:build unix

package code

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"go.lsp.dev/protocol"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/lsptest"
)

// oneFile is a room that shares only a.fake, and a session of that.
type oneFile struct {
	session.Session
	mu  sync.Mutex
	doc *crdt.Doc
}

func (f *oneFile) Read(look func(*crdt.Doc)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	look(f.doc)
}

func (*oneFile) SharesText(path string) bool { return path == "a.fake" }

func (f *oneFile) Text(path string) (string, error) {
	doc, err := f.CopyOf(path)
	return doc.String(), err
}

func (f *oneFile) CopyOf(string) (copied *crdt.Doc, _ error) {
	f.Read(func(doc *crdt.Doc) { copied = doc.Fork(0) })
	return copied, nil
}

type stage struct {
	*testing.T
	Options
	server *lsptest.Server
	spot   session.Spot
}

func newStage(t *testing.T) *stage {
	t.Parallel()
	file := &oneFile{doc: crdt.New(0)}
	s := &stage{T: t, server: lsptest.New(t), spot: session.Spot{Session: file}}
	s.Options = Options{Root: t.TempDir(), DataDir: t.TempDir(), Room: file}
	s.Config.LanguageServers = []config.LanguageServer{{Name: "fake", Command: s.server.Command, Files: []string{".fake"}}}
	s.must(file.doc.Insert(0, "shared words\n"))
	s.must(os.WriteFile(filepath.Join(s.Root, "private.fake"), []byte("hunter2\n"), 0o600))
	return s
}

func (s *stage) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *stage) wantError(err error, words string) {
	s.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		s.Errorf("got %v, want an error with %q", err, words)
	}
}

func (s *stage) uri(path string) string { return lsptest.URI(filepath.Join(s.Root, path)) }

func (s *stage) join(guest bool) *Client {
	o := s.Options
	o.Guest = guest
	c := Join(o)
	s.Cleanup(c.Close)
	c.Follow([]session.OpenFile{{Session: s.spot.Session, Path: "a.fake"}}, nil)
	return c
}

func (s *stage) host() *Client {
	c := s.join(false)
	s.must(c.Start(s.spot.Session))
	s.server.Greet()
	s.server.Expect("textDocument/didOpen")
	return c
}

// allowed returns a guest who has the host's yes.
func (s *stage) allowed(host *Client) *Client {
	guest := s.join(true)
	host.Allow(guest.number, true)
	return guest
}

func (s *stage) waitState(c *Client, ok func(session.CodeState) bool) session.CodeState {
	s.Helper()
	for !ok(c.State(s.spot.Session)) {
		select {
		case <-c.Changed():
		case <-time.After(time.Minute):
			s.Fatalf("the state stays %+v", c.State(s.spot.Session))
		}
	}
	return c.State(s.spot.Session)
}

// answered makes a request, to which the server gives a result.
func answered[R any](s *stage, method, result string, request func(context.Context, session.Spot) (R, error)) (got R, err error) {
	var asking sync.WaitGroup
	asking.Go(func() { got, err = request(s.Context(), s.spot) })
	s.server.Expect(method).Reply(result)
	asking.Wait()
	return got, err
}

func renaming(c *Client) func(context.Context, session.Spot) ([]session.FileEdit, error) {
	return func(ctx context.Context, at session.Spot) ([]session.FileEdit, error) {
		return c.Rename(ctx, at, "fresh")
	}
}

func TestAGuestStartsNothingEvenAfterAYes(t *testing.T) {
	s := newStage(t)
	s.must(consentFor(s.DataDir, paths.Real(s.Root)).give())
	host := Join(s.Options) // with no file open
	defer host.Close()
	guest := s.allowed(host)
	s.wantError(guest.Start(s.spot.Session), "only the host")
	s.wantError(guest.Stop(), "only the host")
	_, err := guest.Definition(t.Context(), s.spot)
	s.wantError(err, "the host runs no language server")
	if s.server.WasStarted() {
		t.Error("a guest's file started the server")
	}
}

func TestAGuestGetsNothingWithoutAYesOfTheirOwn(t *testing.T) {
	s := newStage(t)
	host := s.host()
	ben, eve := s.allowed(host), s.join(true)
	ben.Allow(eve.number, true)
	eve.Allow(eve.number, true)
	s.server.Notify("textDocument/publishDiagnostics",
		fmt.Sprintf(`{"uri":%s,"diagnostics":[{"range":%s,"message":"hunter2"}]}`, s.uri("a.fake"), lsptest.Range(0, 0, 6)))
	wantBarred := func(guest *Client) {
		t.Helper()
		_, err := guest.Hover(t.Context(), s.spot)
		s.wantError(err, "has not let you")
		guest.publish()
		if state := guest.State(s.spot.Session); state.Server != "" || len(guest.Problems())+len(guest.Guests()) > 0 {
			t.Errorf("the guest has %+v, %v and %v", state, guest.Problems(), guest.Guests())
		}
	}
	s.waitState(ben, func(state session.CodeState) bool { return len(state.Problems) > 0 })
	wantBarred(eve)

	var asking sync.WaitGroup
	asking.Go(func() {
		_, err := ben.Hover(t.Context(), s.spot)
		s.wantError(err, "has not let you")
	})
	question := s.server.Expect("textDocument/hover")
	host.Allow(ben.number, false)
	question.Reply(`{"contents":"hunter2"}`)
	asking.Wait()
	wantBarred(ben)

	host.Allow(ben.number, true)
	host.Close()
	wantBarred(ben)
	host = s.join(false)
	host.Allow(ben.number, true)
	s.must(host.Stop())
	wantBarred(ben)
}

func TestAGuestsPlacesAndEditsStayInTheRoom(t *testing.T) {
	s := newStage(t)
	host := s.host()
	guest := s.allowed(host)
	at := func(path string) string {
		return fmt.Sprintf(`{"uri":%s,"range":%s}`, s.uri(path), lsptest.Range(0, 0, 6))
	}
	for _, path := range []string{"private.fake", "a.fake"} {
		s.server.Notify("textDocument/publishDiagnostics",
			fmt.Sprintf(`{"uri":%s,"diagnostics":[{"range":%s,"message":"no good"}]}`, s.uri(path), lsptest.Range(0, 0, 6)))
	}
	s.waitState(guest, func(state session.CodeState) bool { return len(state.Problems) > 0 })
	if mine, theirs := host.Problems(), guest.Problems(); len(mine) != 2 || len(theirs) != 1 {
		t.Errorf("the host has %v, and the guest %v", mine, theirs)
	}

	places, err := answered(s, "textDocument/references", "["+at("a.fake")+","+at("private.fake")+"]", guest.References)
	if err != nil || len(places) != 1 || places[0].Path != "a.fake" || places[0].File != "" {
		t.Errorf("references: %v, %v", places, err)
	}
	_, err = answered(s, "textDocument/definition", at("private.fake"), guest.Definition)
	s.wantError(err, "outside the room")
	_, err = answered(s, "textDocument/rename", fmt.Sprintf(`{"changes":{%s:[%s]}}`, s.uri("private.fake"), lsptest.Edit(0, 0, 6, "fresh")), renaming(guest))
	s.wantError(err, "outside the room")
	edits, err := answered(s, "textDocument/rename", fmt.Sprintf(`{"changes":{%s:[%s]}}`, s.uri("a.fake"), lsptest.Edit(0, 0, 6, "fresh")), renaming(guest))
	if err != nil || len(edits) != 1 {
		t.Errorf("rename: %v, %v", edits, err)
	}

	s.server.Crash()
	state := s.waitState(guest, func(state session.CodeState) bool { return state.Phase == session.Stopped })
	if strings.Contains(state.Trouble, "cheese") {
		t.Errorf("the guest reads %q", state.Trouble)
	}
}

func TestABadEditIsRefusedWhole(t *testing.T) {
	s := newStage(t)
	host, outside := s.host(), filepath.Join(t.TempDir(), "x.fake")
	s.must(os.WriteFile(outside, []byte("shared\n"), 0o600))
	s.must(os.Symlink(outside, filepath.Join(s.Root, "link.fake")))
	edit := lsptest.Edit(0, 0, 6, "fresh")
	with := func(uri, edits string) string {
		return fmt.Sprintf(`{"changes":{%s:[%s],%s:[%s]}}`, s.uri("a.fake"), edit, uri, edits)
	}
	only := func(edits string) string { return fmt.Sprintf(`{"changes":{%s:[%s]}}`, s.uri("a.fake"), edits) }
	for _, c := range [][2]string{
		{with(lsptest.URI(outside), edit), "outside the folder"},
		{with(s.uri("link.fake"), edit), "outside the folder"},
		{with(`"untitled:x"`, edit), "outside the folder"},
		{`{"documentChanges":[{"kind":"delete","uri":` + s.uri("a.fake") + `}]}`, "would create, move or remove a file"},
		{only(edit + "," + lsptest.Edit(0, 3, 9, "x")), "makes no sense"},
		{only(lsptest.Edit(0, 6, 2, "x")), "makes no sense"},
		{only(lsptest.Edit(99, 0, 1, "x")), "makes no sense"},
		{only(lsptest.Edit(-1, 0, 1, "x")), "makes no sense"},
		{only(`{"range":` + lsptest.Range(0, 0, 6) + `}`), "makes no sense"},
		{only(`{"newText":"x"}`), "makes no sense"},
		{`"cheese"`, "makes no sense"},
	} {
		edits, err := answered(s, "textDocument/rename", c[0], renaming(host))
		s.wantError(err, c[1])
		if len(edits) > 0 {
			t.Errorf("%s gave %v", c[0], edits)
		}
	}
}

func TestAServerEditsOnlyDuringACommandThatWasChosen(t *testing.T) {
	s := newStage(t)
	const offer = `[{"title":"Fix","command":"fix"}]`
	askToWrite := func(text string) {
		s.server.Frame(fmt.Sprintf(`{"jsonrpc":"2.0","id":1,"method":"workspace/applyEdit","params":{"edit":{"changes":{%s:[%s]}}}}`,
			s.uri("a.fake"), lsptest.Edit(0, 0, 6, text)))
	}
	host := s.host()
	if actions, err := answered(s, "textDocument/codeAction", offer, s.allowed(host).Actions); err != nil || len(actions) > 0 {
		t.Errorf("a guest may run %v, %v", actions, err)
	}
	actions, err := answered(s, "textDocument/codeAction", offer, host.Actions)
	s.must(err)
	var edits []session.FileEdit
	var asking sync.WaitGroup
	asking.Go(func() { edits, err = actions[0].Edits(t.Context()) })
	askToWrite("unasked")
	s.server.Expect("textDocument/codeAction").Reply(offer)
	command := s.server.Expect("workspace/executeCommand")
	askToWrite("fixed")
	command.Reply("null")
	asking.Wait()
	if err != nil || len(edits) != 1 || !strings.HasPrefix("fixed", edits[0].Edits[0].Insert) {
		t.Errorf("got %v, %v", edits, err)
	}
}

func TestAHungServerIsNamedAndCanBeStartedAgain(t *testing.T) {
	s := newStage(t)
	host := s.host()
	v, sent, err := host.send(s.spot, "textDocument/hover", func(*view) any { return nil })
	s.must(err)
	_, err = answer[protocol.Hover](t.Context(), v, sent, time.Millisecond)
	s.wantError(err, "fake did not answer")
	s.waitState(host, func(state session.CodeState) bool { return state.Trouble == err.Error() })
	s.must(host.Start(s.spot.Session))
	s.server.Greet()
	s.waitState(host, func(state session.CodeState) bool { return state.Phase == session.Running && state.Trouble == "" })
}

func TestOddAnswersPanicNothing(t *testing.T) {
	s := newStage(t)
	host := s.host()
	for _, odd := range []string{
		`null`, `7`, `[]`, `{}`, `[null]`, `[{}]`, `[[]]`, `{"contents":[null,7]}`, `{"items":[null,{"textEdit":{}}]}`,
		`{"activeSignature":9,"signatures":[{"label":"f(é)","parameters":[{"label":[9,1]}]}]}`,
	} {
		_, _ = answered(s, "textDocument/definition", odd, host.Definition)
		_, _ = answered(s, "textDocument/documentSymbol", odd, host.FileSymbols)
		_, _ = answered(s, "textDocument/hover", odd, host.Hover)
		_, _ = answered(s, "textDocument/codeAction", odd, host.Actions)
		_, _ = answered(s, "textDocument/completion", odd,
			func(ctx context.Context, at session.Spot) (session.Completions, error) {
				return host.Complete(ctx, at, "")
			})
		if got, _ := answered(s, "textDocument/signatureHelp", odd, host.Signature); got.From > got.To || got.To > len(got.Text) {
			t.Errorf("%s gave %+v", odd, got)
		}
	}
	if got, err := answered(s, "textDocument/hover", `{"contents":"well"}`, host.Hover); got != "well" {
		t.Errorf("afterwards: %q, %v", got, err)
	}
}

func TestASilentServerGetsOneLine(t *testing.T) {
	s := newStage(t)
	s.patience = time.Millisecond
	c := s.join(false)
	s.must(c.Start(s.spot.Session))
	s.waitState(c, func(state session.CodeState) bool { return state.Trouble == "fake did not answer in 3ms" })
}

func TestAMissingServerIsNamed(t *testing.T) {
	s := newStage(t)
	s.Config.LanguageServers[0].Command = []string{"no-such-server"}
	s.wantError(s.join(false).Start(s.spot.Session), "fake is not installed: there is no no-such-server on the PATH")
}

func TestASharedFileNamesNoServer(t *testing.T) {
	s := newStage(t)
	s.Config.File = filepath.Join(s.Root, "config.toml")
	c := s.join(false)
	s.wantError(c.Start(s.spot.Session), "no language server is known")
	if c.Notice == "" {
		t.Error("the user is not told why")
	}
}
