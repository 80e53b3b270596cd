package simulator

import (
	"flag"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/mutant"
)

var putFaultsBack = flag.Bool("faults", false, "compile doc with each of some faults, and expect the quick schedules to catch it")

// faults are small changes to doc, each like a way in which a kept file has gone wrong, or could.
var faults = []struct{ name, file, sound, faulty string }{
	{"a conflict loses a version", "threeway/conflict.go", "m.take(second.lines...)", "m.take()"},
	{"a late write is lost", "file.go", "e.Change.Next.size == 0 ||", "true ||"},
	{"a change by two roads counts twice", "threeway/twins.go", "len(t.pairs) == 0 ||", "true ||"},
	{"only the file's own peer merges by lines", "arrival.go", "a.theirs == nil ||", "a.theirs == nil || len(a.changes) == 0 || !a.changes[0].Local ||"},
	{"a stash counts as an edit", "file.go", "case seen.TakesWork &&", "case false &&"},
	{"a paused file is written", "hold.go", "h.hold != notHeld && !h.expendable", "h.hold != notHeld && h.hold != paused && !h.expendable"},
	{"a file that git removed is written", "hold.go", "f.wasPaused) && f.base.size > 0", "f.wasPaused) && false"},
	{"a stale save leaves no checkpoint", "arrival.go", "m.apply(whole, reason)", "m.apply(whole, reason[:0])"},
	{"nobody is told of a stale save", "arrival.go", "len(news.Typed) > 0 || news.Saved > 0", "false"},
	{"a restored backup revives a line", "memory.go", "state.Digest == last.Digest &&", "false &&"},
	{"an earlier file is overwritten", "hold.go", "return len(lost) > 0", "return len(lost) < 0"},
	{"two files never conflict", "threeway/merger.go", "byFile(left) && byFile(right)", "byFile(left) && false"},
	{"a base is stored before its edits", "file.go", "m.emit(StoreBase{f.base})\n\t}\n}", "m.effects = append([]Effect{StoreBase{f.base}}, m.effects...)\n\t}\n}"},
	{"two who both take theirs wait for ever", "conflict.go", "mine.yield == s.id() && mine.id() < s.id()", "false"},
}

func TestEachFaultIsCaught(t *testing.T) {
	if !*putFaultsBack {
		t.Skip("it compiles once for each fault: run it with -faults")
	}
	for _, fault := range faults {
		t.Run(fault.name, func(t *testing.T) {
			t.Parallel()
			mutant.WantCaught(t, "../../doc/"+fault.file, fault.sound, fault.faulty)
		})
	}
}
