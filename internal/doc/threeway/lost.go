package threeway

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

// Nick is where a change removed something from a line, and left some of the line.
// Once both sides have deleted a character, nothing else says where it stood.
type Nick struct {
	Site, Counter uint64 // of the first character that went, white space aside
	Place         crdt.Anchor
}

const (
	// maxNicks bounds a change's record.
	maxNicks = 128
	// mostSpace is more white space than a line has, so that a key in a huge line need not read all of it.
	mostSpace = 1024
)

// Nicks lists the first places where removing some characters from a document leaves part of a line.
func Nicks(doc *crdt.Doc, removed []crdt.Span) (nicks []Nick) {
	var ranges []crdt.Range
	for _, r := range passage.Locate(doc, removed) {
		if n := len(ranges); n > 0 && ranges[n-1].To == r.From {
			ranges[n-1].To = r.To
		} else {
			ranges = append(ranges, r)
		}
	}
	for _, r := range ranges {
		line := doc.LineOf(r.From)
		if len(nicks) == maxNicks || doc.LineOf(r.To) != line {
			continue
		}
		end := doc.Len()
		if line+1 < doc.Lines() {
			end = doc.LineStart(line + 1)
		}
		start, gone := doc.LineStart(line), doc.Slice(r.From, r.To)
		leavesPart := end-start-(r.To-r.From) > mostSpace || inkOf(doc.Slice(start, end)) != inkOf(gone)
		if first := strings.IndexFunc(gone, func(r rune) bool { return r > ' ' }); first >= 0 && leavesPart {
			pos := r.From + first // white space is one byte each
			id := doc.Spans(pos, pos+1)[0]
			nicks = append(nicks, Nick{id.Site, id.Counter, doc.Anchor(pos + 1)})
		}
	}
	return nicks
}

// nickedByBoth returns a stand-in for each nick whose character neither side has.
func (meeting Meeting) nickedByBoth(merged *crdt.Doc) (pieces []*piece) {
	standIn, nicks, done := meeting.standIns(), slices.Clone(meeting.Typed), map[crdt.Span]bool{}
	for _, change := range meeting.Changes {
		nicks = append(nicks, change.Nicks[:min(len(change.Nicks), maxNicks)]...)
	}
	for _, nick := range nicks {
		id := crdt.Span{Site: nick.Site, Counter: nick.Counter, Len: 1}
		theyHaveIt := func(p passage.Passage) bool {
			return p.Site == id.Site && id.Counter-p.Counter < uint64(utf8.RuneCountInString(p.Text))
		}
		if done[id] || len(meeting.Mine.Locate(id)) > 0 || slices.ContainsFunc(meeting.Kept, theyHaveIt) {
			continue
		}
		done[id] = true
		if p := standIn(id); p != nil {
			p.pos, p.first = merged.Position(nick.Place), nick.Place
			pieces = append(pieces, p)
		}
	}
	return pieces
}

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
	return func(id crdt.Span) *piece {
		by := slices.DeleteFunc([]*FileChange{mine.find(id.Site, id.Counter), theirs.find(id.Site, id.Counter)}, func(c *FileChange) bool { return c == nil })
		noEdit := func(c *FileChange) bool { return c.IsCorrection || c.CaughtUp || c.RemovedSpace }
		byKey := slices.ContainsFunc(meeting.Typed, func(n Nick) bool { return n.Site == id.Site && n.Counter == id.Counter })
		mayConflict := len(by) == 2 || (len(by) == 1 || byKey) && meeting.Distance.isLong()
		if !mayConflict || slices.ContainsFunc(by, noEdit) || len(myVersion.Lacks(id))+len(meeting.Theirs.Lacks(id)) > 0 {
			return nil
		}
		return &piece{text: "\uFFFD", in: [3]bool{base: true}, changer: filesite.First, ids: id}
	}
}
