package room

import (
	"cmp"
	"log/slog"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

const newsLifetime = 15 * time.Second

// Changed signals that the text or the status changed by no key of ours.
func (r *Room) Changed() <-chan struct{} { return r.notices.changed }

// Status gathers what the screen says about the room.
func (r *Room) Status() session.Status {
	status, posts := r.networkStatus(), r.notices.read()
	status.File, status.Encoding, status.ReadOnly = r.options.File, posts[encodingPost], r.options.ReadOnly
	status.Problem = cmp.Or(posts[writeProblem], posts[fileProblem], posts[recordProblem], posts[storeProblem])
	status.Notice = cmp.Or(posts[newsPost], status.Notice, posts[apartNotice], posts[standbyNotice])
	switch {
	case posts[fileQuestion] != "":
		status.Question = &session.Question{Mine: posts[fileQuestion], Theirs: "the room's text"}
	case posts[peerQuestion] != "":
		status.Question = &session.Question{Mine: cmp.Or(r.options.File, "your text"), Theirs: posts[peerQuestion]}
	}
	return status
}

// Resolve answers Status.Question.
func (r *Room) Resolve(choice session.Choice) {
	answers, question := r.answers, peerQuestion
	if r.notices.read()[fileQuestion] != "" {
		answers, question = r.keeper.answers, fileQuestion
	}
	r.notices.post(question, "")
	select {
	case answers <- choice:
	default: // a second key before the first was acted on
	}
}

// A noticeKind is one place on the notices. The problems and notices are logged when they change.
type noticeKind int

const (
	writeProblem  noticeKind = iota // edits are not reaching the store
	recordProblem                   // the file's base is not
	storeProblem                    // anything else about the store
	fileProblem
	apartNotice
	standbyNotice
	newsPost // something that happened; it expires
	encodingPost
	fileQuestion // the file that differs from the room
	peerQuestion // the text that differs from mine
	noticeKinds
)

// notices is where the room's goroutines leave word for the screen. It has its
// own lock, since the screen reads it both with and without the document's.
type notices struct {
	log     *slog.Logger
	changed pulse.Signal

	mu       sync.Mutex
	posts    [noticeKinds]string
	newsTime time.Time
}

func newNotices(log *slog.Logger) *notices {
	return &notices{log: log, changed: pulse.NewSignal()}
}

func (b *notices) read() [noticeKinds]string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.posts
}

// post replaces what a noticeKind says; "" takes it down.
func (b *notices) post(t noticeKind, text string) {
	b.mu.Lock()
	same := b.posts[t] == text
	b.posts[t] = text
	if t == newsPost {
		b.newsTime = time.Now()
	}
	b.mu.Unlock()
	if same {
		return
	}
	b.changed.Raise()
	switch {
	case text == "":
	case t <= fileProblem:
		b.log.Error(text)
	case t <= newsPost:
		b.log.Warn(text)
	case t == encodingPost:
		b.log.Info("file encoding", "encoding", text)
	}
}

// report posts err under a noticeKind, or takes the noticeKind down if err is nil.
func (b *notices) report(t noticeKind, err error) {
	if err == nil {
		b.post(t, "")
	} else {
		b.post(t, err.Error())
	}
}

func (b *notices) expireNews() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.posts[newsPost] != "" && time.Since(b.newsTime) > newsLifetime {
		b.posts[newsPost] = ""
		b.changed.Raise()
	}
}
