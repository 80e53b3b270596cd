package store

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// closedRoom returns a data folder with a room in it, and the path of its database.
func closedRoom(t *testing.T) (dataDir, path string) {
	t.Helper()
	dataDir = t.TempDir()
	s := openRoom(t, dataDir)
	text := prose(1, 50_000)
	must(t, errors.Join(newEditor(s).replace(0, 0, text), s.addPeriodic(text), s.Close()))
	return dataDir, s.Path()
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func bySQL(statement string) func(*testing.T, string) {
	return func(t *testing.T, path string) {
		db, err := openDatabase(path, "mode=rw")
		must(t, err)
		_, err = db.Exec(statement)
		must(t, errors.Join(err, db.Close()))
	}
}

func byBytes(change func([]byte) []byte) func(*testing.T, string) {
	return func(t *testing.T, path string) { must(t, os.WriteFile(path, change(read(t, path)), fileMode)) }
}

// startRoom does what an editor does at its start, and tries to write whatever it finds.
func startRoom(dataDir string) (text string, err error) {
	s, err := Open(dataDir, "notes")
	if err != nil {
		return "", err
	}
	e := newEditor(s)
	_, err = e.catchUp()
	return e.doc.String(), errors.Join(err, s.SetSetting("k", []byte("v")), s.Close())
}

func TestABadStoreIsReportedAndLeftAlone(t *testing.T) {
	for _, c := range []struct {
		name  string
		spoil func(t *testing.T, path string)
		want  error
	}{
		{"a newer format", bySQL("PRAGMA user_version = 4"), ErrNewer},
		{"another program's database", bySQL("PRAGMA application_id = 7"), ErrDamaged},
		{"a changed edit", bySQL("UPDATE deltas SET data = unhex(hex(data) || '00')"), ErrDamaged},
		{"a missing table", bySQL("DROP TABLE deltas"), ErrDamaged},
		{"not a database", byBytes(func([]byte) []byte { return bytes.Repeat([]byte("junk"), 2000) }), ErrDamaged},
		{"emptied", byBytes(func([]byte) []byte { return nil }), ErrDamaged},
		{"cut short", byBytes(func(data []byte) []byte { return data[:len(data)/2] }), ErrDamaged},
		{"a page of zeros", byBytes(func(data []byte) []byte { clear(data[2*4096 : 3*4096]); return data }), ErrDamaged},
	} {
		t.Run(c.name, func(t *testing.T) {
			dataDir, path := closedRoom(t)
			c.spoil(t, path)
			before := read(t, path)
			_, err := startRoom(dataDir)
			if !errors.Is(err, c.want) || !strings.Contains(err.Error(), filepath.Dir(path)) {
				t.Errorf("got %v, want %v and the folder's name", err, c.want)
			}
			if !bytes.Equal(read(t, path), before) {
				t.Error("the store was written to")
			}
			if !slices.Equal(names(t, dataDir), []string{"notes"}) {
				t.Error("it is not listed")
			}
			must(t, Remove(dataDir, "notes"))
		})
	}
}

func TestAFlippedBitNeverGivesAnotherText(t *testing.T) {
	dataDir, path := closedRoom(t)
	whole := read(t, path)
	r := rand.New(rand.NewPCG(1, 2))
	noticed := 0
	for range 100 {
		spoilt, at := slices.Clone(whole), r.IntN(len(whole))
		spoilt[at] ^= 1 << r.IntN(8)
		must(t, os.WriteFile(path, spoilt, fileMode))
		if text, err := startRoom(dataDir); err != nil {
			noticed++
		} else if text != prose(1, 50_000) {
			t.Fatalf("a flip in byte %d silently changed the text", at)
		}
	}
	if noticed == 0 {
		t.Error("no flip was noticed")
	}
}

func TestCheckFindsADamagedCheckpoint(t *testing.T) {
	dataDir, path := closedRoom(t)
	s := openRoom(t, dataDir)
	must(t, errors.Join(s.addPeriodic(prose(2, 2*maxWhole)), s.Check(), s.Close()))
	bySQL("UPDATE chunks SET data = substr(data, 2)")(t, path)
	s = openRoom(t, dataDir)
	state, err := s.State(2)
	must(t, err)
	if _, err := s.Content(state.Content); !errors.Is(err, ErrDamaged) || !errors.Is(s.Check(), ErrDamaged) {
		t.Errorf("got %v and %v", err, s.Check())
	}
}

func TestADamagedKeyIsNotReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "device.key")
	must(t, os.WriteFile(path, []byte("junk"), fileMode))
	if _, err := DeviceKey(filepath.Dir(path)); !errors.Is(err, ErrDamaged) || string(read(t, path)) != "junk" {
		t.Errorf("got %v", err)
	}
}

func TestAFullStoreSaysSoAndRecovers(t *testing.T) {
	s := openRoom(t, t.TempDir())
	e := newEditor(s)
	must(t, e.replace(0, 0, "kept"))
	s.db.SetMaxOpenConns(1) // the limit is per connection
	_, err := s.db.Exec("PRAGMA max_page_count = 1")
	must(t, errors.Join(err, e.doc.Insert(4, prose(1, 100_000))))
	d := e.doc.Flush()
	if err := e.log.Append(d); err == nil || !strings.Contains(err.Error(), "the disk is full") {
		t.Errorf("got %v", err)
	}
	wantStored(t, e.log, "kept")
	_, err = s.db.Exec("PRAGMA max_page_count = 1000000")
	must(t, errors.Join(err, e.log.Append(d)))
	wantStored(t, e.log, e.doc.String())
}
