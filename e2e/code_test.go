//go:build unix

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/lsptest"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// coder returns a device with a project, on which a real server is installed.
func coder(t *testing.T, server string, files project) *sharer {
	t.Parallel()
	if _, err := exec.LookPath(server); err != nil {
		scenario.Unavailable(t, server+" is not installed")
	}
	s := newSharer(t, "ana", files)
	s.env = append(s.env, "GOPROXY=off", "GOTOOLCHAIN=local")
	s.write(".config/go/telemetry/mode", "off")
	return s
}

func (e *editor) code(letter string) { e.Press("ctrl+u", letter) }

func (e *editor) moveTo(line, column int) {
	e.Press("ctrl+l")
	e.Type(fmt.Sprintf("%d:%d\n", line, column))
}

// renameSymbol types over the suggested name.
func (e *editor) renameSymbol(name string) {
	e.code("n")
	e.Press("end", "ctrl+u")
	e.Type(name + "\n")
}

func TestGoplsInARoom(t *testing.T) {
	files := project{
		"go.mod":  "module app\n\ngo 1.22\n",
		"main.go": "package main\n\nfunc main() {\n\tprintln(\"😀é\", total(1, 2))\n\tspare := 1\n}\n",
		"sum.go":  "package main\n\n// total adds up.\nfunc total(first, second int) int { return first + second }\n",
	}
	d := coder(t, "gopls", files)
	ana := d.sit(".", "--room", "app", "--share-all", "app", "app/main.go")
	ana.WaitText("Ctrl-U y starts gopls")
	ana.code("y")
	ana.WaitText("gopls: 1 error")
	ben := d.sit(".", "--room", "app", "--name", "ben", "app/main.go")
	ben.WaitText("5●")
	ben.Press("f8")
	ben.WaitText("● declared and not used: spare")
	ben.code("e")
	ben.WaitText("Problems", "main.go:5")
	ben.Press("enter", "ctrl+k")
	ana.WaitGone("error")

	ana.moveTo(4, 17)
	ana.Press("f4")
	ana.WaitText("total adds up.")
	ana.Press("f12")
	ana.WaitText("return first + second", "4:6")
	ana.code("r")
	ana.WaitText("References", "main.go:4", "sum.go:4")
	ana.Press("esc", "alt+q")
	ana.code("b")
	ana.WaitText("4:17")

	ana.Press("end", "enter")
	ana.Type("tot")
	ana.WaitText("▸total")
	ana.Press("tab")
	ana.Type("(3,")
	ana.WaitText("total(first int, second int) int")
	ana.Type("4)")
	ana.code("f")
	files = files.with("main.go", "package main\n\nfunc main() {\n\tprintln(\"😀é\", total(1, 2))\n\ttotal(3, 4)\n}\n")
	d.waitFolder(files)

	ben.moveTo(4, 17)
	ben.renameSymbol("sum")
	ben.WaitText("Renamed in 2 files")
	d.waitFolder(files.with("main.go", strings.ReplaceAll(files["main.go"], "total", "sum"), "sum.go", strings.ReplaceAll(files["sum.go"], "total", "sum")))
	ben.Press("ctrl+z")
	d.waitFolder(files)

	ana.code("w")
	ana.Type("tota")
	ana.WaitText("sum.go:4")
	ana.Press("esc")
	ben.quit()
	ana.quit()
}

func TestClangdAlone(t *testing.T) {
	files := project{"main.c": "struct point { int across; };\nint main(void) {\nstruct point p;\n/* 😀 */ return p.across\n}\n"}
	d := coder(t, "clangd", files)
	e := d.sit("app", "main.c")
	e.WaitText("starts clangd")
	e.code("y")
	e.WaitText("clangd: 1 error")
	e.Press("f8")
	e.code("a")
	e.WaitText("insert ';'")
	e.Press("enter")
	e.WaitText("p.across;")
	e.moveTo(4, 19)
	e.renameSymbol("x")
	e.WaitText("Renamed")
	e.code("f")
	e.WaitText("Formatted")
	e.Press("ctrl+s")
	d.waitFolder(project{"main.c": "struct point {\n  int x;\n};\nint main(void) {\n  struct point p;\n  /* 😀 */ return p.x;\n}\n"})
	e.code("s")
	e.WaitText("Symbols of main.c", "point.x")
	e.Press("esc")
	e.quit()
}

// withFake returns a device whose .fake files have a server that the test plays.
func withFake(t *testing.T, files project) (*sharer, *lsptest.Server) {
	t.Parallel()
	d, server := newSharer(t, "ana", files), lsptest.New(t)
	d.write(".config/esbt-edit/config.toml", server.Config())
	return d, server
}

func (e *editor) startFake(server *lsptest.Server) {
	e.device.t.Helper()
	e.WaitText("starts fake")
	e.code("y")
	server.Greet()
	server.Expect("textDocument/didOpen")
}

func TestAServerNeedsAYesForItsFolder(t *testing.T) {
	files := project{"a.fake": "one\n"}
	d, server := withFake(t, files)
	e := d.sit("app", "a.fake")
	e.WaitText("Ctrl-U y starts fake, which may run this folder's code")
	e.Press("f12")
	e.WaitText("starts fake first")
	if server.WasStarted() {
		t.Fatal("it started with no yes")
	}
	e.startFake(server)
	e.quit()
	d.waitFolder(files)

	d.write("other/a.fake", "two\n")
	d.sit("other", "a.fake").WaitText("starts fake")
	e = d.sit("app", "a.fake")
	server.Greet()
	server.Expect("textDocument/didOpen", "one")
	e.code("q")
	e.WaitText("Language servers are off")
	e.quit()
	d.sit("app", "a.fake").WaitText("starts fake")
}

func TestAnswersAreCarriedAcrossEveryonesKeys(t *testing.T) {
	files := project{"a.fake": "old  =  old\nend\n", "b.fake": "use old\n"}
	d, server := withFake(t, files)
	ana := d.edit("--room", "app", "--share-all", "app", "app/a.fake")
	ana.startFake(server)
	other := newSharer(t, "ben", nil)
	ben := other.edit("--room", "app", "--peer", ana.addr(), "app")
	other.waitFolder(files)
	ben.Press("ctrl+o")
	ben.Type("a.fake\n")
	ben.WaitText("old  =  old")

	ana.renameSymbol("new")
	a, b := lsptest.URI(d.at("a.fake")), lsptest.URI(d.at("b.fake"))
	renamed := fmt.Sprintf(`{"changes":{%s:[%s,%s],%s:[%s]}}`, a, lsptest.Edit(0, 0, 3, "new"), lsptest.Edit(0, 8, 11, "new"), b, lsptest.Edit(0, 4, 7, "new"))
	server.Expect("textDocument/rename").Reply(renamed)
	server.Expect("textDocument/didOpen", "use old")
	again := server.Expect("textDocument/rename")
	ben.Type("ben\n")
	other.write("app/b.fake", "top\nuse old\n")
	d.waitFolder(project{"a.fake": "ben\nold  =  old\nend\n", "b.fake": "top\nuse old\n"})
	ana.Press("ctrl+end")
	ana.Type("!")
	ben.WaitText("!")
	again.Reply(renamed)
	other.waitFolder(project{"a.fake": "ben\nnew  =  new\nend\n!", "b.fake": "top\nuse new\n"})
	ana.Press("ctrl+z")
	other.waitFolder(project{"a.fake": "ben\nold  =  old\nend\n!", "b.fake": "top\nuse old\n"})
	ana.Press("ctrl+y")
	other.waitFolder(project{"a.fake": "ben\nnew  =  new\nend\n!", "b.fake": "top\nuse new\n"})

	ana.code("f")
	format := server.Expect("textDocument/formatting")
	ben.moveTo(2, 12)
	ben.Type(" + 1")
	ana.WaitText("new + 1")
	format.Reply(`[{"range":{"start":{"line":0,"character":0},"end":{"line":4,"character":0}},"newText":"ben\nnew = new\n\tend\n!"}]`)
	other.waitFile("app/a.fake", "ben\nnew = new + 1\n\tend\n!")

	ben.Type(" + ")
	d.waitFile("app/a.fake", "ben\nnew = new + 1 + \n\tend\n!")
	ana.code("f")
	server.Expect("textDocument/formatting").Reply("[" + lsptest.Edit(1, 15, 16, "") + "," + lsptest.Edit(2, 0, 1, "") + "]")
	ana.WaitText("Formatted, except where someone is writing")
	ben.Type("2")
	other.waitFile("app/a.fake", "ben\nnew = new + 1 + 2\nend\n!")
}

func TestAServerForgetsARemovedFileThatIsStillOpen(t *testing.T) {
	d, server := withFake(t, project{"a.fake": "one\n", "b.fake": "two\n"})
	ana := d.sit(".", "--room", "app", "--share-all", "app", "app/a.fake")
	ana.startFake(server)
	if err := os.Remove(d.at("a.fake")); err != nil {
		t.Fatal(err)
	}
	server.Expect("textDocument/didClose", "a.fake")
	ana.code("f")
	ana.WaitText("A removed file has no language server")
	ana.Type("back ")
	server.Expect("textDocument/didOpen", "a.fake")
}

func TestABadServerGetsOneLineAndDelaysNoKey(t *testing.T) {
	for said, misbehave := range map[string]func(*lsptest.Server){
		"fake stopped (exit status 2): panic: out of cheese": (*lsptest.Server).Crash,
		"fake was stopped: it sent nonsense":                 func(s *lsptest.Server) { s.Frame("\x1b[2Jhello") },
		"fake says: ␛[2Jboo":                                 func(s *lsptest.Server) { s.Notify("window/showMessage", `{"type":1,"message":"\u001b[2Jboo"}`) },
	} {
		t.Run(said[5:9], func(t *testing.T) {
			d, server := withFake(t, project{"a.fake": strings.Repeat("a line that fills the pipe\n", 2000)})
			e := d.sit("app", "a.fake")
			e.startFake(server)
			for _, word := range []string{"it", " reads", " nothing"} {
				e.Type(word)
				e.WaitText(word)
			}
			misbehave(server)
			e.WaitText(said)
			e.Type(" still")
			e.WaitText("it reads nothing still")
			e.Press("ctrl+s")
			e.WaitText("Saved")
			e.quit()
		})
	}
}

func TestAGuestUsesTheHostsServerOnlyDuringAYes(t *testing.T) {
	d, v, _ := hostAndVisitor(t, project{
		"app/main.c":     "#include \"private.h\"\nint shared;\nint main(void) { return shared + pin_cod + TOKEN; }\n",
		"app/private.h":  "int pin_code_x; // hunter2\nint pin_code;\n#define TOKEN 4711\n",
		"app/.gitignore": "private.h\n",
	})
	if _, err := exec.LookPath("clangd"); err != nil {
		scenario.Unavailable(t, "clangd is not installed")
	}
	ana := d.edit("--room", "app", "--share-all", "app", "app/main.c")
	ana.addr()
	guest := &editor{v.enter(d.guestLine(), "ben"), ana.processLog}
	guest.WaitText("int shared;")
	guest.code("y")
	guest.WaitText("nly the host can start")
	ana.code("y")
	ana.WaitText("1 error")
	ana.Press("f8")
	ana.WaitText("did you mean 'pin_code'")
	ana.WaitText("Ctrl-U l can let ben use clangd")
	guest.Press("f4")
	guest.WaitText("has not let you use a language server")
	guest.code("l")
	guest.WaitText("Only the host can let")
	wantNoneIn(t, "the guest's screen", []byte(guest.Output()), "pin_code", "error", "clangd")

	ana.code("l")
	ana.WaitText("can quote any file", "ben")
	ana.Press("y")
	ana.WaitText("ben may use your language servers")
	guest.WaitText("1 error")
	guest.Press("f8")
	guest.WaitText("did you mean 'pin_code'")
	guest.moveTo(3, 45)
	guest.Press("f12")
	guest.WaitText("outside the room")
	guest.Press("ctrl+end")
	guest.Type("int pin = sha")
	guest.WaitText("▸", "shared  int")
	guest.Press("ctrl+k")
	guest.moveTo(2, 6)
	guest.renameSymbol("common")
	ana.WaitText("return common +")

	ana.code("l")
	ana.WaitText("may use them")
	ana.Press("n")
	ana.WaitGone("may use your")
	guest.WaitGone("error")
	guest.Press("f4")
	guest.WaitText("has not let you")
}

func TestReplaceInAllFilesIsPreviewedAndOneStep(t *testing.T) {
	t.Parallel()
	files := project{"a.txt": "cat one\ncat two\n", "sub/b.txt": "é cat three\r\n", "c.txt": "dog\n"}
	d := newSharer(t, "ana", files)
	outside := d.write("outside.txt", "cat\n")
	d.must(os.Symlink(outside, d.at("link.txt")))
	files["link.txt"] = "cat\n"
	e := d.sit("app", "c.txt")
	e.WaitText("dog")
	e.code("g")
	e.Type("cat\nfox")
	e.WaitText("3 in 2 files", "cat→fox one", "é cat→fox three")
	e.Press("alt+k")
	e.WaitText("2 in 2 files", "left out")
	e.Press("enter")
	e.WaitText("Replaced 2 in 2 files")
	e.code("ctrl+s")
	d.waitFolder(files.with("a.txt", "cat one\nfox two\n", "sub/b.txt", "é fox three\r\n"))
	e.Press("ctrl+z")
	e.WaitText("Undone in 2 files")
	e.code("ctrl+s")
	d.waitFolder(files)
}

func TestTheFileTreeShowsWhoIsWhereAndWhatChanged(t *testing.T) {
	t.Parallel()
	d := newSharer(t, "ana", project{"a.txt": "first\n", "sub/b.txt": "second\n"})
	scenario.Commit(t, d.at("."))
	ana := d.sit(".", "--room", "app", "app", "app/a.txt")
	ana.waitEditing("first")
	ben := d.sit(".", "--room", "app", "--name", "ben", "app/sub/b.txt")
	ben.waitEditing("second")
	waitRow := func(words ...string) {
		t.Helper()
		ana.WaitFor(fmt.Sprint("the row ", words), func(s termtest.Screen) bool {
			return strings.Contains(strings.Join(strings.Fields(s.String()), " "), strings.Join(words, " "))
		})
	}
	ana.Press("f7")
	waitRow("▸ sub/", "ben")
	if ana.Screen().Contains(".git") {
		t.Error("the tree lists .git")
	}
	ben.Type("my ")
	ana.Press("home", "right")
	waitRow("b.txt", "ben", "M")
	ana.Press("down", "enter")
	ana.WaitText("my second")
	ana.Type("+")
	ben.WaitText("+")
}
