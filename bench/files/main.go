//go:build unix

// Command files times the built program on a 10 MB file, and a key's way to the disk.
//
//	go run ./bench/files
package main

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

var (
	binary = flag.String("binary", "", "time the esbt-edit at this absolute `path` instead of building one")
	rounds = flag.Int("rounds", 5, "times to measure each case")
)

const (
	largeFile = 10e6
	smallFile = 10e3
	// quiet lets one step's saving end before the next is timed.
	quiet = 1500 * time.Millisecond
)

type bench struct {
	t     scenario.T
	order []string
	times map[string][]time.Duration
}

func main() {
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		b := &bench{t: t, times: map[string][]time.Duration{}}
		if *binary == "" {
			var err error
			*binary, err = scenario.Build(t.TempDir())
			b.check(err)
		}
		for round := range uint64(*rounds) {
			b.large(round)
			b.keys("10 KB", prose(round, smallFile))
			b.keys("10 MB", prose(round, largeFile))
		}
		fmt.Println("| Case | Median, ms | Worst, ms |\n|---|---|---|")
		for _, name := range b.order {
			times := slices.Sorted(slices.Values(b.times[name]))
			fmt.Printf("| %s | %.0f | %.0f |\n", name, times[len(times)/2].Seconds()*1e3, times[len(times)-1].Seconds()*1e3)
		}
	})
}

func (b *bench) check(err error) {
	if err != nil {
		b.t.Fatalf("%v", err)
	}
}

func (b *bench) record(name string, took time.Duration) {
	if b.times[name] == nil {
		b.order = append(b.order, name)
	}
	b.times[name] = append(b.times[name], took)
}

// prose is lines of random words under a first line that names the seed.
func prose(seed uint64, size int) string {
	random := rand.New(rand.NewPCG(seed, 0))
	words := make([]string, 5000)
	for i := range words {
		for range 2 + random.IntN(8) {
			words[i] += string(rune('a' + random.IntN(26)))
		}
	}
	var text strings.Builder
	text.WriteString(title(seed) + "\n")
	for text.Len() < size {
		for range 4 + random.IntN(8) {
			text.WriteString(words[random.IntN(len(words))] + " ")
		}
		text.WriteString("\n")
	}
	return text.String()
}

func title(seed uint64) string { return fmt.Sprintf("Text %d.", seed) }

func (b *bench) save(home, text string) {
	b.check(os.WriteFile(filepath.Join(home, "new"), []byte(text), 0o644))
	b.check(os.Rename(filepath.Join(home, "new"), filepath.Join(home, "f")))
}

var inRoom = []string{"--room", "bench", "--no-discovery", "--listen", "127.0.0.1:0", "--data-dir", "data", "f"}

// open starts an editor and times it until the text is on its screen.
func (b *bench) open(home, firstLine string, args ...string) (*termtest.Terminal, time.Duration) {
	cmd := exec.Command(*binary, args...)
	cmd.Dir, cmd.Env = home, scenario.Environ("bench", home)
	started := time.Now()
	editor := termtest.Start(b.t, cmd, termtest.Options{Width: 120, Height: 40})
	return editor, editor.WaitText(firstLine).Time.Sub(started)
}

func quit(editor *termtest.Terminal) {
	editor.Press("ctrl+q")
	editor.Wait()
}

func (b *bench) large(seed uint64) {
	home, text := b.t.TempDir(), prose(seed, largeFile)
	b.save(home, text)
	var editor *termtest.Terminal
	for _, start := range []struct {
		name string
		args []string
	}{
		{"Open 10 MB alone", []string{"f"}},
		{"Open it in a new room", inRoom},
		{"Open that room again", inRoom},
	} {
		if editor != nil {
			quit(editor)
		}
		var took time.Duration
		editor, took = b.open(home, title(seed), start.args...)
		b.record(start.name, took)
	}
	defer quit(editor)
	for _, change := range []struct{ name, firstLine, text string }{
		{"An outside change of one line, to the screen", "Changed.", "Changed.\n" + text},
		{"The file rewritten wholesale, to the screen", title(seed + 1000), prose(seed+1000, largeFile)},
	} {
		time.Sleep(quiet)
		b.save(home, change.text)
		saved := time.Now()
		b.record(change.name, editor.WaitText(change.firstLine).Time.Sub(saved))
	}
}

// keys times typed keys until another process can read them in the store, and then in the file.
func (b *bench) keys(size, text string) {
	home := b.t.TempDir()
	b.save(home, text)
	editor, _ := b.open(home, "Text", inRoom...)
	defer quit(editor)
	time.Sleep(quiet)
	stored, err := store.OpenExisting(filepath.Join(home, "data"), "bench")
	b.check(err)
	defer func() { b.check(stored.Close()) }()
	grown := func() bool {
		deltas, err := stored.Text().ReadNew()
		b.check(err)
		return len(deltas) > 0
	}
	grown()
	for n := 1; n <= 6; n++ {
		pressed := time.Now()
		editor.Type("#")
		b.record("A key to the store, "+size, b.until(grown).Sub(pressed))
		b.record("A key to the file, "+size, b.until(func() bool {
			return b.startsWith(filepath.Join(home, "f"), bytes.Repeat([]byte("#"), n))
		}).Sub(pressed))
	}
}

func (b *bench) until(done func() bool) time.Time {
	for deadline := time.Now().Add(termtest.Patience); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("a key never arrived")
		}
	}
	return time.Now()
}

func (b *bench) startsWith(path string, prefix []byte) bool {
	file, err := os.Open(path)
	b.check(err)
	defer func() { b.check(file.Close()) }()
	head := make([]byte, len(prefix))
	_, err = file.Read(head)
	b.check(err)
	return bytes.Equal(head, prefix)
}
