package room

import (
	"fmt"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// vet takes back an edit that brings a private key, and says so until the next edit. It comes before the machine sees the edit.
func (t *text) vet(m *doc.Machine, typed crdt.Delta) (allowed crdt.Delta, takenBack bool) {
	if t.room.only != nil { // it holds nothing back
		return typed, false
	}
	t.room.trimmer.typedIn.LoadOrStore(t.id, nil)
	m.Read(func(doc *crdt.Doc) { allowed, takenBack = t.keyGuard.Vet(time.Now(), doc, typed) })
	if takenBack {
		refusal := fmt.Sprintf("a private key was taken out of %s, and not sent: put it in a file named *.key, or first run `esbt-edit files --share %s`",
			t.name(), safetext.ShellWord(t.name()))
		t.keyRefusal.Store(&refusal)
		t.room.notices.post(news, refusal)
	} else if t.keyRefusal.Swap(nil) != nil {
		t.room.notices.changed.Raise()
	}
	return allowed, takenBack
}

// guardedPath is the text's path, or "" if it is shared by name.
func (t *text) guardedPath() string {
	path := t.name()
	if home := t.room.home; home != nil && home.disk.Load() != nil && home.disk.Load().SharesByName(path) {
		return ""
	}
	return path
}
