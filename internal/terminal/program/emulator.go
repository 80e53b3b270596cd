package program

import (
	"image/color"
	"slices"
	"strings"
	"unicode"

	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/vt"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pace"
	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
)

// emulator is the only reader of a program's sequences. Those for the clipboard, the title or a link go no further.
type emulator struct {
	vt      *vt.Emulator
	light   bool
	reply   func([]byte) // takes what the program is to read, and must not wait
	last    *cells.Picture
	scratch []byte
	work    pace.Work
}

// bookmark is a row that no output can make. vt does not count the rows that
// scroll off, so this follows the last one in its scrollback that a picture has.
var bookmark = uv.Line{{Width: -1}}

func isBookmark(line uv.Line) bool { return len(line) == 1 && line[0].Width < 0 }

func newEmulator(launch cells.Launch, reply func([]byte)) *emulator {
	e := &emulator{light: launch.Light, reply: reply, last: launch.After}
	e.reset(launch.Size)
	return e
}

func (e *emulator) reset(size cells.Size) {
	terminal := vt.NewEmulator(size.Columns, size.Rows)
	terminal.SetScrollbackSize(cells.MaxHistory)
	if e.light {
		terminal.SetDefaultForegroundColor(color.Black)
		terminal.SetDefaultBackgroundColor(color.White)
	}
	for _, repeats := range "bIZ" { // vt would count to two billion
		terminal.RegisterCsiHandler(int(repeats), func(params ansi.Params) bool {
			if count, _, _ := params.Param(0, 1); count > cells.MaxColumns {
				params[0] = cells.MaxColumns
			}
			return false
		})
	}
	e.vt = terminal
	go crash.Guarded(func() { // vt waits until each reply has been read
		for buffer := make([]byte, chunkSize); ; {
			n, err := terminal.Read(buffer)
			if err != nil {
				return
			}
			e.reply(buffer[:n])
		}
	})()
}

func (e *emulator) close() { _ = e.vt.Close() } // it cannot fail

// write starts again on a blank screen if the output makes vt panic: no program may end the editor.
func (e *emulator) write(output []byte) {
	defer func() {
		if recover() != nil {
			e.close()
			e.reset(cells.Size{Columns: e.vt.Width(), Rows: e.vt.Height()})
		}
	}()
	_, _ = e.vt.Write(output) // it fails only once closed
}

// resize scrolls the cursor's row into a lower screen first, where vt would cut it off.
func (e *emulator) resize(size cells.Size) {
	if over := e.vt.CursorPosition().Y + 1 - size.Rows; over > 0 && !e.vt.IsAltScreen() {
		for y := range over + size.Rows {
			line := e.line(y, nil)
			if y < over {
				e.vt.Scrollback().Push(line)
				continue
			}
			for x := range line {
				if line[x].Width > 0 {
					e.vt.SetCell(x, y-over, &line[x])
				}
			}
		}
	}
	e.vt.Resize(size.Columns, size.Rows)
}

func (e *emulator) line(y int, into uv.Line) uv.Line {
	for x := range e.vt.Width() {
		into = append(into, *e.vt.CellAt(x, y))
	}
	return into
}

func (e *emulator) send(input cells.Input) {
	switch {
	case input.Paste:
		e.vt.Paste(strings.Map(pasted, strings.ReplaceAll(input.Text, "\r\n", "\n")))
	case input.Text != "" && input.Alt:
		e.vt.SendText("\x1b" + input.Text)
	case input.Text != "":
		e.vt.SendText(input.Text)
	case input.Code <= uv.KeyF12: // vt spells any later key as U+FFFD
		key := uv.KeyPressEvent{Code: input.Code}
		for mod, held := range map[uv.KeyMod]bool{uv.ModShift: input.Shift, uv.ModAlt: input.Alt, uv.ModCtrl: input.Ctrl} {
			if held {
				key.Mod |= mod
			}
		}
		e.vt.SendKey(key)
	}
}

// pasted drops control characters, with which a text could end its own paste and go on as keys.
func pasted(r rune) rune {
	switch {
	case r == '\n' || r == '\r':
		return '\r'
	case unicode.IsControl(r) && r != '\t':
		return -1
	}
	return r
}

// picture returns the successor of the last one.
func (e *emulator) picture() *cells.Picture {
	width, height, at := e.vt.Width(), e.vt.Height(), e.vt.CursorPosition()
	next := cells.Picture{
		Columns: width, Screen: make([]cells.Row, height), Alternate: e.vt.IsAltScreen(),
		Cursor: cells.Cursor{X: max(0, min(at.X, width-1)), Y: max(0, min(at.Y, height-1)), Shown: !e.vt.CursorHidden()},
	}
	line := make(uv.Line, 0, width)
	for y := range next.Screen {
		next.Screen[y] = e.row(e.line(y, line))
	}
	scrollback := e.vt.Scrollback()
	var gone []cells.Row
	i := scrollback.Len() - 1
	for ; i >= 0 && !isBookmark(scrollback.Line(i)); i-- {
		gone = append(gone, e.row(scrollback.Line(i)))
		e.work.GiveWay()
	}
	slices.Reverse(gone)
	if i < 0 || len(gone) > 0 {
		scrollback.Push(bookmark)
	}
	e.last = e.last.Next(next, gone, i < 0)
	return e.last
}

func (e *emulator) row(line uv.Line) (row cells.Row) {
	for len(line) > 0 && isBlank(&line[len(line)-1]) {
		line = line[:len(line)-1]
	}
	row.Full = len(line) == e.vt.Width() && line[len(line)-1].Content != " "
	var span cells.Span
	var style uv.Style
	text, size := e.scratch[:0], 0
	flush := func() {
		span.Text = string(text)
		if len(text) > 0 {
			row.Spans, text = append(row.Spans, span), text[:0]
		}
	}
	for i := range line {
		cell := &line[i]
		if cell.Width <= 0 {
			continue
		}
		if cell.Style != style {
			flush()
			style, span = cell.Style, spanIn(cell.Style)
		}
		content := shown(cell)
		size += len(content)
		if size > cells.MaxRowBytes {
			break
		}
		text = append(text, content...)
	}
	flush()
	e.scratch = text
	return row
}

func isBlank(cell *uv.Cell) bool {
	return cell.Content == " " && cell.Style.Bg == nil && cell.Style.Attrs&uv.AttrReverse == 0
}

func shown(cell *uv.Cell) string {
	switch content := cell.Content; {
	case cell.Style.Attrs&uv.AttrConceal != 0:
		return strings.Repeat(" ", cell.Width)
	case len(content) == 1 && ' ' <= content[0] && content[0] <= '~', content != "" && cells.IsText(content):
		return content
	}
	return "\uFFFD"
}

func spanIn(style uv.Style) cells.Span {
	span := cells.Span{Fg: colourOf(style.Fg), Bg: colourOf(style.Bg)}
	for i, attr := range [...]uint8{uv.AttrBold, uv.AttrFaint, uv.AttrItalic, 0, uv.AttrReverse} { // in the order of cells.Attr
		if style.Attrs&attr != 0 {
			span.Attr |= 1 << i
		}
	}
	if style.Underline != uv.UnderlineNone {
		span.Attr |= cells.Underline
	}
	return span
}

func colourOf(c color.Color) cells.Colour {
	switch c := c.(type) {
	case nil:
		return 0
	case ansi.BasicColor:
		return cells.Colour(c) + 1
	}
	return cells.Colour(ansi.Convert256(c)) + 1
}
