package screen

import (
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/term"

	"github.com/esbt-edit/esbt-edit/internal/background/pace"
)

type recorder struct {
	term.File
	written string
}

func (r *recorder) Write(b []byte) (int, error) {
	r.written += string(b)
	return len(b), nil
}

func TestPainterWritesOnlyChangedRowsAndOnlyOnItsOwnScreen(t *testing.T) {
	out := &recorder{}
	p := newPainter(out, new(pace.Frame))
	for _, step := range []struct{ foreign, content, want string }{
		{"", "a\nb", ""},
		{ansi.SetModeAltScreenSaveCursor, "a\nb", "ab"},
		{"", "a\nB", "B"},
		{ansi.EraseEntireScreen, "a\nB", "aB"},
		{"", flowMark + "x\ny\nz", "xyz"},
		{"", flowMark + "x\nY\nz", "xY"},
		{ansi.ResetModeAltScreenSaveCursor, "c\nd", ""},
		{"", "e\nf", ""},
	} {
		out.written = ""
		p.show(&frame{content: step.content})
		if err := p.paint([]byte(step.foreign)); err != nil {
			t.Fatal(err)
		}
		if got := ansi.Strip(out.written); got != step.want || !strings.HasPrefix(out.written, step.foreign) {
			t.Errorf("after %q, %q was written as %q, want the text %q", step.foreign, step.content, out.written, step.want)
		}
	}
}

func TestTheScreenIsEnteredAndLeftOnceWhoeverIsFirst(t *testing.T) {
	const enter, leave = ansi.SetModeAltScreenSaveCursor, ansi.ResetModeAltScreenSaveCursor
	for _, steps := range []string{"open", "open enter leave", "enter open leave", "open enter leave open"} {
		out := &recorder{}
		p := newPainter(out, new(pace.Frame))
		p.show(&frame{content: "text"})
		for step := range strings.FieldsSeq(steps) {
			if step == "open" {
				p.open(true)
			} else if err := p.paint([]byte(map[string]string{"enter": enter, "leave": leave}[step])); err != nil {
				t.Fatal(err)
			}
		}
		p.undoOpen()
		_, inside, _ := strings.Cut(out.written, enter)
		inside, after, left := strings.Cut(inside, leave)
		if !left || !strings.Contains(inside, "text") || strings.Contains(inside, enter) || strings.Contains(after, "1049") {
			t.Errorf("%s wrote %q", steps, out.written)
		}
	}
}

func TestCanvasClipsRowsAndDisarmsText(t *testing.T) {
	c := Canvas{Columns: 5}
	c.Text(Pen{Fg: Index(9), Bg: Index(200), Attr: Bold}, "\x1b\n語語")
	c.EndRow()
	c.Text(Pen{}, "😀a")
	c.EndRow()
	if got, want := c.String(), "\x1b[0;1;91;48;5;200m␛␊語 \x1b[0m\n\x1b[2X😀\x1b[3Ga\x1b[K"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
