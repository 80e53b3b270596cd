package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"testing"
	"time"
)

// victimVariable gives a path to a copy of this test that saves until it is killed.
const victimVariable = "ESBT_TEST_TEXTFILE_VICTIM"

func versions() [2][]byte {
	return [2][]byte{bytes.Repeat([]byte("short\n"), 40_000), bytes.Repeat([]byte("LONGER\n"), 60_000)}
}

func TestMain(m *testing.M) {
	if path := os.Getenv(victimVariable); path != "" {
		texts := versions()
		fmt.Print(".")
		var err error
		for i := 0; err == nil; i++ {
			if os.Args[1] == "same" {
				err = WriteSameFile(path, texts[i%2], 0o666, nil)
			} else {
				err = Write(path, texts[i%2], nil)
			}
		}
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	m.Run()
}

func TestKillsInTheMiddleOfSaving(t *testing.T) {
	texts := versions()
	plain := tempFile(t, string(texts[0]))
	same := tempFile(t, string(texts[0]))
	linked, _ := hardLinked(t, string(texts[0]))
	r := rand.New(rand.NewPCG(1, 2))
	for i := range 60 {
		path := []string{plain, linked, same}[i%3]
		victim := exec.Command(os.Args[0], []string{"any", "any", "same"}[i%3])
		victim.Env, victim.Stderr = append(os.Environ(), victimVariable+"="+path), os.Stderr
		out, err := victim.StdoutPipe()
		must(t, errors.Join(err, victim.Start()))
		_, err = out.Read(make([]byte, 1))
		must(t, err)
		time.Sleep(time.Duration(r.Int64N(int64(20 * time.Millisecond)))) // the random moment
		must(t, victim.Process.Kill())
		_ = victim.Wait() // it reports the kill

		if path == linked {
			_, err := Read(path, "") // finishes the save
			must(t, err)
		}
		if raw, err := os.ReadFile(path); !bytes.Equal(raw, texts[0]) && !bytes.Equal(raw, texts[1]) {
			t.Fatalf("kill %d left %d bytes of neither version (%v)", i, len(raw), err)
		}
	}
}
