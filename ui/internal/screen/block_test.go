package screen

import (
	"strings"
	"testing"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
)

func textOf(l Line) (text string) {
	for _, s := range l.Left {
		text += s.Text
	}
	return text
}

func TestEveryPenComesBackFromABlock(t *testing.T) {
	var c Canvas
	for n := range 256 {
		want := Pen{Fg: Index(uint8(n)), Bg: Index(uint8(255 - n)), Attr: Attr(n % 32)}.Of("x")
		got := c.Lines(c.Block([]Line{LineOf(want, Plain("y"))}, 2))
		if len(got) != 1 || !got[0].Equal(LineOf(want, Plain("y"))) {
			t.Fatalf("%v came back as %v", want, got)
		}
	}
}

func TestABoxIsStraightHoweverTheTerminalMeasures(t *testing.T) {
	texts := []string{"plain", "語語語語語語語", "👨‍👩‍👧 a", "❤️ 🇩🇪 b", "हिन्दी", "\u0301\t\u200b", "\x1b[31m\n\x1b]0;x\a"}
	for _, method := range []ansi.Method{ansi.WcWidth, ansi.GraphemeWidth} {
		c := Canvas{Ruler: glyph.Ruler{Method: method}}
		var lines []Line
		for _, text := range texts {
			lines = append(lines, LineOf(Plain(text)))
		}
		boxed := c.Lines(lipgloss.NewStyle().Border(lipgloss.RoundedBorder()).Render(c.Block(lines, 13)))
		if len(boxed) != len(texts)+2 {
			t.Fatalf("%d texts make a box of %d rows", len(texts), len(boxed))
		}
		for _, l := range boxed {
			if c.WidthOf(l.Left) != 15 || strings.ContainsAny(textOf(l), "\x1b\a") || len(l.Left) != 1 {
				t.Errorf("by method %d, %+v has %d columns", method, l.Left, c.WidthOf(l.Left))
			}
		}
		if got := textOf(boxed[3]); !strings.Contains(got, texts[2]) {
			t.Errorf("by method %d, %q became %q", method, texts[2], got)
		}
	}
}

func TestCoverKeepsWhatIsBesideItInPlace(t *testing.T) {
	c := Canvas{Columns: 10}
	for _, text := range []string{"0123456789", "a語語語語b", "x"} {
		LineOf(Plain(text)).Draw(&c)
	}
	covered := c.Cover(c.String(), 2, 1, 4, []Line{LineOf(Plain("[  ]")), LineOf(Plain("[__]"))})
	if got, want := ansi.Strip(covered), "0123456789\na [  ] 語b\nx [__]"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
