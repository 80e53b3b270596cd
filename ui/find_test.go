package ui

import "testing"

func TestFindMarksAndCountsAsYouType(t *testing.T) {
	r := start(t, setup{text: "Cat cot\ncat", height: 5})
	r.press("ctrl+f", "'c")
	r.expectShown("1 of 3")
	r.press("'a", "enter")
	r.expect(`
		|  1 Cat cot
		|  2 cat
		| Find: ca                        2 of 2
		| notes  alone          2:3  Ctrl-G help
		| Enter next  Esc close  Alt-R regexp`)
	if r.style(4, 0) == "" || r.style(8, 0) != "" || r.style(4, 1) == r.style(4, 0) {
		t.Error("want the matches marked, and the current one differently")
	}
	r.peerReplaces(5, 6, "a")
	r.expectShown("3 of 3")
	r.press("'x")
	r.expectShown("no matches")
	r.press("ctrl+u", "alt+r", "'[")
	r.expectShown("missing closing ]")
	r.press("'C].t", "esc")
	r.expectSelected("Cat")
	r.press("right")
	if r.style(4, 0) != "" {
		t.Error("the marks outlast the search")
	}
	r.press("ctrl+n")
	r.expectSelected("Cat")
}

func TestOpeningFindDoesNotMoveTheCursor(t *testing.T) {
	r := start(t, setup{text: "a b"})
	r.press("ctrl+f", "'b", "esc", "home", "ctrl+f", "esc", "'!")
	r.expectText("!a b")
}

func TestReplaceOneThenAll(t *testing.T) {
	r := start(t, setup{text: "a a a a"})
	r.press("ctrl+r", "'a", "enter", "'aa", "enter", "down", "enter")
	r.expectText("aa a aa a")
	r.press("alt+a")
	r.expectText("aaaa aa aaaa aa")
	r.expectShown("Replaced 6 matches")
	r.press("ctrl+z")
	r.expectText("aa a aa a")
}

func TestKeysWaitForTheSearchThatTheyDependOn(t *testing.T) {
	r := start(t, setup{text: "one two one two"})
	r.send(keys("ctrl+f", "'two", "enter", "esc", "'2", "ctrl+r", "'one", "enter", "'1", "enter", "enter", "esc", "'!")...)
	r.expectText("1 two 1! 2")
}
