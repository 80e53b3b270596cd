package editor

import (
	"errors"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

func TestMotions(t *testing.T) {
	for _, c := range []struct {
		motion Motion
		stops  []string
	}{
		{Right, []string{"|マイ", "マ|イ", "マイ|", "マイ|"}},
		{Right, []string{"|मेरा", "मे|रा", "मेरा|"}},
		{Right, []string{"|" + family + "🇫🇷🇩🇪", family + "|🇫🇷🇩🇪", family + "🇫🇷|🇩🇪"}},
		{Left, []string{"🫤" + family + "|", "🫤|" + family, "|🫤" + family, "|🫤" + family}},
		{Left, []string{"a\r\n|", "a\r|\n", "a|\r\n"}},
		{Left, []string{"a^bc|d", "a|bcd"}},
		{Right, []string{"a|bc^d", "abc|d"}},
		{WordRight, []string{"|f_1(é)  x \ny", "f_1|(é)  x \ny", "f_1(|é)  x \ny", "f_1(é|)  x \ny", "f_1(é)|  x \ny", "f_1(é)  x| \ny", "f_1(é)  x |\ny", "f_1(é)  x \n|y"}},
		{WordLeft, []string{"a\n  मेरा. |", "a\n  मेरा|. ", "a\n  |मेरा. ", "a\n|  मेरा. ", "a|\n  मेरा. ", "|a\n  मेरा. "}},
		{WordLeft, []string{"x❤️ab|", "x❤️|ab", "x|❤️ab"}},
		{LineStart, []string{"  ab|", "  |ab", "|  ab", "  |ab"}},
		{LineEnd, []string{"|ab\nc", "ab|\nc", "ab|\nc"}},
		{TextStart, []string{"a\nb|", "|a\nb"}},
		{TextEnd, []string{"|a\nb", "a\nb|"}},
	} {
		e := open(t, c.stops[0])
		for _, want := range c.stops[1:] {
			e.Move(c.motion, false)
			expect(t, e, want)
		}
	}
}

func TestSelectWord(t *testing.T) {
	for before, want := range map[string]string{"a b|c_d e": "a ^bc_d| e", "ab|\nc": "^ab|\nc", "a\n|\n": "a\n|\n", "a | b": "a^  |b"} {
		e := open(t, before)
		e.SelectWord()
		expect(t, e, want)
	}
}

func TestEachEditAndItsUndo(t *testing.T) {
	del := func(m Motion) func(*Editor) error { return func(e *Editor) error { return e.Delete(m) } }
	paste := func(text string) func(*Editor) error { return func(e *Editor) error { return e.Paste(text) } }
	up := func(e *Editor) error { return e.MoveLines(true) }
	down := func(e *Editor) error { return e.MoveLines(false) }
	kilobytes := strings.Repeat("  0123456\n", 205)
	for _, c := range []struct {
		before string
		edit   func(*Editor) error
		after  string
	}{
		{"a" + family + "|b", del(Left), "a|b"},
		{"मेरा|", del(Left), "मेर|"},
		{"|🫤xyz", del(Right), "|xyz"},
		{"one two|", del(WordLeft), "one |"},
		{"one| two 3", del(WordRight), "one| 3"},
		{"a^b\nc|d", del(WordLeft), "a|d"},
		{"a\n    b\n        |c", del(Left), "a\n    b\n    |c"},
		{"  |", paste("a\n  b\n  c"), "  a\n  b\n  c|"},
		{"|x^", paste("a\r\nb\rc\xff"), "a\nb\nc\ufffd|"},
		{"|", paste(kilobytes), kilobytes + "|"},
		{"\t a|b", (*Editor).Newline, "\t a\n\t |b"},
		{" | a", (*Editor).Newline, " \n | a"},
		{"  |", (*Editor).Newline, "\n  |"},
		{"|", (*Editor).Indent, "\t|"},
		{"a\n  b\n    c\nx|", (*Editor).Indent, "a\n  b\n    c\nx |"},
		{"/*\n * a\n */\n\tb\n|", (*Editor).Indent, "/*\n * a\n */\n\tb\n\t|"},
		{"^a\n\n    b\n|c", (*Editor).Indent, "^    a\n\n        b\n|c"},
		{"\t^a\n\t\tb|\n", (*Editor).Outdent, "^a\n\tb|\n"},
		{"a\n  b\n    c|", (*Editor).Outdent, "a\n  b\n  c|"},
		{"a|b", (*Editor).Duplicate, "ab\na|b"},
		{"^a\nb\n|c", (*Editor).Duplicate, "a\nb\n^a\nb\n|c"},
		{"a\nb|c", up, "b|c\na"},
		{"a|b\nc", down, "c\na|b"},
		{"^a\nb|\nc\nd", down, "c\n^a\nb|\nd"},
		{"one\ntw|o\n3\n", func(e *Editor) error { return e.SetText("1\ntwo\n3\n4\n") }, "1\ntw|o\n3\n4\n"},
	} {
		e := open(t, c.before)
		must(t, c.edit(e))
		expect(t, e, c.after)
		once(t, e.Undo)
		expect(t, e, c.before)
		once(t, e.Redo)
		expect(t, e, c.after)
	}
}

func TestEditsAtEveryPositionKeepCharactersWhole(t *testing.T) {
	for pos, want := range [][3]string{{"x|a😀b", "|a😀b", "|😀b"}, {"ax|😀b", "|😀b", "a|b"}, {"a😀x|b", "a|b", "a😀|"}, {"a😀bx|", "a😀|", "a😀b|"}} {
		for i, edit := range []func(*Editor) error{
			func(e *Editor) error { return e.Type("x") },
			func(e *Editor) error { return e.Delete(Left) },
			func(e *Editor) error { return e.Delete(Right) },
		} {
			e := open(t, "a😀b")
			e.Select(pos, pos)
			must(t, edit(e))
			expect(t, e, want[i])
		}
	}
}

func TestCursorFollowsPeersEdits(t *testing.T) {
	e := open(t, "one ^two| three")
	peerReplaces(t, e, 7, 7, "]")
	peerReplaces(t, e, 4, 4, "[")
	expect(t, e, "one [^two|] three")
	peerReplaces(t, e, 2, 11, "")
	expect(t, e, "on|hree")
}

func TestReadOnlyRefusesEveryEdit(t *testing.T) {
	e := open(t, "a\n^b|\nc")
	e.options.ReadOnly = true
	_, undo := e.Undo()
	_, replace := e.Replace(search(t, e, Query{Text: "a"}), 0, 1, "x")
	for i, err := range []error{e.Type("x"), e.Paste("x"), e.Delete(Left), e.Newline(), e.Indent(), e.Outdent(), e.Duplicate(), e.MoveLines(true), e.SetText(""), undo, replace} {
		if !errors.Is(err, ErrReadOnly) {
			t.Errorf("edit %d gave %v", i, err)
		}
	}
	expect(t, e, "a\n^b|\nc")
}

func TestAPasteTooLargeKeepsTheSelection(t *testing.T) {
	e := open(t, "a^b|")
	if err := e.Paste(strings.Repeat("x", crdt.MaxSize)); !errors.Is(err, errTooLarge) {
		t.Errorf("got %v", err)
	}
	expect(t, e, "a^b|")
}
