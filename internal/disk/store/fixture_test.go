package store

import (
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

const (
	fixture     = "testdata/format1"
	fixtureRoom = "メモ/notes"
	fixtureText = "Hello, wide 世界 😀\nsecond line\n"
)

func TestReadsFormat1(t *testing.T) {
	dataDir := t.TempDir()
	must(t, os.CopyFS(dataDir, os.DirFS(fixture)))
	if got := names(t, dataDir); !slices.Equal(got, []string{fixtureRoom}) {
		t.Fatalf("listed %q", got)
	}
	s, err := Open(dataDir, fixtureRoom)
	must(t, err)
	defer func() { must(t, s.Close()) }()
	must(t, s.Check())
	wantStored(t, s.Text(), fixtureText)
	wantStored(t, s.Log("file:/notes.txt"), "Hello, old 世界\n")
	if reasons, texts := history(t, s); !slices.Equal(reasons, []string{"before a large deletion"}) || texts[0] != "Hello, old 世界\n" {
		t.Errorf("the history is %q, %q", reasons, texts)
	}
	if list, _ := s.StatesOf(TextID); list[0].ID != 1 || !list[0].Time.Equal(noon) {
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
