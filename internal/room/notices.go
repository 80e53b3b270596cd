package room

import (
	"log/slog"
	"slices"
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

const (
	newsLife    = 15 * time.Second
	removalLife = 10 * time.Minute // a person may be away from the screen when their text is removed
	mostNews    = 3                // at a time: one event, such as a switch, often has several things to tell
)

type newsItem struct {
	text   string
	posted time.Time
}

// notices is where the room's goroutines leave word for the screen.
type notices struct {
	log     *slog.Logger
	changed pulse.Signal

	mu        sync.Mutex
	texts     [noticeKinds]string // of every kind but news
	removedAt time.Time
	news      []newsItem // the latest last
}

func newNotices(log *slog.Logger) *notices {
	return &notices{log: log, changed: pulse.NewSignal()}
}

func (n *notices) read() [noticeKinds]string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.texts
}

func (n *notices) readNews() (texts []string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, item := range n.news {
		texts = append(texts, item.text)
	}
	return texts
}

// keep reports whether the text is new.
func (n *notices) keep(kind noticeKind, text string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	if kind == news {
		return text != "" && n.keepNews(text)
	}
	same := n.texts[kind] == text
	n.texts[kind] = text
	if kind == removalNews {
		n.removedAt = time.Now()
	}
	return !same || kind == removalNews
}

func (n *notices) keepNews(text string) bool {
	if i := slices.IndexFunc(n.news, func(item newsItem) bool { return item.text == text }); i >= 0 {
		n.news[i].posted = time.Now()
		return false
	}
	n.news = append(n.news[max(0, len(n.news)+1-mostNews):], newsItem{text, time.Now()})
	return true
}

// post adds to the news. Of any other kind it replaces the notice, and "" takes that down.
func (n *notices) post(kind noticeKind, text string) {
	if !n.keep(kind, text) {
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
	had := len(n.news)
	n.news = slices.DeleteFunc(n.news, func(item newsItem) bool { return time.Since(item.posted) > newsLife })
	if len(n.news) < had {
		n.changed.Raise()
	}
	if n.texts[removalNews] != "" && time.Since(n.removedAt) > removalLife {
		n.texts[removalNews] = ""
		n.changed.Raise()
	}
}

func (r *Room) warn(err error) {
	if err != nil {
		r.notices.post(news, err.Error())
	}
}
