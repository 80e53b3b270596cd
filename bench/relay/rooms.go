//go:build linux

package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

const idleFor = 10 * time.Second

// measureRooms runs the real relay, and all its editors in one other process behind a router that keeps them relayed.
func measureRooms(t scenario.T) {
	lab := netlab.New(t)
	box, homes, home := lab.PublicHost("box"), lab.Home("homes", netlab.RandomPorts), t.TempDir()
	relay, address := startRelay(t, box, home)
	fmt.Printf("Empty, the relay is resident in %.0f MB.\n\n", usageOf(t, relay.Process.Pid).residentMB)

	self, err := os.Executable()
	must(t, err)
	editors := homes.Command(self, "-rooms", fmt.Sprint(*rooms), "-keys", fmt.Sprint(*keys), editorsRole, address)
	editors.Stderr = os.Stderr
	orders, err := editors.StdinPipe()
	must(t, err)
	answers := startWithOutput(t, editors)
	step := func() string {
		if _, err := fmt.Fprintln(orders); err != nil || !answers.Scan() {
			t.Fatalf("the editors have ended")
		}
		return answers.Text()
	}
	step()

	fmt.Printf("| %d rooms of two, relayed | Relay's CPU, %% of a core | Resident, MB | Sent, KB/s | A key, median / 99th, ms |\n|---|---|---|---|---|\n", *rooms)
	row := func(title string, during func() string) {
		before := usageOf(t, relay.Process.Pid)
		delays := during()
		after := usageOf(t, relay.Process.Pid)
		took := after.at.Sub(before.at).Seconds()
		fmt.Printf("| %s | %.1f | %.0f | %.0f | %s |\n", title, 100*(after.cpu-before.cpu).Seconds()/took, after.residentMB, (after.sent-before.sent)/1e3/took, delays)
	}
	row("idle", func() string { time.Sleep(idleFor); return "" })
	row("one in each types 5 keys a second", step)

	kill(relay)
	startRelay(t, box, home)
	restarted := time.Now()
	step()
	fmt.Printf("\nAfter SIGKILL and a restart, every room had passed a new key within %.1f s.\n", time.Since(restarted).Seconds())
}

type usage struct {
	at               time.Time
	cpu              time.Duration
	residentMB, sent float64
}

func usageOf(t scenario.T, pid int) usage {
	// field is the nth number after a label, in a file about the process.
	field := func(file, label string, n int) (value float64) {
		content, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, file))
		must(t, err)
		_, rest, _ := strings.Cut(string(content), label)
		_, err = fmt.Sscan(strings.Fields(rest)[n], &value)
		must(t, err)
		return value
	}
	const tick = 10 * time.Millisecond
	cpu := time.Duration(field("stat", ") ", 11)+field("stat", ") ", 12)) * tick
	return usage{time.Now(), cpu, field("status", "VmRSS:", 0) * 1024 / 1e6, field("net/dev", "eth0:", 8)}
}
