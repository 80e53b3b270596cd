package editor

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestUndoAndRedoLeaveAPeersChange(t *testing.T) {
	for _, write := range []func(*Editor){
		func(e *Editor) { typeKeys(t, e, "a b c") },
		func(e *Editor) { must(t, e.Paste("a b c")) },
	} {
		e := open(t, "|")
		write(e)
		peerReplaces(t, e, 2, 3, "X")
		for range 3 {
			all(t, e.Undo)
			expect(t, e, "|X")
			all(t, e.Redo)
			expect(t, e, "a X c|")
		}
	}
}

func TestUndoFindsTextThatUndoBroughtBack(t *testing.T) {
	e := open(t, "|")
	typeKeys(t, e, "a")
	must(t, e.Delete(Left))
	once(t, e.Undo)
	expect(t, e, "a|")
	once(t, e.Undo)
	expect(t, e, "|")
}

func TestTypingGoesOnAfterRedo(t *testing.T) {
	e := open(t, "|")
	typeKeys(t, e, "hi")
	once(t, e.Undo)
	once(t, e.Redo)
	typeKeys(t, e, "!")
	expect(t, e, "hi!|")
}

func TestUndoStepsAreWordsAndRunsOfDeletes(t *testing.T) {
	e := open(t, "|")
	typeKeys(t, e, "one two")
	e.Move(Left, false)
	typeKeys(t, e, "xy")
	for range 3 {
		must(t, e.Delete(Left))
	}
	for _, want := range []string{"one twxy|o", "one tw|o", "one |", "|"} {
		once(t, e.Undo)
		expect(t, e, want)
	}
}

func TestUndoSkipsWhatAPeerRemoved(t *testing.T) {
	e := open(t, "|")
	typeKeys(t, e, "one two")
	peerReplaces(t, e, 4, 7, "2")
	peerReplaces(t, e, 0, 0, "above\n")
	once(t, e.Undo)
	if got := e.doc.String(); got != "above\n2" {
		t.Errorf("got %q", got)
	}
}

func randomEdit(t *testing.T, r *rand.Rand, e *Editor) {
	switch r.IntN(14) {
	case 0:
		e.Select(r.IntN(e.doc.Len()+1), r.IntN(e.doc.Len()+1))
	case 7:
		pos := r.IntN(e.doc.Len() + 1)
		e.SetCursors(append(e.Cursors(), Cursor{pos, pos + r.IntN(3)}))
	case 8:
		from := r.IntN(e.doc.Len() + 1)
		must(t, e.Apply(e.doc, []Change{{from / 2, from / 2, "<"}, {from, min(from+2, e.doc.Len()), "ü"}}))
	case 1:
		e.Move(Motion(r.IntN(8)), false)
	case 2, 3:
		must(t, e.Delete(Motion(r.IntN(4))))
	case 4:
		must(t, e.Paste("p\nqé"))
	case 5:
		must(t, e.MoveLines(r.IntN(2) == 0))
	case 6:
		must(t, []func() error{e.Duplicate, e.Indent, e.Outdent, e.Newline}[r.IntN(4)]())
	default:
		must(t, e.Type(string([]rune("abcdef 語")[r.IntN(8)])))
	}
}

// Alone, undo must behave exactly like a stack of whole texts.
func TestUndoAgreesWithSnapshots(t *testing.T) {
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 0))
		e := open(t, "some|\n  text")
		texts := []string{e.doc.String()} // after each number of steps
		for range 120 {
			switch n := r.IntN(10); {
			case n < 5:
				revision := e.doc.Revision()
				randomEdit(t, r, e)
				if e.doc.Revision() != revision {
					texts = append(texts[:len(e.history.done)], e.doc.String())
				}
			case n < 8:
				_, _ = e.Undo()
			default:
				_, _ = e.Redo()
			}
			if got, want := e.doc.String(), texts[len(e.history.done)]; got != want {
				t.Fatalf("seed %d: got %q, want %q", seed, got, want)
			}
		}
	}
}

func TestUndoingAllLeavesExactlyWhatPeersWrote(t *testing.T) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 1))
		e := open(t, "some|\n  text")
		written := 0
		for range 60 {
			randomEdit(t, r, e)
			if r.IntN(4) == 0 {
				pos := r.IntN(e.doc.Len() + 1)
				peerReplaces(t, e, pos, pos, "#")
				written++
			}
		}
		all(t, e.Undo)
		got := e.doc.String()
		if strings.Count(got, "#") != written || strings.ReplaceAll(got, "#", "") != "some\n  text" {
			t.Fatalf("seed %d: got %q, want the first text and %d of #", seed, got, written)
		}
	}
}
