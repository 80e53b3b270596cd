package room

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc"
)

var writeFixture = flag.Bool("write-fixture", false, "write testdata/format3; a released format's fixture never changes")

// The fixture has a folder and a room of one text. Each has a text that many sites and a growing file have changed.
const format3 = "testdata/format3"

var (
	format3Binary = bytes.Repeat([]byte("\x00in chunks"), 40_000)
	format3Log    = strings.Repeat("a line\n", 13)
	format3Text   = format3Log + strings.Repeat("typed\n", 20)
)

// openKind opens the fixture's room of one text, or else its folder, with their file in dir unless that is "".
func openKind(t *testing.T, isText bool, dataDir, dir string) (_ *Room, path string) {
	options, only, path := Options{DataDir: dataDir, Name: "app", Dir: dir, ShareAll: true}, (*oneText)(nil), "log.txt"
	if isText {
		options, only, path = Options{DataDir: dataDir, Name: "notes"}, &oneText{}, store.TextPath
	}
	if isText && dir != "" {
		options.File = filepath.Join(dir, "log.txt")
	}
	options.Network.Log = slog.New(slog.DiscardHandler)
	r, err := load(options, only)
	must(t, err)
	return r, path
}

func writeFormat3(t *testing.T) {
	must(t, os.RemoveAll(format3))
	for _, isText := range []bool{false, true} {
		dir := t.TempDir()
		file := filepath.Join(dir, "log.txt")
		must(t, os.WriteFile(file, []byte("a line\n"), 0o644))
		f, path := openKind(t, isText, format3, dir)
		for lines := range 13 {
			must(t, os.WriteFile(file, []byte(strings.Repeat("a line\n", 1+lines)), 0o644))
			f.takeInDisk(savePatience)
		}
		for range 20 {
			typeInto(t, f, path, "typed\n")
		}
		if f.only == nil {
			putBinary(t, f, "large.bin", format3Binary)
		}
		must(t, f.Close())
	}
	must(t, errors.Join(os.RemoveAll(filepath.Join(format3, "locks")), os.Remove(filepath.Join(format3, "device.key"))))
}

func TestReadsRoomsOfFormat3(t *testing.T) {
	if *writeFixture {
		writeFormat3(t)
	}
	dataDir := t.TempDir()
	must(t, os.CopyFS(dataDir, os.DirFS(format3)))
	for _, isText := range []bool{false, true} {
		f, path := openKind(t, isText, dataDir, "")
		t.Cleanup(func() { must(t, f.Close()) })
		must(t, f.store.Check())
		_, file, _ := f.at(path)
		loaded, err := f.texts.load(file.ID)
		must(t, err)
		loaded.query(func(m *doc.Machine) {
			if !m.HasHeld(format3Log) || !m.Version().Equal(file.Version) {
				t.Errorf("%s has forgotten its past, or its record has another version", path)
			}
		})
		f.texts.done(loaded)
		baseName, err := f.store.LatestLog(baseLog)
		must(t, err)
		base, err := f.store.Log(baseName).Load(0)
		must(t, err)
		if text, err := f.Text(path); text != format3Text || base.String() != text {
			t.Errorf("%s is %q, and last matched %q: %v", path, text, base, err)
		}
		notes, err := f.store.Settings(notePrefix(suffixOf(file.ID)))
		if all := fmt.Sprintf("%s", notes); err != nil || !strings.Contains(all, ":version:") || !strings.Contains(all, `"hashed"`) {
			t.Errorf("%s has no archived version, or no change in a private site: %v", path, err)
		}
		if f.only == nil {
			_, large, _ := f.at("large.bin")
			if raw, err := f.store.Content(large.Content); !bytes.Equal(raw, format3Binary) || !file.Saved.Equal(file.Version) {
				t.Errorf("the binary has %d bytes, and the text's record says %+v: %v", len(raw), file, err)
			}
		}
	}
}
