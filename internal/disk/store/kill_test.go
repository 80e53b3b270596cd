package store

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"
)

// victimVariable gives the data folder to a copy of this test that writes until it is killed.
const victimVariable = "ESBT_TEST_STORE_VICTIM"

func TestMain(m *testing.M) {
	if dataDir := os.Getenv(victimVariable); dataDir != "" {
		fmt.Fprintln(os.Stderr, writeUntilKilled(dataDir))
		os.Exit(1)
	}
	if dataDir := os.Getenv(upgraderVariable); dataDir != "" {
		if err := upgradeUntilKilled(dataDir); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		return
	}
	m.Run()
}

// numbered is the text after step n. Each step replaces the whole text.
func numbered(n int) string { return fmt.Sprintln(n) + prose(uint64(n), 20_000) }

// writeUntilKilled prints the number of each step once it is committed.
func writeUntilKilled(dataDir string) error {
	s, err := Open(dataDir, "notes")
	if err != nil {
		return err
	}
	doc, err := s.Text().Load(0)
	for n := stepOf(doc.String()) + 1; err == nil; n++ {
		text := numbered(n)
		if err := errors.Join(doc.Delete(0, doc.Len()), doc.Insert(0, text),
			s.Text().Append(doc.Flush(), Setting{"step", fmt.Append(nil, n)})); err != nil {
			return err
		}
		fmt.Println(n)
		if n%2 == 0 {
			err = s.Text().fold()
		} else {
			err = s.addCheckpoint(Periodic, text, noon, 40_000)
		}
	}
	return err
}

func stepOf(text string) int {
	first, _, _ := strings.Cut(text, "\n")
	n, _ := strconv.Atoi(first)
	return n
}

// The victim does nothing but write, so nearly every kill falls inside an
// append, a compaction or a checkpoint.
func TestKillsInTheMiddleOfWriting(t *testing.T) {
	dataDir := t.TempDir()
	r := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		victim := exec.Command(os.Args[0])
		victim.Env, victim.Stderr = append(os.Environ(), victimVariable+"="+dataDir), os.Stderr
		out, err := victim.StdoutPipe()
		must(t, errors.Join(err, victim.Start()))
		steps := bufio.NewScanner(out)
		if !steps.Scan() {
			t.Fatalf("the victim ended by itself: %v", victim.Wait())
		}
		time.Sleep(time.Duration(r.Int64N(int64(20 * time.Millisecond)))) // the random moment
		must(t, victim.Process.Kill())
		committed := stepOf(steps.Text())
		for steps.Scan() {
			committed = stepOf(steps.Text())
		}
		_ = victim.Wait() // it reports the kill

		s, err := OpenExisting(dataDir, "notes")
		must(t, err)
		must(t, s.Check())
		value, err := s.Setting("step")
		must(t, err)
		if stored := stepOf(string(value)); stored < committed {
			t.Fatalf("step %d was committed, but the store is at %d", committed, stored)
		}
		wantStored(t, s.Text(), numbered(stepOf(string(value))))
		_, texts := history(t, s)
		for _, text := range texts {
			if text != numbered(stepOf(text)) {
				t.Fatalf("checkpoint of step %d is not whole", stepOf(text))
			}
		}
		must(t, s.Close())
	}
}
