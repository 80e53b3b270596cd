package store

import (
	"bufio"
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// oldRoom returns a copy of the first format's fixture, with more checkpoints, large and small. The texts are newest first.
func oldRoom(t *testing.T) (dataDir, path string, texts []string) {
	dataDir, texts = t.TempDir(), []string{"Hello, old 世界\n"}
	must(t, os.CopyFS(dataDir, os.DirFS(fixture)))
	s, err := OpenExisting(dataDir, fixtureRoom)
	must(t, err)
	large := prose(1, 1<<20)
	for i := range 12 {
		text := fmt.Sprintln(i) + large[:[]int{100, len(large)}[i%2]]
		chunks := cutChunks(text, io.Discard)
		must(t, s.write(func(tx *sql.Tx) error {
			w := newBatchWriter(tx)
			w.exec("INSERT INTO checkpoints VALUES (?, ?, ?, ?, ?)", 10+3*i, noon.UnixMilli(), Periodic, len([]rune(text)), listFor(chunks)[1:])
			for _, c := range chunks {
				w.addChunk(c)
			}
			return w.err
		}))
		texts = slices.Insert(texts, 0, text)
	}
	must(t, s.Close())
	return dataDir, s.Path(), texts
}

func wantWhole(t *testing.T, s *Store, want []string) {
	t.Helper()
	wantStored(t, s.Text(), fixtureText)
	if _, texts := history(t, s); !slices.Equal(texts, want) {
		t.Fatalf("the history is %.10q", texts)
	}
	if newest, err := s.LastState(); newest != 43 {
		t.Errorf("the newest checkpoint has the ID %d: %v", newest, err)
	}
	must(t, s.Close())
}

func copiesBeside(path string) []string {
	copies, _ := filepath.Glob(filepath.Join(filepath.Dir(path), copyPrefix+"*"))
	return copies
}

func TestAReaderLeavesAnOldStoreAsItIs(t *testing.T) {
	dataDir, path, texts := oldRoom(t)
	before := read(t, path)
	s, err := OpenToRead(dataDir, fixtureRoom)
	must(t, err)
	wantWhole(t, s, texts)
	if !bytes.Equal(read(t, path), before) {
		t.Error("it was written to")
	}
}

func TestAnUpgradeKeepsItsCopyIfACheckpointIsDamaged(t *testing.T) {
	dataDir, path, texts := oldRoom(t)
	bySQL("UPDATE checkpoints SET chunks = zeroblob(16) WHERE id = 1")(t, path)
	for range 2 {
		s, err := Open(dataDir, fixtureRoom)
		must(t, err)
		wantWhole(t, s, texts[:len(texts)-1])
		if copies := copiesBeside(path); len(copies) != 1 {
			t.Fatalf("the copies are %q", copies)
		}
	}
}

const upgraderVariable = "ESBT_TEST_UPGRADER"

func upgradeUntilKilled(dataDir string) error {
	fmt.Println("starting")
	_, err := Open(dataDir, fixtureRoom)
	return err
}

func TestAnUpgradeSurvivesAKill(t *testing.T) {
	original, _, texts := oldRoom(t)
	r := rand.New(rand.NewPCG(1, 2))
	var whole time.Duration // the first run is not killed, and shows how long one takes
	for range 12 {
		dataDir := t.TempDir()
		must(t, os.CopyFS(dataDir, os.DirFS(original)))
		victim := exec.Command(os.Args[0])
		victim.Env, victim.Stderr = append(os.Environ(), upgraderVariable+"="+dataDir), os.Stderr
		out, err := victim.StdoutPipe()
		must(t, errors.Join(err, victim.Start()))
		bufio.NewScanner(out).Scan()
		if began := time.Now(); whole == 0 {
			must(t, victim.Wait())
			whole = time.Since(began)
		} else {
			time.Sleep(time.Duration(r.Int64N(int64(whole)))) // the random moment
			_, _ = victim.Process.Kill(), victim.Wait()       // it may have ended
		}
		s, err := Open(dataDir, fixtureRoom)
		must(t, err)
		wantWhole(t, s, texts)
		if copies := copiesBeside(s.Path()); len(copies) > 0 {
			t.Fatalf("%q are left", copies)
		}
	}
}
