//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/room/remarks"
)

const sumSource = "func sum(a, b int) int {\n\treturn a - b\n}\n"

var remarkTime = regexp.MustCompile(`\d{4}-\d\d-\d\d \d\d:\d\d:\d\d`)

func (e *editor) remark(text string) {
	e.Press("alt+;")
	e.Type(text + "\n")
}

func (d *device) remarks(room string, flags ...string) string {
	return remarkTime.ReplaceAllString(d.mustRun(append([]string{"remarks", "--room", room}, flags...)...), "TIME")
}

func TestAViewerAsksAboutATextAndIsAnswered(t *testing.T) {
	t.Parallel()
	ana, cy := newDevice(t, "ana"), newDevice(t, "cy")
	a := ana.edit("--room", "class", ana.write("sum.go", sumSource))
	a.addr()
	c := cy.edit(strings.Fields(ana.mustRun("invite", "--room", "class", "--view"))[1:]...)
	c.WaitText("return a - b", "in step")
	c.Press("down", "end", "shift+left", "shift+left", "shift+left", "shift+left", "shift+left", "alt+;")
	c.Paste("why minus?\r\n**ana**, <b> \x1b]0;new title\a")
	c.Press("enter")

	a.WaitText("cy (viewer) remarked: why minus?", "1 remark")
	a.Type("// sum adds.\n")
	a.Press("alt+x", ";")
	a.WaitText("Remarks on line 3", "│ a - b")
	a.Type("a slip\n")
	a.Press("right", "right", "delete")
	a.Type("+")
	c.WaitText("ana replied: a slip", "a + b")
	c.Press("alt+x", "m")
	c.WaitText("line 3  cy (viewer): why minus?", "a - b (as it was)")
	if strings.Contains(a.Output(), "\x1b]0;new title") {
		t.Error("a remark's sequence reached the terminal")
	}
	c.quit()

	want := "## Line 3\n\n    a - b\n\nIt now reads:\n\n    a + b\n\n**cy (viewer)**, TIME\n\n> why minus?\n> **ana**, \\<b> ␛]0;new title␇\n\n**ana**, TIME\n\n> a slip\n"
	for _, d := range []*device{ana, cy} { // with the room open, and closed
		if got := d.remarks("class"); got != want {
			t.Errorf("%s prints %s", d.name, mismatch(got, want))
		}
	}
	a.Press("alt+;", "ctrl+r")
	a.WaitText("Resolved")
	a.quit()
	var threads []struct {
		Line, Column      int
		Quote, ResolvedBy string
		Remarks           []struct{ Author, Fingerprint, Text string }
	}
	err := json.Unmarshal([]byte(ana.remarks("class", "--resolved", "--json")), &threads)
	if err != nil || len(threads) != 1 || threads[0].Line != 3 || threads[0].Quote != "a - b" || threads[0].ResolvedBy != "ana" || threads[0].Remarks[1].Text != "a slip" {
		t.Errorf("got %+v, %v", threads, err)
	}
	if open := ana.remarks("class", "--json"); open != "[]\n" {
		t.Errorf("still open: %s", open)
	}
	ana.waitFile("sum.go", "// sum adds.\n"+strings.Replace(sumSource, "-", "+", 1))
}

func TestRemarksOfAFolderAreSteppedThroughAndRefusedWhereTheyWouldLeak(t *testing.T) {
	t.Parallel()
	ana := newSharer(t, "ana", project{"sum.go": sumSource, "notes.txt": "a note\n", ".env": "TOKEN=1\n"})
	a := ana.edit("--room", "app", "--share-all", "app", "app/sum.go")
	a.WaitText("return a - b")
	a.Press("alt+;")
	a.Paste(strings.Repeat("x", 4001))
	a.Press("enter")
	a.WaitText("has 4001 bytes, and the limit is 4000")
	a.Press("ctrl+u")
	a.Type("its start" + strings.Repeat(" and on", 20) + " its end")
	a.WaitText("Not sent yet", "its start", "its end")
	a.Press("ctrl+u")
	a.Type("on the sum\n")
	a.find("notes", "a note")
	a.remark("on the note")
	a.Press("ctrl+k")
	a.find(".env", "TOKEN")
	a.Press("alt+;")
	a.WaitText("This file is not shared")
	a.Press("alt+x", ";")
	a.WaitText("Remarks on notes.txt:1", "a note (this text is gone)")
	a.Press("tab")
	a.WaitText("Remarks on sum.go:1", "on the sum")
	a.Press("esc")
	a.WaitGone("Reply:")
	a.quit()
	want := "## notes.txt:1\n\n    a note\n\nThat text is gone.\n\n**ana**, TIME\n\n> on the note\n\n## sum.go:1\n\n    func sum(a, b int) int {\n\n**ana**, TIME\n\n> on the sum\n"
	if got := ana.remarks("app"); got != want {
		t.Error(mismatch(got, want))
	}
}

func TestAThreadFollowsARenameMadeApartAndOutlivesAKill(t *testing.T) {
	ana, ben := sharedPair(t, project{"sum.go": sumSource, "notes.txt": "a note\n"})
	ben.stop()
	b := ben.edit("--room", "app", "app", "app/sum.go:2")
	b.WaitText("return a - b")
	b.remark("why minus?")
	b.WaitText("1 remark")
	b.WaitGone("Remark:")
	b.Signal(syscall.SIGKILL)
	b.Wait()
	ana.move("sum.go", "lib/add.go")
	ana.waitOutput("files", "lib/add.go")
	ana.write("app/lib/add.go", "package lib\n\n"+sumSource)
	ben.join(ana)
	for _, s := range []*sharer{ana, ben} {
		s.waitOutput("remarks", "## lib/add.go:4\n\n    return a - b\n\n**ben**", "why minus?")
		s.waitFolder(project{"lib/add.go": "package lib\n\n" + sumSource, "notes.txt": "a note\n"})
	}
}

func TestAFurtherTerminalRemarksUnderItsOwnNameWithEmacsKeys(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	a := d.edit("--room", "notes", d.write("sum.go", sumSource))
	a.addr()
	b := d.sit(".", "--room", "notes", "--name", "ben", "--config", d.write("emacs.toml", `preset = "emacs"`))
	b.WaitText("return a - b")
	b.Press("ctrl+n", "ctrl+c", ";")
	b.Type("why minus?\n")
	a.WaitText("ben remarked: why minus?")
	a.Press("ctrl+end")
	a.Type("// the end")
	a.remark("of what?")
	b.WaitText("ana remarked: of what?")
	b.Press("ctrl+c", "o")
	b.WaitText("Remarks on line 4")
	b.Press("ctrl+r", "ctrl+c", "m")
	b.WaitText("1 of 1", "line 2  ben: why minus?")
	a.WaitText("1 remark ")

	a.Press("ctrl+home", "down", "ctrl+k")
	b.Press("enter")
	b.WaitText("return a - b (this text is gone)")
	a.Press("ctrl+z")
	b.WaitGone("this text is gone")
}

func TestAViewerWhoRemarksTooFastKeepsTheRemark(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "cy")
	d.serve("--room", "class", d.write("sum.go", sumSource))
	c := d.sit(".", "--room", "class", "--read-only")
	c.WaitText("return a - b")
	for i := range remarks.Burst + 1 {
		c.remark(fmt.Sprint("question ", i))
	}
	c.WaitText("Not sent yet: viewers and guests may remark once every 10s", fmt.Sprint("Reply: question ", remarks.Burst))
	if got := d.remarks("class"); strings.Count(got, "**cy (viewer)**") != remarks.Burst {
		t.Errorf("the room has\n%s", got)
	}
}

func TestGuestsRemarkUnderTheirOwnNames(t *testing.T) {
	for kind, args := range map[string][]string{"a text": {"app/sum.go"}, "a folder": {"--share-all", "app", "app/sum.go"}} {
		t.Run(kind, func(t *testing.T) {
			ana, v, _ := hostAndVisitor(t, project{"app/sum.go": sumSource})
			a := ana.edit(append([]string{"--room", "app"}, args...)...)
			a.addr()
			dee := &editor{Terminal: v.enter(ana.guestLine(), "dee")}
			wim := &editor{Terminal: newVisitor(t, v.host).enter(ana.guestLine("--view"), "wim")}
			dee.WaitText("return a - b")
			dee.Press("down")
			dee.remark("why minus?")
			a.WaitText("dee (guest of anastasia) remarked: why minus?")
			wim.WaitText("dee (guest of anastasia) remarked: why minus?")
			wim.Press("alt+x", ";", "ctrl+r")
			wim.WaitText("a viewer resolves only their own")
			wim.Type("I wondered too\n")
			dee.WaitText("wim (guest of anastasia) replied: I wondered too")
			dee.Press("alt+;", "ctrl+r")
			dee.WaitText("Resolved")
			a.WaitGone("replied")
			want := "**dee (guest of anastasia)**, TIME\n\n> why minus?\n\n**wim (guest of anastasia)**, TIME\n\n> I wondered too\n\nResolved by dee (guest of anastasia).\n"
			if got := ana.remarks("app", "--resolved"); !strings.HasSuffix(got, want) {
				t.Errorf("the host prints\n%s", got)
			}
		})
	}
}
