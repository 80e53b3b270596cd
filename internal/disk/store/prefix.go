package store

// withPrefix matches the column's values that start with the query's first argument, whatever is in it.
func withPrefix(column string) string {
	return column + " >= ?1 AND " + column + " < ?1 || CAST(x'ff' AS TEXT)" // a byte that no UTF-8 has
}

// Settings returns all whose keys start with prefix.
func (s *Store) Settings(prefix string) ([]Setting, error) {
	settings, err := collect(s.db, func(row *Setting) []any { return []any{&row.Key, &row.Value} },
		"SELECT key, value FROM settings WHERE "+withPrefix("key"), prefix)
	return settings, s.explain("read", err)
}

// LatestLog names the log, of those whose names start with prefix, that was last added to. It is "" if there is none.
func (s *Store) LatestLog(prefix string) (string, error) {
	names, err := column[string](s.db, "SELECT log FROM deltas WHERE "+withPrefix("log")+" ORDER BY id DESC LIMIT 1", prefix)
	if len(names) == 0 {
		return "", s.explain("read", err)
	}
	return names[0], nil
}
