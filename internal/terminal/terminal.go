// Package terminal finds the user's terminal, even when the standard streams
// lead elsewhere, as under xargs, in $(…) or in a pipeline.
package terminal

import (
	"errors"
	"os"
	"runtime"
	"sync"

	"golang.org/x/term"
)

var errNone = errors.New("input or output is not a terminal, and there is no other to edit in: use `esbt-edit cat` to print a room, or `esbt-edit serve` to run without a screen")

// Terminal is where keys come from and where the screen goes.
type Terminal struct {
	In, Out *os.File
}

// Open uses standard input and output, and the controlling terminal for either that is redirected.
func Open() (Terminal, error) {
	inName, outName := "/dev/tty", "/dev/tty"
	if runtime.GOOS == "windows" {
		inName, outName = "CONIN$", "CONOUT$"
	}
	in, inErr := streamOr(os.Stdin, inName)
	out, outErr := streamOr(os.Stdout, outName)
	t := Terminal{in, out}
	if inErr != nil || outErr != nil {
		t.Close()
		return Terminal{}, errNone
	}
	return t, nil
}

func streamOr(stream *os.File, device string) (*os.File, error) {
	if term.IsTerminal(int(stream.Fd())) {
		return stream, nil
	}
	return os.OpenFile(device, os.O_RDWR, 0)
}

// Close closes what Open opened.
func (t Terminal) Close() {
	for _, file := range []*os.File{t.In, t.Out} {
		if file != nil && file != os.Stdin && file != os.Stdout {
			_ = file.Close() // a terminal keeps nothing back
		}
	}
}

// Check returns the error that Open would, for failing before other work starts.
func Check() error {
	t, err := Open()
	t.Close()
	return err
}

// HoldKeys keeps what is typed between two screens from being echoed or acted on, until release is called.
func HoldKeys() (release func()) {
	t, err := Open()
	if err != nil {
		return func() {}
	}
	line, err := term.MakeRaw(int(t.In.Fd()))
	return sync.OnceFunc(func() {
		if err == nil {
			_ = term.Restore(int(t.In.Fd()), line) // fails only on a terminal that has gone
		}
		t.Close()
	})
}
