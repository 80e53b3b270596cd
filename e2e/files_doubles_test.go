//go:build unix

package e2e

import (
	"fmt"
	"go/format"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// agreeOn waits until the devices' files are equal and pass a test, and then until nothing more is on its way.
func agreeOn(t *testing.T, what string, test func(text string) bool, devices ...*device) {
	t.Helper()
	var text string
	eventually(t, func() error {
		text = contentOf(devices[0].path("f"))
		for _, d := range devices {
			if got := contentOf(d.path("f")); got != text || !test(got) {
				return fmt.Errorf("%s has %q and %s %q, want both to have %s", devices[0].name, text, d.name, got, what)
			}
		}
		return nil
	})
	settleOn(t, text, devices...)
}

func hasEach(parts ...string) func(string) bool {
	return func(text string) bool {
		for _, part := range parts {
			if strings.Count(text, part) != 1 {
				return false
			}
		}
		return true
	}
}

// typeAlone opens the room with no peer, presses keys (a text starts with '), waits for the file and quits.
func (d *device) typeAlone(want string, keys ...string) {
	d.t.Helper()
	e := d.edit(keeping()...)
	for _, k := range keys {
		if text, isText := strings.CutPrefix(k, "'"); isText {
			e.Type(text)
		} else {
			e.Press(k)
		}
	}
	d.waitFile("f", want)
	e.quit()
}

// keepersApart returns two devices that have been in step on a text, with nothing running.
func keepersApart(t *testing.T, text string) (ana, ben *device) {
	t.Helper()
	ana, ben, anas, bens := twoKeepers(t, text)
	anas.stop()
	bens.stop()
	return ana, ben
}

func TestTypedLinesThatLookAlikeBothStay(t *testing.T) {
	t.Parallel()
	ana, ben := keepersApart(t, "1\n2\n3\n4\n")
	appendTo(t, ana.path("f"), "5\n")
	ana.typeAlone("1\ncall Ann\n2\n3\n4\n5\n", "down", "'call Ann\r")
	ben.typeAlone("1\ncall Anna\n2\n3\n4\n", "down", "'call Anna\r")
	ben.serve(keeping("--peer", ana.serve(keeping()...).addr())...)
	agreeOn(t, "both lines", hasEach("call Ann\n", "call Anna\n", "5\n"), ana, ben)
}

func TestAWriterThatKeepsTheFileOpenIsHeard(t *testing.T) {
	t.Parallel()
	for name, meanwhile := range map[string]func(*server) (restart bool){
		"while it runs":    func(*server) bool { return false },
		"across a restart": func(s *server) bool { s.stop(); return true },
		"across a kill":    func(s *server) bool { s.kill(); return true },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
			ana.write("f", "start\n")
			e := ben.edit(keeping()...)
			anas := ana.serve(keeping("--peer", e.addr())...)
			writer, err := os.OpenFile(ana.path("f"), os.O_APPEND|os.O_WRONLY, 0)
			succeed(t, err)
			_, err = writer.WriteString("first\n")
			succeed(t, err)
			e.WaitText("first")
			e.Press("ctrl+home")
			for _, typed := range []string{"a", "ab", "abc"} { // each is a save that replaces the file
				e.Type(typed[len(typed)-1:])
				ana.waitFile("f", typed+"start\nfirst\n")
			}
			restart := meanwhile(anas)
			_, err = writer.WriteString("second\n")
			succeed(t, err)
			succeed(t, writer.Close())
			if restart {
				ana.serve(keeping("--peer", e.addr())...)
			}
			settleOn(t, "abcstart\nfirst\nsecond\n", ana, ben)
			eventually(t, func() error {
				if _, err := os.Stat(ana.path(".f.esbt-held0")); err == nil {
					return fmt.Errorf("the hidden link is still there")
				}
				return nil
			})
		})
	}
}

func gofmt(t *testing.T, source string) string {
	t.Helper()
	formatted, err := format.Source([]byte(source))
	succeed(t, err)
	return string(formatted)
}

// Stopping Ben's process is a cable pulled for a moment: the link stays, and its messages come late.
func TestBothFormatWhileTheLinkStalls(t *testing.T) {
	t.Parallel()
	const messy = "package p\nimport (\n\"os\"\n\"fmt\"\n)\nfunc f(){\nfmt.Println(os.Args,1+2)\n}\n"
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("f", messy)
	e := ana.edit(keeping()...)
	bens := ben.serve(keeping("--peer", e.addr())...)
	ben.waitFile("f", messy)
	e.WaitText("in step")
	bens.signal(syscall.SIGSTOP)
	e.Press("ctrl+end")
	e.Type("// done\r")
	ana.waitFile("f", messy+"// done\n")
	want := gofmt(t, messy+"// done\n")
	ana.write("f", want)
	ana.waitText("notes", want)
	ben.write("f", gofmt(t, messy))
	bens.signal(syscall.SIGCONT)
	settleOn(t, want, ana, ben)
}

func TestBothFormatWhileApart(t *testing.T) {
	t.Parallel()
	const messy = "package p\nimport (\n\"os\"\n\"fmt\"\n)\nfunc f(){\nfmt.Println(os.Args,1+2)\n}\n"
	ana, ben := keepersApart(t, messy)
	commented := strings.Replace(messy, "fmt.P", "// says\nfmt.P", 1)
	ana.typeAlone(commented, "ctrl+end", "up", "up", "'// says\r")
	ana.write("f", gofmt(t, commented))
	ben.write("f", gofmt(t, messy))
	ben.serve(keeping("--peer", ana.serve(keeping()...).addr())...)
	settleOn(t, gofmt(t, commented), ana, ben)
}

func TestAStaleSaveLeavesACheckpointAndTheTypistIsTold(t *testing.T) {
	t.Parallel()
	start, typed := strings.Repeat("a line that is already there\n", 8), strings.Repeat("0123456789", 5)
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("f", start)
	e := ben.edit(keeping("--peer", ana.serve(keeping()...).addr())...)
	e.WaitText("already there")
	e.Press("ctrl+end")
	e.Type(typed)
	ana.waitFile("f", start+typed)
	ana.write("f", "stale\n"+start)
	e.WaitText("ana saved from another program, which removed your text from 1 line.", "history (Alt-H) shows it")
	for _, d := range []*device{ana, ben} {
		d.waitText("notes", "stale\n"+start)
		if got := d.checkpoint("removed typed text"); got != start+typed {
			t.Errorf("%s's checkpoint holds %q", d.name, got)
		}
	}
}

// checkpoint is the text of the newest one whose line in the history has these words.
func (d *device) checkpoint(words string) string {
	d.t.Helper()
	history := d.mustRun("history", "--room", "notes")
	for line := range strings.Lines(history) {
		if strings.Contains(line, words) {
			return d.mustRun("history", "show", "--room", "notes", strings.Fields(line)[0])
		}
	}
	d.t.Fatalf("%s has no checkpoint with %q:\n%s", d.name, words, history)
	return ""
}

func TestADataFolderFromABackupRevivesNothing(t *testing.T) {
	t.Parallel()
	ana, ben := keepersApart(t, "one\ntwo\n")
	succeed(t, exec.Command("cp", "-a", ana.dataDir, ana.path("backup")).Run())
	e := ben.edit(keeping()...)
	anas := ana.serve(keeping("--peer", e.addr())...)
	e.Press("down")
	e.Type("old line\r")
	ana.waitFile("f", "one\nold line\ntwo\n")
	anas.stop()
	e.Press("up", "ctrl+k")
	e.Type("new text\r")
	ben.waitFile("f", "one\nnew text\ntwo\n")
	succeed(t, os.RemoveAll(ana.dataDir))
	succeed(t, os.Rename(ana.path("backup"), ana.dataDir))
	ana.serve(keeping("--peer", e.addr())...)
	settleOn(t, "one\nnew text\ntwo\n", ana, ben)
}

func TestAFileThatTheRoomHasLeftIsNotOverwritten(t *testing.T) {
	t.Parallel()
	ana := newDevice(t, "ana")
	ana.write("week1.md", "the first week\n")
	ana.serve("--room", "notes", "week1.md").stop()
	s := ana.serve("--room", "notes", "week2.md")
	ana.waitFile("week2.md", "the first week\n")
	ana.write("week2.md", "something else\n")
	ana.waitText("notes", "something else\n")
	s.stop()

	s = ana.serve("--room", "notes", "week1.md")
	s.waitLog("Answer with: esbt-edit answer --room notes take-theirs")
	s.stop()
	ana.waitFile("week1.md", "the first week\n")
	ana.serve("--room", "notes", "week1.md")
	ana.mustRun("answer", "--room", "notes", "take-theirs")
	ana.waitFile("week1.md", "something else\n")
	ana.waitFile("week1.md.backup", "the first week\n")
}

func TestALineChangedInBothFilesIsAConflictOnBothSides(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("f", "modified: 5\ntext\n")
	e := ana.edit(keeping()...)
	bens := ben.serve(keeping("--peer", e.addr())...)
	ben.waitFile("f", "modified: 5\ntext\n")
	bens.stop()
	ana.write("f", "modified: 17\ntext\n")
	e.WaitText("17")
	ben.write("f", "modified: 18\ntext\n")
	bens = ben.serve(keeping("--peer", e.addr())...)
	bens.waitLog(`changed on both sides.*line=1 here="modified: 18.*there="modified: 17`)
	agreeOn(t, "a conflict", isConflictOf("", "modified: 17\n", "modified: 18\n", "text\n"), ana, ben)
	e.WaitText("1 conflict")
}

func TestAPeerWithoutAFileLearnsItsName(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("src/room.go", "package room\n")
	e := ben.edit("--room", "code", "--open", "--peer", ana.serve("--room", "code", "--open", "src/room.go").addr())
	e.WaitText("room.go")
	if strings.Contains(e.Output(), "src/") {
		t.Error("ana's folder was shown to ben")
	}
}

func TestAnEditThatAPeerOnceTriedStillCounts(t *testing.T) {
	t.Parallel()
	ana, ben := keepersApart(t, "x = 1\n")
	ben.typeAlone("x = 7\n", "end", "backspace", "'7")
	ben.typeAlone("x = 1\n", "end", "backspace", "'1")
	anas := ana.serve(keeping()...)
	ana.write("f", "x = 7\n")
	ana.waitText("notes", "x = 7\n")
	bens := ben.serve(keeping("--peer", anas.addr())...)
	agreeOn(t, "the 7", hasEach("7"), ana, ben)
	bens.waitLog("changed on both sides")
}
