//go:build unix

package e2e

import (
	"bytes"
	"os"
	"testing"
)

// A template calls methods by name, so the linker would keep them all: 6 MB of program, and 3 MB of memory.
func TestTheProgramRunsNoTemplate(t *testing.T) {
	t.Parallel()
	program, err := os.ReadFile(binary)
	succeed(t, err)
	if bytes.Contains(program, []byte("text/template.(*state).evalField")) {
		t.Error("text/template is linked in: `go build -ldflags=-dumpdep` shows what calls it")
	}
}
