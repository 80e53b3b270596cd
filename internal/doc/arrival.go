package doc

import (
	"cmp"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/doc/threeway"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

// arrival is edits from a peer or from the file, with what is known of where they were made.
type arrival struct {
	delta   crdt.Delta
	theirs  *crdt.Version // nil for keys, which come as they are typed
	kept    []passage.Passage
	nicks   []nick
	changes []fileChange
	late    bool // from a writer on this machine, which is no other side
	pushed  bool // to the whole room, so nobody needs to be told of it

	// The rest is by a peer's word.
	name     string
	apart    bool              // I lack edits that it has had for long
	old      crdt.Version      // the edits that it has had for long, or that came to it so
	typists  map[uint64]string // by site
	findings []threeway.Finding
	caughtUp []uint64 // the keys of my changes
}

// isLocal reports whether it is a change to this machine's file, and not that file's first text.
func (a arrival) isLocal() bool {
	return slices.ContainsFunc(a.changes, func(c fileChange) bool { return c.Local })
}

// arrivalOf treats the file as one more peer, whose text is the change's result.
func (m *Machine) arrivalOf(c Change, how road) arrival {
	a := arrival{delta: c.delta, theirs: &c.Next.version, changes: []fileChange{m.describe(c, how)}, late: how == writtenLate}
	a.name, a.changes[0].By = m.config.Name, m.config.Name
	if !c.Next.version.Contains(m.Version()) {
		_, deleted := m.doc.DiffFor(c.Next.version, c.Next.live()).Spans()
		c.Next.read(func(doc *crdt.Doc) { a.kept = passage.In(doc, deleted) })
		a.nicks = c.nicks()
	}
	return a
}

func (m *Machine) take(a arrival) error {
	outcome, err := m.settle(a)
	if err != nil {
		return err
	}
	return m.takeCorrected(a, outcome)
}

// takeCorrected merges an arrival with its correction. The two are stored as one.
func (m *Machine) takeCorrected(a arrival, outcome threeway.Outcome) error {
	byFiles := m.newFileIDs(a.delta)
	for _, change := range a.changes {
		if change.metBy(byFiles) {
			m.recordChange(change)
		}
	}
	whole := a.delta
	if !outcome.Correction.Empty() {
		correction := fileChange{Site: outcome.Site, Arranges: true, Corrected: true}.removing(outcome.Correction)
		m.recordChange(correction)
		if m.viewer {
			m.keepPrivate(correction)
		}
		whole = crdt.Join(a.delta, outcome.Correction)
	}
	byFile := !byFiles.Empty() || !outcome.Correction.Empty()
	if byFile && a.theirs != nil {
		m.fileChanges.latest = m.now
	}
	var reason Reason
	if byFile && m.doc.Removes(whole) > 0 {
		reason = m.accountForRemovals(a, byFiles)
	}
	m.backUpIfReplaced(whole)
	if a.theirs != nil {
		m.tellFindings(outcome.Findings, a.findings, m.Version(), *a.theirs)
	}
	var before crdt.Version
	if a.isLocal() {
		before = m.Version()
	}
	nicks := m.nicksOf(a.delta, a.changes)
	if err := m.apply(whole, reason); err != nil {
		return err
	}
	m.recordNicks(nicks)
	m.cameOld = union(m.cameOld, a.old)
	if m.file != nil && m.file.opening && slices.ContainsFunc(a.changes, fileChange.madeUnwatched) {
		m.recent = nil
	}
	if byFile && !a.isLocal() {
		m.file.saveSoon(m.now)
	}
	switch {
	case !before.Empty() && len(m.findingsFor(before)) == 0: // findings are for their two sides alone
		m.push(before, whole)
	case byFile && !a.pushed:
		m.emit(Announce{})
	}
	return nil
}

// settle merges by lines, if each side has changes that the other had not seen.
func (m *Machine) settle(a arrival) (threeway.Outcome, error) {
	if !m.diverged(a) {
		return threeway.Outcome{}, nil
	}
	mine, theirs := m.Version(), *a.theirs
	meeting := threeway.Meeting{
		Mine: m.doc, Arrival: a.delta, Theirs: theirs, Kept: a.kept, Unrelated: !m.beganTogether(theirs),
		File: cmp.Or(m.config.File, m.peers.peerFile()), Names: [2]string{m.config.Name, a.name}, Follows: m.follows(theirs),
		Old: union(m.cameOld.Minus(theirs), a.old.Minus(mine)),
	}
	if m.viewer && !m.hasUnsent(theirs) { // what it has, others wrote
		meeting.Names[0] = ""
	}
	switch {
	case a.late:
		meeting.Distance = threeway.OneMachine
	case a.apart && m.apartFrom(theirs):
		meeting.Distance = threeway.Apart
	case a.apart:
		meeting.Distance = threeway.TheyWereAway
	case m.apartFrom(theirs):
		meeting.Distance = threeway.IWasAway
	case meeting.Old.Empty() && m.newFileIDs(a.delta).Empty() && fileIDs(slices.Collect(mine.Minus(theirs).Spans())).Empty():
		return threeway.Outcome{}, nil // keys that crossed while people watched each other type
	}
	theirChanges := unseenChanges(a.changes, mine)
	caughtUp := append(m.memory.caughtUp(theirChanges, theirs), a.caughtUp...)
	changes := append(m.changesBeyond(theirs), theirChanges...)
	for _, c := range changes {
		meeting.Changes = append(meeting.Changes, c.plain(slices.Contains(caughtUp, c.key())))
	}
	for _, n := range append(unseenNicks(m.nicks.all, theirs), unseenNicks(a.nicks, mine)...) {
		meeting.Nicks = append(meeting.Nicks, n.plain())
	}
	meeting.Author = func(site uint64) string {
		change, _ := findChange(changes, site)
		return cmp.Or(change.By, m.typist(site), a.typists[site])
	}
	return threeway.Settle(meeting)
}

// typist names whoever typed with a site, or returns "".
func (m *Machine) typist(site uint64) string {
	if m.config.Author == nil || filesite.Is(site) {
		return ""
	}
	return m.config.Author(site)
}

// diverged reports whether an arrival may need a correction from here.
func (m *Machine) diverged(a arrival) bool {
	return a.theirs != nil && !a.theirs.Contains(m.Version()) && !m.Version().Contains(*a.theirs)
}

// beganTogether is false for two texts that a person chose to keep both of, or that were written in an empty one.
func (m *Machine) beganTogether(theirs crdt.Version) bool {
	mine := m.Version()
	if !m.lineage.fromFile { // it keeps only one of its roots
		return !mine.Minus(theirs).Equal(mine)
	}
	return slices.ContainsFunc(m.lineage.roots, func(root uint64) bool { return mine.HasSite(root) && theirs.HasSite(root) })
}

// accountForRemovals tells whose text the files' changes in an arrival remove,
// and returns the reason for the checkpoint that keeps it.
func (m *Machine) accountForRemovals(a arrival, byFiles crdt.Version) Reason {
	var removed, listed []crdt.Span
	var removers []fileChange
	for _, change := range a.changes {
		isEdit := change.Digest != 0 // and not a correction, or a person's answer
		if change.metBy(byFiles) && isEdit && (change.Unlisted || len(change.Removed) > 0) {
			removers = append(removers, change)
		}
		if !change.metBy(byFiles) || isEdit && change.Unlisted {
			continue
		}
		listed = append(listed, change.ids().Span())
		if isEdit {
			removed = append(removed, change.Removed...)
		}
	}
	if !crdt.VersionOf(listed...).Contains(byFiles) {
		_, removed = a.delta.Spans()
	}
	reason, news := BeforeFileChange, TellRemoved{Typed: map[uint64][]int{}, Here: a.isLocal()}
	if len(removers) > 0 && !slices.ContainsFunc(removers, func(c fileChange) bool { return c.By != removers[0].By }) {
		news.By = removers[0].By
		news.Versioned = !slices.ContainsFunc(removers, func(c fileChange) bool { return c.Road != fromGit })
	}
	for _, p := range passage.In(m.doc, removed) {
		if !filesite.Is(p.Site) {
			reason = beforeTypedTextWent
		}
		// A formatter moves white space all the time, and nobody needs to hear of it.
		if strings.TrimSpace(p.Text) == "" {
			continue
		}
		if change, _ := findChange(m.memory.changes, p.Site); change.Local && !a.isLocal() {
			news.Saved = append(news.Saved, m.linesOf(p)...)
		} else if !filesite.Is(p.Site) {
			news.Typed[p.Site] = append(news.Typed[p.Site], m.linesOf(p)...)
		}
	}
	if len(news.Typed) > 0 || len(news.Saved) > 0 {
		m.emit(news)
	}
	return reason
}

// linesOf returns the lines in which a passage has more than white space.
func (m *Machine) linesOf(p passage.Passage) (lines []int) {
	line := m.doc.LineOf(m.doc.Position(p.First) - 1)
	for text := range strings.Lines(p.Text) {
		if strings.TrimSpace(text) != "" {
			lines = append(lines, line)
		}
		line++
	}
	return lines
}
