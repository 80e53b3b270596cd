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
	// smallText is the size up to which a text is searched at every key. In a larger one, only what was just typed is.
	smallText = 32 << 10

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
	lately   string    // the end of all that was typed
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
	if !g.refusing && !g.mayBringKey(doc, typed) {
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
func (g *Guard) mayBringKey(doc *crdt.Doc, typed crdt.Delta) bool {
	if typed.Len() == 0 {
		return false
	}
	const lookBack = 256
	added := crdt.New(g.Site)
	_ = added.Merge(typed) // it cannot fail
	lately := g.lately + added.String()
	g.lately = strings.Clone(lately[max(0, len(lately)-lookBack):])
	return strings.Contains(lately, folder.KeyWords) || doc.Size() <= smallText && strings.Contains(doc.String(), keyBegins)
}

// bringsKey cannot wait to see more of a key that is not whole, since each piece is sent as it comes.
func bringsKey(path, before, after string, whole bool) bool {
	if path == "" {
		return false
	}
	was, is := []byte(before), []byte(after)
	begun := folder.KeysBegun(is) > folder.KeysBegun(was)
	return folder.HasKey(is) && (begun || !folder.HasKey(was)) || begun && !whole
}
