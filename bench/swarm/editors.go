//go:build linux

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// editor is the real program in a terminal.
type editor struct {
	*termtest.Terminal
	host    *netlab.Host
	started time.Time
}

// edit starts an editor as a new user, with a file if there is text for one.
func edit(t scenario.T, host *netlab.Host, text string) *editor {
	cmd := host.Command(*binary, "--room", "bench", "--open")
	cmd.Dir = t.TempDir()
	cmd.Env = scenario.Environ(host.Name, cmd.Dir)
	if text != "" {
		check(t, os.WriteFile(filepath.Join(cmd.Dir, "notes.txt"), []byte(text), 0o644))
		cmd.Args = append(cmd.Args, "notes.txt")
	}
	started := time.Now()
	return &editor{termtest.Start(t, cmd, termtest.Options{Width: 120, Height: 40}), host, started}
}

func kill(editors ...*editor) {
	for _, e := range editors {
		e.Signal(syscall.SIGKILL)
		e.Wait()
	}
}

const firstLine = "the first line"

// prose is made of 5,000 random words, and so compresses about as well as real text.
func prose(size int) string {
	random := rand.New(rand.NewPCG(1, 2))
	words := make([]string, 5000)
	for i := range words {
		for range 2 + random.IntN(8) {
			words[i] += string(rune('a' + random.IntN(26)))
		}
	}
	var text strings.Builder
	text.WriteString(firstLine)
	for n := 0; text.Len() < size; n++ {
		text.WriteString([]string{"\n", " "}[min(n%12, 1)] + words[random.IntN(1+random.IntN(len(words)))])
	}
	return text.String()
}

func join(t scenario.T) {
	fmt.Printf("From a newcomer's start, by mDNS, until its screen shows the text and \"in step\"; %d trials.\n\n", *trials)
	fmt.Println("| Room | Median, s | Worst, s |\n|---|---|---|")
	for _, c := range []struct {
		label string
		size  int
	}{{"1 KB", 1e3}, {"10 MB", 10e6}} {
		lab := netlab.New(t)
		first, host := edit(t, lab.Host("ana"), prose(c.size)), lab.Host("ben")
		var times samples
		for range *trials {
			first.WaitText(firstLine, "alone")
			time.Sleep(time.Second + rand.N(time.Second))
			second := edit(t, host, "")
			times = append(times, second.WaitText(firstLine, "in step").Time.Sub(second.started))
			kill(second)
		}
		kill(first)
		fmt.Printf("| %s | %v |\n", c.label, times)
	}
}

func idle(t scenario.T) {
	const span = 20 * time.Second
	fmt.Printf("An editor with a 100 KB file in which nobody types, over %v.\n\n", span)
	fmt.Println("| Room | CPU, % of a core |\n|---|---|")
	text := prose(100e3)
	alone, lab := edit(t, netlab.New(t).Host("ana"), text), netlab.New(t)
	one, other := edit(t, lab.Host("ana"), text), edit(t, lab.Host("ben"), text)
	one.WaitText("in step")
	time.Sleep(5 * time.Second) // past the start's own work
	aloneBefore, oneBefore := alone.cpu(t), one.cpu(t)
	time.Sleep(span)
	fmt.Printf("| alone, looking | %.2f |\n", 100*(alone.cpu(t)-aloneBefore).Seconds()/span.Seconds())
	fmt.Printf("| of two | %.2f |\n", 100*(one.cpu(t)-oneBefore).Seconds()/span.Seconds())
	kill(alone, one, other)
}

// cpu reads the process's own clock, since /proc counts in steps of 10 ms.
func (e *editor) cpu(t scenario.T) time.Duration {
	var used unix.Timespec
	check(t, unix.ClockGettime(int32(^e.Pid()<<3|2), &used)) // as clock_getcpuclockid makes it
	return time.Duration(used.Nano())
}
