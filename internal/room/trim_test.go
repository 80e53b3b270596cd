package room

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/testkit/fakenet"
)

func noise(seed byte, size int) []byte {
	raw := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(raw[1:]) // it cannot fail
	return raw
}

func openOn(t *testing.T, net *fakenet.Net, name, dataDir string) *Room {
	options := Options{DataDir: dataDir, Starter: net.Starter(name), NoSocket: true}
	options.Network.Room, options.Network.Name, options.Network.Log = "app", name, slog.New(slog.DiscardHandler)
	f, err := OpenFolder(options)
	must(t, err)
	return f
}

// rest lets all happen that will, on a bubble's clock.
func rest() { time.Sleep(20 * time.Second) }

func putBinary(t *testing.T, r *Room, path string, raw []byte) manifest.ID {
	content, err := project.Describe(raw)
	must(t, err)
	if want, _, present := r.at(path); present {
		must(t, r.step(project.Replace{ID: want.ID, Blob: content}))
	} else {
		must(t, r.step(project.Create{Path: path, Content: content}))
	}
	want, _, _ := r.at(path)
	return want.ID
}

func typeInto(t *testing.T, r *Room, path, text string) {
	id, _, _ := r.at(path)
	loaded, err := r.texts.load(id.ID)
	must(t, err)
	defer r.texts.done(loaded)
	follower := loaded.follow(filesite.ForTyping(), make(chan struct{}, 1))
	follower.EditLatest(func(doc *crdt.Doc) { must(t, doc.Insert(doc.Len(), text)) })
	follower.Close()
}

func TestAPeerFetchesOnlyTheChunksThatItLacks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		net := fakenet.New(1, fakenet.Faults{})
		var sent atomic.Int64
		net.Tap(func(s fakenet.Sent) { sent.Add(int64(len(s.Data))) })
		ana, ben := openOn(t, net, "ana", t.TempDir()), openOn(t, net, "ben", t.TempDir())
		defer func() { must(t, errors.Join(ana.Close(), ben.Close())) }()
		raw := noise(1, 3<<20)
		for _, c := range []struct {
			what, path string
			raw        []byte
			most       int64
		}{
			{"a new file", "a.bin", raw, 3<<20 + 50_000},
			{"a change", "a.bin", slices.Concat(raw[:1<<20], []byte("8 bytes!"), raw[1<<20+8:]), 250_000},
			{"an insertion", "a.bin", slices.Concat(raw[:100], noise(2, 999), raw[100:]), 250_000},
			{"a longer copy", "b.bin", append(raw, 1), 250_000},
		} {
			sent.Store(0)
			putBinary(t, ana, c.path, c.raw)
			rest()
			_, file, _ := ben.at(c.path)
			if got, err := ben.store.Content(file.Content); err != nil || !bytes.Equal(got, c.raw) || sent.Load() > c.most {
				t.Errorf("%s took %d bytes, and arrived: %v, %v", c.what, sent.Load(), bytes.Equal(got, c.raw), err)
			}
		}
	})
}

func TestChunksAreSentOnlyOfAPresentFile(t *testing.T) {
	r := offline(t, t.TempDir())
	defer func() { must(t, r.Close()) }()
	old, now := noise(1, 1<<20), noise(2, 1<<20)
	putBinary(t, r, "a.bin", old)
	replaced, removed := putBinary(t, r, "a.bin", now), putBinary(t, r, "b.bin", old)
	must(t, errors.Join(r.Remove("b.bin"), r.journal.write()))
	all := slices.Repeat([]bool{true}, 100)
	hash := project.HashOf(old)
	answer, err := r.peers.chunks(channel.Peer{}, []chunksRequest{{replaced, all}, {removed, all}, {manifest.ID(hash[:]), all}})
	if err != nil || !bytes.Equal(answer[0], store.Pack(now)) || answer[1] != nil || answer[2] != nil {
		t.Errorf("it sent %d, %d and %d bytes: %v", len(answer[0]), len(answer[1]), len(answer[2]), err)
	}

	must(t, r.CreateWith("a.txt", ""))
	text, _, _ := r.at("a.txt")
	outline, err := r.packedForPeer(hash, true)
	must(t, err)
	if _, taken := r.outlineIn(text.ID, outline); taken {
		t.Error("a text may be made of the history's chunks")
	}
}

func TestRemovedBinariesStayUnderTheCap(t *testing.T) {
	dataDir := t.TempDir()
	r := offline(t, dataDir)
	must(t, r.CreateWith("a.txt", "one\n"))
	putBinary(t, r, "0.bin", noise(0, 15_000_000))
	must(t, errors.Join(r.CreateWith("b.txt", "two\n"), r.journal.write()))
	withFirst, err := r.store.LastState()
	must(t, errors.Join(err, r.Remove("0.bin"), r.Remove("b.txt")))
	for i := range byte(4) {
		putBinary(t, r, "later.bin", noise(1+i, 14_000_000))
		must(t, r.Remove("later.bin"))
	}
	must(t, r.Close())
	r = offline(t, dataDir)
	defer func() { must(t, r.Close()) }()
	if size := r.store.Bytes(); size > store.HistoryCap {
		t.Errorf("the store has %d bytes", size)
	}
	if err := r.Restore(withFirst); err == nil || !strings.Contains(err.Error(), "has dropped") {
		t.Errorf("a restore that needs a dropped file gave %v", err)
	}
	_, _, err = r.restore(withFirst, "b.txt")
	if text, _ := r.Text("b.txt"); err != nil || text != "two\n" {
		t.Errorf("one file came back as %q: %v", text, err)
	}
}

func TestSomeoneWhoWasAwayBringsBackAForgottenText(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		net, anasData := fakenet.New(1, fakenet.Faults{}), t.TempDir()
		ana, ben := openOn(t, net, "ana", anasData), openOn(t, net, "ben", t.TempDir())
		defer func() { must(t, errors.Join(ana.Close(), ben.Close())) }()
		must(t, ana.CreateWith("a.txt", "one\n"))
		typeInto(t, ana, "a.txt", "two\n")
		rest()
		net.Cut("ana", "ben")
		typeInto(t, ben, "a.txt", "three\n")
		want, _, _ := ana.at("a.txt")
		must(t, ana.Remove("a.txt"))
		rest()
		if spent, _ := ana.trimmer.spent(); len(spent) > 0 {
			t.Error("a text may be forgotten while its typist is still here")
		}
		must(t, ana.Close())
		ana = openOn(t, net, "ana", anasData)
		spent, _ := ana.trimmer.spent()
		must(t, ana.trimmer.forget(t.Context(), spent))
		notes, err := ana.store.Settings(notePrefix(suffixOf(want.ID)))
		left, logErr := ana.store.LatestLog(textLog + suffixOf(want.ID))
		if len(spent) != 1 || len(notes) > 0 || left != "" {
			t.Errorf("%d are spent, and %d notes and the log %q are left: %v, %v", len(spent), len(notes), left, err, logErr)
		}
		net.Mend("ana", "ben")
		rest()
		if text, err := ana.Text("a.txt"); text != "one\ntwo\nthree\n" {
			t.Errorf("it came back as %q: %v", text, err)
		}
	})
}

func TestOnlyTheLatestRemovedFilesKeepTheirRecords(t *testing.T) {
	r := offline(t, t.TempDir())
	defer func() { must(t, r.Close()) }()
	const files = recentRemovals + 20
	for i := range files {
		path := fmt.Sprint(i, ".bin")
		must(t, r.step(project.Remove{ID: putBinary(t, r, path, []byte("\x00"+path))}))
	}
	must(t, errors.Join(r.journal.write(), r.trimmer.trimIfDue(t.Context())))
	stored, err := loadFolder(r.store)
	removed, removedErr := r.Removed()
	must(t, errors.Join(err, removedErr))
	if len(stored.Files) != recentRemovals || len(removed) != files {
		t.Fatalf("%d records are left, and %d files can be brought back", len(stored.Files), len(removed))
	}
	forgotten := slices.IndexFunc(stored.Entries, func(e manifest.Entry) bool {
		return !slices.ContainsFunc(stored.Files, func(file *project.File) bool { return file.ID == e.ID })
	})
	path := stored.Entries[forgotten].Path
	states, err := r.store.StatesAt(path)
	must(t, err)
	_, err = r.BringBack(fmt.Sprint(states[0].ID))
	if _, file, _ := r.at(path); err != nil || file.Content != project.HashOf([]byte("\x00"+path)) {
		t.Errorf("a forgotten file did not come back: %v", err)
	}
}
