package room

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/room/remarks"
)

// notesOfFormat1 returns a viewer's remark, a reply, a move and a resolving, from the room app.
func notesOfFormat1(t *testing.T) (notes [][]byte) {
	fixture, err := os.ReadFile("remarks/testdata/notes-1.txt")
	must(t, err)
	for _, line := range strings.Fields(string(fixture))[1:] {
		note, err := hex.DecodeString(line)
		must(t, err)
		notes = append(notes, note)
	}
	return notes
}

func TestStoredRemarksOpenBesideOneOfALaterFormat(t *testing.T) {
	s, err := store.Open(t.TempDir(), "app")
	must(t, err)
	defer func() { must(t, s.Close()) }()
	var batch store.Batch
	for _, note := range append(notesOfFormat1(t), []byte("\x02from a later release")) {
		sum := sha256.Sum256(note)
		batch.Settings = append(batch.Settings, store.Setting{Key: "remark:" + hex.EncodeToString(sum[:16]), Value: note})
	}
	must(t, s.Apply(batch))
	book, unread, err := loadRemarks(s)
	must(t, err)
	if threads := book.Threads(); len(threads) != 1 || len(threads[0].Remarks) != 2 || threads[0].Resolved == nil || !errors.Is(unread, remarks.ErrNewerFormat) {
		t.Errorf("got %+v, and unread: %v", threads, unread)
	}
}

func TestAPeersBadRemarksChangeNothing(t *testing.T) {
	f := withFile(t, "text")
	f.options.Network.Room = "app"
	r, err := newRoomRemarks(f)
	must(t, err)
	defer r.close()
	notes := notesOfFormat1(t)
	good, member := notes[0], channel.Peer{ID: "bo"}
	stored := func() int {
		must(t, f.journal.write())
		settings, err := f.store.Settings(remarkPrefix)
		must(t, err)
		return len(settings)
	}
	for name, message := range map[string][]byte{
		"no list":   []byte("remark"),
		"cut short": wire.Marshal(remarksBatch{good, notes[1][:100]}),
		"too large": wire.Marshal(remarksBatch{good, append(slices.Clone(notes[1]), make([]byte, remarks.MaxNote)...)}),
		"forged":    wire.Marshal(remarksBatch{good, bytes.Replace(notes[1], []byte("slip"), []byte("joke"), 1)}),
		"too many":  wire.Marshal(slices.Repeat(remarksBatch{good}, remarksPerBatch+1)),
	} {
		if _, err := r.answerGive(member, message); !errors.Is(err, wire.ErrMalformed) || len(r.threads())+stored() > 0 {
			t.Fatalf("%s: %v, with %d threads and %d stored notes", name, err, len(r.threads()), stored())
		}
	}
	_, err = r.answerGive(channel.Peer{ID: "vi", Fingerprint: "another device", Viewer: true}, wire.Marshal(remarksBatch(notes)))
	must(t, err)
	if stored() > 0 {
		t.Error("a viewer has passed on notes of others")
	}
	_, err = r.answerGive(member, wire.Marshal(remarksBatch(notes)))
	must(t, err)
	if stored() != len(notes) {
		t.Errorf("%d of a member's notes are stored", stored())
	}
}
