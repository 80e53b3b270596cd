package store

// LatestCreated returns the first states of the n files that came last, newest first.
func (s *Store) LatestCreated(n int) ([]State, error) {
	return s.states("id IN (SELECT id FROM states WHERE reason = ? ORDER BY id DESC LIMIT ?)", Created, n)
}
