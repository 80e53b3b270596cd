//go:build unix

// Package termtest runs a program in a pseudo-terminal, types into it and
// reads its screen.
package termtest

import (
	"bytes"
	"errors"
	"image/color"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/vt"
	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

// Patience bounds every wait. It is generous because only a failure spends it.
const Patience = 60 * time.Second

// Options describes the terminal. The zero value is a dark one of 80x24.
type Options struct {
	Width, Height int
	Light         bool // dark text on a light background
	Mute          bool // answers no queries
}

// Terminal is a running program and its screen. It is safe for concurrent use.
type Terminal struct {
	t              scenario.T
	cmd            *exec.Cmd
	pty            *os.File
	initial        term.State
	exited         chan struct{} // closed once the program has ended and its output is drawn
	typing         sync.Mutex    // keeps a reply out of the middle of a paste
	toldBackground atomic.Bool

	mu       sync.Mutex
	emulator *vt.Emulator
	modes    map[ansi.Mode]bool
	output   bytes.Buffer
	drawn    chan struct{} // closed and replaced at each output
	drawnAt  time.Time
}

// Start runs cmd in a new terminal, which becomes whichever of its standard
// streams are unset. The program is killed when the scenario ends.
func Start(t scenario.T, cmd *exec.Cmd, o Options) *Terminal {
	t.Helper()
	if o.Width == 0 && o.Height == 0 {
		o.Width, o.Height = 80, 24
	}
	tm := &Terminal{
		t: t, cmd: cmd, exited: make(chan struct{}), drawn: make(chan struct{}),
		emulator: vt.NewEmulator(o.Width, o.Height), modes: map[ansi.Mode]bool{},
	}
	text, paper := color.RGBA{0xd8, 0xdb, 0xe2, 0xff}, color.RGBA{0x1b, 0x1d, 0x23, 0xff}
	if o.Light {
		text, paper = color.RGBA{0x24, 0x29, 0x2f, 0xff}, color.RGBA{0xff, 0xff, 0xff, 0xff}
	}
	tm.emulator.SetDefaultForegroundColor(text)
	tm.emulator.SetDefaultBackgroundColor(paper)
	tm.emulator.SetCallbacks(vt.Callbacks{
		EnableMode:  func(m ansi.Mode) { tm.modes[m] = true },
		DisableMode: func(m ansi.Mode) { delete(tm.modes, m) },
	})
	if err := tm.launch(o); err != nil {
		t.Fatalf("starting %v in a terminal: %v", cmd.Args, err)
	}
	go tm.answer(o.Mute)
	go func() {
		tm.draw()
		_ = cmd.Wait() // Wait reports the status
		_ = tm.emulator.Close()
		close(tm.exited)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = tm.pty.Close()
		<-tm.exited
	})
	return tm
}

func (tm *Terminal) launch(o Options) error {
	master, tty, err := pty.Open()
	if err != nil {
		return err
	}
	defer func() { _, _ = master.Close(), tty.Close() }()
	// A non-blocking copy, because closing it must interrupt a read.
	fd, err := unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return err
	}
	err = unix.SetNonblock(fd, true)
	tm.pty = os.NewFile(uintptr(fd), master.Name())
	var stateErr error
	tm.initial, stateErr = tm.lineSettings()
	if err = errors.Join(err, stateErr, tm.setSize(o.Width, o.Height)); err == nil {
		attach(tm.cmd, tty)
		err = tm.cmd.Start()
	}
	if err != nil {
		_ = tm.pty.Close()
	}
	return err
}

func attach(cmd *exec.Cmd, tty *os.File) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = new(syscall.SysProcAttr)
	}
	attr := cmd.SysProcAttr
	attr.Setsid, attr.Setctty = true, true
	if cmd.Stderr == nil {
		cmd.Stderr, attr.Ctty = tty, 2
	}
	if cmd.Stdout == nil {
		cmd.Stdout, attr.Ctty = tty, 1
	}
	if cmd.Stdin == nil {
		cmd.Stdin, attr.Ctty = tty, 0
	}
}

func (tm *Terminal) draw() {
	buf := make([]byte, 1<<16)
	for {
		n, err := tm.pty.Read(buf)
		if err != nil {
			return
		}
		now := time.Now()
		tm.mu.Lock()
		tm.output.Write(buf[:n])
		_, _ = tm.emulator.Write(buf[:n])
		close(tm.drawn)
		tm.drawn, tm.drawnAt = make(chan struct{}), now
		tm.mu.Unlock()
	}
}

// answer passes on the emulator's replies. The emulator blocks until each is
// read, so reading must not wait for the program.
func (tm *Terminal) answer(mute bool) {
	replies := make(chan string, 1024)
	defer close(replies)
	go func() {
		for reply := range replies {
			_ = tm.write(reply)
			if strings.Contains(reply, "\x1b]11;") {
				tm.toldBackground.Store(true)
			}
		}
	}()
	buf := make([]byte, 4096)
	for {
		n, err := tm.emulator.Read(buf)
		if err != nil {
			return
		}
		if !mute {
			replies <- string(buf[:n])
		}
	}
}

// HasToldBackground reports whether the answer to a query for the background colour has gone to the program.
func (tm *Terminal) HasToldBackground() bool { return tm.toldBackground.Load() }

func (tm *Terminal) write(input string) error {
	tm.typing.Lock()
	defer tm.typing.Unlock()
	_ = tm.pty.SetWriteDeadline(time.Now().Add(Patience))
	_, err := tm.pty.WriteString(input)
	return err
}

// control runs f on the pty's descriptor; File.Fd would make it blocking.
func (tm *Terminal) control(f func(fd int) error) error {
	conn, err := tm.pty.SyscallConn()
	if err != nil {
		return err
	}
	var inner error
	err = conn.Control(func(fd uintptr) { inner = f(int(fd)) })
	return errors.Join(err, inner)
}

func (tm *Terminal) lineSettings() (state term.State, err error) {
	err = tm.control(func(fd int) error {
		s, err := term.GetState(fd)
		if err == nil {
			state = *s
		}
		return err
	})
	return state, err
}

func (tm *Terminal) setSize(width, height int) error {
	return tm.control(func(fd int) error {
		return unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Col: uint16(width), Row: uint16(height)})
	})
}

// Resize changes the window's size and tells the program.
func (tm *Terminal) Resize(width, height int) {
	tm.t.Helper()
	tm.mu.Lock()
	tm.emulator.Resize(width, height)
	tm.mu.Unlock()
	if err := tm.setSize(width, height); err != nil {
		tm.t.Fatalf("resizing: %v", err)
	}
}

// Output is every byte that the program has written, escape sequences included.
func (tm *Terminal) Output() string {
	tm.mu.Lock()
	defer tm.mu.Unlock()
	return tm.output.String()
}
