package store

import (
	"database/sql"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const (
	// rowOverhead is roughly what a row costs beyond its data.
	rowOverhead = 40
	// minWaste is the fewest bytes that are worth a compaction.
	minWaste = 32 << 10
	// wasteShare lets a log outgrow its snapshot by a quarter, so that the work per key stays constant.
	wasteShare = 4
)

// Compact folds the log into a snapshot if it has outgrown the last one, and
// is cheap otherwise. Other processes may read, write and compact meanwhile.
func (l *Log) Compact() error { return l.CompactFor(crdt.MaxSize) }

// CompactFor is Compact for a caller that knows the size of the text in
// bytes. Only that reveals a large deletion, whose delta is tiny.
func (l *Log) CompactFor(textSize int) error {
	var snapshot, tail int
	err := l.store.db.QueryRow(`
		SELECT coalesce(sum(length(data)) FILTER (WHERE folds IS NOT NULL), 0),
		       coalesce(sum(length(data) + ?) FILTER (WHERE folds IS NULL), 0)
		FROM deltas WHERE log = ?`, rowOverhead, l.name).Scan(&snapshot, &tail)
	if err != nil {
		return l.store.explain("read", err)
	}
	l.mu.Lock()
	outgrown := tail > max(minWaste, snapshot/wasteShare)
	// Weights can outweigh a text for good, so the text must also have shrunk since the last try.
	shrunk := tail > 0 && snapshot > minWaste+textSize && (l.foldedAt == nil || textSize < *l.foldedAt/2)
	if outgrown || shrunk {
		l.foldedAt = &textSize
	}
	l.mu.Unlock()
	if !outgrown && !shrunk {
		return nil
	}
	return l.fold()
}

// fold replaces the rows that are there now with their merge. The slow part runs outside the transaction.
func (l *Log) fold() error {
	rows, err := l.withBorrowed()
	if len(rows) == 0 {
		return err
	}
	doc, err := l.merge(0, rows)
	if err != nil {
		return err
	}
	pieces, err := encode(doc.Diff(crdt.Version{}))
	if err != nil {
		return l.store.cannot("compact", err)
	}
	last := rows[len(rows)-1].id
	own := len(slices.CompactFunc(rows, func(a, b row) bool { return a.id == b.id }))
	return l.store.write(func(tx *sql.Tx) error {
		var left int
		if err := tx.QueryRow("SELECT count(*) FROM deltas WHERE log = ? AND id <= ?", l.name, last).Scan(&left); err != nil {
			return err
		}
		if left != own {
			return nil // another handle compacted or replaced them first
		}
		if err := l.endLoans(tx); err != nil {
			return err
		}
		if _, err := tx.Exec("DELETE FROM deltas WHERE log = ? AND id <= ?", l.name, last); err != nil {
			return err
		}
		_, err := l.insert(tx, pieces, sql.NullInt64{Int64: last, Valid: true})
		return err
	})
}
