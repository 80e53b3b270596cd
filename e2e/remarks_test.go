//go:build unix

package e2e

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"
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
