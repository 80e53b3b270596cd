//go:build unix

package e2e

import (
	"errors"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
)

func TestAnotherEncodingNeverRereadsAKeptFileUnasked(t *testing.T) {
	t.Parallel()
	const damaged = "café\nbad \xe9\n"
	ana, ben, anas, bens := twoKeepers(t, "café\n")
	appendTo(t, ana.path("f"), "bad \xe9\n")
	anas.waitLog("not valid UTF-8 on line 2: mend the byte 0xE9 there")
	anas.kill()
	ben.write("f", "more\ncafé\n")
	ben.waitText("notes", "more\ncafé\n")

	ana.wantRefusal(1, append([]string{"serve"}, keeping("--encoding", "windows-1252", "--peer", bens.addr())...), "the room has read f as utf-8")
	ana.wantFileNow("f", damaged)
	ana.waitText("notes", "café\n")

	ana.write("f", "caf\xe9\nbad \xe9\n") // now all of it is in that encoding
	ana.serve(keeping("--encoding", "windows-1252", "--peer", bens.addr())...)
	ben.waitFile("f", "more\ncafé\nbad é\n")
	ana.waitFile("f", "more\ncaf\xe9\nbad \xe9\n")
}

func TestAWrongEncodingIsPutRightUnderAnotherName(t *testing.T) {
	t.Parallel()
	ana := newDevice(t, "ana")
	ana.write("f", "café\n")
	anas := ana.serve(keeping("--encoding", "latin1")...)
	ana.waitText("notes", "cafÃ©\n")
	anas.stop()
	ana.wantRefusal(1, append([]string{"serve"}, keeping()...), "start with --encoding iso-8859-1", "another name")
	ana.write("g", "café\n")
	ana.serve("--room", "notes", "--open", "g").waitLog("keep-mine")
	ana.mustRun("answer", "--room", "notes", "keep-mine")
	ana.waitText("notes", "café\n")
}

func TestABadByteInATextThatIsOpenWaitsToBeMended(t *testing.T) {
	for _, damaged := range []string{"ana", "ben"} {
		t.Run("at "+damaged, func(t *testing.T) {
			t.Parallel()
			const cause = "not valid UTF-8 on line 2: mend the byte 0xE9"
			ana, ben := newSharer(t, "ana", project{"utf.txt": "café\n"}).start(), newSharer(t, "ben", nil)
			e := ben.editApp(ana.addr(), "utf.txt")
			e.WaitText("café")
			e.Type("1")
			ana.waitFile("app/utf.txt", "1café\n")
			ben.waitFile("app/utf.txt", "1café\n")
			here, there := ana, ben
			if damaged == "ben" {
				here, there = ben, ana
			}
			appendTo(t, here.at("utf.txt"), "bad \xe9\n")
			here.waitHeld("utf.txt", cause)
			if here == ana {
				ana.waitLog("utf.txt is not kept in step, since it is " + cause)
			} else {
				e.WaitText("not valid UTF-8 on line 2")
			}
			e.Type("2")
			there.waitFolder(project{"utf.txt": "12café\n"})
			if here == ana { // the typing holds it too
				ana.waitShared("utf.txt", "12café\n")
				ana.stop()
				ana.start("--peer", e.addr()).waitLog(cause)
			}
			here.wantFolder(project{"utf.txt": "1café\nbad \xe9\n"})

			here.put(project{"utf.txt": "1café\nbad é\n"})
			e.WaitText("bad é")
			ana.waitFolder(project{"utf.txt": "12café\nbad é\n"})
			ben.waitFolder(project{"utf.txt": "12café\nbad é\n"})
		})
	}
}

func TestWhoeverHasATextOpenIsToldWhatReplacedIt(t *testing.T) {
	for name, raw := range map[string]string{"a conversion": "caf\xe9\n", "a binary": "\x89PNG\x00\x00"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := newSharer(t, "ana", project{"utf.txt": "café\n"}).start(), newSharer(t, "ben", nil)
			e := ben.editApp(ana.addr(), "utf.txt")
			e.WaitText("café")
			ana.put(project{"utf.txt": raw})
			ben.waitFolder(project{"utf.txt": raw})
			e.WaitText("ana replaced this text with a file that is binary, or not valid UTF-8")
			e.Type("x")
			e.WaitText("The text is read-only")
			ana.put(project{"utf.txt": "thé\n"})
			ben.waitFolder(project{"utf.txt": "thé\n"})
			e.WaitText("thé", "this is the new one")
			e.Type("1")
			ana.waitFolder(project{"utf.txt": "1thé\n"})
		})
	}
}

func TestFilesSaysThatAnIgnoreFileStopsAllSharing(t *testing.T) {
	const cause = ".esbtignore.*line 1 is not text in UTF-8"
	ana, ben := sharedPair(t, project{"a": "a\n"})
	ana.put(project{".esbtignore": "caf\xe9\n"})
	ana.waitHeld("./", cause)
	ana.put(project{".esbtignore": "café\n"})
	ben.waitFile("app/.esbtignore", "café\n")
	eventually(t, func() error {
		if list := ana.mustRun("files", "--room", "app"); strings.Contains(list, "./") {
			return errors.New(list)
		}
		return nil
	})
}

func TestDoctorSaysThatAnIgnoreFileStopsAllSharing(t *testing.T) {
	t.Parallel()
	ana := newDeviceOn(t, netlab.New(t).Host("ana"))
	ana.write("app/.esbtignore", "caf\xe9\n")
	anas := ana.serveApp("--no-discovery")
	anas.waitLog("nothing is shared")
	anas.stop()
	ana.expectDiagnosis("--room app --no-discovery", 1, `problem +folder .*\.esbtignore: line 1 is not text in UTF-8`)
}
