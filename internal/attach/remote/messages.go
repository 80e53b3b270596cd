// Package remote lets a further terminal take part in a room that another process has open.
//
// That process runs the screen. The one at the terminal relays keys and pictures, and does what
// needs its own terminal, folder or environment: suspending, shell commands and the clipboard.
// With each picture it is told what is open and where, so that it can go on alone.
package remote

import (
	"encoding/gob"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// Start is what a further terminal was started with. Its paths are absolute.
type Start struct {
	Name          string
	ReadOnly      bool
	WorkDir, Home string
	Config        string // the file of settings, or "" for the defaults
	Encoding      string
	Kept          string // the file or folder that it would keep equal to the room, if it named one
	// RoomFlags holds, by name, those of its flags that only the process which has the room open can act on.
	RoomFlags map[string]string
	Open      []session.Bookmark
	Resumed   bool // Open is what an earlier screen had, so a file that has gone is no error

	Terminal               terminal.Facts
	HasShell, HasClipboard bool
}

// up is a message from the terminal to the screen, after the Start.
type up struct {
	Keys  []byte
	Size  terminal.Size
	Reply *reply
}

// down is a message from the screen to the terminal. An empty one says that keys have arrived.
type down struct {
	Keeps   *keeps
	Marks   *marks
	Output  []byte
	Suspend bool
	Call    *call
	End     *end
}

// keeps is the file or folder that the room is kept in.
type keeps struct{ Path, Encoding string }

// end is the last message, unless the room closes under the screen.
type end struct {
	Failure  string
	Declined bool
}

func (e end) err() error {
	switch {
	case e.Declined:
		return ErrDeclined
	case e.Failure != "":
		return errors.New(e.Failure)
	}
	return nil
}

type callKind int

const (
	runShell callKind = iota
	readClipboard
	writeClipboard
	cancelCall
)

// call asks for something of the terminal's session.Machine.
type call struct {
	ID            int
	Kind          callKind
	Command, Text string
	Limit         int
}

type reply struct {
	ID            int
	Text, Failure string
}

// marks is a list of bookmarks. Each Text lacks what it shares, at both ends, with that of the list before.
type marks struct {
	List       []session.Bookmark
	Head, Tail []int
}

func textAt(list []session.Bookmark, i int) string {
	if i < len(list) {
		return list[i].Text
	}
	return ""
}

func marksAfter(before, now []session.Bookmark) *marks {
	m := &marks{slices.Clone(now), make([]int, len(now)), make([]int, len(now))}
	for i := range now {
		old, text := textAt(before, i), now[i].Text
		head := textdiff.SharedStart(old, text)
		tail := textdiff.SharedEnd(old[head:], text[head:])
		m.List[i].Text, m.Head[i], m.Tail[i] = text[head:len(text)-tail], head, tail
	}
	return m
}

func (m *marks) after(before []session.Bookmark) []session.Bookmark {
	for i := range m.List {
		old := textAt(before, i)
		m.List[i].Text = old[:m.Head[i]] + m.List[i].Text + old[len(old)-m.Tail[i]:]
	}
	return m.List
}

// sender writes whole messages for any goroutine.
type sender[T up | down] struct {
	mu      sync.Mutex
	encoder *gob.Encoder
}

func newSender[T up | down](link io.Writer) *sender[T] {
	return &sender[T]{encoder: gob.NewEncoder(link)}
}

func (s *sender[T]) send(message T) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.encoder.Encode(message)
}
