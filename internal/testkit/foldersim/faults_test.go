package foldersim

import (
	"flag"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/mutant"
)

var putFaultsIn = flag.Bool("faults", false, "compile project with each of some faults, and expect the quick schedules to catch it")

// faults are small changes to project, each of which breaks one promise.
var faults = []struct{ name, file, sound, faulty string }{
	{"a removal beats an edit", "review.go", "m.manifest.Edited(id, f.Version)", "false"},
	{"a mass removal is not asked about", "removals.go", "if !m.tooMany {", "if m.tooMany = false; true {"},
	{"a moved file is a new one", "moves.go", "if len(p.open) == 0 {", "if true {"},
	{"an emptied folder is not asked about", "removals.go", "len(m.missing) >= 2 &&", "false &&"},
}

func TestEachFaultIsCaught(t *testing.T) {
	if !*putFaultsIn {
		t.Skip("it compiles once for each fault: run it with -faults")
	}
	for _, fault := range faults {
		t.Run(fault.name, func(t *testing.T) {
			mutant.WantCaught(t, "../../project/"+fault.file, fault.sound, fault.faulty, "-failures", "0")
		})
	}
}
