//go:build unix

package termtest

import (
	"fmt"
	"image/color"
	"strings"
	"time"

	uv "github.com/charmbracelet/ultraviolet"
)

// Screen is what the terminal showed at one moment. Rows and columns count from 0.
type Screen struct {
	Cells            [][]uv.Cell // by row; a wide character is followed by an empty cell
	CursorX, CursorY int
	CursorVisible    bool
	Alternate        bool        // a full-screen program has taken over
	Foreground       color.Color // the terminal's own
	Background       color.Color
	Time             time.Time // when the last output arrived
}

// Screen returns the present screen.
func (tm *Terminal) Screen() Screen {
	s, _ := tm.snapshot()
	return s
}

func (tm *Terminal) snapshot() (s Screen, changed <-chan struct{}) {
	tm.mu.Lock()
	defer tm.mu.Unlock()
	e := tm.emulator
	cursor := e.CursorPosition()
	s = Screen{
		Cells: make([][]uv.Cell, e.Height()), CursorX: cursor.X, CursorY: cursor.Y, CursorVisible: !e.CursorHidden(),
		Foreground: e.ForegroundColor(), Background: e.BackgroundColor(), Time: tm.drawnAt, Alternate: e.IsAltScreen(),
	}
	for y := range s.Cells {
		s.Cells[y] = make([]uv.Cell, e.Width())
		for x := range s.Cells[y] {
			s.Cells[y][x] = *e.CellAt(x, y)
		}
	}
	return s, tm.drawn
}

// Row is the text of one row, without trailing blanks. Row(-1) is the last.
func (s Screen) Row(y int) string {
	if y < 0 {
		y += len(s.Cells)
	}
	return strings.TrimRight(textOf(s.Cells[y]), " ")
}

func textOf(cells []uv.Cell) string {
	var text strings.Builder
	for i := range cells {
		text.WriteString(cells[i].Content)
	}
	return text.String()
}

// Rows is the text of every row.
func (s Screen) Rows() []string {
	rows := make([]string, len(s.Cells))
	for y := range rows {
		rows[y] = s.Row(y)
	}
	return rows
}

func (s Screen) String() string { return strings.Join(s.Rows(), "\n") }

// Contains reports whether the screen shows text.
func (s Screen) Contains(text string) bool { return strings.Contains(s.String(), text) }

// Find returns the first cell at which text begins.
func (s Screen) Find(text string) (x, y int, ok bool) {
	for y, row := range s.Cells {
		offset := strings.Index(textOf(row), text)
		if offset < 0 {
			continue
		}
		for x, cell := range row {
			offset -= len(cell.Content)
			if offset < 0 {
				return x, y, true
			}
		}
	}
	return 0, 0, false
}

// Framed is the screen as a failure shows it.
func (s Screen) Framed() string {
	return fmt.Sprintf("┌─ cursor at column %d, row %d\n│%s\n└─", s.CursorX, s.CursorY, strings.ReplaceAll(strings.TrimRight(s.String(), "\n"), "\n", "\n│"))
}

// WaitFor waits until the screen satisfies ok, and returns that screen. It
// fails, showing the screen, if the program ends first or Patience runs out.
func (tm *Terminal) WaitFor(what string, ok func(Screen) bool) Screen {
	tm.t.Helper()
	deadline := time.After(Patience)
	for {
		ended := tm.Exited()
		s, changed := tm.snapshot()
		if ok(s) {
			return s
		}
		if ended {
			tm.t.Fatalf("waiting for %s: the program ended with status %d\n%s", what, tm.Wait(), s.Framed())
		}
		select {
		case <-changed:
		case <-tm.exited:
		case <-time.After(50 * time.Millisecond): // ok may look at more than this screen
		case <-deadline:
			tm.t.Fatalf("waited %v for %s\n%s", Patience, what, s.Framed())
		}
	}
}

// WaitText waits until the screen shows all of texts at once.
func (tm *Terminal) WaitText(texts ...string) Screen {
	tm.t.Helper()
	return tm.WaitFor(fmt.Sprintf("%q", texts), func(s Screen) bool {
		shown := s.String()
		for _, text := range texts {
			if !strings.Contains(shown, text) {
				return false
			}
		}
		return true
	})
}

// WaitGone waits until the screen does not show text.
func (tm *Terminal) WaitGone(text string) Screen {
	tm.t.Helper()
	return tm.WaitFor(fmt.Sprintf("%q to go", text), func(s Screen) bool { return !s.Contains(text) })
}
