package threeway

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

// Nick is where an edit removed more than white space.
// Once both sides have deleted a character, nothing else says where it stood.
type Nick struct {
	Site, Counter uint64 // of the first character that went, white space aside
	Place         crdt.Anchor
	Whole         bool // it left nothing of its lines
}

func (n Nick) character() crdt.Span { return crdt.Span{Site: n.Site, Counter: n.Counter, Len: 1} }

const (
	// maxNicks bounds the work for one edit.
	maxNicks = 4096
	// mostSpace is more white space than a line has, so that an edit of a huge text need not read all of it.
	mostSpace = 256
)

// Nicks lists the first places where some characters are about to be removed from a document.
func Nicks(doc *crdt.Doc, removed []crdt.Span) (nicks []Nick) {
	var ranges []crdt.Range
	for _, r := range passage.Locate(doc, removed) {
		if n := len(ranges); n > 0 && ranges[n-1].To == r.From {
			ranges[n-1].To = r.To
		} else {
			ranges = append(ranges, r)
		}
	}
	isSpace := func(r rune) bool { return r <= ' ' } // each is one byte
	for _, r := range ranges {
		head, tail := doc.Slice(r.From, min(r.To, r.From+mostSpace)), doc.Slice(max(r.From, r.To-mostSpace), r.To)
		if inkOf(head) == "" {
			continue
		}
		from := r.From + len(head) - len(strings.TrimLeftFunc(head, isSpace))
		to := r.To - len(tail) + len(strings.TrimRightFunc(tail, isSpace))
		before := doc.Slice(max(doc.LineStart(doc.LineOf(from)), from-mostSpace), from)
		after := doc.Slice(to, min(doc.LineStart(doc.LineOf(to)+1), to+mostSpace))
		id := doc.Spans(from, from+1)[0]
		nicks = append(nicks, Nick{id.Site, id.Counter, doc.Anchor(from + 1), inkOf(before+after) == ""})
		if len(nicks) == maxNicks {
			break
		}
	}
	return nicks
}

// nickedByBoth returns a stand-in for each nick whose character neither side has. That of whole lines has no text.
func (meeting Meeting) nickedByBoth(merged *crdt.Doc) (pieces []*piece) {
	var spans []crdt.Span
	for _, p := range meeting.Kept {
		spans = append(spans, crdt.Span{Site: p.Site, Counter: p.Counter, Len: utf8.RuneCountInString(p.Text)})
	}
	standIn, kept, found := meeting.standIns(), crdt.VersionOf(spans...), map[crdt.Span]*piece{}
	for _, nick := range meeting.Nicks {
		id := nick.character()
		if len(meeting.Mine.Locate(id)) > 0 || len(kept.Lacks(id)) == 0 {
			continue
		}
		p := cmp.Or(found[id], standIn(id))
		if p == nil {
			continue
		}
		if found[id] == nil {
			p.pos, p.first, p.text = merged.Position(nick.Place), nick.Place, ""
			pieces, found[id] = append(pieces, p), p
		}
		if !nick.Whole {
			p.text = unknown
		}
	}
	return pieces
}

// unknown is the text of a stand-in.
const unknown = "\uFFFD"

// standIns returns a function that gives a piece of the base for a character which neither side has kept, if a key or a file's
// change is known to have removed it. Without one, to cut "1.0-rc" down to "1.0" would seem no change beside "1.1".
func (meeting Meeting) standIns() func(crdt.Span) *piece {
	var changes [2][]FileChange
	for _, c := range meeting.Changes {
		if c.MetBy(meeting.Theirs) {
			changes[0] = append(changes[0], c)
		} else {
			changes[1] = append(changes[1], c)
		}
	}
	theirs, mine, myVersion := newRemovals(changes[0]), newRemovals(changes[1]), meeting.Mine.Version()
	nicked := map[crdt.Span]bool{}
	for _, n := range meeting.Nicks {
		nicked[n.character()] = true
	}
	return func(id crdt.Span) *piece {
		by := slices.DeleteFunc([]*FileChange{mine.find(id.Site, id.Counter), theirs.find(id.Site, id.Counter)}, func(c *FileChange) bool { return c == nil })
		noEdit := func(c *FileChange) bool { return c.IsCorrection || c.CaughtUp || c.RemovedSpace }
		mayConflict := len(by) == 2 || (len(by) == 1 || nicked[id]) && (meeting.Distance.isLong() || !meeting.Old.Empty())
		if !mayConflict || slices.ContainsFunc(by, noEdit) || len(myVersion.Lacks(id))+len(meeting.Theirs.Lacks(id)) > 0 {
			return nil
		}
		return &piece{text: unknown, in: [3]bool{base: true}, changer: filesite.First, ids: id}
	}
}
