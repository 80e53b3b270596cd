package room

import (
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

const (
	keyBegins, keyEnds = "-----BEGIN ", "-----END "
	// A shorter edit cannot bring the whole first line of a key.
	leastKeyEdit = len("PRIVATE KEY-----")
	// Some terminals and editors hand on a paste piece by piece. It is over once no piece has come for this long.
	pastePause = time.Second
)

// keyGuard keeps a private key that is typed or pasted into a folder's text at home, as a scan does one on disk.
type keyGuard struct {
	site       uint64    // of the edits that take one back
	pasteUntil time.Time // while the rest of a refused key may be coming
	refusal    atomic.Pointer[string]
}

// vet joins an edit that would make the text a private key with its undoing, so that none of the key is sent or stored.
func (t *text) vet(m *docsync.Machine, typed crdt.Delta) (allowed crdt.Delta, takenBack bool) {
	g := &t.keyGuard
	pasting := time.Now().Before(g.pasteUntil)
	if !pasting {
		if g.refusal.Swap(nil) != nil {
			t.room.notices.changed.Raise()
		}
		if !mayMakeKey(m, typed) {
			return typed, false
		}
	}
	if g.site == 0 {
		g.site = filesite.ForTyping()
	}
	doc, path := m.Fork(g.site), t.name()
	before := doc.String()
	_ = doc.Merge(typed) // it cannot fail
	after := doc.String()
	if !pasting && (!t.isKey(path, after) || t.isKey(path, before)) {
		return typed, false
	}
	if g.pasteUntil = (time.Time{}); strings.Count(after, keyEnds) <= strings.Count(before, keyEnds) {
		g.pasteUntil = time.Now().Add(pastePause)
	}
	_ = textdiff.Apply(doc, textdiff.Edits(after, before)) // these edits fit
	refusal := fmt.Sprintf("a private key was taken out of %s again, and not sent: put it in a file named *.key, or first run `esbt-edit files --share %s`",
		path, safetext.ShellWord(path))
	g.refusal.Store(&refusal)
	t.room.notices.post(news, refusal)
	return crdt.Join(typed, doc.Flush()), true
}

// mayMakeKey spares ordinary typing a copy of the document.
func mayMakeKey(m *docsync.Machine, typed crdt.Delta) bool {
	switch added := typed.Len(); {
	case added == 0 || added > folder.MaxKeyBytes:
		return false
	case added >= leastKeyEdit:
		return m.LenAfter(typed) <= folder.MaxKeyBytes
	}
	return m.Size() <= folder.MaxKeyBytes && strings.Contains(m.Text(), keyBegins)
}

func (t *text) isKey(path, content string) bool {
	if home := t.folder.home; home != nil && home.disk.Load() != nil && home.disk.Load().SharesByName(path) {
		return false
	}
	return folder.IsKey(path, []byte(content))
}
