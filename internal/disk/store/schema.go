package store

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// The schemas that this build reads. It upgrades a store to the last before it keeps a room there.
const (
	textFormat    = 1 // of one text, with a history of its own kind
	folderFormat  = 2
	formatVersion = 3
)

const applicationID = 0x45534254 // "ESBT"

const schema = `
-- AUTOINCREMENT, because readers keep their place by id, which must never be used again.
CREATE TABLE deltas (
	id    INTEGER PRIMARY KEY AUTOINCREMENT,
	log   TEXT NOT NULL,
	folds INTEGER,          -- in a snapshot, the last id that it stands for; 0 in a first row; below 0 if it borrows; else NULL
	crc   INTEGER NOT NULL, -- CRC-32C of data: SQLite does not check what is inside a value
	data  BLOB NOT NULL
) STRICT;
CREATE INDEX deltas_by_log ON deltas (log, id);

CREATE TABLE settings (
	key   TEXT PRIMARY KEY,
	value BLOB NOT NULL
) STRICT;

CREATE TABLE records (
	id   INTEGER PRIMARY KEY,
	kind TEXT NOT NULL,
	data BLOB NOT NULL,
	UNIQUE (kind, data)
) STRICT;

CREATE TABLE chunks (
	hash BLOB PRIMARY KEY, -- the first 16 bytes of its SHA-256
	data BLOB NOT NULL     -- zstd
) STRICT;
`

// sharedOptions suit several processes that each write a little, often. A
// commit does not wait for the disk; Sync does.
const sharedOptions = "mode=rw&_txlock=immediate&_busy_timeout=20000&_pragma=synchronous(NORMAL)" +
	"&_pragma=wal_autocheckpoint(256)&_pragma=journal_size_limit(1048576)&_pragma=trusted_schema(OFF)"

// fullFlush matters on macOS, where a plain fsync leaves the data in the drive's cache. Go's own Sync does the same.
const fullFlush = "&_pragma=fullfsync(ON)&_pragma=checkpoint_fullfsync(ON)"

func openDatabase(path, options string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: options + fullFlush}
	connector, err := sqlite.NewConnector(uri.String())
	if err != nil {
		return nil, err
	}
	return sql.OpenDB(preparing{connector}), nil
}

// createDatabase makes an empty store at path, which nobody else knows of yet.
func createDatabase(path string) (err error) {
	// SQLite would make the file readable by all. Its other files take this one's mode.
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return err
	}
	// One sync at the end does for SQLite's several, since a draft that is cut short is never used.
	defer func() { err = errors.Join(err, file.Sync(), file.Close()) }()
	db, err := openDatabase(path, "mode=rw")
	if err != nil {
		return err
	}
	// Among the options the driver would sort these pragmas, and auto_vacuum would write before the others held.
	_, err = db.Exec(fmt.Sprintf(`PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY; PRAGMA auto_vacuum = FULL;
		BEGIN; %s PRAGMA application_id = %d; PRAGMA user_version = %d; COMMIT;
		PRAGMA journal_mode = WAL`, schema+projectSchema+borrowersIndex, applicationID, formatVersion))
	return errors.Join(err, db.Close())
}

// connect opens the database and checks that it is ours, in our format.
func (s *Store) connect(readingWillDo bool) error {
	// SQLite would take an empty file for a new database, and delete its journal.
	info, err := os.Stat(s.database())
	if errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return s.damaged(errors.New("its database is missing or empty"))
	} else if err != nil {
		return s.cannot("read", err)
	}
	id, version, err := s.identify(sharedOptions)
	verb := "write"
	if readingWillDo && isUnwritable(err) {
		// Even a reader writes to the journal's index. Without a journal there is no need of one.
		if _, statErr := os.Stat(s.journal()); errors.Is(statErr, fs.ErrNotExist) {
			id, version, err = s.identify("mode=ro&immutable=1")
		}
		verb = "read"
	}
	switch {
	case err != nil:
		return s.explain(verb, err)
	case id != applicationID || version < 1:
		return s.damaged(errors.New("its database is not a room's"))
	case version > formatVersion:
		return s.newer(fmt.Errorf("its format is %d, and this one reads %d", version, formatVersion))
	}
	s.format = version
	mark, err := s.Setting(folderMark.Key)
	s.isFolder.Store(version == folderFormat || mark != nil)
	return err
}

func (s *Store) identify(options string) (id, version int, err error) {
	db, err := openDatabase(s.database(), options)
	if err != nil {
		return 0, 0, err
	}
	const connections = 3 // a writer, and readers that do not wait for it
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	if err = db.QueryRow("PRAGMA application_id").Scan(&id); err == nil {
		err = db.QueryRow("PRAGMA user_version").Scan(&version)
	}
	if err != nil {
		_ = db.Close() // the first error is the one to report
		return 0, 0, err
	}
	s.db = db
	return id, version, nil
}

// checkPages has SQLite walk the whole file, and find every column.
func (s *Store) checkPages() error {
	var verdict string
	if err := s.db.QueryRow("PRAGMA quick_check(1)").Scan(&verdict); err != nil {
		return s.explain("read", err)
	}
	if verdict != "ok" {
		return s.damaged(errors.New(verdict[strings.LastIndexByte(verdict, '\n')+1:]))
	}
	_, err := s.db.Exec(`SELECT d.id, log, folds, crc, d.data, key, value, r.id, kind, r.data, hash, k.data
		FROM deltas d, settings, records r, chunks k LIMIT 0`)
	if resultCode(err) == sqlite3.SQLITE_ERROR {
		return s.damaged(err)
	}
	return s.explain("read", err)
}

// Check reads everything in the store and reports the first damage. It writes nothing.
func (s *Store) Check() error {
	if err := s.checkPages(); err != nil {
		return err
	}
	names, err := column[string](s.db, "SELECT DISTINCT log FROM deltas")
	if err != nil {
		return s.explain("read", err)
	}
	for _, name := range names {
		if _, err := s.Log(name).Load(0); err != nil {
			return err
		}
	}
	if s.format == textFormat {
		return s.read(func(tx *sql.Tx) error {
			_, err := checkChunks(tx)
			return err
		})
	}
	return s.checkContents()
}
