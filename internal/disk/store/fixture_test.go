package store

import (
	"encoding/pem"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

var writeFixture = flag.Bool("write-fixture", false, "write testdata/format1; a released format's fixture never changes")

const (
	fixture     = "testdata/format1"
	fixtureRoom = "メモ/notes"
	fixtureText = "Hello, wide 世界 😀\nsecond line\n"
)

func makeFixture(t *testing.T) {
	must(t, os.RemoveAll(fixture))
	s, err := Open(fixture, fixtureRoom)
	must(t, err)
	ana, ben := editor{s.Text(), crdt.New(1)}, editor{s.Text(), crdt.New(2)}
	must(t, errors.Join(ana.replace(0, 0, "Hello, old 世界\n"), ben.doc.Merge(ana.doc.Diff(crdt.Version{})),
		s.addCheckpoint("before a large deletion", ana.doc.String(), noon, maxHistoryBytes),
		s.Log("file:/notes.txt").Replace(ana.doc.Diff(crdt.Version{}), Setting{"key", []byte("value")}),
		ana.replace(7, 3, "wide"), s.Text().fold(), ben.replace(14, 0, "second line\n"), ana.replace(14, 0, " 😀"),
		s.AddRecord("member", []byte{0, 1}), s.Close()))
	must(t, os.RemoveAll(filepath.Join(fixture, "locks")))
}

func TestReadsFormat1(t *testing.T) {
	if *writeFixture {
		makeFixture(t)
	}
	dataDir := t.TempDir()
	must(t, os.CopyFS(dataDir, os.DirFS(fixture)))
	if got := names(t, dataDir); !slices.Equal(got, []string{fixtureRoom}) {
		t.Fatalf("listed %q", got)
	}
	s, err := OpenExisting(dataDir, fixtureRoom)
	must(t, err)
	defer func() { must(t, s.Close()) }()
	must(t, s.Check())
	wantStored(t, s.Text(), fixtureText)
	wantStored(t, s.Log("file:/notes.txt"), "Hello, old 世界\n")
	if reasons, texts := history(t, s); !slices.Equal(reasons, []string{"before a large deletion"}) || texts[0] != "Hello, old 世界\n" {
		t.Errorf("the history is %q, %q", reasons, texts)
	}
	if list, _ := s.Checkpoints(); !list[0].Time.Equal(noon) {
		t.Errorf("the checkpoint was taken at %v", list[0].Time)
	}
	value, _ := s.Setting("key")
	if records, _ := s.Records("member"); string(value) != "value" || len(records) != 1 || string(records[0]) != "\x00\x01" {
		t.Errorf("the setting is %q and the records are %q", value, records)
	}

	e := newEditor(s)
	e.wantNew(t, 3, fixtureText)
	must(t, errors.Join(e.replace(0, 5, "Bye"), e.log.fold()))
	wantStored(t, s.Text(), "Bye"+fixtureText[5:])
}

// The key is spelt out here, since a file of it would alarm secret scanners.
func TestReadsADeviceKeyOfFormat1(t *testing.T) {
	const pkcs8, seed = "\x30\x2e\x02\x01\x00\x30\x05\x06\x03\x2b\x65\x70\x04\x22\x04\x20", "thirty-two bytes, none a secret."
	dataDir := t.TempDir()
	text := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: []byte(pkcs8 + seed)})
	must(t, os.WriteFile(filepath.Join(dataDir, "device.key"), text, fileMode))
	key, err := DeviceKey(dataDir)
	must(t, err)
	if string(key.Seed()) != seed {
		t.Errorf("the seed is %q", key.Seed())
	}
}
