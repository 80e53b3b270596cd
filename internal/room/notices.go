package room

import (
	"log/slog"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
)

// noticeKind is one thing that the room can have to say. Problems and notices are logged when they change.
type noticeKind int

const (
	writeProblem noticeKind = iota // edits are not reaching the store
	storeProblem                   // anything else about the store
	fileProblem
	lastingNotice
	news        // something that happened
	removalNews // a file's change removed text that was written here
	openQuestion
	waitingFiles
	encodingName
	noticeKinds
)

// lifetimes holds the kinds that expire. A person may be away from the screen when their text is removed.
var lifetimes = map[noticeKind]time.Duration{news: 15 * time.Second, removalNews: 10 * time.Minute}

// notices is where the room's goroutines leave word for the screen.
type notices struct {
	log     *slog.Logger
	changed pulse.Signal

	mu     sync.Mutex
	texts  [noticeKinds]string
	posted [noticeKinds]time.Time
}

func newNotices(log *slog.Logger) *notices {
	return &notices{log: log, changed: pulse.NewSignal()}
}

func (n *notices) read() [noticeKinds]string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.texts
}

// post replaces the notice of a kind; "" takes it down.
func (n *notices) post(kind noticeKind, text string) {
	n.mu.Lock()
	same := n.texts[kind] == text
	n.texts[kind], n.posted[kind] = text, time.Now()
	n.mu.Unlock()
	if same && kind != removalNews {
		return
	}
	n.changed.Raise()
	switch {
	case text == "":
	case kind <= fileProblem:
		n.log.Error(text)
	case kind == encodingName:
		n.log.Info("file encoding", "encoding", text)
	default:
		n.log.Warn(text)
	}
}

// report posts err, or takes the notice down if err is nil.
func (n *notices) report(kind noticeKind, err error) {
	if err == nil {
		n.post(kind, "")
	} else {
		n.post(kind, err.Error())
	}
}

func (n *notices) expire() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for kind, lifetime := range lifetimes {
		if n.texts[kind] != "" && time.Since(n.posted[kind]) > lifetime {
			n.texts[kind] = ""
			n.changed.Raise()
		}
	}
}
