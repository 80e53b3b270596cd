package plugin

import (
	"slices"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/buffer"
)

// editLag is how long a write waits for the edits that would show it to be a save, so that nobody sees those twice even for a moment.
const editLag = 500 * time.Millisecond

// saves knows the buffers that a file may have been saved from.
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
	if closed, known := s.files[f]; known && closed.IsZero() {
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

// Write is what another program has put in a file.
type Write struct {
	Text string
	At   time.Time
	// Replaced says that it is a new file under the old name, which VS Code's saves never are.
	Replaced bool
	// Judged is closed once the room has taken it in, or has decided not to for now.
	Judged <-chan struct{}
}

// MaySave reports whether an editor had this file open at some time.
func (s *Server) MaySave(id FileID, at time.Time) bool {
	files, _ := s.saves.writers(id, at)
	return len(files) > 0
}

// WillSave reports whether an editor is about to write this file with the room's latest edits.
func (s *Server) WillSave(id FileID) bool {
	now := time.Now()
	files, _ := s.saves.writers(id, now.Add(editLag)) // only those that are open
	return slices.ContainsFunc(files, func(f *file) bool {
		f.mu.Lock()
		defer f.mu.Unlock()
		return f.buffer.WillSave(now)
	})
}

// IsSave reports whether a write over onDisk is only an outside editor's own save.
// The room has all of that from its edits, and may have moved on.
//
// Before a no, it waits a moment for the edits of an editor that saves often. After a no
// the room may take the write in, and keys that come later still are not taken again.
func (s *Server) IsSave(id FileID, w Write, onDisk string) bool {
	patience := time.NewTimer(min(editLag, time.Until(w.At.Add(editLag))))
	defer patience.Stop()
	for waits := true; ; {
		files, edited := s.saves.writers(id, w.At)
		waits = waits && slices.ContainsFunc(files, func(f *file) bool { return !f.habits.SeldomSaves })
		if slices.ContainsFunc(files, func(f *file) bool { return f.saved(w, onDisk, !waits) }) {
			return true
		}
		if !waits {
			return false
		}
		select {
		case <-edited:
		case <-patience.C:
			waits = false
		}
	}
}

// saved reports whether a write is known to be this buffer's. If the no is final, no edit can slip in before the buffer hears of it.
func (f *file) saved(w Write, onDisk string, final bool) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	saved := f.buffer.Saved(w.Text, onDisk, w.At)
	if !saved && final {
		f.written(w)
	}
	if saved && w.Replaced && f.habits.SavesEachEdit {
		f.covered.Store(true)
	}
	if saved {
		f.wake.Raise() // it may be ready for more
	}
	return saved
}

// Doubt says that the room takes in a write that was no known save. It may yet be that of a buffer that has come to differ.
func (s *Server) Doubt(id FileID, w Write) {
	if w.Replaced {
		return
	}
	files, _ := s.saves.writers(id, w.At)
	for _, f := range files {
		f.mu.Lock()
		f.buffer.Doubt(w.Text, w.At)
		f.mu.Unlock()
		f.wake.Raise()
	}
}

// written needs mu.
func (f *file) written(w Write) {
	f.buffer.Written(w.Text)
	f.unjudged = w.Judged
}

// recallLastWrite is for a file that has just been opened, whose save may have overtaken the open.
func (f *file) recallLastWrite() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if w := f.document.LastWrite(); w != nil && time.Since(w.At) < buffer.Remembered {
		f.written(*w)
	}
}

// awaitWrites brings into the buffer what the room made of the writes that it has heard of. It needs mu, and lets go of it meanwhile.
func (f *file) awaitWrites() error {
	for f.unjudged != nil {
		judged := f.unjudged
		f.unjudged = nil
		f.mu.Unlock()
		<-judged
		edits, err := f.document.Next()
		f.mu.Lock()
		if err != nil {
			return err
		}
		f.buffer.Changed(edits)
	}
	return nil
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
	nearest, least := onDisk, buffer.Distance(onDisk, text)
	for _, save := range unseen {
		if d := buffer.Distance(save, text); d < least {
			nearest, least = save, d
		}
	}
	return nearest
}
