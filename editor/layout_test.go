package editor

import (
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// In each text a peer's caret is at the ‸. They type some keys while the formatter works, and more after it.
func TestAFormatLeavesTheGapThatAPeerIsWritingAt(t *testing.T) {
	for _, c := range []struct{ text, formatted, during, after, want string }{
		{"a=1\nreturn ‸\n", "a = 1\nreturn\n", "", "x", "a = 1\nreturn x\n"},
		{"a=1\nreturn ‸\n", "a = 1\nreturn\n", "x\ny", "z", "a = 1\nreturn x\nyz\n"},
		{"a=1 ; ‸\n", "a = 1\n", "", "b", "a = 1 ; b\n"},
		{"f(a, ‸)\n", "f(a)\n", "b", "", "f(a, b)\n"},
		{"{\n  ‸\n  a\n}\n", "{\n  a\n}\n", "", "b", "{\n  b\n  a\n}\n"},
		{"a=1\n\n‸", "a = 1\n", "", "b", "a = 1\n\nb"},
		{"a=1 // b‸", "a = 1 // b\n", "c", "d", "a = 1 // bcd"},
		{"a=1\nb+c‸\n", "a = 1\nb + c\n", "\b", "d", "a = 1\nb +d\n"},
		{"if a:\n  b\n‸  c\n", "if a:\n    b\n    c\n", "", "", "if a:\n    b\n    c\n"},
		{"use b‸\nuse a\n", "use a\nuse b\n", "", "", "use a\nuse b\n"},
	} {
		t.Run(c.text, func(t *testing.T) {
			before, after, _ := strings.Cut(c.text, "‸")
			e := open(t, "|"+before+after)
			base, peer := e.doc.Fork(0), New(e.doc.Fork(0), Options{})
			e.doc.Flush()
			peer.Select(len(before), len(before))
			if c.during == "\b" {
				must(t, peer.doc.Delete(len(before)-1, 1))
			} else if c.during != "" {
				must(t, peer.Type(c.during))
			}
			must(t, e.doc.Merge(peer.doc.Flush()))
			caret, _ := peer.Cursor()
			must(t, e.Apply(base, e.Undisturbing(base, changesOf(textdiff.Edits(base.String(), c.formatted)), []int{caret})))
			must(t, peer.doc.Merge(e.doc.Flush()))
			if c.after != "" {
				must(t, peer.Type(c.after))
			}
			if got := peer.doc.String(); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}
