package docsync

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync/doubles"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

// arrival is edits from a peer or from the file, with what is known of where they were made.
type arrival struct {
	delta    crdt.Delta
	theirs   *crdt.Version // nil for keys, which come as they are typed
	kept     []passage.Passage
	changes  []fileChange
	late     bool     // from a writer on this machine, which is no other side
	places   []place  // that they have found between us
	caughtUp []uint64 // sites of my changes, by their word
}

// arrivalOf treats the file as one more peer, whose text is the change's result.
func (m *Machine) arrivalOf(c Change, how road) arrival {
	a := arrival{delta: c.delta, theirs: &c.Next.version, changes: []fileChange{m.memory.describe(c, how)}, late: how == writtenLate}
	_, deleted := m.doc.Diff(c.Next.version).Spans()
	c.Next.read(func(doc *crdt.Doc) { a.kept = passage.In(doc, deleted) })
	return a
}

// take merges an arrival, less its doubles. The two are stored as one.
func (m *Machine) take(a arrival) error {
	fileSites := newFileSites(a.delta, m.Version)
	outcome, err := m.settle(a, fileSites)
	if err != nil {
		return err
	}
	for _, change := range a.changes {
		if slices.Contains(fileSites, change.Site) {
			m.recordChange(change)
		}
	}
	whole := a.delta
	if !outcome.Correction.Empty() {
		m.recordChange(fileChange{Site: outcome.Site}.removing(outcome.Correction))
		whole = crdt.Join(a.delta, outcome.Correction)
	}
	byFile := len(fileSites) > 0 || !outcome.Correction.Empty()
	if byFile && a.theirs != nil {
		m.fileChanges.latest = m.now
	}
	var reason Reason
	if byFile && m.doc.Removes(whole) > 0 {
		reason = m.accountForRemovals(a, fileSites)
	}
	places := m.worthShowing(outcome.Places, a)
	m.backUpIfReplaced(whole)
	if err := m.apply(whole, reason); err != nil {
		return err
	}
	m.addPlaces(append(places, a.places...))
	if byFile {
		m.emit(Announce{})
	}
	return nil
}

// settle applies the rule against doubles, if each side has changes that the other had not seen.
func (m *Machine) settle(a arrival, fileSites []uint64) (doubles.Outcome, error) {
	if a.theirs == nil || !m.sendsEdits() {
		return doubles.Outcome{}, nil
	}
	mine, theirs := m.Version(), *a.theirs
	if theirs.Contains(mine) || mine.Contains(theirs) || !m.beganTogether(theirs) {
		return doubles.Outcome{}, nil
	}
	myNews := m.doc.Diff(theirs)
	mySites := newFileSites(myNews, func() crdt.Version { return theirs })
	if len(fileSites)+len(mySites) == 0 && !m.peers.returned {
		return doubles.Outcome{}, nil // keys that crossed while people watched each other type
	}
	meeting := doubles.Meeting{Mine: m.doc, Arrival: a.delta, Theirs: theirs, Kept: a.kept}
	theirChanges := unseenChanges(a.changes, mine)
	caughtUp := append(m.memory.caughtUp(theirChanges, theirs), a.caughtUp...)
	for _, c := range append(m.memory.changesIn(myNews, theirs), theirChanges...) {
		meeting.Changes = append(meeting.Changes, doubles.FileChange{
			Site: c.Site, Removed: c.Removed, CaughtUp: slices.Contains(caughtUp, c.Site), MayBeEdit: c.Road != fromGit,
		})
	}
	return doubles.Settle(meeting)
}

// beganTogether is false for two texts that a person chose to keep both of: those have no doubles.
func (m *Machine) beganTogether(theirs crdt.Version) bool {
	mine := m.Version()
	return slices.ContainsFunc(m.lineage.roots, func(root uint64) bool { return mine.HasSite(root) && theirs.HasSite(root) })
}

// accountForRemovals tells whose text the files' changes in an arrival remove,
// and returns the reason for the checkpoint that keeps it.
func (m *Machine) accountForRemovals(a arrival, fileSites []uint64) Reason {
	var removed []crdt.Span
	for _, site := range fileSites {
		change, known := findChange(a.changes, site)
		if known && change.Digest == 0 {
			continue // a correction, or a person's answer
		}
		if !known || change.Unlisted {
			_, removed = a.delta.Spans()
			break
		}
		removed = append(removed, change.Removed...)
	}
	fromHere := slices.ContainsFunc(a.changes, func(c fileChange) bool { return c.Local })
	reason, news := BeforeFileChange, TellRemoved{Typed: map[uint64]int{}}
	for _, p := range passage.In(m.doc, removed) {
		if !filesite.Is(p.Site) {
			reason = beforeTypedTextWent
		}
		// A formatter moves white space all the time, and nobody needs to hear of it.
		if strings.TrimSpace(p.Text) == "" {
			continue
		}
		if change, _ := findChange(m.memory.changes, p.Site); change.Local && !fromHere {
			news.Saved += utf8.RuneCountInString(p.Text)
		} else if !filesite.Is(p.Site) {
			news.Typed[p.Site] += utf8.RuneCountInString(p.Text)
		}
	}
	if len(news.Typed) > 0 || news.Saved > 0 {
		m.emit(news)
	}
	return reason
}
