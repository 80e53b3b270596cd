package store

import (
	"database/sql"
	"fmt"
	"hash/crc32"
)

// projectSchema is what the first format lacked.
const projectSchema = contentsSchema + `
CREATE TABLE entries (
	id   BLOB PRIMARY KEY,
	crc  INTEGER NOT NULL,
	data BLOB NOT NULL -- the manifest's entry
) STRICT, WITHOUT ROWID;

CREATE TABLE files (
	id      BLOB PRIMARY KEY,
	crc     INTEGER NOT NULL,
	data    BLOB NOT NULL, -- what this device knows of the file
	content BLOB NOT NULL  -- the hash of the content that it needs
) STRICT, WITHOUT ROWID;

CREATE TABLE states (
	id      INTEGER PRIMARY KEY AUTOINCREMENT,
	file    BLOB NOT NULL,
	time    INTEGER NOT NULL, -- milliseconds since 1970
	reason  TEXT NOT NULL,
	path    TEXT NOT NULL,
	flags   INTEGER NOT NULL,
	chars   INTEGER NOT NULL,
	content BLOB NOT NULL
) STRICT;
CREATE INDEX states_by_file ON states (file, id);
`

// FileID names a file of a room for good.
type FileID = [16]byte

// TextID names the one entry of a room of one text.
var TextID = FileID{15: 1}

// TextPath is that entry's path, which no disk has.
const TextPath = "text"

var folderMark = Setting{"kind", []byte("folder")}

// IsFolder reports whether the room is a folder.
func (s *Store) IsFolder() bool { return s.isFolder.Load() }

// MakeFolder turns a room that never had text into a folder. Its members stay.
func (s *Store) MakeFolder() error {
	if s.IsFolder() {
		return nil
	}
	hasText := false
	err := s.write(func(tx *sql.Tx) error {
		var marked bool
		err := tx.QueryRow("SELECT EXISTS (SELECT 1 FROM deltas WHERE log = 'text'), EXISTS (SELECT 1 FROM settings WHERE key = ?)", folderMark.Key).Scan(&hasText, &marked)
		if err != nil || hasText || marked {
			return err
		}
		return apply(tx, Batch{NewManifest: true, Drop: []string{"folder:"}, Files: []Row{{ID: TextID}}, Settings: []Setting{folderMark}})
	})
	if hasText {
		return fmt.Errorf("room %q is one text, not a folder: give the folder a room of another name, or save the text with `esbt-edit cat` and free the name with `esbt-edit rooms remove`", s.name)
	}
	s.isFolder.Store(err == nil)
	return err
}

// Row is a manifest's entry, or a file's record with the content that it needs. A nil Data deletes it.
type Row struct {
	ID      FileID
	Data    []byte
	Content Hash
}

// Batch is changes that are stored together or not at all.
type Batch struct {
	// NewManifest first deletes every entry.
	NewManifest bool
	// Drop first deletes the logs, settings and records whose names start with one of these.
	Drop           []string
	Entries, Files []Row
	Contents       []Content
	States         []State
	Settings       []Setting
	Records        []Record
	Additions      []Addition
}

// Apply stores batches in order, in one transaction.
func (s *Store) Apply(batches ...Batch) error {
	for _, b := range batches {
		if err := s.prepareBatch(b); err != nil { // before the transaction, which keeps every typist waiting
			return err
		}
	}
	added := addedRows{}
	err := s.write(func(tx *sql.Tx) error {
		for _, b := range batches {
			if err := apply(tx, b); err != nil {
				return err
			}
			if err := added.add(tx, b.Additions); err != nil {
				return err
			}
		}
		return nil
	})
	added.release(err == nil)
	return err
}

func (s *Store) prepareBatch(b Batch) (err error) {
	for i := range b.Contents {
		if err := s.prepare(&b.Contents[i]); err != nil {
			return err
		}
	}
	for i, a := range b.Additions {
		if a.Encoded != nil {
			continue
		}
		if b.Additions[i].Encoded, err = encode(a.Delta); err != nil {
			return s.cannot("write", err)
		}
	}
	return nil
}

func apply(tx *sql.Tx, b Batch) error {
	w := newBatchWriter(tx)
	if b.NewManifest {
		w.exec("DELETE FROM entries")
	}
	for _, prefix := range b.Drop {
		for _, table := range [][2]string{{"deltas", "log"}, {"settings", "key"}, {"records", "kind"}} {
			w.exec(fmt.Sprintf("DELETE FROM %s WHERE %s >= ?1 AND %[2]s < ?1 || char(1114111)", table[0], table[1]), prefix)
		}
	}
	for _, c := range b.Contents {
		w.addContent(c)
	}
	for _, row := range b.Entries {
		w.exec("REPLACE INTO entries (id, crc, data) VALUES (?, ?, ?)", row.ID[:], crc32.Checksum(row.Data, castagnoli), row.Data)
	}
	for _, row := range b.Files {
		if row.Data == nil {
			w.exec("DELETE FROM files WHERE id = ?", row.ID[:])
			continue
		}
		w.exec("REPLACE INTO files (id, crc, data, content) VALUES (?, ?, ?, ?)",
			row.ID[:], crc32.Checksum(row.Data, castagnoli), row.Data, row.Content[:])
	}
	for _, state := range b.States {
		w.addState(state)
	}
	for _, r := range b.Records {
		w.exec("INSERT INTO records (kind, data) VALUES (?, ?) ON CONFLICT DO NOTHING", r.Kind, notNil(r.Data))
	}
	if w.err != nil {
		return w.err
	}
	return putSettings(tx, b.Settings...)
}

// batchWriter does nothing after an error.
type batchWriter struct {
	tx  *sql.Tx
	err error
}

func newBatchWriter(tx *sql.Tx) *batchWriter { return &batchWriter{tx: tx} }

func (w *batchWriter) exec(query string, args ...any) {
	if w.err == nil {
		_, w.err = w.tx.Exec(query, args...)
	}
}

// Entries calls each with every entry of the manifest. The data is valid only during the call.
func (s *Store) Entries(each func(id FileID, data []byte) error) error {
	return s.eachRow("entries", each)
}

// Files is Entries for the files' records.
func (s *Store) Files(each func(id FileID, data []byte) error) error { return s.eachRow("files", each) }

func (s *Store) eachRow(table string, each func(FileID, []byte) error) error {
	rows, err := s.db.Query("SELECT id, crc, data FROM " + table)
	if err != nil {
		return s.explain("read", err)
	}
	defer rows.Close() //nolint:errcheck // rows.Err reports the same
	for rows.Next() {
		var id, data sql.RawBytes
		var crc int64
		if rows.Scan(&id, &crc, &data) != nil || len(id) != len(FileID{}) || crc != int64(crc32.Checksum(data, castagnoli)) {
			return s.damaged(fmt.Errorf("one of its %s fails its checksum", table))
		}
		if err := each(FileID(id), data); err != nil {
			return s.damaged(err)
		}
	}
	return s.explain("read", rows.Err())
}

// HasFiles reports whether the room is a folder that has ever had a file.
func (s *Store) HasFiles() (has bool, err error) {
	if s.IsFolder() {
		err = s.db.QueryRow("SELECT EXISTS (SELECT 1 FROM entries)").Scan(&has)
	}
	return has, s.explain("read", err)
}
