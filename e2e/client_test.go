//go:build unix

package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/testkit/plugmodel"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// outsideEditor is the model of a plug-in on a real `esbt-edit client`.
type outsideEditor struct {
	*plugmodel.Editor
	device        *device
	cmd           *exec.Cmd
	stdin, stdout io.Closer
}

// outsideEditor starts a client in a folder of the home folder.
func (d *device) outsideEditor(kind, dir string) *outsideEditor {
	d.t.Helper()
	cmd := d.command("client", "--editor", kind)
	cmd.Dir = d.path(dir)
	stdin, errIn := cmd.StdinPipe()
	stdout, errOut := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		d.t.Fatal(err, errIn, errOut)
	}
	d.t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	e := &outsideEditor{plugmodel.Connect(d.t, stdout, stdin), d, cmd, stdin, stdout}
	e.Neovim = kind == "nvim"
	return e
}

func (e *outsideEditor) uri(name string) string { return plugmodel.URI(e.device.path(name)) }

func (e *outsideEditor) open(name string) *plugmodel.Buffer {
	e.device.t.Helper()
	return e.Open(e.uri(name), contentOf(e.device.path(name)))
}

func (e *outsideEditor) exitCode() int {
	e.WaitEnd()
	_ = e.cmd.Wait()
	return termtest.ExitCode(e.cmd.ProcessState)
}

// serveApp shares the folder app.
func (d *device) serveApp(args ...string) *server {
	d.t.Helper()
	if err := os.MkdirAll(d.path("app"), 0o755); err != nil {
		d.t.Fatal(err)
	}
	return d.serve(append([]string{"--room", "app", "--open", "--share-all", "app"}, args...)...)
}

// editApp joins the room of the folder app, and opens one of its files.
func (d *device) editApp(peer, name string) *editor {
	d.t.Helper()
	e := d.edit("--room", "app", "--open", "--peer", peer, "app/")
	e.WaitText("in step")
	e.Press("ctrl+o")
	e.WaitText(name)
	e.Type(name + "\n")
	return e
}

func (d *device) gitInApp(args ...string) {
	d.t.Helper()
	cmd := exec.Command("git", append([]string{"-c", "user.name=ada", "-c", "user.email=ada@example.org"}, args...)...)
	cmd.Dir, cmd.Env = d.path("app"), d.environ()
	if output, err := cmd.CombinedOutput(); err != nil {
		d.t.Fatalf("git %q: %v\n%s", args, err, output)
	}
}

func TestAnOutsideEditorTakesPartLikeAnyoneElse(t *testing.T) {
	t.Parallel()
	ada, bob := newDevice(t, "ada"), newDevice(t, "bob")
	ada.write("app/notes.txt", "h😀i\n")
	ada.write("app/sub/other.txt", "one\ntwo\n")
	screen := bob.editApp(ada.serveApp().addr(), "notes.txt")
	screen.WaitGone("other.txt")
	screen.WaitText("h😀i")

	nvim := ada.outsideEditor("nvim", "app/sub")
	notes := nvim.open("app/notes.txt")
	nvim.Type(notes, 3, 3, " from Neovim")
	nvim.Select(notes, 4, 8)
	screen.WaitText("h😀i from Neovim", "ada (Neovim)")
	screen.Type("é")
	nvim.WaitText(notes, "éh😀i from Neovim\n")
	nvim.WaitCursor("bob", notes.URI, plugmodel.Caret(0, 1))
	ada.waitFile("app/notes.txt", "éh😀i from Neovim\n")

	// Beside bob's own screen, which it sees as the screen sees it.
	code := bob.outsideEditor("vscode", "app")
	code.WaitCursor("bob", code.uri("app/notes.txt"), plugmodel.Caret(0, 1))
	selection := protocol.Range{Start: protocol.Position{Character: 5}, End: protocol.Position{Character: 9}}
	code.WaitCursor("ada (Neovim)", code.uri("app/notes.txt"), selection)
	copied := code.open("app/notes.txt")
	code.WaitText(copied, notes.Text())
	code.Type(copied, 17, 17, "second line\n")
	code.Select(copied, 20, 20)
	screen.WaitText("second line", "bob (VS Code)")
	nvim.WaitCursor("bob (VS Code)", notes.URI, plugmodel.Caret(1, 3))

	screen.Press("ctrl+o")
	screen.WaitText("other.txt")
	screen.Type("other\n")
	screen.WaitGone("second line")
	screen.WaitText("two")
	nvim.WaitCursor("bob", nvim.uri("app/sub/other.txt"), plugmodel.Caret(0, 0))

	nvim.Type(nvim.Open(nvim.uri("app/sub/new é.txt"), "\n"), 0, 0, "made here")
	bob.waitFile("app/sub/new é.txt", "made here\n")

	_ = code.stdin.Close()
	if exit := code.exitCode(); exit != 0 {
		t.Errorf("at the end of its input the client exited with %d", exit)
	}
	nvim.WaitCursor("bob (VS Code)", notes.URI)
}

func TestOutsideEditorsOnTwoMachinesEndEqual(t *testing.T) {
	t.Parallel()
	ada, bob := newDevice(t, "ada"), newDevice(t, "bob")
	ada.write("app/a.txt", "one 😀\r\ntwo\r\n")
	bob.serveApp("--peer", ada.serveApp().addr())
	bob.waitFile("app/a.txt", "one 😀\r\ntwo\r\n")
	editors := []*outsideEditor{ada.outsideEditor("nvim", "app"), ada.outsideEditor("emacs", "app"), bob.outsideEditor("vscode", "app")}
	var buffers []*plugmodel.Buffer
	for _, e := range editors {
		buffers = append(buffers, e.open("app/a.txt"))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 900 {
		switch i := random.IntN(len(editors)); random.IntN(5) {
		case 0, 1:
			editors[i].Send(protocol.MethodEdit, buffers[i].RandomChange(random))
		case 2:
			editors[i].Select(buffers[i], 0, 0)
		default:
			editors[i].Deliver(random.IntN(8))
		}
	}
	eventually(t, func() error {
		text := contentOf(ada.path("app/a.txt"))
		for i, e := range editors {
			e.Select(buffers[i], 0, 0)
			if !buffers[i].Shows(strings.ReplaceAll(text, "\r\n", "\n")) {
				return fmt.Errorf("editor %d has %s", i, mismatch(buffers[i].Text(), text))
			}
		}
		if theirs := contentOf(bob.path("app/a.txt")); theirs != text {
			return fmt.Errorf("bob's file has %s", mismatch(theirs, text))
		}
		return nil
	})
}

func TestAnOutsideEditorsSaveIsNoEditButAFormattersIs(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	ada.write("app/a.txt", "a  = 1\n\nb = 2\n\nc = 3\n")
	ada.serveApp()
	code, other := ada.outsideEditor("vscode", "app"), ada.outsideEditor("nvim", "app")
	mine, theirs := code.open("app/a.txt"), other.open("app/a.txt")
	expect := func(want string) {
		t.Helper()
		ada.waitFile("app/a.txt", want)
		code.WaitText(mine, want)
		other.WaitText(theirs, want)
	}

	for i, key := range "typed" { // a save after each key, and every other one ahead of its message
		edit := mine.Change(plugmodel.Splice{From: i, To: i, Text: string(key)})
		if i%2 == 0 {
			ada.write("app/a.txt", mine.Content())
		}
		code.Call(protocol.MethodEdit, edit)
		ada.write("app/a.txt", mine.Content())
	}
	expect("typeda  = 1\n\nb = 2\n\nc = 3\n")

	other.Type(theirs, 18, 18, "0")
	ada.waitFile("app/a.txt", theirs.Text())
	ada.write("app/a.txt", mine.Content()) // it has not applied that key
	expect("typeda  = 1\n\nb = 20\n\nc = 3\n")

	ada.write("app/a.txt", "typeda = 1\n\nb = 20\n\nc = 3\n")
	expect("typeda = 1\n\nb = 20\n\nc = 3\n")

	code.Type(mine, 26, 26, "d=4 // new\n") // a formatter that is quicker than our look at the save
	ada.write("app/a.txt", strings.Replace(mine.Content(), "d=4", "d = 4", 1))
	expect("typeda = 1\n\nb = 20\n\nc = 3\nd = 4 // new\n")
}

func TestAFormatterOnAStaleSaveUndoesNobodysKey(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	ada.write("app/a.txt", "a  = 1\n\nb = 2\n")
	room := ada.serveApp()
	code, other := ada.outsideEditor("vscode", "app"), ada.outsideEditor("nvim", "app")
	mine, theirs := code.open("app/a.txt"), other.open("app/a.txt")
	other.Type(theirs, 13, 13, "0")
	ada.waitFile("app/a.txt", theirs.Text())
	ada.write("app/a.txt", mine.Content())
	room.waitLog("saves count as no edits")
	ada.write("app/a.txt", strings.Replace(contentOf(ada.path("app/a.txt")), "  ", " ", 1))
	code.WaitText(mine, "a = 1\n\nb = 20\n")
	ada.waitFile("app/a.txt", mine.Text())
}

// tryOpen returns the refusal.
func (e *outsideEditor) tryOpen(name string) string {
	return e.Call(protocol.MethodOpen, protocol.Open{URI: e.uri(name), Content: contentOf(e.device.path(name))})
}

func TestGitWritesAFileThatAnOutsideEditorHasOpen(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	git := ada.gitInApp
	ada.write("app/a.txt", "one\n")
	git("init", "-b", "main")
	git("add", ".")
	git("commit", "-m", "one")
	git("switch", "-c", "next")
	ada.write("app/a.txt", "one\ntwo\n")
	git("commit", "-am", "two")
	git("switch", "main")
	ada.serveApp()
	code := ada.outsideEditor("vscode", "app")
	b := code.open("app/a.txt")
	git("merge", "next")
	code.WaitText(b, "one\ntwo\n")
}

func TestAnOutsideEditorIsRefusedWhatStaysAtHome(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	ada.write("app/.gitignore", "*.log\n")
	ada.write("app/picture.png", "\x89PNG\x00\x00")
	if err := os.Symlink(ada.write("outside.txt", "private\n"), ada.path("app/link.txt")); err != nil {
		t.Fatal(err)
	}
	ada.write("app/.env", "private\n")
	ada.serveApp()
	e := ada.outsideEditor("emacs", "app")
	for _, name := range []string{".env", "new.log", ".git/config", ".esbt/id", ".teamtype/key", "picture.png", "link.txt", "../outside.txt"} {
		open := protocol.Open{URI: e.uri("app/" + name), Content: "private\n"}
		if refusal := e.Call(protocol.MethodOpen, open); !strings.Contains(refusal, "shared") {
			t.Errorf("opening %s: %q", name, refusal)
		}
		if r := ada.run("cat", "--room", "app", name); strings.Contains(r.stdout, "private") {
			t.Errorf("the room has %s", name)
		}
	}
}

func TestAnOpenFileThatComesToBeIgnoredRefusesItsEdits(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	ada.write("app/s.txt", "shared\n")
	ada.serveApp()
	e := ada.outsideEditor("nvim", "app")
	b := e.open("app/s.txt")
	ada.write("app/.gitignore", "s.txt\n")
	eventually(t, func() error {
		if listed := ada.mustRun("files", "--room", "app"); !regexp.MustCompile(`s\.txt.*ignore`).MatchString(listed) {
			return fmt.Errorf("s.txt is not held back:\n%s", listed)
		}
		return nil
	})
	edit := b.Change(plugmodel.Splice{Text: "private "})
	if refusal := e.Call(protocol.MethodEdit, edit); !strings.Contains(refusal, "no longer shared") {
		t.Errorf("the edit was answered with %q", refusal)
	}
	if r := ada.run("cat", "--room", "app", "s.txt"); r.code == 0 {
		t.Errorf("the room has %q", r.stdout)
	}
}

func TestAViewersOutsideEditorOnlyWatches(t *testing.T) {
	t.Parallel()
	ada, bob := newDevice(t, "ada"), newDevice(t, "bob")
	ada.write("app/a.txt", "text\n")
	ada.serve("--room", "app", "--share-all", "app")
	invite := strings.Fields(ada.mustRun("invite", "--room", "app", "--view"))
	token := invite[slices.Index(invite, "--join")+1]
	bob.serve("--join", strings.Trim(token, "'"), "app/")
	bob.waitFile("app/a.txt", "text\n")
	viewer, member := bob.outsideEditor("nvim", "app"), ada.outsideEditor("nvim", "app")
	b := viewer.open("app/a.txt")
	if refusal := viewer.Call(protocol.MethodEdit, b.Change(plugmodel.Splice{Text: "mine "})); !strings.Contains(refusal, "watch") {
		t.Errorf("the edit is answered by %q", refusal)
	}
	viewer.waitWarning(b, "you may watch")
	if refusal := viewer.Call(protocol.MethodOpen, protocol.Open{URI: viewer.uri("app/new.txt"), Content: "mine"}); refusal == "" {
		t.Error("a viewer made a file")
	}
	member.Type(member.open("app/a.txt"), 4, 4, "!")
	viewer.WaitText(b, "text!\n")
	ada.waitFile("app/a.txt", "text!\n")
}

func TestAnOpenFileThatIsRenamedOrRemovedLosesNoTyping(t *testing.T) {
	t.Parallel()
	ada, bob := newDevice(t, "ada"), newDevice(t, "bob")
	for _, name := range []string{"moved", "removed", "stays"} {
		ada.write("app/"+name, name+"\n")
	}
	bob.serveApp("--peer", ada.serveApp().addr())
	bob.waitFile("app/moved", "moved\n")
	bob.waitFile("app/removed", "removed\n")
	e := ada.outsideEditor("nvim", "app")
	moved, removed := e.open("app/moved"), e.open("app/removed")
	if err := errors.Join(os.Rename(bob.path("app/moved"), bob.path("app/here")), os.Remove(bob.path("app/removed"))); err != nil {
		t.Fatal(err)
	}
	ada.waitFile("app/here", "moved\n")
	e.Until("the removal", func() bool { return contentOf(ada.path("app/removed")) == "" })
	e.waitWarning(moved, "is now here")
	label := e.waitWarning(removed, "was removed")
	e.Type(moved, 0, 0, "still ")
	e.Type(removed, 0, 0, "not ")
	bob.waitFile("app/here", "still moved\n")
	bob.waitFile("app/removed", "not removed\n")
	e.WaitCursor(label, removed.URI)
}

func TestTheClientsExitCodes(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	wantAdvice := func(cause string) {
		t.Helper()
		cmd := ada.command("client")
		cmd.Dir = ada.path("app")
		var stdout, stderr strings.Builder
		cmd.Stdout, cmd.Stderr = &stdout, &stderr
		if cmd.Run() == nil || stdout.Len() > 0 || !strings.Contains(stderr.String(), cause) || !strings.Contains(stderr.String(), "esbt-edit serve") {
			t.Errorf("%v, with %q and %q", cmd.ProcessState, &stdout, &stderr)
		}
	}
	ada.write("app/a.txt", "\n")
	wantAdvice("in no shared folder")
	want := "\n"
	for _, signal := range []os.Signal{syscall.SIGTERM, syscall.SIGKILL, syscall.SIGTERM} { // the last meets a stale socket
		room := ada.serveApp()
		e := ada.outsideEditor("nvim", "app")
		b := e.open("app/a.txt")
		if signal == syscall.SIGTERM {
			e.Type(b, 0, 0, "last key ")
			want = "last key " + want
		}
		room.signal(signal)
		room.wait()
		if code := e.exitCode(); code != 0 || contentOf(ada.path("app/a.txt")) != want {
			t.Errorf("after %v the client exited with %d, and the file holds %q", signal, code, contentOf(ada.path("app/a.txt")))
		}
		wantAdvice("`esbt-edit serve --room app " + ada.path("app") + "`")
	}
}

func TestACopiedMarkerReachesNoRoom(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	ada.write("app/a.txt", "\n")
	ada.serveApp()
	if err := os.CopyFS(ada.path("clone"), os.DirFS(ada.path("app"))); err != nil {
		t.Fatal(err)
	}
	if code := ada.outsideEditor("nvim", "clone").exitCode(); code != 1 {
		t.Errorf("the client exited with %d", code)
	}
}

func TestClientSetup(t *testing.T) {
	t.Parallel()
	ada := newDevice(t, "ada")
	_, lines, _ := strings.Cut(ada.mustRun("client", "--setup", "vscode"), "\n")
	var settings map[string]map[string]struct{ Cmd, RootMarkers []string }
	err := json.Unmarshal([]byte("{"+lines+"}"), &settings)
	if got := fmt.Sprint(settings["teamtype.configs"]["esbt-edit"]); err != nil || got != "{["+binary+" client --editor vscode] [.esbt]}" {
		t.Errorf("%s: %v", got, err)
	}
	if lines := ada.mustRun("client", "--setup", "emacs"); !strings.Contains(lines, "mkdir -p .teamtype") {
		t.Errorf("Emacs is told:\n%s", lines)
	}
	if r := ada.run("client", "--setup", "ed"); r.code != 2 || !strings.Contains(r.stderr, "nvim, vscode or emacs") {
		t.Errorf("%+v", r)
	}

	if err := os.Chmod(ada.write("bin/teamtype", "#!/bin/sh\necho real \"$@\"\n"), 0o755); err != nil {
		t.Fatal(err)
	}
	ada.env = []string{"PATH=" + ada.path("bin")}
	if got := ada.mustRun("client", "--editor", "emacs"); got != "real client\n" {
		t.Errorf("in a folder of Teamtype's, Emacs gets %q", got)
	}
}
