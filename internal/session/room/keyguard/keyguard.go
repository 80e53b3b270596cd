// Package keyguard keeps a private key that is typed or pasted into a folder's text at home, as a scan does one on disk.
package keyguard

import (
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
)

const (
	keyBegins, keyEnds = "-----BEGIN ", "-----END "
	// A shorter edit cannot bring the whole first line of a key.
	leastKeyEdit = len("PRIVATE KEY-----")

	// Some terminals and editors hand on a paste piece by piece. Edits closer together than burstGap
	// are taken for one, and the rest of a refused one is expected until none has come for pastePause.
	burstGap, pastePause = 50 * time.Millisecond, time.Second
)

// A Guard watches what is typed into one text.
type Guard struct {
	Site uint64 // of the edits that take a key back
	// Path names the file. It returns "" for one that may hold keys.
	Path func() string

	burst    burst
	last     time.Time // of the last edit
	refusing bool      // the rest of a paste
}

// Vet comes before doc has an edit. It joins one that brings a key with its undoing, so that the key is neither sent nor stored.
func (g *Guard) Vet(now time.Time, doc *crdt.Doc, typed crdt.Delta) (allowed crdt.Delta, takenBack bool) {
	pause := now.Sub(g.last)
	g.last, g.refusing = now, g.refusing && pause < pastePause
	alone := pause >= burstGap
	if alone {
		g.burst = burst{}
	}
	g.burst.add(doc, typed)
	if !g.refusing && !mayBringKey(doc, typed) {
		return typed, false
	}
	edited := doc.Fork(g.Site)
	_ = edited.Merge(typed) // it cannot fail
	if !g.refusing {
		before, after := doc.String(), edited.String()
		whole := strings.Count(after, keyEnds) > strings.Count(before, keyEnds)
		if !bringsKey(g.Path(), before, after, whole) {
			return typed, false
		}
		g.refusing = !whole || !alone
	}
	g.burst.undo(edited)
	g.burst = burst{}
	return crdt.Join(typed, edited.Flush()), true
}

// mayBringKey spares ordinary typing a copy of the document.
func mayBringKey(doc *crdt.Doc, typed crdt.Delta) bool {
	switch added := typed.Len(); {
	case added == 0 || added > folder.MaxKeyBytes:
		return false
	case added >= leastKeyEdit:
		return doc.Len()+added-doc.Removes(typed) <= folder.MaxKeyBytes
	}
	return doc.Size() <= folder.MaxKeyBytes && strings.Contains(doc.String(), keyBegins)
}

// bringsKey cannot wait to see more of a key that is not whole, since each piece is sent as it comes.
func bringsKey(path, before, after string, whole bool) bool {
	if path == "" {
		return false
	}
	was, is := []byte(before), []byte(after)
	begun := folder.KeysBegun(path, is) > folder.KeysBegun(path, was)
	return folder.IsKey(path, is) && (begun || !folder.IsKey(path, was)) || begun && !whole
}
