package plugin

import (
	"sync"
	"time"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/session/plugin/buffer"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// editLag is how far a save may overtake the edit that it holds, which comes through two pipes.
const editLag = 500 * time.Millisecond

// saves knows the buffers of the editors that write files themselves.
type saves struct {
	mu    sync.Mutex
	files map[*file]time.Time // when each was closed, or zero: its last save may be seen after that
	next  chan struct{}       // closed at the next edit
}

func (s *saves) opened(f *file) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.files == nil {
		s.files = map[*file]time.Time{}
	}
	s.files[f] = time.Time{}
}

func (s *saves) closed(f *file) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, known := s.files[f]; known {
		s.files[f] = time.Now()
		time.AfterFunc(buffer.Remembered, func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			delete(s.files, f)
		})
	}
}

func (s *saves) edited() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next != nil {
		close(s.next)
		s.next = nil
	}
}

// writers returns the buffers that may have written a file at some time, and a channel that the next edit closes.
func (s *saves) writers(id FileID, written time.Time) (files []*file, edited <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for f, closed := range s.files {
		if f.document.ID() == id && (closed.IsZero() || written.Before(closed.Add(editLag))) {
			files = append(files, f)
		}
	}
	if s.next == nil {
		s.next = make(chan struct{})
	}
	return files, s.next
}

// MaySave reports whether an editor that writes files had this one open at some time.
func (s *Server) MaySave(id FileID, at time.Time) bool {
	files, _ := s.saves.writers(id, at)
	return len(files) > 0
}

// IsSave reports whether a file's text, written at the given time, is only an outside editor's
// own save. The room has all of that from its edits, and may have moved on.
// Before a no, it waits a moment for the edits of an editor that has the file open.
func (s *Server) IsSave(id FileID, text string, written time.Time) bool {
	patience := time.NewTimer(min(editLag, time.Until(written.Add(editLag))))
	defer patience.Stop()
	for {
		files, edited := s.saves.writers(id, written)
		for _, f := range files {
			f.mu.Lock()
			saved := f.buffer.Saved(text, written)
			f.mu.Unlock()
			if saved {
				return true
			}
		}
		if len(files) == 0 {
			return false
		}
		select {
		case <-edited:
		case <-patience.C:
			return false
		}
	}
}

// MadeFrom returns the text that another program had before it wrote text. That is
// onDisk, the last that was seen there, unless a save that was never seen is more like it.
func (s *Server) MadeFrom(id FileID, text, onDisk string, written time.Time) string {
	var unseen []string
	files, _ := s.saves.writers(id, written)
	for _, f := range files {
		f.mu.Lock()
		unseen = append(unseen, f.buffer.Since(onDisk)...)
		f.mu.Unlock()
	}
	if len(unseen) == 0 {
		return onDisk
	}
	nearest, least := onDisk, distance(onDisk, text)
	for _, save := range unseen {
		if d := distance(save, text); d < least {
			nearest, least = save, d
		}
	}
	return nearest
}

func distance(a, b string) (size int) {
	for _, e := range textdiff.Edits(a, b) {
		size += e.Delete + utf8.RuneCountInString(e.Insert)
	}
	return size
}
