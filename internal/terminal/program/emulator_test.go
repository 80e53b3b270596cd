package program

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
)

func emulate(t *testing.T, columns, rows int) *emulator {
	e := newEmulator(cells.Launch{Size: cells.Size{Columns: columns, Rows: rows}, After: &cells.Picture{}}, func([]byte) {})
	t.Cleanup(func() { e.close() })
	e.picture()
	return e
}

func rowsOf(p *cells.Picture, from, to int64) (rows []string) {
	for n := from; n < to; n++ {
		rows = append(rows, strings.TrimRight(p.Row(n).String(), " "))
	}
	return rows
}

func TestARowKeepsItsNumberAndTheHistoryItsLimit(t *testing.T) {
	e := emulate(t, 20, 5)
	first, printed := e.last.Top, 0
	for _, burst := range []int{3, 0, 10, 1, 1500, 1500, 7, 3 * cells.MaxHistory, 2} {
		for range burst {
			e.write(fmt.Appendf(nil, "%d\r\n", printed))
			printed++
		}
		p := e.picture()
		rows := rowsOf(p, p.From(), p.Used()-1)
		for i, row := range rows {
			if row != fmt.Sprint(printed-len(rows)+i) {
				t.Fatalf("after %d lines, row %d of %d is %q", printed, i, len(rows), row)
			}
		}
		if len(rows) != min(printed, cells.MaxHistory+4) || printed < 3*cells.MaxHistory && p.Used()-1 != first+int64(printed) {
			t.Fatalf("after %d lines there are %d, up to number %d", printed, len(rows), p.Used()-first)
		}
	}
	e.write([]byte("\x1b[H\x1b[2J\x1b[3J"))
	if p := e.picture(); len(p.History) > 0 {
		t.Errorf("clear left %d rows", len(p.History))
	}
}

func TestALowerScreenLosesNoRow(t *testing.T) {
	e := emulate(t, 20, 6)
	e.write([]byte("a\r\nb\r\n世界\r\nd\r\n$ e"))
	e.resize(cells.Size{Columns: 20, Rows: 3})
	e.write([]byte("f"))
	if p := e.picture(); !slices.Equal(rowsOf(p, p.From(), p.End()), []string{"a", "b", "世界", "d", "$ ef"}) {
		t.Errorf("it holds %q", rowsOf(p, p.From(), p.End()))
	}
}

func FuzzAnyOutputGivesAFrameOfPlainText(f *testing.F) {
	for _, seed := range []string{
		"a\x1b]52;c;aGk=\a\x1b]0;title\x1b\\\x1b]8;;http://x\alink\x1b]8;;\a\x1bP+q544e\x1b\\\x1b_Ga=q\x1b\\",
		"\x1b[5n\x1b[6n\x1b[c\x1b[>c\x1b]11;?\a\x1b[?2004$p\x1b[21t", "\u009b2J\u0085\x9b\xff\x7f\u202e",
		"x\x1b[2147483646b\x1b[2147483646I\x1b[2147483646Z\x1b[2147483646@\x1b[2147483646X\x1b[2147483646L\x1b[2147483646S",
		"\x1b[?69h\x1b[5;999s\x1b[9;9H\x1b[L\x1b[M\x1b[P\n\n\n", "e" + strings.Repeat("\u0301", 5000), "\x1b[38;2;999;1;1m\x1b[48;5;999mx\x1b[8mhidden",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, output []byte) {
		e := emulate(t, 12, 4)
		for _, size := range []cells.Size{{Columns: 30, Rows: 9}, {Columns: 2, Rows: 1}, {Columns: 9, Rows: 3}} {
			e.write(output)
			have := e.last.Have()
			e.resize(size)
			if err := e.picture().FrameFor(have).Check(); err != nil {
				t.Fatal(err)
			}
		}
	})
}
