package store

import (
	"database/sql"
	"errors"
	"fmt"
	"hash/crc32"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// pieceBytes keeps each row far below the limits of a delta's encoding.
const pieceBytes = 4 << 20

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Log is a set of deltas that, merged in any order, give one document.
type Log struct {
	store *Store
	name  string

	mu      sync.Mutex
	reading bool           // ReadNew has been called
	cursor  int64          // the reader has all rows up to this id
	own     map[int64]bool // and these later ones, which it wrote

	foldedAt *int // the size of the text when this handle last compacted
}

// Text is the log of the room's text.
func (s *Store) Text() *Log { return s.Log("text") }

// Log returns a new handle on the log of that name.
func (s *Store) Log(name string) *Log { return &Log{store: s, name: name, own: map[int64]bool{}} }

// Append adds a delta, which may be empty, and stores the settings in the same transaction.
func (l *Log) Append(d crdt.Delta, set ...Setting) error {
	if d.Empty() && len(set) == 0 {
		return nil
	}
	return l.add(d, set, false)
}

// Replace is Append to a log that is first emptied. Other handles see only the addition.
func (l *Log) Replace(d crdt.Delta, set ...Setting) error { return l.add(d, set, true) }

func (l *Log) add(d crdt.Delta, set []Setting, replace bool) error {
	return l.store.Apply(Batch{Additions: []Addition{{Log: l, Delta: d, Replace: replace}}, Settings: set})
}

// Addition is an Append or a Replace, as part of a Batch.
type Addition struct {
	Log     *Log
	Delta   crdt.Delta
	Encoded [][]byte // in place of Delta, if its pieces are at hand
	Replace bool
	Borrow  *Log // adds all that this other log holds by then
}

// addedRows holds the lock of each log that a transaction adds to, so that its reader never takes those rows for another's.
type addedRows map[*Log][]addedRow

type addedRow struct{ id, follows int64 }

func (added addedRows) add(tx *sql.Tx, additions []Addition) error {
	for _, a := range additions {
		l := a.Log
		if _, locked := added[l]; !locked {
			l.mu.Lock()
			added[l] = nil
		}
		var last int64
		var err error
		if a.Replace {
			_, err = tx.Exec("DELETE FROM deltas WHERE log = ?", l.name)
		} else if len(a.Encoded) > 0 {
			err = tx.QueryRow("SELECT coalesce(max(id), 0) FROM deltas WHERE log = ?", l.name).Scan(&last)
		}
		if err == nil && a.Borrow != nil {
			err = l.borrow(tx, a.Borrow)
		}
		if err != nil {
			return err
		}
		// A log's first delta is as compact as it gets. It folds nothing, so every reader needs it.
		ids, err := l.insert(tx, a.Encoded, sql.NullInt64{Valid: last == 0})
		if err != nil {
			return err
		}
		for _, id := range ids {
			added[l], last = append(added[l], addedRow{id, last}), id
		}
	}
	return nil
}

func (added addedRows) release(committed bool) {
	for l, rows := range added {
		for _, r := range rows {
			switch {
			case !committed || !l.reading:
			case r.follows <= l.cursor:
				l.cursor = r.id
			default:
				l.own[r.id] = true
			}
		}
		l.mu.Unlock()
	}
}

func encode(d crdt.Delta) ([][]byte, error) {
	if d.Empty() {
		return nil, nil
	}
	var pieces [][]byte
	for _, piece := range d.Split(pieceBytes) {
		data, err := piece.MarshalBinary()
		if err != nil {
			return nil, err
		}
		pieces = append(pieces, data)
	}
	return pieces, nil
}

func (l *Log) insert(tx *sql.Tx, pieces [][]byte, folds sql.NullInt64) ([]int64, error) {
	ids := make([]int64, len(pieces))
	for i, data := range pieces {
		result, err := tx.Exec("INSERT INTO deltas (log, folds, crc, data) VALUES (?, ?, ?, ?)",
			l.name, folds, crc32.Checksum(data, castagnoli), data)
		if err == nil {
			ids[i], err = result.LastInsertId()
		}
		if err != nil {
			return nil, err
		}
	}
	return ids, nil
}

// ReadNew returns the whole log at the first call, and from then on what other
// handles added. After another's compaction that may repeat what it returned before.
func (l *Log) ReadNew() ([]crdt.Delta, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	rows, err := l.rowsAfter(l.cursor)
	if err != nil {
		return nil, err
	}
	var deltas []crdt.Delta
	for _, r := range rows {
		if r.known || l.own[r.id] {
			continue
		}
		d, err := l.decode(r)
		if err != nil {
			return nil, err
		}
		deltas = append(deltas, d)
	}
	if len(rows) > 0 {
		l.cursor = rows[len(rows)-1].id
		clear(l.own)
	}
	l.reading = true
	return deltas, nil
}

// Load returns the log's document, with the given site. It does not move ReadNew's place.
func (l *Log) Load(site uint64) (*crdt.Doc, error) {
	rows, err := l.withBorrowed()
	if err != nil {
		return nil, err
	}
	return l.merge(site, rows)
}

// Packed returns the log's document as one encoded delta, which holds no deleted text. It is nil if the log is empty or has more than limit bytes.
func (l *Log) Packed(limit int) ([]byte, error) {
	var size int
	if err := l.store.db.QueryRow("SELECT coalesce(sum(length(data)), 0) FROM deltas WHERE log = ?", l.name).Scan(&size); err != nil || size > limit {
		return nil, l.store.explain("read", err)
	}
	rows, err := l.withBorrowed()
	if len(rows) == 0 || err != nil {
		return nil, err
	}
	if r := rows[0]; len(rows) == 1 && int64(crc32.Checksum(r.data, castagnoli)) == r.crc {
		return r.data, nil
	}
	doc, err := l.merge(0, rows)
	if err != nil {
		return nil, err
	}
	return doc.Diff(crdt.Version{}).MarshalBinary()
}

func (l *Log) merge(site uint64, rows []row) (*crdt.Doc, error) {
	doc := crdt.New(site)
	for _, r := range rows {
		d, err := l.decode(r)
		if err != nil {
			return nil, err
		}
		if err := doc.Merge(d); err != nil {
			return nil, l.store.damaged(fmt.Errorf("edit %d: %w", r.id, err))
		}
	}
	return doc, nil
}

type row struct {
	id    int64
	known bool // a snapshot of rows that the reader has: data is not fetched
	crc   int64
	data  []byte
}

func (l *Log) rowsAfter(cursor int64) ([]row, error) {
	rows, err := collect(l.store.db, func(r *row) []any { return []any{&r.id, &r.known, &r.crc, &r.data} }, `
		SELECT id, coalesce(folds BETWEEN 1 AND ?2, 0), crc, iif(folds BETWEEN 1 AND ?2, NULL, data)
		FROM deltas WHERE log = ?1 AND id > ?2 ORDER BY id`, l.name, cursor)
	return rows, l.store.explain("read", err)
}

func (l *Log) decode(r row) (crdt.Delta, error) {
	var d crdt.Delta
	if int64(crc32.Checksum(r.data, castagnoli)) != r.crc {
		return d, l.store.damaged(fmt.Errorf("edit %d fails its checksum", r.id))
	}
	err := d.UnmarshalBinary(r.data)
	if errors.Is(err, crdt.ErrNewerFormat) {
		return d, l.store.newer(err)
	} else if err != nil {
		return d, l.store.damaged(fmt.Errorf("edit %d: %w", r.id, err))
	}
	return d, nil
}
