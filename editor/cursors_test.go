package editor

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

// openMany makes an editor of a text in which each | is a caret.
func openMany(t *testing.T, name, text string) *Editor {
	e := open(t, "|"+strings.ReplaceAll(text, "|", ""))
	e.SetOptions(Options{Name: name})
	var cursors []Cursor
	for i, r := range []rune(text) {
		if r == '|' {
			cursors = append(cursors, Cursor{i - len(cursors), i - len(cursors)})
		}
	}
	e.SetCursors(cursors)
	return e
}

func expectCarets(t *testing.T, e *Editor, want string) {
	t.Helper()
	text := []rune(e.doc.String())
	for _, c := range slices.Backward(e.Cursors()) {
		text = slices.Insert(text, c.Head, '|')
	}
	if string(text) != want {
		t.Errorf("got %q, want %q", string(text), want)
	}
}

func typing(text string) func(*Editor) error { return func(e *Editor) error { return e.Type(text) } }

func pasting(text string) func(*Editor) error { return func(e *Editor) error { return e.Paste(text) } }

func deleteBy(m Motion) func(*Editor) error { return func(e *Editor) error { return e.Delete(m) } }

func moving(up bool) func(*Editor) error { return func(e *Editor) error { return e.MoveLines(up) } }

func TestEditsAtEveryCursorAreOneStep(t *testing.T) {
	enter, tab := (*Editor).Newline, (*Editor).Indent
	for _, c := range []struct {
		name, before string
		edit         func(*Editor) error
		after        string
	}{
		{"", "a|b|\n|", typing("é"), "aé|bé|\né|"},
		{"", "a|b|c", deleteBy(Left), "|c"},
		{"", "x o|n|e y", deleteBy(WordLeft), "x |e y"},
		{"", "|a |b", pasting("1\n2\n"), "1|a 2|b"},
		{"", "|a |b", pasting("1\n2\n3"), "1\n2\n3|a 1\n2\n3|b"},
		{"", "a|b|\nc|", (*Editor).Duplicate, "ab\na|b|\nc\nc|"},
		{"", "1\na|\nb|\n22\nc|\n", moving(true), "a|\nb|\n1\nc|\n22\n"},
		{"", "a|\n1\nb|\n22\n", moving(false), "1\na|\n22\nb|\n"},
		{"", "\ta|b|\n\t|c", (*Editor).Outdent, "a|b|\n|c"},

		{"", "น้|", deleteBy(Left), "น|"},
		{"", "น้ำ| بَ| שָׁ|", deleteBy(Left), "น้| ب| שָ|"},
		{"", "👍🏽| ❤️| 🇹🇭| 1️⃣| e\u0301| ℹ️|", deleteBy(Left), "| | | | | |"},

		{"a.go", "\tif a { // b|", enter, "\tif a { // b\n\t\t|"},
		{"a.go", "f(\"{|", enter, "f(\"{\n\t|"},
		{"a.go", "// a {|", enter, "// a {\n|"},
		{"a.js", "f({|})", enter, "f({\n  |\n})"},
		{"a.py", "if (a and\n    b):|", enter, "if (a and\n    b):\n    |"},
		{"a.py", "x = 1 # note:|", enter, "x = 1 # note:\n|"},
		{"a.yml", "- a:|", enter, "- a:\n    |"},
		{"a.md", "Notes:|", enter, "Notes:\n|"},
		{"", "a {|", enter, "a {\n|"},
		{"a.c", "  if (a &&\n      b) {\n    s = \"{\";\n    |", typing("}"), "  if (a &&\n      b) {\n    s = \"{\";\n  }|"},
		{"a.c", "{\n\t{\n\t|", typing("}"), "{\n\t{\n\t}|"},
		{"a.c", "{\n\ta|", typing("}"), "{\n\ta}|"},
		{"Makefile", "A = a \\\n  b\nall:\n|", tab, "A = a \\\n  b\nall:\n\t|"},
		{"a.yml", "a:\n\tb\n|", tab, "a:\n\tb\n  |"},
		{"a.py", "|", tab, "    |"},
	} {
		e := openMany(t, c.name, c.before)
		must(t, c.edit(e))
		expectCarets(t, e, c.after)
		once(t, e.Undo)
		expectCarets(t, e, c.before)
		once(t, e.Redo)
		expectCarets(t, e, c.after)
	}
}

func TestMovingLinesKeepsTheFinalNewline(t *testing.T) {
	for text, up := range map[string]bool{"a\nb|\n": false, "a|\nb|\n": false, "a\nb\n|": true} {
		e := openMany(t, "", text)
		must(t, e.MoveLines(up))
		expectCarets(t, e, text)
	}
}

func TestCursorsMergeWhenAPeerDeletesWhatIsBetween(t *testing.T) {
	e := openMany(t, "", "a|b|c|d|")
	peerReplaces(t, e, 1, 3, "")
	must(t, e.Type("x"))
	expectCarets(t, e, "ax|dx|")
}

func TestTheLastCursorGivenIsTheMainOne(t *testing.T) {
	e := open(t, "|abcdef")
	e.SetCursors([]Cursor{{6, 6}, {0, 2}, {4, 3}, {1, 3}})
	if got := e.Cursors(); !slices.Equal(got, []Cursor{{0, 3}, {4, 3}, {6, 6}}) {
		t.Errorf("the cursors are %v", got)
	}
	if head, tail := e.Cursor(); head != 0 || tail != 3 {
		t.Errorf("the main one is %d, %d", head, tail)
	}
}

func TestTwinsShareUndoButNotSteps(t *testing.T) {
	e := open(t, "|-")
	twin := e.Twin()
	twin.Move(TextEnd, false)
	must(t, e.Type("a"))
	must(t, twin.Type("b"))
	once(t, e.Undo)
	expect(t, twin, "a-|")
}

func TestAPasteThatFitsOnceButNotAtEveryCursorIsRefused(t *testing.T) {
	text := strings.Repeat("a|", 100)
	e := openMany(t, "", text)
	if err := e.Paste(strings.Repeat("x", 1<<20)); !errors.Is(err, errTooLarge) {
		t.Errorf("got %v", err)
	}
	expectCarets(t, e, text)
}
