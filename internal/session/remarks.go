package session

import (
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Remarks is one person's way to a room's remarks. Changed and Threads never wait.
// The rest belong in a tea.Cmd, with no session's lock held.
type Remarks interface {
	// Changed signals, coalesced, that Threads has changed.
	Changed() <-chan struct{}
	// Threads lists them all, the oldest first. Only read the result.
	Threads() []Thread
	// Locate returns the open threads, or else the resolved ones, in the order of their paths and lines.
	Locate(resolved bool) ([]Located, error)

	// Add begins a thread on a passage of one of the room's texts.
	Add(text Session, on Passage, remark string) error
	// Reply to a resolved thread opens it again.
	Reply(thread, remark string) error
	// Resolve ends a thread, unless it has a remark that the given one lacks.
	Resolve(Thread) error
}

// Thread is the remarks on one passage. Its strings may come from a peer, and must be made safe before they are drawn.
type Thread struct {
	ID      string
	Path    string // where its file is, or last was; "" in a room of one text
	Passage Passage
	Lost    bool   // the file is removed, or has never had that passage
	Quote   string // the passage when the thread began; a long one ends in …
	Remarks []Remark
	// ResolvedBy is "" while the thread is open.
	ResolvedBy string
}

// Remark is what one person said.
type Remark struct {
	ID          string
	Name        string // as its author chose it
	Author      string // Name, with what tells the author from anyone else of that name
	Fingerprint string // of the device that signed it
	Mine        bool
	Time        time.Time // by the author's clock
	Text        string
}

// Located is a thread with where it is now.
type Located struct {
	Thread
	Line, Column int    // counted from 1; of a passage that is gone, where it was
	Gone         bool   // nothing is left of the passage
	Now          string // the passage, cut as Quote is
}

// Passage is a range that moves with its text. What is typed at either end stays outside it.
type Passage struct {
	First, Last crdt.Anchor // just after its first character, and its last
}

// PassageOf marks a range that is not empty.
func PassageOf(doc *crdt.Doc, from, to int) Passage {
	return Passage{doc.Anchor(from + 1), doc.Anchor(to)}
}

// In returns where the passage is. That is empty if no more than a little white space is left of it.
func (p Passage) In(doc *crdt.Doc) (from, to int) {
	const little = 64
	from, to = doc.Position(p.First), doc.Position(p.Last)
	if from > 0 && !doc.Anchor(from).Before(p.First) { // the first character is still there
		from--
	}
	if to <= from || to-from <= little && strings.TrimSpace(doc.Slice(from, to)) == "" {
		return from, from
	}
	return from, to
}
