//go:build unix

// Package e2e tests the built binary, in terminals and on networks of its own.
package e2e

import (
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

var (
	prebuilt   = flag.String("binary", "", "test the esbt-edit at this absolute `path` instead of building one")
	raceBinary = flag.Bool("race-binary", false, "build esbt-edit with the race detector, and fail on its reports")
)

// binary is the program under test. Run it through a device, which keeps it off the machine's network.
var binary string

// buildDir holds what the tests build, until they have all ended.
var buildDir string

func TestMain(m *testing.M) {
	// Most tests mostly wait, so one to a core would leave the machine idle. -parallel still overrides this.
	_ = flag.Set("test.parallel", fmt.Sprint(3*runtime.GOMAXPROCS(0)))
	flag.Parse()
	if signal.Ignored(syscall.SIGHUP) { // under nohup, which the editors would inherit
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) (err error) {
	if buildDir, err = os.MkdirTemp("", "esbt-e2e-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(buildDir) }()
	binary = *prebuilt
	if binary == "" {
		if binary, err = scenario.Build(buildDir, fmt.Sprint("-race=", *raceBinary)); err != nil {
			return err
		}
	}
	m.Run()
	return nil
}
