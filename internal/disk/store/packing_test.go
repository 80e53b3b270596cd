package store

import (
	"bytes"
	"crypto/sha256"
	"slices"
	"testing"
)

func TestVersionsOfABinaryShareItsChunks(t *testing.T) {
	f := newTestFolder(t, HistoryCap)
	raw := noise(1, 4<<20)
	f.put("a", Created, raw, 0)
	for name, next := range map[string][]byte{
		"a change":     slices.Concat(raw[:1<<20], []byte("8 bytes!"), raw[1<<20+8:]),
		"an insertion": slices.Concat(raw[:1000], noise(2, 5000), raw[1000:]),
	} {
		before := chunkBytes(t, f.Store)
		must(t, f.Apply(Batch{Contents: []Content{{Hash: sha256.Sum256(next), Packed: Pack(next)}}}))
		got, err := f.Content(sha256.Sum256(next))
		if added := chunkBytes(t, f.Store) - before; err != nil || !bytes.Equal(got, next) || added > 2*maxChunk {
			t.Errorf("%s added %d bytes: %v", name, added, err)
		}
	}
}

func TestAnUpgradeCutsWhatWasStoredWhole(t *testing.T) {
	dataDir, raw := t.TempDir(), noise(1, 2<<20)
	s, err := Open(dataDir, "notes")
	must(t, err)
	hash := sha256.Sum256(raw)
	_, err = s.db.Exec("INSERT INTO contents (hash, data) VALUES (?, ?); CREATE TABLE checkpoints (id); PRAGMA user_version = 2", hash[:], compress(raw))
	must(t, err)
	must(t, s.Close())
	s = openRoom(t, dataDir)
	if packed, err := s.Packed(hash); err != nil || !bytes.Equal(packed, Pack(raw)) {
		t.Errorf("it is not stored as a new one would be: %v", err)
	}
	must(t, s.Check())
}

func TestUnpackRefusesChunksThatDoNotMatchTheirHashes(t *testing.T) {
	chunks, err := Split(Pack(noise(1, 2*maxWhole)))
	must(t, err)
	whole := Join(chunks)
	swapped, gap := slices.Clone(chunks), slices.Clone(chunks)
	swapped[0].Packed, gap[1].Packed = chunks[1].Packed, nil
	for name, packed := range map[string][]byte{
		"another's bytes": Join(swapped), "a gap": Join(gap), "no chunks": Join(nil),
		"too short": whole[:len(whole)-1], "too long": append(whole, 0), "half an index": whole[:indexHead+1],
	} {
		if _, err := Unpack(packed); err == nil {
			t.Errorf("it took %s", name)
		}
	}
}

func FuzzUnpack(z *testing.F) {
	z.Add(Pack([]byte("small")))
	z.Add(Pack(make([]byte, 2*maxWhole)))
	z.Fuzz(func(t *testing.T, packed []byte) {
		if _, err := Unpack(packed); err == nil {
			if chunks, err := Split(packed); err != nil || chunks != nil && !bytes.Equal(Join(chunks), packed) {
				t.Errorf("what unpacks does not split: %v", err)
			}
		}
	})
}
