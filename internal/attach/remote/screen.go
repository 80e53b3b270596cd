package remote

import (
	"context"
	"encoding/gob"
	"errors"
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

const (
	// lastWords is how long a room that is closing waits for a terminal that does not read, as one that is suspended.
	lastWords = time.Second
	// keysAhead is how many reads of the terminal may wait for a busy screen.
	keysAhead = 4096
)

var (
	// ErrLeft is the cause with which a screen's context ends when its terminal has gone.
	ErrLeft = errors.New("the terminal has gone")
	// ErrRoomClosed is what a Screen returns to have its terminal go on alone, and what Attend then returns.
	ErrRoomClosed = errors.New("the esbt-edit that had the room open has gone")
	// ErrDeclined is the same for a terminal that is to open the room beside this process, or ask another.
	ErrDeclined = errors.New("the esbt-edit that has the room open was started in another way")
)

// Screen runs the screen of a further terminal, until its user quits or ctx ends. That user is shown the error.
type Screen func(ctx context.Context, t *Terminal) error

// Terminal is a further terminal, as the process that runs its screen sees it.
type Terminal struct {
	Start
	out   *sender[down]
	keys  chan []byte // closed at the link's end
	rest  []byte
	sizes chan terminal.Size
	left  <-chan struct{}

	marks    atomic.Pointer[[]session.Bookmark]
	writing  sync.Mutex
	sent     []session.Bookmark
	lastCall atomic.Int32
	calls    sync.Map // of chan reply, by ID
}

// Serve runs a screen for the terminal at the other end of a link.
func Serve(ctx context.Context, link net.Conn, screen Screen) {
	defer context.AfterFunc(ctx, func() { _ = link.SetDeadline(time.Now().Add(lastWords)) })()
	running, leave := context.WithCancelCause(ctx)
	defer leave(nil)
	t := &Terminal{out: newSender[down](link), keys: make(chan []byte, keysAhead), sizes: make(chan terminal.Size, 1), left: running.Done()}
	in := gob.NewDecoder(link)
	if in.Decode(&t.Start) != nil {
		return
	}
	t.sent = t.Open
	t.Mark(t.Open)
	heard := pulse.NewSignal()
	go crash.Guarded(func() {
		t.listen(in, heard)
		leave(ErrLeft)
	})()
	go crash.Guarded(func() { t.acknowledge(heard) })()
	err := screen(running, t)
	if errors.Is(err, ErrRoomClosed) {
		return
	}
	last := &end{Declined: errors.Is(err, ErrDeclined)}
	if err != nil {
		last.Failure = err.Error()
	}
	_ = t.out.send(down{End: last}) // it may have gone
}

func (t *Terminal) listen(in *gob.Decoder, heard pulse.Signal) {
	defer close(t.keys)
	for {
		var message up
		if in.Decode(&message) != nil {
			return
		}
		if len(message.Keys) > 0 {
			heard.Raise()
			select {
			case t.keys <- message.Keys:
			case <-t.left:
			}
		}
		if size := message.Size; size.Width > 0 && size.Height > 0 {
			select {
			case <-t.sizes: // only the newest counts
			default:
			}
			t.sizes <- size
		}
		if message.Reply != nil {
			if waiting, ok := t.calls.LoadAndDelete(message.Reply.ID); ok {
				waiting.(chan reply) <- *message.Reply
			}
		}
	}
}

// acknowledge shows the terminal that this process runs, even while a key changes nothing on the screen.
func (t *Terminal) acknowledge(heard pulse.Signal) {
	for {
		select {
		case <-t.left:
			return
		case <-heard:
			time.Sleep(tick) // which keeps it out of the frame's way
			_ = t.out.send(down{})
		}
	}
}

// Keeps tells the terminal what it is to keep equal to the room, should it go on alone.
func (t *Terminal) Keeps(path, encoding string) {
	_ = t.out.send(down{Keeps: &keeps{path, encoding}}) // if it has gone, the context says so
}

// Mark notes what the screen has open. The terminal is told with the next output.
func (t *Terminal) Mark(marks []session.Bookmark) { t.marks.Store(&marks) }

// Stream returns the terminal for one screen. Before each picture goes out, store is called: whatever
// the terminal has shown of the room must outlast this process.
func (t *Terminal) Stream(store func()) terminal.Stream {
	return terminal.Stream{
		Facts: t.Terminal, In: keyReader{t}, Out: output{t, store}, Sizes: t.sizes,
		Suspend: func() { _ = t.out.send(down{Suspend: true}) }, // if it has gone, the context says so
	}
}

// HandOver tells the terminal what is open, for the last time. After an error it may not know.
func (t *Terminal) HandOver() error { return t.write(nil) }

func (t *Terminal) write(output []byte) error {
	t.writing.Lock()
	defer t.writing.Unlock()
	message := down{Output: output}
	if now := *t.marks.Load(); !slices.Equal(now, t.sent) {
		message.Marks, t.sent = marksAfter(t.sent, now), now
	}
	return t.out.send(message)
}

type output struct {
	terminal *Terminal
	store    func()
}

func (o output) Write(p []byte) (int, error) {
	o.store()
	return len(p), o.terminal.write(p)
}

type keyReader struct{ *Terminal }

func (r keyReader) Read(p []byte) (int, error) {
	if len(r.rest) == 0 {
		var open bool
		r.rest, open = <-r.keys
		if !open {
			return 0, io.EOF
		}
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

// Machine is what the terminal's own process offers, and acts there.
func (t *Terminal) Machine() session.Machine {
	machine := session.Machine{Environ: t.Terminal.Environ}
	if t.HasShell {
		machine.Shell = func(ctx context.Context, command, input string, limit int) (string, error) {
			return t.call(ctx, call{Kind: runShell, Command: command, Text: input, Limit: limit})
		}
	}
	if t.HasClipboard {
		machine.Clipboard = clipboard{t}
	}
	return machine
}

type clipboard struct{ terminal *Terminal }

func (c clipboard) Read() (string, error) {
	return c.terminal.call(context.Background(), call{Kind: readClipboard})
}

func (c clipboard) Write(text string) error {
	_, err := c.terminal.call(context.Background(), call{Kind: writeClipboard, Text: text})
	return err
}

func (t *Terminal) call(ctx context.Context, c call) (string, error) {
	c.ID = int(t.lastCall.Add(1))
	replied := make(chan reply, 1)
	t.calls.Store(c.ID, replied)
	defer t.calls.Delete(c.ID)
	if err := t.out.send(down{Call: &c}); err != nil {
		return "", err
	}
	select {
	case r := <-replied:
		if r.Failure != "" {
			return "", errors.New(r.Failure)
		}
		return r.Text, nil
	case <-ctx.Done():
		return "", errors.Join(ctx.Err(), t.out.send(down{Call: &call{ID: c.ID, Kind: cancelCall}}))
	case <-t.left:
		return "", ErrLeft
	}
}
