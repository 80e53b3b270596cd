// Package scenario lets tests, benchmarks and scripts drive terminals and
// network namespaces through one interface.
package scenario

import (
	"fmt"
	"os"
	"os/signal"
	"sync"
	"syscall"
)

// T is the part of testing.TB that a scenario needs.
type T interface {
	Helper()
	Cleanup(func())
	TempDir() string
	Logf(format string, args ...any)
	Fatalf(format string, args ...any)
	Skipf(format string, args ...any)
}

// Unavailable ends a scenario that this machine cannot run: it is skipped for
// a user, and fails in CI, where a skip would go unnoticed.
func Unavailable(t T, reason string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("cannot run: %s", reason)
	}
	t.Skipf("cannot run: %s", reason)
}

// Run runs f outside a test. Its clean-ups run when it returns, and also on a
// failure or an interrupt, after which the process exits with status 1.
func Run(f func(T)) {
	p := new(program)
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt, syscall.SIGTERM)
	defer close(interrupts)
	defer signal.Stop(interrupts)
	go func() {
		if s, ok := <-interrupts; ok {
			p.Fatalf("%v", s)
		}
	}()
	defer p.cleanUp()
	f(p)
}

type program struct {
	mu       sync.Mutex
	cleanups []func()
	cleaning sync.Mutex
}

func (*program) Helper() {}

func (p *program) Cleanup(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cleanups = append(p.cleanups, f)
}

func (p *program) TempDir() string {
	dir, err := os.MkdirTemp("", "esbt-")
	if err != nil {
		p.Fatalf("%v", err)
	}
	p.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

func (*program) Logf(format string, args ...any) {
	fmt.Fprintf(os.Stderr, format+"\n", args...)
}

func (p *program) Fatalf(format string, args ...any) {
	p.Logf(format, args...)
	p.cleanUp()
	os.Exit(1)
}

func (p *program) Skipf(format string, args ...any) { p.Fatalf(format, args...) }

// cleanUp holds a second caller back until the first is done, so that neither exits early.
func (p *program) cleanUp() {
	p.cleaning.Lock()
	defer p.cleaning.Unlock()
	p.mu.Lock()
	cleanups := p.cleanups
	p.cleanups = nil
	p.mu.Unlock()
	for i := len(cleanups) - 1; i >= 0; i-- {
		cleanups[i]()
	}
}
