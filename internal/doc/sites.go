package doc

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
)

// A file's change has a hashed site, so that the same change on two machines is one delta. But a file that only this
// machine keeps changing, such as a log, would gain a site with each line. Its changes go on in one private site.

// hashedChanges is how many changes in a row must have been edits of this machine's file, before the next is private.
const hashedChanges = 8

// withSite returns a change under the IDs that it is to have in the room.
func (m *Machine) withSite(c Change, how road) (Change, error) {
	changes, met := m.memory.changes, m.Version()
	// The very same change may be in the room under private IDs, from a peer or from before a crash.
	if i := slices.IndexFunc(changes, func(r fileChange) bool { return r.Hashed == c.site }); i >= 0 {
		if same, err := c.madeBy(changes[i].Site); err != nil || met.Contains(same.Next.version) {
			same.site = c.site // that whole site is not this machine's
			return same, err
		}
	}
	fromElsewhere := func(r fileChange) bool { return !r.Local || r.Road != edited }
	if how != edited || m.config.Launch == 0 || met.HasSite(c.site) ||
		len(changes) < hashedChanges || slices.ContainsFunc(changes[len(changes)-hashedChanges:], fromElsewhere) {
		return c, nil
	}
	// No ID is used twice: a site goes on only in the process that began it, and only from a base that has all of it.
	site := filesite.Beside(m.config.Site)
	if last := changes[len(changes)-1]; last.Launch == m.config.Launch && last.metBy(met) {
		site = last.Site
	}
	if met.Minus(c.Base.version).HasSite(site) {
		return c, nil
	}
	return c.madeBy(site)
}

// fileIDs returns those of some IDs that files' changes took.
func fileIDs(spans []crdt.Span) crdt.Version {
	return crdt.VersionOf(slices.DeleteFunc(spans, func(s crdt.Span) bool { return !filesite.Is(s.Site) })...)
}

// covered lists all the IDs that a delta inserts or ends.
func covered(d crdt.Delta) []crdt.Span {
	inserted, deleted := d.Spans()
	return append(inserted, deleted...)
}

// newFileIDs returns the IDs of the files' changes that a delta brings.
func (m *Machine) newFileIDs(d crdt.Delta) crdt.Version {
	ids := fileIDs(covered(d))
	if ids.Empty() {
		return ids
	}
	return ids.Minus(m.Version())
}
