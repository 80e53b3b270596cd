package folder

import (
	"errors"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
)

var (
	databaseLogs    = []string{"-wal", "-shm", "-journal"}
	errDatabaseOpen = errors.New("a program here has that database open")
)

// databaseOf returns the name or path that a database's working file would belong to, or "".
func databaseOf(path string) string {
	for _, suffix := range databaseLogs {
		if database, found := strings.CutSuffix(path, suffix); found {
			return database
		}
	}
	return ""
}

// siblingCause knows a database's working file by the file beside it. With an extension in its name, nameCause does.
func (f *Folder) siblingCause(path string) Cause {
	if database := databaseOf(path); database != "" && f.StampAt(database) != (Stamp{}) && !f.isFolder(database) {
		return DatabaseLog
	}
	return 0
}

// isOpenDatabase reports whether a program would go on with the old file, and so lose what it commits.
func (f *Folder) isOpenDatabase(path string) bool {
	const header = "SQLite format 3\x00"
	file, err := os.Open(f.abs(path))
	if err != nil {
		return false
	}
	start, _ := io.ReadAll(io.LimitReader(file, int64(len(header)))) // what cannot be read is no database
	_ = file.Close()
	if string(start) != header {
		return false
	}
	hasLog := func(suffix string) bool { return f.StampAt(path+suffix).Size > 0 }
	return slices.ContainsFunc(databaseLogs, hasLog) || textfile.BeingWritten(f.abs(path))
}
