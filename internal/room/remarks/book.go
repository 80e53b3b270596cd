package remarks

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// MaxBook is the bytes of all the notes in a room.
const MaxBook = 16 << 20

// ErrFull refuses a note that the Book has no room for.
var ErrFull = fmt.Errorf("this room has %d MB of remarks, which is the limit", MaxBook>>20)

// Book is a set of notes. Of a thread's moves it keeps only the latest. Its zero value is empty.
type Book struct {
	notes   map[ID]*Note
	moves   map[ID]*Note // by thread
	bytes   int
	bytesBy map[Author]int // by person
	threads []Thread       // nil once the notes have changed
}

// Note returns nil if the book lacks it.
func (b *Book) Note(id ID) *Note { return b.notes[id] }

// Add reports whether the note was new, and which one it has replaced, if any.
func (b *Book) Add(n *Note) (added bool, replaced *Note, err error) {
	if n.Kind == Move {
		replaced = b.moves[n.Thread]
	}
	switch {
	case b.notes[n.ID] != nil, replaced != nil && inTurn(n, replaced) < 0:
		return false, nil, nil
	case b.bytes+len(n.Raw) > MaxBook:
		return false, nil, ErrFull
	case b.notes == nil:
		b.notes, b.moves, b.bytesBy = map[ID]*Note{}, map[ID]*Note{}, map[Author]int{}
	case replaced != nil:
		delete(b.notes, replaced.ID)
		b.count(replaced, -1)
	}
	if n.Kind == Move {
		b.moves[n.Thread] = n
	}
	b.notes[n.ID], b.threads = n, nil
	b.count(n, 1)
	return true, replaced, nil
}

func (b *Book) count(n *Note, times int) {
	b.bytes += times * len(n.Raw)
	b.bytesBy[n.By.person()] += times * len(n.Raw)
}

func inTurn(a, b *Note) int {
	return cmp.Or(cmp.Compare(a.Turn, b.Turn), cmp.Compare(a.Time, b.Time), bytes.Compare(a.ID[:], b.ID[:]))
}

// Thread is what a Book has of one.
type Thread struct {
	ID      ID
	Remarks []*Note // the one that began it, and then the replies
	Placed  *Note   // its latest move, or else its beginning
	// Resolved is the last note that resolved it. It is nil while there is a remark that nobody has resolved.
	Resolved *Note
}

// Threads lists those whose beginning is here, the oldest first. Only read the result.
func (b *Book) Threads() []Thread {
	if b.threads != nil {
		return b.threads
	}
	var beginnings []*Note
	sequels := map[ID][]*Note{}
	for _, n := range slices.SortedFunc(maps.Values(b.notes), inTurn) {
		if n.Kind == Begin {
			beginnings = append(beginnings, n)
		} else {
			sequels[n.Thread] = append(sequels[n.Thread], n)
		}
	}
	for _, first := range beginnings {
		b.threads = append(b.threads, threadOf(first, sequels[first.ID]))
	}
	return b.threads
}

func threadOf(first *Note, sequels []*Note) Thread {
	t, seen := Thread{ID: first.ID, Remarks: []*Note{first}, Placed: first}, map[ID]bool{}
	for _, n := range sequels {
		switch {
		case n.Kind == Reply:
			t.Remarks = append(t.Remarks, n)
		case n.Kind == Move:
			t.Placed = n
		case t.mayBeResolvedBy(n.By):
			t.Resolved = n
			for _, id := range n.Seen {
				seen[id] = true
			}
		}
	}
	if slices.ContainsFunc(t.Remarks, func(n *Note) bool { return !seen[n.ID] }) {
		t.Resolved = nil
	}
	return t
}

func (t Thread) mayBeResolvedBy(a Author) bool { return !a.Viewer || a.Is(t.Remarks[0].By) }

func turnAfter(n *Note) uint32 { return min(n.Turn, math.MaxUint32-1) + 1 }

// Reply is a reply that comes after all the thread has.
func (t Thread) Reply(text string) Body {
	return Body{Kind: Reply, Thread: t.ID, Turn: turnAfter(t.Remarks[len(t.Remarks)-1]), Text: text}
}

// MoveTo is a move that replaces the thread's last.
func (t Thread) MoveTo(place Place) Body {
	return Body{Kind: Move, Thread: t.ID, Turn: turnAfter(t.Placed), Place: &place}
}

// Resolve is the notes that resolve a thread of which their author has read some remarks.
func (t Thread) Resolve(by Author, read []ID) (bodies []Body, _ error) {
	if !t.mayBeResolvedBy(by) {
		return nil, errors.New("this thread is someone else's, and a viewer resolves only their own")
	}
	for _, n := range t.Remarks {
		if !slices.Contains(read, n.ID) {
			return nil, fmt.Errorf("not resolved: %s has just replied", n.By.Name)
		}
	}
	for seen := range slices.Chunk(read, maxSeen) {
		bodies = append(bodies, Body{Kind: Resolve, Thread: t.ID, Seen: seen})
	}
	return bodies, nil
}
