package remote

import (
	"context"
	"encoding/gob"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

const (
	// patience is how many ticks a key may go unanswered. Ticks do not pass while this process is stopped, as time does.
	patience = 20
	tick     = 500 * time.Millisecond
)

// ErrSilent ends a terminal whose keys, the one that quits too, would otherwise do nothing for good.
var ErrSilent = errors.New("the esbt-edit that has the room open does not answer, and may be suspended: resume or end it, and start this one again")

// Lend hands the user's terminal to a screen that runs elsewhere.
type Lend func(context.Context, terminal.Borrower) (terminal.Loan, error)

// attendant is the process at a further terminal. It is a terminal.Borrower.
type attendant struct {
	machine session.Machine
	out     *sender[up]
	owed    atomic.Bool // an answer to keys
	start   *Start
	calls   map[int]context.CancelFunc
	calling sync.WaitGroup
}

// Attend has the process at the other end of a link run a screen on the user's terminal, until that
// ends or ctx does. It keeps start up to date, for going on after ErrRoomClosed.
func Attend(ctx context.Context, link *net.UnixConn, start *Start, machine session.Machine, lend Lend) error {
	a := &attendant{machine: machine, out: newSender[up](link), start: start, calls: map[int]context.CancelFunc{}}
	start.HasShell, start.HasClipboard = machine.Shell != nil, machine.Clipboard != nil
	if a.out.encoder.Encode(start) != nil {
		return errors.Join(ErrRoomClosed, link.Close())
	}
	var loan terminal.Loan
	running, stop := context.WithCancel(context.Background())
	defer func() {
		stop()
		_ = link.Close() // first, since the loan may be waiting to send a key
		if loan != nil {
			loan.Close()
		}
		a.calling.Wait()
	}()
	defer context.AfterFunc(ctx, func() {
		a.owed.Store(true)
		_ = link.CloseWrite() // the screen then ends, and says where any unsaved text is
	})()
	var silent atomic.Bool
	go crash.Guarded(func() {
		if a.awaitSilence(running) {
			silent.Store(true)
			_ = link.Close()
		}
	})()
	for in := gob.NewDecoder(link); ; {
		var message down
		err := in.Decode(&message)
		a.owed.Store(ctx.Err() != nil)
		switch {
		case err != nil && silent.Load():
			return ErrSilent
		case err != nil:
			return ErrRoomClosed
		case message.End != nil:
			if loan != nil { // the screen has seen to whatever was unsaved
				start.Open = nil
			}
			return message.End.err()
		case loan == nil && len(message.Output) > 0: // until then a refusal may come, and Ctrl-C works
			if loan, err = lend(ctx, a); err != nil {
				return err
			}
		}
		a.take(running, message, loan)
	}
}

// awaitSilence reports whether keys went unanswered before ctx ended.
func (a *attendant) awaitSilence(ctx context.Context) bool {
	for missed := 0; missed < patience; {
		select {
		case <-ctx.Done():
			return false
		case <-time.After(tick):
		}
		missed++
		if !a.owed.Load() {
			missed = 0
		}
	}
	return true
}

func (a *attendant) take(ctx context.Context, message down, loan terminal.Loan) {
	if message.Marks != nil {
		a.start.Open, a.start.Resumed = message.Marks.after(a.start.Open), true
	}
	if message.Keeps != nil {
		a.start.Kept, a.start.Encoding = message.Keeps.Path, message.Keeps.Encoding
	}
	if len(message.Output) > 0 {
		_, _ = loan.Write(message.Output) // a terminal that has gone ends the program by SIGHUP
	}
	if message.Suspend && loan != nil {
		loan.Suspend()
	}
	switch c := message.Call; {
	case c == nil:
	case c.Kind != cancelCall:
		ctx, cancel := context.WithCancel(ctx)
		a.calls[c.ID] = cancel
		a.answer(ctx, *c)
	case a.calls[c.ID] != nil:
		a.calls[c.ID]()
	}
}

// answer does a call's work in the background. Only a command is waited for at the end, since it can be ended.
func (a *attendant) answer(ctx context.Context, c call) {
	send := func(text string, err error) {
		r := reply{ID: c.ID, Text: text}
		if err != nil {
			r.Failure = err.Error()
		}
		_ = a.out.send(up{Reply: &r}) // if the screen has gone, reading says so
	}
	switch c.Kind {
	case runShell:
		a.calling.Go(crash.Guarded(func() { send(a.machine.Shell(ctx, c.Command, c.Text, c.Limit)) }))
	case readClipboard:
		go crash.Guarded(func() { send(a.machine.Clipboard.Read()) })()
	case writeClipboard:
		go crash.Guarded(func() { send("", a.machine.Clipboard.Write(c.Text)) })()
	case cancelCall:
	}
}

func (a *attendant) Keys(keys []byte) {
	a.owed.Store(true)
	_ = a.out.send(up{Keys: keys}) // as above
}

func (a *attendant) Resize(size terminal.Size) { _ = a.out.send(up{Size: size}) }
