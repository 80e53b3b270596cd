//go:build unix

package e2e

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

// release is a commit whose documented use must keep working, and whose stores must open.
type release struct {
	name           string
	source, binary func() (path string, err error)
}

var (
	firstRelease  = newRelease("86d74306ebb946d76148880db903070510223c8d") // has no folders
	secondRelease = newRelease("23df190708201beac9af871efdf38c5a78227322")
)

var errNoHistory = errors.New("a released commit is not in this copy's git history; use a full clone, or `git fetch --unshallow`")

// newRelease takes a commit from the history, and builds it, when that is first needed.
func newRelease(commit string) release {
	r := release{name: commit[:7]}
	r.source = sync.OnceValues(func() (string, error) {
		if _, err := runTool("..", "git", "cat-file", "-e", commit+"^{commit}"); err != nil {
			return "", fmt.Errorf("%w (%w)", errNoHistory, err)
		}
		source := filepath.Join(buildDir, r.name)
		if _, err := runTool("..", "git", "archive", "--prefix="+r.name+"/", "-o", source+".tar", commit); err != nil {
			return "", err
		}
		_, err := runTool(buildDir, "tar", "-xf", source+".tar")
		return source, err
	})
	r.binary = sync.OnceValues(func() (string, error) {
		if builds := os.Getenv("ESBT_RELEASED"); builds != "" {
			return filepath.Abs(filepath.Join(builds, "esbt-"+r.name))
		}
		source, err := r.source()
		if err != nil {
			return "", err
		}
		_, err = runTool(source, "go", "build", "-buildvcs=false", "-ldflags=-w", "-o", "esbt-edit", ".")
		return filepath.Join(source, "esbt-edit"), err
	})
	return r
}

// forEachRelease runs a test for both, side by side.
func forEachRelease(t *testing.T, test func(*testing.T, release)) {
	t.Parallel()
	for _, r := range []release{firstRelease, secondRelease} {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			test(t, r)
		})
	}
}

// device makes one that runs the release.
func (r release) device(t *testing.T, name string) *device {
	t.Helper()
	return newDevice(t, name).use(r)
}

// use makes the device's later commands run a release, on the same home folder.
func (d *device) use(r release) *device {
	d.t.Helper()
	d.program = needReleased(d.t, r.binary)
	return d
}

// useCurrent undoes use, as an upgrade does.
func (d *device) useCurrent() *device {
	d.program = binary
	return d
}

// needReleased returns the path of a release's source or binary, or ends the test.
func needReleased(t *testing.T, get func() (string, error)) string {
	t.Helper()
	path, err := get()
	if errors.Is(err, errNoHistory) {
		scenario.Unavailable(t, err.Error())
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// runTool runs a tool in a folder and returns what it prints.
func runTool(dir string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s", strings.Join(args, " "), err, &stderr)
	}
	return string(out), err
}
