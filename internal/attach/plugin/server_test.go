package plugin

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/attach/socket"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/plugmodel"
)

func wantRefusal(t *testing.T, refusal, cause string) {
	t.Helper()
	if !strings.Contains(refusal, cause) {
		t.Errorf("the refusal is %q, want one with %q", refusal, cause)
	}
}

func TestEditorsAndPeersTypingAtOnceEndEqual(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random, r := rand.New(rand.NewPCG(seed, 0)), newRoom(t)
			peers := []peer{r.peer("a.txt", "one 😀\ntwo\n"), r.peer("a.txt", "")}
			var editors []*plugmodel.Editor
			var buffers []*plugmodel.Buffer
			for _, start := range [][2]string{{"nvim", "old\n"}, {"vscode", "one 😀\r\ntwo\r\n"}, {"emacs", ""}} {
				e, _ := r.connect(start[0])
				editors, buffers = append(editors, e), append(buffers, e.Open(r.uri("a.txt"), start[1]))
			}
			for range 400 {
				i, p := random.IntN(len(editors)), peers[random.IntN(len(peers))]
				switch random.IntN(8) {
				case 0:
					p.types(func(length int) []plugmodel.Splice { return plugmodel.RandomSplices(random, length) })
				case 1:
					_, _ = p.Next()
				case 2, 3:
					editors[i].Send(protocol.MethodEdit, buffers[i].RandomChange(random))
				case 4:
					editors[i].Select(buffers[i], 0, 0)
				default:
					editors[i].Deliver(random.IntN(6))
				}
			}
			for i, e := range editors {
				e.Select(buffers[i], 0, 0) // its answer comes after those of all the edits
			}
			for i, e := range editors {
				e.Until("equal texts", func() bool { return buffers[i].Shows(r.text("a.txt")) })
			}
		})
	}
}

func TestOpening(t *testing.T) {
	r := newRoom(t)
	e, _ := r.connect("vscode")
	link := filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(r.root, link); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(r.root+"/%41.txt", nil, 0o644); err != nil {
		t.Fatal(err)
	}
	for uri, path := range map[string]string{
		"file://" + r.root + "/%c3%a9.txt":      "é.txt",
		"file://" + r.root + "/a b#1?100%.txt":  "a b#1?100%.txt",
		"file://" + r.root + "/%41.txt":         "%41.txt",
		"file://localhost" + r.root + "/d/../x": "x",
		"file://" + link + "/sub/deep.txt":      "sub/deep.txt",
	} {
		r.peer(path, "shared\n")
		e.WaitText(e.Open(uri, "stale\n"), "shared\n") // the model takes no other spelling of the URI
	}

	b := e.Open(r.uri("new.txt"), "made\r\nhere\r\n")
	e.Type(b, 0, 0, "1")
	b = e.Open(r.uri("new.txt"), b.Content()) // the counters start again
	edit := b.Change(plugmodel.Splice{Text: "2\n"})
	edit.URI = "file://" + r.root + "/%6eew.txt"
	if refusal := e.Call(protocol.MethodEdit, edit); refusal != "" || r.text("new.txt") != "2\n1made\nhere\n" {
		t.Errorf("the room has %q; %s", r.text("new.txt"), refusal)
	}
}

func TestEditorsOfOneKindAreNumbered(t *testing.T) {
	r := newRoom(t)
	watcher, _ := r.connect("emacs")
	b := watcher.Open(r.uri("a.txt"), "text\n")
	for _, name := range []string{"ada (Neovim)", "ada (Neovim 2)", "ada (Neovim 3)"} {
		e, _ := r.connect("nvim")
		e.Select(e.Open(b.URI, "text\n"), 1, 1)
		watcher.WaitCursor(name, b.URI, plugmodel.Caret(0, 1))
	}
}

func TestRefusals(t *testing.T) {
	r := newRoom(t)
	e, _ := r.connect("emacs")
	for uri, cause := range map[string]string{
		r.uri(".env"):               ".env is not shared: it may hold secrets",
		r.uri("../beside.txt"):      "outside the shared folder",
		r.uri("") + "%2e%2e/up.txt": "outside the shared folder",
		"file://" + r.root + "2/a":  "outside the shared folder",
		"file://a.txt":              "not an absolute file:// URI",
		"untitled:Untitled-1":       "not an absolute file:// URI",
	} {
		wantRefusal(t, e.Call(protocol.MethodOpen, protocol.Open{URI: uri, Content: "secret"}), cause)
		wantRefusal(t, e.Call(protocol.MethodEdit, plugmodel.NewBuffer(uri, "", false).Change()), "is not open")
	}
	r.with(func() {})
	if len(r.texts) > 0 {
		t.Errorf("the room has %v", r.texts)
	}
}

func TestADivergedFileIsRefusedUntilItIsOpenedAgain(t *testing.T) {
	edit := `{"id":"bad","method":"edit","params":{"uri":%q,"revision":%d,"delta":[{"range":{"start":{"line":0,"character":0},"end":%s}%s}]}}`
	const start = `{"line":0,"character":0}`
	r := newRoom(t)
	e, _ := r.connect("nvim")
	uri, other := r.uri("a.txt"), e.Open(r.uri("b.txt"), "\n")
	for bad, cause := range map[string]string{
		fmt.Sprintf(edit, uri, 7, start, `,"replacement":"x"`):                      "revision 7 is impossible",
		fmt.Sprintf(edit, uri, 0, `{"line":9,"character":0}`, `,"replacement":"x"`): "outside the text",
		fmt.Sprintf(edit, uri, 0, start, ",\"replacement\":\"\xf0\x9f\""):           "not UTF-8",
		fmt.Sprintf(edit, uri, 0, start, `,"replacement":"\ud83d"`):                 "not UTF-8",
		fmt.Sprintf(edit, uri, 0, `{"line":1}`, `,"replacement":""`):                "needs line and character",
		fmt.Sprintf(edit, uri, 0, `{"line":1,"character":0}`, ``):                   `"replacement" is missing`,
	} {
		b := e.Open(uri, "text\n")
		e.Write(plugmodel.Frame(bad))
		wantRefusal(t, fmt.Sprint(e.Answer(`"bad"`).Error), cause)
		wantRefusal(t, e.Call(protocol.MethodEdit, b.Change(plugmodel.Splice{Text: "y"})), "open it again")
		e.Type(other, 0, 0, "z")
	}
	e.Type(e.Open(uri, "text\n"), 0, 0, "good ")
	if a, b := r.text("a.txt"), r.text("b.txt"); a != "good text\n" || b != "zzzzzz\n" {
		t.Errorf("the room has %q and %q", a, b)
	}
}

func TestBadMessagesHarmNobodyElse(t *testing.T) {
	r := newRoom(t)
	good, _ := r.connect("nvim")
	b := good.Open(r.uri("a.txt"), "\n")
	for _, c := range []struct {
		input, id string
		code      int64
		ends      bool
	}{
		{plugmodel.Frame(`{"id":1,`), "null", -32700, false},
		{plugmodel.Frame(`[]`), "null", -32700, false},
		{plugmodel.Frame(``), "null", -32700, false},
		{plugmodel.Frame(strings.Repeat("[", 1<<20)), "null", -32700, false},
		{plugmodel.Frame(`{"id":"x"}`), `"x"`, -32600, false},
		{plugmodel.Frame(`{"id":{},"method":"close"}`), "null", -32600, false},
		{plugmodel.Frame(`{"id":-4,"method":"dance"}`), "-4", -32601, false},
		{"X-Other: 1\r\n" + plugmodel.Frame(`{"id":0,"method":"open","params":7}`), "0", -1, false},
		{"Content-Length: 99999999999999999999999\r\n\r\n", "null", -32700, true},
		{fmt.Sprintf("Content-Length: %d\r\n\r\n", protocol.MaxMessage+1), "null", -32700, true},
		{"Content-Length: -1\r\n\r\n", "null", -32700, true},
		{"{\"id\":1,\"method\":\"open\"}\n", "null", -32700, true},
		{strings.Repeat("x", 5000), "null", -32700, true},
	} {
		bad, hangUp := r.connect("")
		bad.Write(c.input)
		if answer := bad.Answer(c.id); answer.Error == nil || answer.Error.Code != c.code {
			t.Errorf("%.50q is answered by %v", c.input, answer.Error)
		}
		if c.ends {
			bad.WaitEnd()
		} else {
			bad.Open(r.uri("b.txt"), "")
		}
		hangUp()
		good.Type(b, 0, 0, "x")
	}
	if got := r.text("a.txt"); got != b.Text() {
		t.Errorf("the room has %q, want %q", got, b.Text())
	}
}

func TestMessagesWithoutAnIDCountAndGetNoAnswer(t *testing.T) {
	r := newRoom(t)
	e, _ := r.connect("")
	e.Write(plugmodel.Frame(`{"method":"dance"}`))
	e.Write(plugmodel.Frame(fmt.Sprintf(`{"method":"open","params":{"uri":%q,"content":"\ud83d\ude00 \\ud83d"}}`, r.uri("a.txt"))))
	e.Open(r.uri("b.txt"), "")
	if got := r.text("a.txt"); got != `😀 \ud83d` {
		t.Errorf("the room has %q", got)
	}
}

func TestAnEditorThatStopsReadingHoldsUpNobody(t *testing.T) {
	r := newRoom(t)
	stuck, err := socket.Dial(r.root, socket.Caller{Editor: "nvim"})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = stuck.Close() }()
	e, _ := r.connect("nvim")
	b := e.Open(r.uri("a.txt"), strings.Repeat("a long line\n", 200_000))
	_, _ = fmt.Fprint(stuck, plugmodel.Frame(fmt.Sprintf(`{"method":"open","params":{"uri":%q,"content":""}}`, b.URI)))
	_, _ = fmt.Fprint(stuck, plugmodel.Frame(fmt.Sprintf(`{"method":"cursor","params":{"uri":%q,"ranges":[{"start":{"line":1,"character":0},"end":{"line":1,"character":0}}]}}`, b.URI)))
	e.WaitCursor("ada (Neovim)", b.URI, plugmodel.Caret(1, 0))
	e.Type(b, 0, 0, "x")
	r.stop()
	e.WaitEnd()
}

func TestCursors(t *testing.T) {
	r := newRoom(t)
	bob := r.peer("a.txt", "h😀i\nthere\n")
	r.peer("dir/b c.txt", "1\n2\n3\n")
	move := func(file FileID, tail, head int) {
		r.Read(file, func(_ string, doc *crdt.Doc) {
			r.people = []Person{{ID: "p1", Name: "bob", File: file, Cursors: []session.Cursor{{Head: doc.Anchor(head), Tail: doc.Anchor(tail)}}}}
		})
		r.changed()
	}
	move("a.txt", 6, 2)
	nvim, _ := r.connect("nvim")
	backwards := protocol.Range{Start: protocol.Position{Line: 1, Character: 2}, End: protocol.Position{Character: 2}}
	nvim.WaitCursor("bob", r.uri("a.txt"), backwards) // on connecting, for a file that is not open

	clear(nvim.Cursors)
	a := nvim.Open(r.uri("a.txt"), "h😀i\nthere\n")
	nvim.WaitCursor("bob", a.URI, backwards) // again, now that there is a buffer to draw it in

	move("a.txt", 1, 1)
	bob.insert(0, "\n")
	nvim.WaitCursor("bob", a.URI, plugmodel.Caret(1, 1))
	if a.Text() != "\nh😀i\nthere\n" {
		t.Errorf("the cursor came before its edit")
	}
	move("dir/b c.txt", 4, 4)
	nvim.WaitCursor("bob", r.uri("dir/b c.txt"), plugmodel.Caret(2, 0))
	r.with(func() { r.people = nil })
	r.changed()
	nvim.WaitCursor("bob", r.uri("dir/b c.txt"))

	code, hangUp := r.connect("vscode")
	code.Open(a.URI, a.Text())
	code.Send(protocol.MethodCursor, protocol.Cursor{URI: a.URI, Ranges: []protocol.Range{plugmodel.Caret(1, 99), plugmodel.Caret(99, 0), plugmodel.Caret(-1, -1)}})
	nvim.WaitCursor("ada (VS Code)", a.URI, plugmodel.Caret(1, 3), plugmodel.Caret(3, 0), plugmodel.Caret(0, 0))
	if shown := r.shown(); len(shown) != 2 || shown[0].Name != "ada (Neovim)" || shown[1].File != "a.txt" || len(shown[1].Cursors) != 3 {
		t.Errorf("the room shows %v", shown)
	}
	hangUp()
	nvim.WaitCursor("ada (VS Code)", a.URI)
	if _, own := nvim.Cursors["ada (Neovim)"]; own {
		t.Error("an editor is sent its own cursor")
	}
}

func TestAViewersEditNeverEntersTheRoom(t *testing.T) {
	r := newRoom(t)
	r.peer("a.txt", "text\n")
	r.with(func() { r.readOnly = true })
	e, _ := r.connect("nvim")
	b := e.Open(r.uri("a.txt"), "text\n")
	wantRefusal(t, e.Call(protocol.MethodEdit, b.Change(plugmodel.Splice{To: 2, Text: "mine"})), "watch")
	e.WaitText(b, "text\n")

	r.with(func() { r.readOnly = false })
	e.Type(b, 4, 4, "!")
	if got := r.text("a.txt"); got != "text!\n" {
		t.Errorf("the room has %q", got)
	}
}

func TestASaveIsKnownEvenAheadOfItsEditOrAfterTheEditorHasGone(t *testing.T) {
	r := newRoom(t)
	e, hangUp := r.connect("vscode")
	b := e.Open(r.uri("a.txt"), "a\n")
	edit := b.Change(plugmodel.Splice{Text: "b"})
	isSave := func(id FileID, text string, at time.Time) bool {
		return r.server.IsSave(id, Write{Text: text, At: at}, "a\n")
	}
	verdict := make(chan bool)
	go func() { verdict <- isSave("a.txt", "ba\n", time.Now()) }()
	e.Send(protocol.MethodEdit, edit)
	if !<-verdict {
		t.Error("a save that overtook its edit counts as a change")
	}
	written := time.Now()
	hangUp()
	for len(r.shown()) > 0 {
		time.Sleep(time.Millisecond)
	}
	if !isSave("a.txt", "ba\n", written) {
		t.Error("a last save counts as a change")
	}
	if isSave("a.txt", "ba\n", written.Add(time.Minute)) || isSave("a.txt", "b a\n", written) || isSave("b.txt", "ba\n", written) {
		t.Error("another program's write counts as a save")
	}
}

func TestVSCodeIsToldOfASaveOverAnotherProgramsFile(t *testing.T) {
	r := newRoom(t)
	e, _ := r.connect("vscode")
	b := e.Open(r.uri("a.txt"), "a\n")
	e.Type(b, 0, 0, "b")
	if !r.server.IsSave("a.txt", Write{Text: "ba\n", At: time.Now(), Replaced: true}, "a\n") {
		t.Error("a save counts as a change")
	}
	wantRefusal(t, e.Call(protocol.MethodEdit, b.Change(plugmodel.Splice{Text: "c"})), "run that again")
	e.Type(b, 0, 0, "d")
	if text := r.text("a.txt"); text != "dcba\n" {
		t.Errorf("the room has %q", text)
	}
}

func TestNeovimIsNoLongerSharedOnceItHasANUL(t *testing.T) {
	r := newRoom(t)
	e, _ := r.connect("nvim")
	b := e.Open(r.uri("a.txt"), "a\n")
	wantRefusal(t, e.Call(protocol.MethodEdit, b.Change(plugmodel.Splice{Text: "\x00"})), "no longer shared (it has a NUL")
	if text := r.text("a.txt"); text != "a\n" {
		t.Errorf("the room has %q", text)
	}
}

func TestAWarningShowsAsALabelAndOnceAsAnError(t *testing.T) {
	r := newRoom(t)
	e, _ := r.connect("nvim")
	b := e.Open(r.uri("a.txt"), "one\ntwo\n")
	e.Select(b, 6, 6)
	const shown = "esbt-edit: the disk is full"
	for range 2 {
		r.with(func() { r.unsaved = "the disk is full" })
		r.changed()
		e.WaitCursor(shown, b.URI, plugmodel.Caret(1, 0))
		e.Type(b, 0, 0, "x")
		wantRefusal(t, e.Call(protocol.MethodCursor, protocol.Cursor{URI: b.URI, Ranges: []protocol.Range{plugmodel.Caret(9, 0)}}), "the disk is full")
		e.Select(b, 6, 6)
		r.with(func() { r.unsaved = "" })
		r.changed()
		e.WaitCursor(shown, b.URI)
	}
}
