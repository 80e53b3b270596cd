package textfile

import (
	"fmt"
	"os"
	"path/filepath"
)

// Backup writes raw to a new file beside path, such as notes.txt.backup, and returns its name.
func Backup(path string, raw []byte) (string, error) { return WriteCopy(path, "backup", raw) }

// WriteCopy writes raw to the first free one of path.suffix, path.suffix-2
// and so on, readable by the user alone, and returns its name.
func WriteCopy(path, suffix string, raw []byte) (string, error) {
	file, err := createFirstFree(func(n int) string { return CopyName(path, suffix, n) }, 0o600)
	if err != nil {
		return "", failure("write a copy of", path, err)
	}
	_, err = file.Write(raw)
	err = syncAndClose(file, err)
	if err != nil {
		_ = os.Remove(file.Name()) // the first error is the one to report
		return "", failure("write a copy of", path, err)
	}
	syncFolder(filepath.Dir(file.Name()))
	return file.Name(), nil
}

// CopyName is the name that WriteCopy takes when n earlier copies exist.
func CopyName(path, suffix string, n int) string {
	folder, _ := filepath.Split(path)
	name := folder + stem(path) + "." + suffix
	if n > 0 {
		name = fmt.Sprintf("%s-%d", name, n+1)
	}
	return name
}
