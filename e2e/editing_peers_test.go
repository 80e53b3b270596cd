//go:build unix

package e2e

import "testing"

func TestEditingUndoLeavesOutALineThatAPeerCut(t *testing.T) {
	t.Parallel()
	d, ana, bob := editingPair(t, "notes")
	ana.play("'one\nhello world\nend\n", "ctrl+a alt+u")
	bob.waitRows("  1 ONE", "  2 HELLO WORLD", "  3 END")
	bob.play("ctrl+home down shift+down backspace")
	ana.waitRows("  1 ONE", "  2 END")
	ana.play("ctrl+z")
	d.waitText("notes", "one\nend\n")
}

func TestEditingAPipeRefusesWhenAPeerCutsItsInput(t *testing.T) {
	t.Parallel()
	d, ana, bob := editingPair(t, "notes")
	ana.play("'one\ntwo(x)\nthree\n", "ctrl+a alt+|", "'until [ -e go ]; do sleep 0.05; done; tr a-z A-Z\n")
	ana.WaitText("Running until", "Esc cancel")
	bob.waitRows("  1 one", "  2 two(x)", "  3 three")
	bob.play("ctrl+home down shift+down backspace")
	ana.waitRows("  1 one", "  2 three")
	d.write("go", "")
	ana.WaitText("someone else edited this text")
	d.waitText("notes", "one\nthree\n")
}

func TestEditingAPeersCursorGoesWithAMovedLine(t *testing.T) {
	t.Parallel()
	d, ana, bob := editingPair(t, "notes")
	ana.play("'one\ntwo\nthree\n", "ctrl+home")
	bob.waitRows("  1 one", "  2 two", "  3 three")
	bob.play("ctrl+home end")
	bob.waitCaret(7, 0)
	ana.play("alt+down")
	bob.waitRows("  1 two", "  2 one")
	bob.play("'X")
	d.waitText("notes", "two\noneX\nthree\n")
}

func TestEditingRefusesToNestComments(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("a.css", "a { b: c } /* x */")
	e := d.edit("a.css")
	e.play("alt+/")
	e.WaitText("does not nest")
	e.waitRows("  1 a { b: c } /* x */")
}

func TestEditingKeepsLineEndsAndMarksRight(t *testing.T) {
	t.Parallel()
	for _, c := range []editingCase{
		{"a pipe that prints CRLF", "t.txt", "a\r\n", []string{"ctrl+a alt+|", `'printf 'b\r\nc\r\n'` + "\n"}, "b\r\nc\r\n"},
		{"joined comments", "a.py", "# a\n# b\n", []string{"alt+j"}, "# a b\n"},
		{"a first line", "run", "#!/bin/sh\n", []string{"alt+/"}, "# #!/bin/sh\n"},
	} {
		c.run(t, nil, true)
	}
}
