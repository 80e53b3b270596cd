//go:build unix

package e2e

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

// keeping is the arguments that keep the file f in the room notes.
func keeping(more ...string) []string {
	return append([]string{"--room", "notes", "--open", "f"}, more...)
}

// twoKeepers returns two devices whose servers keep f, in step on this text.
func twoKeepers(t *testing.T, text string) (ana, ben *device, anas, bens *server) {
	t.Helper()
	ana, ben = newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("f", text)
	anas = ana.serve(keeping()...)
	bens = ben.serve(keeping("--peer", anas.addr())...)
	ben.waitFile("f", text)
	return ana, ben, anas, bens
}

func appendTo(t *testing.T, path, text string) {
	t.Helper()
	file, err := os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0)
	succeed(t, err)
	_, err = file.WriteString(text)
	succeed(t, err)
	succeed(t, file.Close())
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// settleOn passes a line each way and waits for it, so that a doubling still on its way would show.
func settleOn(t *testing.T, text string, devices ...*device) {
	t.Helper()
	for _, writer := range devices {
		for _, d := range devices {
			d.waitFile("f", text)
		}
		line := "from " + writer.name + "\n"
		appendTo(t, writer.path("f"), line)
		text += line
	}
	for _, d := range devices {
		d.waitFile("f", text)
		d.waitText("notes", text)
	}
}

func TestTwoCopiesOfOneFileAreOneText(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("f", "x\n")
	ben.write("f", "x\n")
	ben.serve(keeping("--peer", ana.serve(keeping()...).addr())...)
	settleOn(t, "x\n", ana, ben)
}

func TestEveryWayOfSavingReachesThePeer(t *testing.T) {
	t.Parallel()
	ana, ben, _, _ := twoKeepers(t, "one\ntwo\n")
	path := ana.path("f")
	for i, save := range []func(text string){
		func(text string) { ana.write("f", text) },
		func(text string) { succeed(t, os.Rename(ana.write("f.tmp", text), path)) },
		func(text string) { succeed(t, os.Rename(path, path+"~")); ana.write("f", text) },
		func(text string) { succeed(t, os.Remove(path)); ana.write("f", text) },
	} {
		text := fmt.Sprintf("one\nway %d\n", i)
		save(text)
		ben.waitFile("f", text)
	}
	// Had the whole text travelled, its deletion would have left a checkpoint.
	if history := ben.mustRun("history", "--room", "notes"); strings.Contains(history, "deletion") {
		t.Errorf("a save was taken for a large deletion:\n%s", history)
	}
}

func TestAppendingGivesTheSameBytesAtBothPeers(t *testing.T) {
	t.Parallel()
	for _, start := range []string{"text\n", "text"} {
		ana, ben, _, _ := twoKeepers(t, start)
		appendTo(t, ana.path("f"), "more\n")
		settleOn(t, start+"more\n", ana, ben)
	}
}

func TestRemovingTheFileNeverEmptiesTheRoom(t *testing.T) {
	t.Parallel()
	ana, ben, _, _ := twoKeepers(t, "precious\n")
	succeed(t, os.Remove(ana.path("f")))
	appendTo(t, ben.path("f"), "more\n")
	settleOn(t, "precious\nmore\n", ana, ben)
}

func TestChangesMadeWhileClosed(t *testing.T) {
	t.Parallel()
	const start = "alpha\nbeta\ngamma\n"
	for name, c := range map[string]struct {
		anaSaves []string // one run of her server after each
		benSaves string
		want     string
	}{
		"in different places": {[]string{"ALPHA\nbeta\ngamma\n"}, start + "delta\n", "ALPHA\nbeta\ngamma\ndelta\n"},
		"the same on both":    {[]string{start + "delta\n"}, start + "delta\n", start + "delta\n"},
		"pulled with git": {
			[]string{start + "delta\n", "first\n" + start + "delta\n"},
			"first\n" + start + "delta\n", "first\n" + start + "delta\n",
		},
		"pulled, and both went on": {
			[]string{"alpha\nnew\nbeta\ngamma\n", "alpha\nnew\nnewer\nbeta\ngamma\n"},
			"alpha\nnew\nbeta\ngamma\nmine\n", "alpha\nnew\nnewer\nbeta\ngamma\nmine\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben, anas, bens := twoKeepers(t, start)
			anas.stop()
			bens.stop()
			for _, text := range c.anaSaves {
				ana.write("f", text)
				ana.serve(keeping()...).stop()
			}
			ben.write("f", c.benSaves)
			ben.serve(keeping()...).stop()
			ben.serve(keeping("--peer", ana.serve(keeping()...).addr())...)
			settleOn(t, c.want, ana, ben)
		})
	}
}

func TestPullingWhatAPeerTypedDoublesNothing(t *testing.T) {
	t.Parallel()
	for _, storeHasIt := range []bool{false, true} {
		t.Run(fmt.Sprint("the store has it: ", storeHasIt), func(t *testing.T) {
			t.Parallel()
			ana, ben, anas, bens := twoKeepers(t, "one\n")
			bens.stop()
			anas.stop()
			e := ana.edit(keeping()...)
			e.Type("zero\r")
			ana.waitFile("f", "zero\none\n")
			if storeHasIt {
				bens = ben.serve("--room", "notes", "--open", "--peer", e.addr())
				e.Press("ctrl+end")
				e.Type("two\r")
				ben.waitText("notes", "zero\none\ntwo\n")
				bens.stop()
			}
			ben.write("f", "zero\none\n")
			ben.serve(keeping("--peer", e.addr())...)
			if storeHasIt {
				settleOn(t, "zero\none\ntwo\n", ben, ana)
			} else {
				settleOn(t, "zero\none\n", ben, ana)
			}
		})
	}
}

func TestOutsideChangeLeavesAPeersCursorAlone(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("f", "func f(){\nreturn a+b\n}\n")
	e := ben.edit("--room", "notes", "--open", "--peer", ana.serve(keeping()...).addr())
	e.WaitText("return a+b")
	e.Press("down", "end")
	e.Type("+c")
	ana.waitFile("f", "func f(){\nreturn a+b+c\n}\n")
	ana.write("f", "// f adds.\nfunc f() {\n\treturn a + b + c\n}\n")
	e.WaitText("a + b + c")
	e.Type("!")
	ana.waitFile("f", "// f adds.\nfunc f() {\n\treturn a + b + c!\n}\n")
}

func TestOwnSavesCauseNoEdits(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	bens := ben.serve(keeping()...)
	e := ana.edit("--room", "notes", "--open", "--peer", bens.addr())
	typed := ""
	for _, word := range []string{"one ", "two ", "three"} {
		e.Type(word)
		typed += word
		ben.waitFile("f", typed)
	}
	saved, err := os.Stat(ben.path("f"))
	succeed(t, err)
	bens.stop()
	if after, err := os.Stat(ben.path("f")); err != nil || !after.ModTime().Equal(saved.ModTime()) {
		t.Errorf("an equal file was written again (%v)", err)
	}
	if stats := ben.mustRun("stats", "--room", "notes"); !strings.Contains(strings.Join(strings.Fields(strings.ToLower(stats)), " "), "sites 1 ") {
		t.Errorf("only ana wrote, but:\n%s", stats)
	}
}

func TestTwoEditorsNameOneFile(t *testing.T) {
	t.Parallel()
	for _, dataDir := range []string{".local/share/esbt-edit", "other"} {
		t.Run(dataDir, func(t *testing.T) {
			t.Parallel()
			ana := newDevice(t, "ana")
			ana.write("f", "x\n")
			first := ana.edit(keeping()...)
			second := ana.edit(keeping("--data-dir", ana.path(dataDir), "--peer", first.addr())...)
			second.WaitText("in step")
			first.Type("a")
			second.WaitText("ax")
			second.Press("ctrl+end")
			second.Type("b")
			ana.waitFile("f", "ax\nb")
			appendTo(t, ana.path("f"), "\noutside\n")
			second.WaitText("outside")
			first.quit()
			second.Type("c")
			ana.waitFile("f", "ax\nbc\noutside\n")
			second.quit()
		})
	}
}

func TestEachFileKeepsItsOwnFormat(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("f", "caf\xe9 1\r\n2")
	ben.write("f", "\xef\xbb\xbfcafé 1\n2")
	e := ana.edit(keeping("--encoding", "cp1252")...)
	ben.serve(keeping("--peer", e.addr())...)
	e.WaitText("windows-1252")
	e.Press("ctrl+end")
	e.Type("3")
	ana.waitFile("f", "caf\xe9 1\r\n23")
	ben.waitFile("f", "\xef\xbb\xbfcafé 1\n23")
}

func TestTextThatTheEncodingCannotHold(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("f", "caf\xe9\n")
	anas := ana.serve(keeping("--encoding", "cp1252")...)
	ben.serve(keeping("--peer", anas.addr())...)
	ben.waitFile("f", "café\n")
	ben.write("f", "café 日本\n")
	anas.waitLog(`f is not saved.*windows-1252`)
	if got := contentOf(ana.path("f")); got != "caf\xe9\n" {
		t.Errorf("the file became %q", got)
	}
	ben.write("f", "café Japan\n")
	ana.waitFile("f", "caf\xe9 Japan\n")
}

func TestAKeptFileThatIsNotValidIsLeftAlone(t *testing.T) {
	t.Parallel()
	const western, cause = "tea\ncaf\xe9\n", `f is not valid UTF-8 on line 2: mend the byte 0xE9 there. If the whole file is in another encoding, name that with --encoding`
	ana, ben, anas, bens := twoKeepers(t, "tea\n")
	ana.write("f", western)
	anas.waitLog(cause)
	ben.write("f", "more\ntea\n")
	ana.waitText("notes", "more\ntea\n")
	anas.kill()

	cy := newDevice(t, "cy")
	cy.write("f", western)
	for _, d := range []*device{ana, cy} {
		d.wantRefusal(1, append([]string{"serve"}, keeping()...), cause)
		d.wantFileNow("f", western)
	}
	ana.serve(keeping("--encoding", "cp1252", "--peer", bens.addr())...)
	ben.waitFile("f", "more\ntea\ncafé\n")
	ana.waitFile("f", "more\n"+western)
}

func TestKeptFileKeepsItsHardLink(t *testing.T) {
	t.Parallel()
	ana, ben, _, _ := twoKeepers(t, "one\n")
	succeed(t, os.Link(ana.path("f"), ana.path("link")))
	appendTo(t, ben.path("f"), "two\n")
	ana.waitFile("link", "one\ntwo\n")
	appendTo(t, ana.path("link"), "three\n")
	ben.waitFile("f", "one\ntwo\nthree\n")
}

func TestKeptFileThatIsReadOnly(t *testing.T) {
	t.Parallel()
	ana, ben, anas, _ := twoKeepers(t, "one\n")
	succeed(t, os.Chmod(ana.path("f"), 0o444))
	appendTo(t, ben.path("f"), "two\n")
	anas.waitLog("f is not saved.*read-only")
	if room, file := ana.text("notes"), contentOf(ana.path("f")); room != "one\ntwo\n" || file != "one\n" {
		t.Errorf("the room holds %q and the file %q", room, file)
	}
	succeed(t, os.Chmod(ana.path("f"), 0o644))
	ana.waitFile("f", "one\ntwo\n")
}

func TestQuittingSavesANewFile(t *testing.T) {
	t.Parallel()
	ana := newDevice(t, "ana")
	e := ana.edit(keeping()...)
	e.Type("last words")
	e.quit()
	if got := contentOf(ana.path("f")); got != "last words" {
		t.Errorf("the file holds %q", got)
	}
}

func TestReadOnlySendsNoOutsideChange(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("f", "shared\n")
	e := ben.edit(keeping("--read-only", "--peer", ana.serve(keeping()...).addr())...)
	ben.waitFile("f", "shared\n")
	ben.write("f", "scribbled\n")
	e.WaitText("f is not saved")
	e.quit()
	if room, file := ben.text("notes"), contentOf(ben.path("f")); room != "shared\n" || file != "scribbled\n" {
		t.Errorf("the room holds %q and the file %q", room, file)
	}
}

func TestPeersDeletionCanBeRestored(t *testing.T) {
	t.Parallel()
	ana, ben, _, _ := twoKeepers(t, "a day's work\n")
	ben.write("f", "")
	ana.waitFile("f", "")
	history := ana.mustRun("history", "--room", "notes")
	for line := range strings.Lines(history) {
		if strings.Contains(line, "before a large deletion") {
			ana.mustRun("restore", "--room", "notes", strings.Fields(line)[0])
			settleOn(t, "a day's work\n", ana, ben)
			return
		}
	}
	t.Fatalf("no checkpoint before the deletion:\n%s", history)
}
