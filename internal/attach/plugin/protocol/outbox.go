package protocol

import (
	"errors"
	"io"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
)

// maxUnread is how far an editor may fall behind before it is cut off.
const maxUnread = 2 * MaxMessage

// outbox is a writer that never waits, so that a suspended editor holds up nobody.
type outbox struct {
	wake pulse.Signal

	mu     sync.Mutex
	unsent []byte
	closed bool
}

func (o *outbox) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed {
		return 0, io.ErrClosedPipe
	}
	if len(o.unsent)+len(p) > maxUnread {
		return 0, errors.New("the editor has stopped reading")
	}
	o.unsent = append(o.unsent, p...)
	return len(p), nil
}

// close ends drain, once it has passed on the rest.
func (o *outbox) close() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.closed = true
	o.wake.Raise()
}

// drain passes on what was written, each time that wake is raised.
func (o *outbox) drain(w io.Writer) {
	for range o.wake {
		o.mu.Lock()
		data, last := o.unsent, o.closed
		o.unsent = nil
		o.mu.Unlock()
		if len(data) > 0 {
			_, _ = w.Write(data) // the reader meets the same failure, after the edits that came before it
		}
		if last {
			return
		}
	}
}
