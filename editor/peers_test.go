package editor

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/text/rewrite"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

func changesOf(edits []textdiff.Edit) []Change {
	var changes []Change
	for _, d := range edits {
		changes = append(changes, Change{d.Pos, d.Pos + d.Delete, d.Insert})
	}
	return changes
}

func peerCutsLine(t *testing.T, e *Editor, line int) {
	peerReplaces(t, e, e.doc.LineStart(line), e.doc.LineStart(line+1), "")
}

func replaceEvery(e *Editor, old, with string) error {
	search, err := e.Search(Query{Text: old})
	if err != nil {
		return err
	}
	m := search()
	n, _ := m.Count()
	_, err = e.Replace(m, 0, n, with)
	return err
}

// numberedLines each hold a digit of their own, which no action changes.
func numberedLines(r *rand.Rand) []string {
	var lines []string
	for _, n := range r.Perm(3 + r.IntN(6)) {
		word := func() string { return []string{"foo", "hello", "é(x)", "foo foo"}[r.IntN(4)] }
		lines = append(lines, fmt.Sprintf("%s%s %d %s\n", strings.Repeat("\t", r.IntN(2)), word(), n, word()))
	}
	return lines
}

func digitOf(line string) string { return line[strings.IndexAny(line, "0123456789"):][:1] }

func lineWith(e *Editor, digit string) int {
	before, _, _ := strings.Cut(e.doc.String(), digit)
	return strings.Count(before, "\n")
}

var actions = map[string]func(*Editor) error{
	"upper":   func(e *Editor) error { return e.Apply(e.doc, changesOf(rewrite.Upper(e.doc.String()))) },
	"sort":    sortAll,
	"replace": func(e *Editor) error { return replaceEvery(e, "foo", "bar") },
	"remove":  func(e *Editor) error { return replaceEvery(e, "foo", "") },
	"indent":  func(e *Editor) error { e.Select(0, e.doc.Len()); return e.Indent() },
	"outdent": func(e *Editor) error { e.Select(0, e.doc.Len()); return e.Outdent() },
	"down":    func(e *Editor) error { e.Select(0, 0); return e.MoveLines(false) },
	"up":      func(e *Editor) error { e.Select(e.doc.LineStart(1), e.doc.LineStart(3)); return e.MoveLines(true) },
	"as a whole": func(e *Editor) error {
		return e.Apply(e.doc, []Change{{0, e.doc.Len(), strings.ToUpper(e.doc.String())}})
	},
}

func sortAll(e *Editor) error {
	return e.Apply(e.doc, changesOf(rewrite.Sort(strings.TrimSuffix(e.doc.String(), "\n"))))
}

func TestUndoLeavesOutALineThatAPeerCut(t *testing.T) {
	for name, act := range actions {
		for seed := range uint64(200) {
			r := rand.New(rand.NewPCG(seed, 2))
			lines := numberedLines(r)
			e := open(t, "|"+strings.Join(lines, ""))
			must(t, act(e))
			cut := r.IntN(len(lines))
			peerCutsLine(t, e, lineWith(e, digitOf(lines[cut])))
			changed, want := e.doc.String(), strings.Join(slices.Delete(slices.Clone(lines), cut, cut+1), "")
			for range 2 {
				all(t, e.Undo)
				if e.doc.String() != want {
					t.Fatalf("%s, seed %d: %q less line %d, undone, is %q", name, seed, lines, cut, e.doc.String())
				}
				all(t, e.Redo)
				if e.doc.String() != changed {
					t.Fatalf("%s, seed %d: redone is %q, want %q", name, seed, e.doc.String(), changed)
				}
			}
		}
	}
}

func TestRestoredTextKeepsItsOrderWhateverAPeerDeletes(t *testing.T) {
	for seed := range uint64(500) {
		r := rand.New(rand.NewPCG(seed, 3))
		e := open(t, "|abcdefghijklmnopqrstuvwxyz")
		byPeer := ""
		for e.doc.Len() > 2 {
			from := r.IntN(e.doc.Len())
			to := min(e.doc.Len(), from+1+r.IntN(3))
			if r.IntN(2) == 0 {
				byPeer += e.doc.Slice(from, to)
				peerReplaces(t, e, from, to, "")
			} else {
				must(t, e.Apply(e.doc, []Change{{From: from, To: to}}))
			}
		}
		all(t, e.Undo)
		got := e.doc.String()
		if !slices.IsSorted([]byte(got)) || len(got)+len(byPeer) != 26 || strings.ContainsAny(got, byPeer) {
			t.Fatalf("seed %d: got %q after a peer deleted %q", seed, got, byPeer)
		}
	}
}

func TestApplyToAnOlderTextMergesRightlyOrRefuses(t *testing.T) {
	sorted := func(text string) string { return strings.Join(slices.Sorted(strings.Lines(text)), "") }
	merged := 0
	for _, filter := range []func(string) string{strings.ToUpper, sorted, strings.NewReplacer("(", " ( ").Replace} {
		for seed := range uint64(300) {
			r := rand.New(rand.NewPCG(seed, 4))
			lines := numberedLines(r)
			e := open(t, "|"+strings.Join(lines, ""))
			base, line := e.doc.Fork(0), r.IntN(len(lines))
			if end := e.doc.LineStart(line+1) - 1; seed%2 == 0 {
				peerCutsLine(t, e, line)
			} else {
				peerReplaces(t, e, end, end, "#")
			}
			want := e.doc.String()
			err := e.Apply(base, changesOf(rewrite.Into(base.String(), filter(base.String()))))
			if err == nil {
				want = filter(want)
				merged++
			}
			got := e.doc.String()
			if seed%2 == 1 { // typing may stand on either side of what is inserted at its place
				got, want = strings.ReplaceAll(got, " #", "#"), strings.ReplaceAll(want, " #", "#")
			}
			if got != want || err != nil && !errors.Is(err, errChanged) {
				t.Fatalf("seed %d: got %q, %v, want %q", seed, got, err, want)
			}
		}
	}
	if merged < 300 {
		t.Errorf("only %d were merged", merged)
	}
}

func TestALongEditLeavesNothingOfALineCutMeanwhile(t *testing.T) {
	for name, want := range map[string]string{"indent": "\t\tfoo\n", "replace": "\tbar\n", "as many": "\tfoo\n"} {
		e := open(t, "|"+strings.Repeat("\tfoo\n", manyLines))
		e.OnProgress(func(int, int) bool {
			if e.doc.Lines() > manyLines {
				peerCutsLine(t, e, 5)
			}
			return true
		})
		if act := actions[name]; act != nil {
			must(t, act(e))
		} else {
			var changes []Change
			for line := range manyLines {
				changes = append(changes, Change{5*line + 1, 5*line + 4, "FOO"})
			}
			if err := e.Apply(e.doc, changes); !errors.Is(err, errChanged) {
				t.Errorf("Apply gave %v", err)
			}
		}
		if got := e.doc.String(); got != strings.Repeat(want, manyLines-1) {
			t.Errorf("%s gave %.60q", name, got)
		}
	}
}

func TestAPeersCursorGoesWithItsLine(t *testing.T) {
	for _, name := range []string{"down", "up", "sort"} {
		for seed := range uint64(300) {
			r := rand.New(rand.NewPCG(seed, 5))
			lines := numberedLines(r)
			e := open(t, "|"+strings.Join(lines, ""))
			peer := New(e.doc.Fork(0), Options{})
			e.doc.Flush()
			line := r.IntN(len(lines))
			text := []rune(lines[line])
			column := []int{0, len(text) - 1, r.IntN(len(text))}[seed%3]
			peer.Select(peer.doc.LineStart(line)+column, peer.doc.LineStart(line)+column)
			must(t, actions[name](e))
			must(t, peer.doc.Merge(e.doc.Flush()))
			must(t, peer.Type("X"))
			want := strings.Replace(e.doc.String(), lines[line], string(slices.Insert(text, column, 'X')), 1)
			if got := peer.doc.String(); got != want {
				t.Fatalf("%s, seed %d: got %q, want %q", name, seed, got, want)
			}
		}
	}
}

func TestACursorStaysOnAnEmptyLineThatAnotherMovesUpTo(t *testing.T) {
	for _, rest := range []string{"", "\nend"} {
		e := open(t, "one\ntwo\n|"+rest)
		peer := New(e.doc.Fork(0), Options{})
		must(t, peer.MoveLines(false))
		must(t, e.doc.Merge(peer.doc.Flush()))
		expect(t, e, "two\none\n|"+rest)
	}
}

func TestACursorDoesNotJumpToAnOldTwinOfItsCutLine(t *testing.T) {
	e := open(t, "same\nother\nsa|me\nend")
	peerCutsLine(t, e, 2)
	expect(t, e, "same\nother\n|end")
}
