package store

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// openRoom opens the room "notes" until the test ends.
func openRoom(t testing.TB, dataDir string) *Store {
	t.Helper()
	s, err := Open(dataDir, "notes")
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func names(t *testing.T, dataDir string) []string {
	t.Helper()
	rooms, err := List(dataDir)
	must(t, err)
	var list []string
	for _, room := range rooms {
		list = append(list, room.Name)
	}
	slices.Sort(list)
	return list
}

func TestCheckName(t *testing.T) {
	for given, want := range map[string]string{"notes": "notes", " a b\n": "a b", "cafe\u0301": "café", "می\u200cخواهم": "می\u200cخواهم"} {
		if got, err := CheckName(given); got != want || err != nil {
			t.Errorf("CheckName(%q) = %q, %v", given, got, err)
		}
	}
	for given, want := range map[string]string{
		"": "empty", " \u200b ": "empty", "a\x1b[2J": "control character", "a\u202eb": "control character",
		"a\x00": "control character", "\xff": "UTF-8", "--open": "dash", strings.Repeat("マ", 101): "limit is 100",
	} {
		if _, err := CheckName(given); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("CheckName(%q) gave %v, want %q", given, err, want)
		}
	}
}

func TestNamesAreNeverPaths(t *testing.T) {
	root := t.TempDir()
	dataDir := filepath.Join(root, "data #1 %41 é")
	want := []string{"..", "../../out", "/etc/passwd", "CON", "Notes", `a\b`, "a'; DROP TABLE deltas; --", "notes", "x?mode=memory", "заметки", strings.Repeat("😀", 100)}
	slices.Sort(want)
	for _, name := range want {
		s, err := Open(dataDir, name)
		must(t, err)
		must(t, errors.Join(s.SetSetting("k", []byte(name)), s.Close()))
	}
	if got := names(t, dataDir); !slices.Equal(got, want) {
		t.Errorf("listed %q", got)
	}
	for _, name := range want {
		s, err := OpenExisting(dataDir, name)
		must(t, err)
		if got, _ := s.Setting("k"); string(got) != name || filepath.Dir(filepath.Dir(s.Path())) != filepath.Join(dataDir, "rooms") {
			t.Errorf("room %q holds %q, at %s", name, got, s.Path())
		}
		must(t, errors.Join(s.Close(), Remove(dataDir, name)))
	}
	if left, _ := os.ReadDir(filepath.Join(dataDir, "rooms")); len(left) != 0 {
		t.Errorf("removing left %v", left)
	}
	if beside, _ := os.ReadDir(root); len(beside) != 1 {
		t.Errorf("beside the data folder are %v", beside)
	}
}

func TestLookingForARoomCreatesNothing(t *testing.T) {
	dataDir := filepath.Join(t.TempDir(), "data")
	_, err := OpenExisting(dataDir, "notes")
	if !errors.Is(err, fs.ErrNotExist) || !errors.Is(Remove(dataDir, "notes"), fs.ErrNotExist) || names(t, dataDir) != nil {
		t.Errorf("got %v", err)
	}
	if _, err := os.Stat(dataDir); err == nil {
		t.Error("the data folder was created")
	}
}

func TestAnOpenRoomIsNotRemoved(t *testing.T) {
	dataDir := t.TempDir()
	s := openRoom(t, dataDir)
	if err := Remove(dataDir, "notes"); !errors.Is(err, ErrInUse) {
		t.Errorf("got %v, want ErrInUse", err)
	}
	for _, open := range []bool{true, false} {
		rooms, err := List(dataDir)
		if err != nil || len(rooms) != 1 || rooms[0].Open != open || rooms[0].Bytes == 0 {
			t.Errorf("open is %v, but listed %+v, %v", open, rooms, err)
		}
		must(t, s.Close())
	}
	must(t, Remove(dataDir, "notes"))
}

func TestSettingsAndRecords(t *testing.T) {
	dataDir := t.TempDir()
	a, b := openRoom(t, dataDir), openRoom(t, dataDir)
	for _, value := range [][]byte{[]byte("one"), {}, {0, 0xff}, nil} {
		must(t, a.SetSetting("key", value))
		if got, err := b.Setting("key"); err != nil || !bytes.Equal(got, value) || (got == nil) != (value == nil) {
			t.Errorf("set %#v, got %#v, %v", value, got, err)
		}
	}
	must(t, errors.Join(a.AddRecord("member", []byte("z")), b.AddRecord("member", []byte("a")),
		b.AddRecord("member", []byte("z")), a.AddRecord("author", []byte("z"))))
	if got, err := a.Records("member"); err != nil || string(bytes.Join(got, []byte(","))) != "z,a" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestEditorsThatStartTogetherShareOneRoomAndOneKey(t *testing.T) {
	dataDir := filepath.Join(t.TempDir(), "data")
	keys := make([]ed25519.PrivateKey, 6)
	var wg sync.WaitGroup
	for i := range keys {
		wg.Go(func() {
			key, keyErr := DeviceKey(dataDir)
			s, err := Open(dataDir, "notes")
			keys[i] = key
			if err == nil {
				err = errors.Join(keyErr, s.AddRecord("here", []byte{byte(i)}), s.Close())
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	if records, _ := openRoom(t, dataDir).Records("here"); len(records) != len(keys) {
		t.Errorf("%d of %d wrote to the room", len(records), len(keys))
	}
	for _, key := range keys {
		if len(key) != ed25519.PrivateKeySize || !key.Equal(keys[0]) {
			t.Fatal("they got different keys")
		}
	}
}

func TestEverythingIsPrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no mode bits")
	}
	dataDir := filepath.Join(t.TempDir(), "data")
	must(t, openRoom(t, dataDir).addPeriodic("secret"))
	_, err := DeviceKey(dataDir)
	must(t, err)
	var seen []string
	must(t, filepath.Walk(dataDir, func(path string, info fs.FileInfo, err error) error {
		seen = append(seen, filepath.Base(path))
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
	if !slices.Contains(seen, "room.db-wal") || !slices.Contains(seen, "device.key") {
		t.Errorf("saw only %q", seen)
	}
}

func TestANewStoreShrinksAndLetsOthersReadWhileItWrites(t *testing.T) {
	s := openRoom(t, t.TempDir())
	for pragma, want := range map[string]string{"auto_vacuum": "1", "journal_mode": "wal"} {
		var got string
		must(t, s.db.QueryRow("PRAGMA "+pragma).Scan(&got))
		if got != want {
			t.Errorf("%s is %s, want %s", pragma, got, want)
		}
	}
}
