package foldersim

import (
	"encoding/json"
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var putFaultsIn = flag.Bool("faults", false, "compile foldersync with each of some faults, and expect the quick schedules to catch it")

// faults are small changes to foldersync, each of which breaks one promise.
var faults = []struct{ name, file, sound, faulty string }{
	{"a removal beats an edit", "review.go", "m.manifest.Edited(id, f.Version)", "false"},
	{"a mass removal is not asked about", "removals.go", "if !m.tooMany {", "if m.tooMany = false; true {"},
	{"a moved file is a new one", "reading.go", "f != nil && m.manifest.Rename(", "f != nil && false && m.manifest.Rename("},
	{"an emptied folder is not asked about", "removals.go", "len(m.missing) >= 2 &&", "false &&"},
}

func TestEachFaultIsCaught(t *testing.T) {
	if !*putFaultsIn {
		t.Skip("it compiles once for each fault: run it with -faults")
	}
	for _, fault := range faults {
		t.Run(fault.name, func(t *testing.T) {
			path, _ := filepath.Abs("../../session/foldersync/" + fault.file) // the reading fails if this does
			source, err := os.ReadFile(path)
			if err != nil || strings.Count(string(source), fault.sound) != 1 {
				t.Fatalf("%s no longer has %q exactly once: %v", fault.file, fault.sound, err)
			}
			changed, overlay := filepath.Join(t.TempDir(), "changed.go"), filepath.Join(t.TempDir(), "overlay.json")
			mapping, err := json.Marshal(map[string]map[string]string{"Replace": {path: changed}})
			faulty := strings.Replace(string(source), fault.sound, fault.faulty, 1)
			if err := errors.Join(err, os.WriteFile(changed, []byte(faulty), 0o600), os.WriteFile(overlay, mapping, 0o600)); err != nil {
				t.Fatal(err)
			}

			output, _ := exec.Command("go", "test", "-vet=off", "-overlay", overlay, "-run", "^TestThePromisesHold$", ".", "-failures", "0").CombinedOutput()
			caught := regexp.MustCompile(`-seed \d+ -schedules 1: .{0,90}`).FindAll(output, -1)
			if caught == nil {
				t.Fatalf("it went unnoticed:\n%s", output)
			}
			t.Logf("%d schedules fail, as %s", len(caught), caught[0])
		})
	}
}
