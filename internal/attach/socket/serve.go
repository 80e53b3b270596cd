package socket

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
)

// Service serves one link, and ends soon after ctx does. The link is closed afterwards.
type Service func(ctx context.Context, link *net.UnixConn)

// Admit returns the Service of a caller, which is then always run, or the refusal that the caller is told.
// ErrNobody sends the caller on to the next process.
type Admit func(Caller) (Service, error)

// Serve answers callers until stop, which closes the socket and returns once every Service has.
func (l *Listener) Serve(admit Admit) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	serving.Go(crash.Guarded(func() {
		const pause = 100 * time.Millisecond
		for {
			link, err := l.unix.AcceptUnix()
			if errors.Is(err, net.ErrClosed) {
				return
			} else if err != nil {
				time.Sleep(pause) // out of descriptors, most likely
				continue
			}
			serving.Go(crash.Guarded(func() { l.serve(ctx, link, admit) }))
		}
	}))
	return func() {
		l.Close()
		cancel()
		serving.Wait()
	}
}

func (l *Listener) serve(ctx context.Context, link *net.UnixConn, admit Admit) {
	defer func() { _ = link.Close() }()
	greeting, cancel := context.WithTimeout(ctx, helloTimeout)
	defer cancel()
	keep := context.AfterFunc(greeting, func() { _ = link.Close() })
	service := welcome(link, l.subject, admit)
	keep()
	if service != nil {
		service(ctx, link)
	}
}
