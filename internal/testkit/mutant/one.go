package mutant

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// WantCaught compiles the calling test's package with sound replaced by faulty in a file, and expects
// its TestThePromisesHold to fail. The flags go to that test.
func WantCaught(t *testing.T, file, sound, faulty string, flags ...string) {
	t.Helper()
	path, _ := filepath.Abs(file) // the reading fails if this does
	source, err := os.ReadFile(path)
	if err != nil || strings.Count(string(source), sound) != 1 {
		t.Fatalf("%s no longer has %q exactly once: %v", file, sound, err)
	}
	changed, overlay := filepath.Join(t.TempDir(), "changed.go"), filepath.Join(t.TempDir(), "overlay.json")
	mapping, err := json.Marshal(map[string]map[string]string{"Replace": {path: changed}})
	mutated := strings.Replace(string(source), sound, faulty, 1)
	if err := errors.Join(err, os.WriteFile(changed, []byte(mutated), 0o600), os.WriteFile(overlay, mapping, 0o600)); err != nil {
		t.Fatal(err)
	}

	args := append([]string{"test", "-vet=off", "-overlay", overlay, "-run", "^TestThePromisesHold$", "."}, flags...)
	output, _ := exec.Command("go", args...).CombinedOutput()
	caught := regexp.MustCompile(`-seed \d+ -schedules 1: .{0,90}`).FindAll(output, -1)
	if caught == nil {
		t.Fatalf("it went unnoticed:\n%s", output)
	}
	t.Logf("failures shown: %d, as %s", len(caught), caught[0])
}
