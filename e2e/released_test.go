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

// releasedCommit is the release whose API, stores and protocol must keep working.
const releasedCommit = "86d74306ebb946d76148880db903070510223c8d"

var errNoHistory = errors.New("the released commit is not in this copy's git history; use a full clone, or `git fetch --unshallow`")

// releasedDevice makes a device that runs the released build.
func releasedDevice(t *testing.T, name string) *device {
	t.Helper()
	return newDevice(t, name).useReleased()
}

// useReleased makes the device's later commands run the released build, on the same home folder.
func (d *device) useReleased() *device {
	d.t.Helper()
	d.program = needReleased(d.t, releasedBinary)
	return d
}

// useCurrent undoes useReleased, as an upgrade does.
func (d *device) useCurrent() *device {
	d.program = binary
	return d
}

// needReleased returns the path that releasedSource or releasedBinary gives, or ends the test.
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

var releasedSource = sync.OnceValues(func() (string, error) {
	if _, err := runTool("..", "git", "cat-file", "-e", releasedCommit+"^{commit}"); err != nil {
		return "", fmt.Errorf("%w (%w)", errNoHistory, err)
	}
	source, archive := filepath.Join(buildDir, "released"), filepath.Join(buildDir, "released.tar")
	if _, err := runTool("..", "git", "archive", "--prefix=released/", "-o", archive, releasedCommit); err != nil {
		return "", err
	}
	_, err := runTool(buildDir, "tar", "-xf", archive)
	return source, err
})

var releasedBinary = sync.OnceValues(func() (string, error) {
	if path := os.Getenv("ESBT_RELEASED"); path != "" {
		return filepath.Abs(path)
	}
	source, err := releasedSource()
	if err != nil {
		return "", err
	}
	_, err = runTool(source, "go", "build", "-buildvcs=false", "-ldflags=-w", "-o", "esbt-edit", ".")
	return filepath.Join(source, "esbt-edit"), err
})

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
