package screen

import (
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

func TestTwoReadersShareTheKeys(t *testing.T) {
	const keys = 100_000
	from, to, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = from.Close() }()
	in := &input{File: from}
	var readers sync.WaitGroup
	var read atomic.Int64
	for range 2 {
		readers.Go(func() {
			n, _ := io.Copy(io.Discard, struct{ io.Reader }{in}) // not the file's own WriteTo
			read.Add(n)
		})
	}
	if _, err := to.WriteString(strings.Repeat("é", keys)); err != nil {
		t.Error(err)
	}
	_ = to.Close()
	readers.Wait()
	if read.Load() != int64(keys*len("é")) {
		t.Errorf("%d bytes were read of %d keys", read.Load(), keys)
	}
}
