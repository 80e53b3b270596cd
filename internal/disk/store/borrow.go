package store

import (
	"database/sql"
	"hash/crc32"
)

// A log can borrow another as that stands, which costs one small row in place of a copy. The row's data is the
// lender's name, and its folds is minus the last ID that is lent. A lender is never replaced, and is dropped only with its borrowers.

const borrowersIndex = "CREATE INDEX IF NOT EXISTS borrowers ON deltas (data) WHERE folds < 0;"

// isLent holds between a row that borrows, b, and each that it stands for.
const isLent = "b.folds < 0 AND lent.log = iif(b.folds < 0, CAST(b.data AS TEXT), NULL) AND lent.id <= -b.folds"

func (l *Log) borrow(tx *sql.Tx, lender *Log) error {
	name := []byte(lender.name)
	_, err := tx.Exec("INSERT INTO deltas (log, folds, crc, data) SELECT ?, -id, ?, ? FROM deltas WHERE log = ? ORDER BY id DESC LIMIT 1",
		l.name, crc32.Checksum(name, castagnoli), name, lender.name)
	return err
}

// endLoans gives a log's borrowers copies of their own, before its rows go.
func (l *Log) endLoans(tx *sql.Tx) error {
	const loans = "b.folds < 0 AND b.data = ?"
	_, err := tx.Exec("INSERT INTO deltas (log, folds, crc, data) SELECT b.log, iif(lent.folds IS NULL, NULL, 0), lent.crc, lent.data "+
		"FROM deltas b JOIN deltas lent ON "+isLent+" WHERE "+loans, []byte(l.name))
	if err == nil {
		_, err = tx.Exec("DELETE FROM deltas AS b WHERE "+loans, []byte(l.name))
	}
	return err
}

// withBorrowed returns all of a log's rows, with each that borrows replaced by those that it stands for.
// Those have its ID. It is one query, since a fold may end the loan at any time.
func (l *Log) withBorrowed() ([]row, error) {
	rows, err := collect(l.store.db, func(r *row) []any { return []any{&r.id, &r.crc, &r.data} }, `
		SELECT b.id, coalesce(lent.crc, b.crc), coalesce(lent.data, b.data) FROM deltas b LEFT JOIN deltas lent ON `+isLent+`
		WHERE b.log = ? ORDER BY b.id`, l.name)
	return rows, l.store.explain("read", err)
}
