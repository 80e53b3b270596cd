package doc

// FileOwner names the person in whose file a site's change was written. It is "" for a change
// that is no longer remembered, and for one that version control brought, which anyone may have written.
func (m *Machine) FileOwner(site uint64) string {
	change, _ := findChange(m.memory.changes, site)
	if change.Road == fromGit {
		return ""
	}
	return change.By
}
