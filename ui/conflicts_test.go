package ui

import (
	"fmt"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func conflictOf(first, second string) string {
	return fmt.Sprintf("<<<<<<< %s\n%[1]s's\n=======\n%s's\n>>>>>>> %[2]s\n", first, second)
}

func TestOneKeyResolvesAConflictAsOneUndoStep(t *testing.T) {
	const diff3 = "<<<<<<< HEAD\nours\n||||||| 1a2b\nold\n=======\nnew\n\n>>>>>>> ana\n"
	for _, c := range []struct{ text, key, want string }{
		{conflictOf("ana", "ben"), "'m", "ana's\n"},
		{conflictOf("ben", "ana"), "'m", "ana's\n"},
		{conflictOf("ben", "ana"), "'t", "ben's\n"},
		{conflictOf("ben", "ana"), "'b", "ben's\nana's\n"},
		{conflictOf("ben", "cy, ana (Emacs)"), "'m", "cy, ana (Emacs)'s\n"},
		{conflictOf("ben", "anabel"), "'m", "ben's\n"},
		{diff3, "'m", "ours\n"},
		{diff3, "'t", "new\n\n"},
		{diff3, "'b", "ours\nnew\n\n"},
		{"<<<<<<<\n=======\n世\n>>>>>>>\n", "'m", ""},
		{"<<<<<<<\n=======\n>>>>>>>\n", "'b", ""},
		{"<<<<<<<<< a\nTitle\n=======\n=========\nx\n>>>>>>>>> b\n", "'m", "Title\n=======\n"},
	} {
		text := "é\n\n" + c.text + "\nend\n"
		r := start(t, setup{height: 20, text: text})
		r.expectShown("1 conflict. Alt-R to resolve")
		r.press("alt+r", c.key)
		r.expectText("é\n\n" + c.want + "\nend\n")
		r.expectShown("No conflicts are left")
		r.press("ctrl+z")
		r.expectText(text)
		r.expectShown("1 conflict.")
	}
}

func TestKeepingMineAmongThreeLeavesOnlyMine(t *testing.T) {
	third := func(name string) string { return "<<<<<<< (above)\n=======\n" + name + "'s\n>>>>>>> " + name + "\n" }
	for _, text := range []string{conflictOf("cy", "ben") + third("ana"), conflictOf("cy", "ana") + third("ben") + third("dee")} {
		for _, presses := range []string{"'m", "'nm"} {
			r := start(t, setup{height: 24, text: "top\n" + text + conflictOf("ben", "ana")})
			r.press("alt+r")
			r.send(keys(presses)...)
			r.expectText("top\nana's\n" + conflictOf("ben", "ana"))
			r.expectShown("1 of 1")
		}
	}
}

func TestConflictsAreSteppedThroughInATextOfAnySize(t *testing.T) {
	for _, lines := range []int{30, scannedAtOnce} {
		gap := strings.Repeat("gap\n", lines)
		r := start(t, setup{alone: true, width: 60, height: 12, text: gap + conflictOf("a", "b") + conflictOf("c", "d") + gap + conflictOf("e", "f")})
		r.expectShown("3 conflicts.")
		r.press("alt+r")
		r.expectShown("1 of 3")
		r.expectShown(">>>>>>> b")
		r.press("'p")
		r.expectShown("mine: e   theirs: f")
		r.press("alt+r", "enter", "esc", "up", "home", "'x", "down", "alt+r") // the first one's last marker is none now
		r.expectShown("1 of 2")
		r.send(keys("'tm")...)
		r.expectText(gap + strings.Replace(conflictOf("a", "b"), ">", "x>", 1) + "d's\n" + gap + "e's\n")
		r.peerReplaces(0, 0, conflictOf("g", "h"))
		r.expectShown("1 conflict.")
		r.press("esc")
		r.expectHidden("1 conflict.")
		r.peerReplaces(0, 0, conflictOf("i", "j"))
		r.expectShown("2 conflicts.")
	}
}

func TestEachPartOfAConflictHasItsLook(t *testing.T) {
	r := start(t, setup{height: 12, text: conflictOf("ben", "ana") + "plain\n"})
	marker, theirs, mine := r.style(5, 0), r.style(5, 1), r.style(5, 3)
	if marker == "" || theirs == "" || mine == "" || mine == theirs || r.style(5, 4) != marker || r.style(5, 5) != "" {
		t.Errorf("the marker is %q, theirs %q, mine %q and the rest %q", marker, theirs, mine, r.style(5, 5))
	}
	r.press("alt+r")
	if legend := r.style(3, 9); legend != mine {
		t.Errorf("the sheet shows mine as %q, and the text as %q", legend, mine)
	}
}

func TestNoKeyResolvesWhatItCannotBeSureOf(t *testing.T) {
	unclear := "<<<<<<< a\nTitle\n=======\n=======\nx\n>>>>>>> b\n"
	r := start(t, setup{width: 60, height: 14, text: unclear})
	r.press("alt+r", "'mtb")
	r.expectShown("edit it by hand")
	r.expectText(unclear)

	first, second := conflictOf("ana", "ben"), conflictOf("ana", "cy")
	r = start(t, setup{width: 60, height: 14, text: first + second})
	r.press("alt+r")
	r.peerReplaces(0, len(first), "")
	r.press("'t")
	r.expectShown("Someone else has just resolved this one")
	r.expectText(second)
	r.press("'nt")
	r.expectText("cy's\n")

	r = start(t, setup{width: 80, height: 14, text: first, status: session.Status{Viewer: true}})
	r.press("alt+r", "'m")
	r.expectShown("You are a viewer")
	r.expectText(first)
}

func TestTwoPeopleResolveOneConflictAtOnce(t *testing.T) {
	for choices, want := range map[string]string{"mt": "ana's\n", "tm": "ben's\n", "bb": "ana's\nben's\n", "bm": "ben's\n", "mm": ""} {
		ana := start(t, setup{width: 70, height: 14, text: "top\n" + conflictOf("ana", "ben") + "end\n"})
		ben := start(t, setup{width: 70, height: 14})
		ben.status.Name = "ben"
		*ben.doc = *ana.doc.Fork(2)
		ben.m.focused().conflicts = conflicts{}
		exchange := func() {
			for _, pair := range [][2]*rig{{ana, ben}, {ben, ana}} {
				if err := pair[0].doc.Merge(pair[1].doc.Diff(pair[0].doc.Version())); err != nil {
					t.Fatal(err)
				}
				pair[0].refresh()
			}
		}
		ana.press("alt+r", "'"+choices[:1])
		ben.press("alt+r", "'"+choices[1:])
		exchange()
		ana.expectText("top\n" + want + "end\n")
		if want != "" {
			ana.expectHidden("Someone removed")
			continue
		}
		ana.expectShown("Someone removed the lines that you kept. Alt-R puts them back")
		ana.press("alt+r")
		ben.press("alt+r")
		exchange()
		if text := ben.doc.String(); text != "top\nana's\nben's\nend\n" && text != "top\nben's\nana's\nend\n" {
			t.Errorf("after both put their lines back, the text is %q", text)
		}
	}
}

func TestTheSheetSaysThatMyKeptLinesAreGoneAndStaysOpen(t *testing.T) {
	r := start(t, setup{width: 70, height: 14, text: conflictOf("ana", "ben") + "gap\n" + conflictOf("ana", "cy")})
	r.press("alt+r", "'m")
	r.peerReplaces(0, len("ana's\n"), "")
	r.expectShown("Someone removed the lines that you kept")
	r.press("alt+r", "'t")
	r.expectText("ana's\ngap\ncy's\n")
}

func TestLinesThatIKeptAndThenCutAreNotReportedLost(t *testing.T) {
	r := start(t, setup{width: 70, text: conflictOf("ana", "ben")})
	r.press("alt+r", "'m", "ctrl+k")
	r.expectText("")
	r.expectHidden("Someone removed")
}

func TestKeysForConflictsThatAPeerResolvedStayOutOfTheText(t *testing.T) {
	first, second := conflictOf("ana", "ben"), conflictOf("ana", "cy")
	for kept, from := range map[string]int{"ana's\n": len(first), "": 0} {
		r := start(t, setup{width: 70, height: 14, text: first + second})
		r.press("alt+r")
		r.peerReplaces(from, len(first+second), "")
		r.press("'mnmn")
		r.expectShown("someone else has resolved the rest")
		r.expectText(kept)
	}
}
