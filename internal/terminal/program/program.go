// Package program runs a command in a pseudo-terminal, and turns its output into pictures.
package program

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/charmbracelet/x/xpty"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
)

const (
	// A picture follows output at once. The next waits for shortestGap, and the longer the more output there was.
	shortestGap = 2 * time.Millisecond
	longestGap  = 50 * time.Millisecond
	gapPerByte  = 2 * time.Microsecond

	// lingering is how long a program may outlive a hang-up, and how long its children may keep its terminal open.
	lingering = time.Second
	chunkSize = 4 << 10
	// maxUnread bounds the input and the replies that a program has yet to read.
	maxUnread = 2 * cells.MaxInput
)

var errBehind = errors.New("the program is not reading its keys")

// program is a process, its pseudo-terminal and its emulator. Only run touches the emulator.
type program struct {
	launch cells.Launch
	cmd    *exec.Cmd
	pty    xpty.Pty

	keys           chan cells.Input
	resized, typed pulse.Signal
	exited, done   chan struct{}
	failure        string // set before exited is closed

	mu     sync.Mutex
	size   cells.Size
	unread []byte
}

// Starter starts programs with an environment, as os.Environ spells it.
func Starter(environ []string) cells.Starter {
	return func(launch cells.Launch) (cells.Program, error) {
		launch.Size = launch.Size.Limited()
		pty, err := xpty.NewPty(launch.Size.Columns, launch.Size.Rows)
		if err != nil {
			return nil, fmt.Errorf("cannot open a terminal: %w", err)
		}
		cmd := command(environ, launch.Command)
		cmd.Dir, cmd.Env = launch.Dir, inside(environ)
		if err := pty.Start(cmd); err != nil {
			return nil, errors.Join(fmt.Errorf("cannot start the shell: %w", err), pty.Close())
		}
		if unix, ok := pty.(*xpty.UnixPty); ok {
			_ = unix.Slave().Close() // or the output would never end
		}
		p := &program{
			launch: launch, cmd: cmd, pty: pty, keys: make(chan cells.Input, 1024),
			resized: pulse.NewSignal(), typed: pulse.NewSignal(), exited: make(chan struct{}), done: make(chan struct{}),
		}
		for _, work := range []func(){p.wait, p.write, p.run} {
			go crash.Guarded(work)()
		}
		return p, nil
	}
}

// inside describes this terminal to a program, in place of the one that the editor runs in.
func inside(environ []string) []string {
	outer := []string{"TERM", "COLORTERM", "COLUMNS", "LINES", "TERM_PROGRAM", "TERM_PROGRAM_VERSION", "TMUX", "TMUX_PANE", "STY", "PWD"}
	return append(slices.DeleteFunc(slices.Clone(environ), func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return slices.Contains(outer, name)
	}), "TERM=xterm-256color")
}

func lookUp(environ []string, name string) (value string) {
	for _, setting := range environ {
		if key, rest, _ := strings.Cut(setting, "="); strings.EqualFold(key, name) {
			value = rest
		}
	}
	return value
}

func (p *program) wait() {
	if err := xpty.WaitProcess(context.Background(), p.cmd); err != nil {
		p.failure = err.Error()
	}
	close(p.exited)
}

// read takes turns with run on two buffers, and closes output when nobody has the terminal open.
func (p *program) read(output chan<- []byte) {
	defer crash.Guard()
	defer close(output)
	var buffers [2][chunkSize]byte
	for turn := 0; ; turn = 1 - turn {
		n, err := p.pty.Read(buffers[turn][:])
		select {
		case output <- buffers[turn][:n]:
		case <-p.done:
			return
		}
		if err != nil {
			return
		}
	}
}

// queue never waits, so a program that asks and does not read cannot stop its own output.
func (p *program) queue(input []byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.unread) < maxUnread {
		p.unread = append(p.unread, input...)
		p.typed.Raise()
	}
}

func (p *program) write() {
	for {
		select {
		case <-p.done:
			return
		case <-p.typed:
		}
		p.mu.Lock()
		input := p.unread
		p.unread = nil
		p.mu.Unlock()
		_, _ = p.pty.Write(input) // it fails only once the program has gone
	}
}

func (p *program) run() {
	defer close(p.done)
	screen, output := newEmulator(p.launch, p.queue), make(chan []byte)
	go p.read(output)
	var (
		due, abandoned <-chan time.Time
		notBefore      time.Time
		unshown        int
	)
	show := func() {
		p.launch.Show(screen.picture())
		notBefore = time.Now().Add(min(shortestGap+time.Duration(unshown)*gapPerByte, longestGap))
		due, unshown = nil, 0
	}
	changed := func() {
		if wait := time.Until(notBefore); wait <= 0 {
			show()
		} else if due == nil {
			due = time.After(wait)
		}
	}
	show()
	for exited := p.exited; exited != nil || output != nil; {
		select {
		case chunk, more := <-output:
			if !more {
				output = nil
			}
			screen.write(chunk)
			unshown += len(chunk)
			changed()
			screen.work.GiveWay()
		case input := <-p.keys:
			screen.send(input)
		case <-p.resized:
			p.mu.Lock()
			size := p.size
			p.mu.Unlock()
			screen.resize(size)
			_ = p.pty.Resize(size.Columns, size.Rows) // likewise
			changed()
		case <-due:
			show()
		case <-exited:
			exited, abandoned = nil, time.After(lingering)
		case <-abandoned:
			output = nil
		}
	}
	show()
	screen.close()
	go p.pty.Close() //nolint:errcheck // the program has ended. Windows waits there until the output has been read
	p.launch.Ended(p.failure)
}

func (p *program) Send(input cells.Input) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.unread) > maxUnread-cells.MaxInput {
		return errBehind
	}
	select {
	case p.keys <- input:
		return nil
	default:
		return errBehind
	}
}

func (p *program) Resize(size cells.Size) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.size = size.Limited()
	p.resized.Raise()
}

func (p *program) Close() {
	for _, force := range []bool{false, true} {
		select {
		case <-p.exited:
			return
		default:
			end(p.cmd.Process, force)
		}
		select {
		case <-p.exited:
		case <-time.After(lingering):
		}
	}
}
