package screen

import (
	"io"
	"os"
	"sync"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"
	console "github.com/charmbracelet/x/windows"
	"golang.org/x/sys/windows"
)

// Given the handle of standard input, ultraviolet reads the console itself, into
// a buffer that it refills while the last piece of a paste is still being decoded.
// Given any other handle, it calls our Read.

// consolePause is how soon a Read notices that its program has ended.
const consolePause = 20 * time.Millisecond

var stdinTwin = sync.OnceValue(func() uintptr {
	var twin windows.Handle
	self := windows.CurrentProcess()
	if windows.DuplicateHandle(self, windows.Handle(os.Stdin.Fd()), self, &twin, 0, false, windows.DUPLICATE_SAME_ACCESS) != nil {
		return os.Stdin.Fd()
	}
	return uintptr(twin)
})

func handleOf(file *os.File) uintptr {
	if file.Fd() == os.Stdin.Fd() {
		return stdinTwin()
	}
	return file.Fd()
}

// device is what is kept between reads of the console.
type device struct {
	half rune // the first of a surrogate pair, or 0
	size windows.Coord
}

// read returns what was typed, and reports of the window, which must not land inside a paste.
// Nothing can cancel it, so it ends by itself once detached, and leaves the next key to the next reader.
func (d *device) read(in *input, room []byte) (typed, reports []byte, err error) {
	handle := windows.Handle(in.File.Fd())
	var mode, count uint32
	if windows.GetConsoleMode(handle, &mode) != nil {
		n, err := in.File.Read(room)
		return room[:n], nil, err
	}
	// Bubble Tea sets the first, and restores them all. The last turns off the console's own selecting.
	const wanted = windows.ENABLE_VIRTUAL_TERMINAL_INPUT | windows.ENABLE_WINDOW_INPUT | windows.ENABLE_EXTENDED_FLAGS
	if mode&windows.ENABLE_VIRTUAL_TERMINAL_INPUT != 0 && mode != wanted {
		_ = windows.SetConsoleMode(handle, wanted) // keys arrive without it too
	}
	for ready := false; !ready; {
		ready = readableWithin(in.File, consolePause)
		if in.detached.Load() {
			return nil, nil, io.EOF
		}
	}
	records := make([]console.InputRecord, 1024)
	if err := console.ReadConsoleInput(handle, &records[0], uint32(len(records)), &count); err != nil {
		return nil, nil, err
	}
	typed, reports = d.decode(records[:count])
	return typed, reports, nil
}

// decode has only characters to deal with, since the console spells keys and the mouse as a terminal does.
func (d *device) decode(records []console.InputRecord) (typed, reports []byte) {
	for _, record := range records {
		switch record.EventType {
		case console.KEY_EVENT:
			if key := record.KeyEvent(); key.KeyDown && !isBare(key) {
				typed = d.appendUnit(typed, key.Char)
			}
		case console.WINDOW_BUFFER_SIZE_EVENT:
			if size := record.WindowBufferSizeEvent().Size; size != d.size {
				const sizeInCells = 8
				d.size, reports = size, append(reports, ansi.WindowOp(sizeInCells, int(size.Y), int(size.X))...)
			}
		}
	}
	return typed, reports
}

// isBare tells Shift alone, or a dead key, from the keys that give a NUL.
func isBare(key console.KeyEventRecord) bool {
	return key.Char == 0 && key.VirtualKeyCode != 0 && key.VirtualKeyCode != '2' && key.VirtualKeyCode != windows.VK_SPACE
}

func (d *device) appendUnit(typed []byte, unit rune) []byte {
	const firstLowHalf = 0xdc00
	half := d.half
	d.half = 0
	switch {
	case !utf16.IsSurrogate(unit):
		return utf8.AppendRune(typed, unit)
	case unit < firstLowHalf:
		d.half = unit
		return typed
	}
	return utf8.AppendRune(typed, utf16.DecodeRune(half, unit))
}

// readableWithin also says yes to a console that has failed, so that the read reports it.
func readableWithin(file *os.File, wait time.Duration) bool {
	handle := windows.Handle(file.Fd())
	event, _ := windows.WaitForSingleObject(handle, uint32(wait.Milliseconds()))
	var count uint32
	if console.GetNumberOfConsoleInputEvents(handle, &count) != nil || count > 0 {
		return true
	}
	if event != uint32(windows.WAIT_TIMEOUT) {
		time.Sleep(wait) // a console may stay signalled with nothing to read
	}
	return false
}
