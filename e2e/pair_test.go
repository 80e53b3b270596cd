//go:build unix

package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// textRows is the top of the screen, above anything that differs between peers.
func textRows(s termtest.Screen) []string { return s.Rows()[:8] }

// typeAtOnceAndCompare has both type at the same place, key by key, with no wait between them.
func typeAtOnceAndCompare(t *testing.T, a, b *editor) {
	t.Helper()
	a.WaitText("in step")
	b.WaitText("in step")
	const lower, upper = "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	for i := range lower {
		a.Type(lower[i : i+1])
		b.Type(upper[i : i+1])
	}
	var text string
	eventually(t, func() error {
		text = a.device.text("notes")
		if len(text) != 2*len(lower) {
			return fmt.Errorf("%s has %q", a.device.name, text)
		}
		return nil
	})
	b.device.waitText("notes", text)
	for _, typed := range []string{lower, upper} {
		if kept := keepOnly(text, typed); kept != typed {
			t.Errorf("%q holds %q, want %q", text, kept, typed)
		}
	}

	// Cursors and their name tags go out of the way, so that the rows show only text.
	blank := strings.Repeat("\n", 10)
	a.Press("ctrl+end")
	a.Type(blank)
	b.device.waitText("notes", text+blank)
	b.Press("ctrl+end")
	a.WaitFor("equal screens", func(s termtest.Screen) bool {
		return s.Contains(text) && slices.Equal(textRows(s), textRows(b.Screen()))
	})
}

func keepOnly(text, letters string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return !strings.ContainsRune(letters, r) }), "")
}

func TestTwoTerminalsTypingAtOnceShowOneText(t *testing.T) {
	t.Parallel()
	a := newDevice(t, "ana").edit("--room", "notes", "--open")
	b := newDevice(t, "ben").edit("--room", "notes", "--open", "--peer", a.addr())
	typeAtOnceAndCompare(t, a, b)
}

func TestTwoHostsPairByMDNSAlone(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	a := newDeviceOn(t, lab.Host("ana")).edit("--room", "notes", "--open")
	b := newDeviceOn(t, lab.Host("ben")).edit("--room", "notes", "--open")
	typeAtOnceAndCompare(t, a, b)
}

func TestTwoTerminalsOfOneLaptopPairWithNoNetworkAndNoFlags(t *testing.T) {
	t.Parallel()
	laptop := newDeviceOn(t, netlab.New(t).LoopbackHost("ana"))
	typeAtOnceAndCompare(t, laptop.edit("--room", "notes"), laptop.edit("--room", "notes"))
}

func TestAPeersCursorIsDrawnWhereItIs(t *testing.T) {
	t.Parallel()
	a := newDevice(t, "ana").edit("--room", "notes", "--open")
	b := newDevice(t, "ben").edit("--room", "notes", "--open", "--peer", a.addr())
	a.Type("\n\n0123456789")
	x, y, _ := b.WaitText("0123456789").Find("0123456789")
	for _, column := range []int{7, 4} {
		a.Press("left", "left", "left")
		b.WaitFor(fmt.Sprint("ana's cursor on ", column, " alone"), func(s termtest.Screen) bool {
			for i, cell := range s.Cells[y][x : x+10] {
				if marked := !cell.Style.Equal(&s.Cells[y][x].Style); marked != (i == column) {
					return false
				}
			}
			return true
		})
	}
}

func TestPeersSeeEveryCursor(t *testing.T) {
	t.Parallel()
	a := newDevice(t, "ana").edit("--room", "notes", "--open")
	b := newDevice(t, "ben").edit("--room", "notes", "--open", "--peer", a.addr())
	a.Type("\n\n0123456789")
	x, y, _ := a.WaitText("0123456789").Find("0123456789")
	a.Click(x+2, y, 1)
	for _, column := range []int{8, 5} {
		const altClick = "\x1b[<8;%[1]d;%[2]dM\x1b[<8;%[1]d;%[2]dm"
		a.Send(fmt.Sprintf(altClick, x+column+1, y+1))
	}
	for e, want := range map[*editor][]int{a: {2, 8}, b: {2, 5, 8}} { // the terminal draws ana's own at 5
		e.WaitFor(fmt.Sprint("cursors on ", want), func(s termtest.Screen) bool {
			var marked []int
			for i, cell := range s.Cells[y][x : x+10] {
				if !cell.Style.Equal(&s.Cells[y][x].Style) {
					marked = append(marked, i)
				}
			}
			return slices.Equal(marked, want)
		})
	}
	a.Type("-")
	b.WaitText("01-234-567-89")
}

func TestAViewerFollowsTheTypistAndIsToldWhyKeysDoNothing(t *testing.T) {
	t.Parallel()
	ana, vic := newDevice(t, "ana"), newDevice(t, "vic")
	text := "top" + strings.Repeat("\n", 200)
	ana.write("notes.md", text)
	a := ana.edit("--room", "notes", "notes.md")
	v := vic.edit(ana.inviteArgs("--view", "--address", a.addr())...)
	v.WaitText("viewer", "top")
	a.Press("ctrl+end")
	a.Type("far below")
	v.WaitText("Following ana", "far below")
	v.Type("x")
	v.WaitText("You are a viewer in this room")

	ana.mustRun("members", "allow", "--room", "notes", "vic")
	v.WaitText("You are no longer a viewer")
	v.Press("ctrl+home")
	v.Type("on ")
	ana.waitText("notes", "on "+text+"far below")
}

func TestALateJoinerGetsTheTextFromAnyMember(t *testing.T) {
	t.Parallel()
	a := newDevice(t, "ana").edit("--room", "notes", "--open")
	b := newDevice(t, "ben").edit("--room", "notes", "--open", "--peer", a.addr())
	a.Type("written by the first")
	b.WaitText("written by the first")
	a.quit()
	late := newDevice(t, "cai")
	late.edit("--room", "notes", "--open", "--peer", b.addr()).WaitText("written by the first", "in step")
	late.waitText("notes", "written by the first")
}

func TestAPasteOfSeveralMegabytesArrivesWhole(t *testing.T) {
	t.Parallel()
	ben := newDevice(t, "ben")
	a := newDevice(t, "ana").edit("--room", "notes", "--open")
	b := ben.edit("--room", "notes", "--open", "--peer", a.addr())
	a.WaitText("in step")
	var paste strings.Builder
	for line := 0; paste.Len() < 4<<20; line++ {
		fmt.Fprintf(&paste, "\tline %d, マイクロ 😀 %x\n", line, line*line*line)
	}
	a.Paste(paste.String() + "the end")
	ben.waitText("notes", paste.String()+"the end")
	b.Press("ctrl+end")
	b.WaitText("the end")
}

func TestAReopenedRoomShowsItsText(t *testing.T) {
	t.Parallel()
	ana := newDevice(t, "ana")
	e := ana.edit("--room", "ノート")
	e.Type("kept\nfor later")
	e.quit()
	ana.edit("--room", "ノート").WaitText("kept", "for later", "ノート")
	ana.waitText("ノート", "kept\nfor later")
}

func TestEveryWayOutRestoresTheTerminalAndKeepsTheText(t *testing.T) {
	for name, signal := range map[string]os.Signal{"Ctrl-Q": nil, "SIGTERM": syscall.SIGTERM, "SIGINT": syscall.SIGINT, "SIGHUP": syscall.SIGHUP} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana := newDevice(t, "ana")
			e := ana.edit("--room", "notes")
			e.Type("last words")
			e.WaitText("last words")
			if signal == nil {
				e.Press("ctrl+q")
			} else {
				e.Signal(signal)
			}
			if code, left := e.Wait(), e.Unrestored(); code != 0 || len(left) > 0 {
				t.Errorf("exited with %d and left %q\n%s", code, left, e.Screen().Framed())
			}
			if got := ana.text("notes"); got != "last words" {
				t.Errorf("the room holds %q", got)
			}
		})
	}
}

func TestClosingTheWindowEndsTheEditorAndKeepsTheText(t *testing.T) {
	t.Parallel()
	ana := newDevice(t, "ana")
	e := ana.edit("--room", "notes")
	e.Type("last words")
	e.WaitText("last words")
	e.HangUp()
	e.Wait()
	if got := ana.text("notes"); got != "last words" {
		t.Errorf("the room holds %q", got)
	}
}

// Over ssh or on a busy machine, a paste stalls at any byte.
func TestAPasteThatStallsArrivesWhole(t *testing.T) {
	t.Parallel()
	ana := newDevice(t, "ana")
	ana.screen.Mute = true // a real terminal puts no reply inside a paste
	e := ana.edit("--room", "notes")
	for _, piece := range []string{"\x1b[200~one \xe3\x83", "\x9e two \xf0", "\x9f\x98\x80 three \uFFFD\x1b", "[201~"} {
		e.Send(piece)
		time.Sleep(200 * time.Millisecond) // the stall itself: longer than a reader waits after Escape
	}
	e.Type("!")
	ana.waitText("notes", "one マ two 😀 three \uFFFD!")
}
