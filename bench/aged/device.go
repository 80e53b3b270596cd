//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

const roomName, fileName = "notes", "notes.txt"

// device is one person's machine. Each dials the first.
type device struct {
	*bench
	name, home string
	port       int
	screen     *termtest.Terminal
}

const firstPort = 23001

func (b *bench) newDevices(names ...string) (devices []*device) {
	for i, name := range names {
		devices = append(devices, &device{bench: b, name: name, home: b.t.TempDir(), port: firstPort + i})
	}
	return devices
}

func (d *device) dataDir() string { return filepath.Join(d.home, "data") }

func (d *device) command() *exec.Cmd {
	args := []string{"--room", roomName, "--data-dir", d.dataDir(), "--no-discovery", "--listen", fmt.Sprint("127.0.0.1:", d.port), fileName}
	if d.port != firstPort {
		args = append(args, "--peer", fmt.Sprint("127.0.0.1:", firstPort))
	}
	cmd := d.host.Command(*binary, args...)
	cmd.Dir, cmd.Env = d.home, append(scenario.Environ(d.name, d.home), "ESBT_SECRET=a secret for the benchmark")
	return cmd
}

// start returns the time until the screen shows some words.
func (d *device) start(words ...string) time.Duration {
	began := time.Now()
	d.screen = termtest.Start(d.t, d.command(), termtest.Options{Width: 120, Height: 40})
	return d.screen.WaitText(words...).Time.Sub(began)
}

func (d *device) stop() {
	d.screen.Signal(syscall.SIGTERM)
	d.screen.Wait()
}

func (d *device) write(text string) {
	d.check(os.WriteFile(filepath.Join(d.home, fileName), []byte(text), 0o644))
}

func (d *device) read() string {
	raw, _ := os.ReadFile(filepath.Join(d.home, fileName)) // it may have yet to come
	return string(raw)
}

func (d *device) waitFile(want string) {
	for deadline := time.Now().Add(time.Minute); d.read() != want; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			d.t.Fatalf("the file of %s is not as it should be:\n%s", d.name, d.screen.Screen())
		}
	}
}

// storeKB needs the room to be closed.
func (d *device) storeKB() float64 {
	s, err := store.OpenToRead(d.dataDir(), roomName)
	d.check(err)
	size := s.Bytes()
	d.check(s.Close())
	return float64(size) / 1000
}
