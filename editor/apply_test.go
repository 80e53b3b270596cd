package editor

import (
	"errors"
	"strings"
	"testing"
)

func TestApplyKeepsWhatWasWrittenSinceTheFork(t *testing.T) {
	e := open(t, "|one two three")
	base := e.doc.Fork(0)
	peerReplaces(t, e, 5, 5, "#")
	peerReplaces(t, e, 0, 0, "> ")
	must(t, e.Apply(base, []Change{{4, 7, "2"}, {13, 13, "!"}}))
	expect(t, e, "|> one 2# three!")
	once(t, e.Undo)
	expect(t, e, "|> one t#wo three")
}

func TestApplyRefusesChangesOutOfOrder(t *testing.T) {
	e := open(t, "|abc")
	for _, changes := range [][]Change{{{1, 2, ""}, {0, 1, ""}}, {{2, 4, ""}}, {{2, 1, ""}}, {{0, 0, "\xff"}, {1, 2, ""}}} {
		if e.Apply(e.doc, changes) == nil {
			t.Errorf("%v was accepted", changes)
		}
		expect(t, e, "|abc")
	}
}

const manyLines = 2*MaxCursors + 1

func TestALongEditFollowsPeersWhoTypeMeanwhile(t *testing.T) {
	e := open(t, "^"+strings.Repeat("ab\n", manyLines)+"|")
	typed := 0
	e.OnProgress(func(done, total int) bool {
		if done > total || !errors.Is(e.Type("x"), errBusy) {
			t.Errorf("at %d of %d, or another edit got in", done, total)
		}
		typed++
		if typed%4 == 0 {
			end := e.lineEnd(typed * 7919 % e.doc.Len())
			peerReplaces(t, e, end, end, "#")
		}
		return true
	})
	for _, c := range []struct {
		edit func() error
		line string
	}{{e.Indent, "\tab\n"}, {func() error { _, err := e.Undo(); return err }, "ab\n"}} {
		before := typed
		must(t, c.edit())
		got := e.doc.String()
		if typed-before < 4 || strings.Count(got, "#") != typed/4 || strings.ReplaceAll(got, "#", "") != strings.Repeat(c.line, manyLines) {
			t.Fatalf("after %d reports the text is %.80q", typed-before, got)
		}
	}
}

func TestACancelledEditOrUndoChangesNothing(t *testing.T) {
	indented, plain := strings.Repeat("\tab\n", manyLines), strings.Repeat("ab\n", manyLines)
	e := open(t, "^"+indented+"|")
	undo := func() error { _, err := e.Undo(); return err }
	redo := func() error { _, err := e.Redo(); return err }
	for i, c := range []struct {
		edit          func() error
		before, after string
	}{{e.Outdent, indented, plain}, {undo, plain, indented}, {redo, indented, plain}, {undo, plain, indented}} {
		e.OnProgress(func(done, total int) bool { return done < total/2 })
		if err := c.edit(); !errors.Is(err, errCancelled) || marked(e) != "^"+c.before+"|" {
			t.Fatalf("edit %d gave %v and %.40q", i, err, marked(e))
		}
		e.OnProgress(nil)
		must(t, c.edit())
		if e.doc.String() != c.after {
			t.Fatalf("edit %d then gave %.40q", i, e.doc.String())
		}
	}
}
