package editor

import (
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const family = "👨\u200d👩\u200d👧\u200d👦"

// open makes an editor of a text in which | is the caret and ^ the selection's other end.
func open(t testing.TB, marked string) *Editor {
	t.Helper()
	place := func(mark rune, other string) int {
		return slices.Index([]rune(strings.ReplaceAll(marked, other, "")), mark)
	}
	doc := crdt.New(1)
	must(t, doc.Insert(0, strings.NewReplacer("|", "", "^", "").Replace(marked)))
	e := New(doc, Options{})
	head, tail := place('|', "^"), place('^', "|")
	if tail < 0 {
		tail = head
	}
	e.Select(head, tail)
	return e
}

// marked is the text in the form that open takes.
func marked(e *Editor) string {
	head, tail := e.Cursor()
	text := slices.Insert([]rune(e.doc.String()), head, '|')
	if tail > head {
		tail++
	}
	if tail != head {
		text = slices.Insert(text, tail, '^')
	}
	return string(text)
}

func expect(t *testing.T, e *Editor, want string) {
	t.Helper()
	if got := marked(e); got != want {
		t.Fatalf("got %q, want %q", got, want)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func typeKeys(t testing.TB, e *Editor, text string) {
	t.Helper()
	for _, r := range text {
		must(t, e.Type(string(r)))
	}
}

// peerReplaces has another site change e's document.
func peerReplaces(t testing.TB, e *Editor, from, to int, text string) {
	t.Helper()
	peer := e.doc.Fork(0)
	must(t, peer.Delete(from, to-from))
	must(t, peer.Insert(from, text))
	must(t, e.doc.Merge(peer.Flush()))
}

// all undoes or redoes until there is nothing left.
func all(t testing.TB, step func() (bool, error)) {
	t.Helper()
	for done := true; done; {
		var err error
		done, err = step()
		must(t, err)
	}
}

func once(t testing.TB, step func() (bool, error)) {
	t.Helper()
	if done, err := step(); !done || err != nil {
		t.Fatalf("no step was taken: %v", err)
	}
}
