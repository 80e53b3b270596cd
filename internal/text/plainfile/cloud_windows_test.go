package plainfile

import (
	"io/fs"
	"syscall"
	"testing"
	"testing/fstest"
)

// The modes are those that package os gives each kind of reparse point.
func TestACloudFileIsPlainAndAJunctionIsNot(t *testing.T) {
	const reparse, folder = syscall.FILE_ATTRIBUTE_REPARSE_POINT, syscall.FILE_ATTRIBUTE_DIRECTORY
	with := func(mode fs.FileMode, attributes uint32) *fstest.MapFile {
		return &fstest.MapFile{Mode: mode | 0o666, Sys: &syscall.Win32FileAttributeData{FileAttributes: attributes}}
	}
	entries, err := fstest.MapFS{
		"file":         with(0, 0),
		"cloud file":   with(fs.ModeIrregular, reparse),
		"cloud folder": with(fs.ModeIrregular|fs.ModeDir, reparse|folder),
		"junction":     with(fs.ModeIrregular, reparse|folder),
		"link":         with(fs.ModeSymlink, reparse),
		"socket":       with(fs.ModeSocket, reparse),
		"device":       with(fs.ModeDevice|fs.ModeCharDevice, 0),
	}.ReadDir(".")
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		info, _ := entry.Info()
		if want := entry.Name() == "file" || entry.Name() == "cloud file"; Is(info) != want || IsEntry(entry) != want {
			t.Errorf("%s: %v and %v", entry.Name(), Is(info), IsEntry(entry))
		}
	}
}
