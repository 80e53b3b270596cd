//go:build unix

package e2e

import (
	"fmt"
	"strings"
	"testing"
)

const unrelatedQuestion = "no history"

// twoQuestions returns two editors that have met with different files, and both ask.
func twoQuestions(t *testing.T) (ana, ben *device, anas, bens *editor) {
	t.Helper()
	ana, ben = newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("f", "ana's text\n")
	ben.write("f", "ben's text\n")
	anas = ana.edit(keeping()...)
	bens = ben.edit(keeping("--peer", anas.addr())...)
	anas.WaitText(unrelatedQuestion)
	bens.WaitText(unrelatedQuestion)
	return ana, ben, anas, bens
}

func (e *editor) choose(key string) {
	e.Press("ctrl+p")
	e.WaitText("see the people first")
	e.Type(key)
}

func (e *editor) takeTheirs() { e.choose("t") }
func (e *editor) keepMine()   { e.choose("m") }
func (e *editor) keepBoth()   { e.choose("k") }
func (e *editor) stayApart()  { e.choose("s") }

// agreedText waits until two files are equal and hold one of the given texts.
func agreedText(t *testing.T, ana, ben *device, texts ...string) (text string) {
	t.Helper()
	eventually(t, func() error {
		anas, bens := contentOf(ana.path("f")), contentOf(ben.path("f"))
		for _, text = range texts {
			if anas == text && bens == text {
				return nil
			}
		}
		return fmt.Errorf("ana has %q and ben %q, want both to have one of %q", anas, bens, texts)
	})
	return text
}

func TestTakingTheirsBacksMineUp(t *testing.T) {
	t.Parallel()
	ana, ben, anas, bens := twoQuestions(t)
	bens.takeTheirs()
	settleOn(t, "ana's text\n", ben, ana)
	anas.WaitGone(unrelatedQuestion)
	ben.waitFile("f.backup", "ben's text\n")
}

func TestBothTakingTheirsKeepsOneText(t *testing.T) {
	t.Parallel()
	ana, ben, anas, bens := twoQuestions(t)
	for _, e := range []*editor{anas, bens} {
		e.Press("ctrl+p")
		e.WaitText("see the people first")
	}
	anas.Type("t")
	bens.Type("t")
	eventually(t, func() error {
		if anas, bens := ana.text("notes"), ben.text("notes"); anas != bens || !strings.Contains(anas, "'s text\n") {
			return fmt.Errorf("ana has %q and ben %q", anas, bens)
		}
		return nil
	})
}

func TestKeepingBothLaysThemEndToEnd(t *testing.T) {
	t.Parallel()
	for _, bens := range []string{"ben's text", "another", "a third", "and a fourth"} { // each has its own place in a bare merge
		ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
		// Ana's text has grown on both sides of its start, where a bare merge would put Ben's.
		for _, text := range []string{"middle", "top\nmiddle\nbottom"} {
			ana.write("f", text)
			ana.serve(keeping()...).stop()
		}
		ben.write("f", bens)
		e := ben.edit(keeping("--peer", ana.serve(keeping()...).addr())...)
		e.WaitText(unrelatedQuestion)
		e.keepBoth()
		settleOn(t, agreedText(t, ana, ben, "top\nmiddle\nbottom\n"+bens, bens+"\ntop\nmiddle\nbottom"), ana, ben)
	}
}

func TestStayingApartMergesNothing(t *testing.T) {
	t.Parallel()
	ana, ben, anas, bens := twoQuestions(t)
	for _, e := range []*editor{anas, bens} {
		e.stayApart()
		e.WaitText("staying apart")
		e.Type("1")
	}
	ana.waitFile("f", "1ana's text\n")
	ben.waitFile("f", "1ben's text\n")
	bens.quit()
	anas.quit()
	if anas, bens := ana.text("notes"), ben.text("notes"); anas != "1ana's text\n" || bens != "1ben's text\n" {
		t.Errorf("ana has %q and ben %q", anas, bens)
	}
}

func TestServeStaysApartAndAnEmptyPeerJoinsOneSide(t *testing.T) {
	t.Parallel()
	ana, ben, cai := newDevice(t, "ana"), newDevice(t, "ben"), newDevice(t, "cai")
	ana.write("f", "ana's text\n")
	ben.write("f", "ben's text\n")
	anas, bens := ana.serve(keeping()...), ben.serve(keeping()...)
	cais := cai.serve(keeping("--peer", anas.addr(), "--peer", bens.addr())...)
	side, other := ana, ben
	if cais.waitLog(`staying apart from (\w+).*no history`)[1] == "ana" {
		side, other = ben, ana
	}
	settleOn(t, side.name+"'s text\n", side, cai)
	if got := other.text("notes"); got != other.name+"'s text\n" {
		t.Errorf("%s has %q", other.name, got)
	}
}

func TestEqualTextsWithNoCommonHistoryNeedNoQuestion(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	e := ana.edit(keeping()...)
	e.Type("typed here\r")
	ana.waitFile("f", "typed here\n")
	ben.write("f", "typed here\n")
	ben.serve(keeping("--peer", e.addr())...)
	e.WaitText("in step")
	settleOn(t, "typed here\n", ben, ana)
	if strings.Contains(e.Output(), unrelatedQuestion) {
		t.Error("ana was asked")
	}
}

func TestOpeningAnotherFileInAStoredRoom(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		answer             func(*editor)
		room, file, backup string
	}{
		"take the room's": {(*editor).takeTheirs, "stored\n", "stored\n", "other\n"},
		"keep mine":       {(*editor).keepMine, "other\n", "other\n", ""},
		"keep both":       {(*editor).keepBoth, "stored\nother\n", "stored\nother\n", ""},
		"stay apart":      {(*editor).stayApart, "stored\n", "other\n", ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana := newDevice(t, "ana")
			ana.write("first", "stored\n")
			ana.serve("--room", "notes", "first").stop()
			ana.write("f", "other\n")
			e := ana.edit(keeping()...)
			e.WaitText(unrelatedQuestion)
			c.answer(e)
			if c.file != c.room {
				e.WaitText("f is not saved")
			}
			ana.waitFile("f", c.file)
			e.quit()
			room, file, backup := ana.text("notes"), contentOf(ana.path("f")), contentOf(ana.path("f.backup"))
			if room != c.room || file != c.file || backup != c.backup {
				t.Errorf("the room holds %q, the file %q and the backup %q", room, file, backup)
			}
		})
	}
}

func TestKeepingMineReplacesTheirsWithABackup(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("f", "ana's text\n")
	ben.write("f", "ben's text\n")
	anas := ana.serve(keeping()...)
	ben.serve(keeping("--peer", anas.addr())...)
	anas.waitLog("Answer with: esbt-edit answer --room notes take-theirs, or keep-mine")
	ana.mustRun("answer", "--room", "notes", "keep-mine")
	settleOn(t, "ana's text\n", ana, ben)
	ben.waitFile("f.backup", "ben's text\n")
	if r := ana.run("answer", "--room", "notes", "keep-mine"); r.code != 1 || !strings.Contains(r.stderr, "no question") {
		t.Errorf("a second answer gave %+v", r)
	}
}

func TestWhoeverWasAwayWhenTheirTextGaveWayGetsABackup(t *testing.T) {
	t.Parallel()
	ana, ben := keepersApart(t, "shared text\n")
	dan := newDevice(t, "dan")
	dan.write("f", "another\n")
	anas := ana.serve(keeping()...)
	dan.serve(keeping("--peer", anas.addr())...)
	anas.waitLog("Answer with")
	ana.mustRun("answer", "--room", "notes", "take-theirs")
	ana.waitFile("f", "another\n")
	ben.serve(keeping("--peer", anas.addr())...)
	ben.waitFile("f", "another\n")
	ben.waitFile("f.backup", "shared text\n")
}

func TestWhatAViewerWroteInPrivateIsSharedOnlyOnAWord(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("f", "lesson\n")
	ana.serve("--room", "notes", "f")
	invite := strings.Fields(ana.mustRun("invite", "--room", "notes", "--view"))
	bens := ben.serve("--join", invite[len(invite)-1], "f")
	ben.waitFile("f", "lesson\n")
	appendTo(t, ben.path("f"), "my notes\n")
	bens.waitLog("Answer with: .* take-theirs, or stay-apart")
	ana.mustRun("members", "allow", "ben", "--room", "notes")
	bens.waitLog("Answer with: .* or keep-mine")
	if got := ben.text("notes"); got != "lesson\n" {
		t.Fatalf("ben's room has %q", got)
	}
	ben.mustRun("answer", "--room", "notes", "keep-mine")
	ana.waitFile("f", "lesson\nmy notes\n")
}
