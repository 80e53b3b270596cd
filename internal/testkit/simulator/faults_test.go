package simulator

import (
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/mutant"
)

// faults are small changes to doc, each like a way in which a kept file has gone wrong, or could.
var faults = []mutant.Fault{
	{Name: "a conflict loses a version", Dir: "../../doc/threeway", Sound: "m.take(second.lines...)", Faulty: "m.take()"},
	{Name: "a late write is lost", Dir: "../../doc", Sound: "e.Change.Next.size == 0 ||", Faulty: "true ||"},
	{Name: "a change by two roads counts twice", Dir: "../../doc/threeway", Sound: "len(t.pairs) == 0 ||", Faulty: "true ||"},
	{Name: "only the file's own peer merges by lines", Dir: "../../doc", Sound: "return a.theirs != nil &&", Faulty: "return a.theirs != nil && len(a.changes) > 0 && a.changes[0].Local &&"},
	{Name: "a stash counts as an edit", Dir: "../../doc", Sound: "case seen.TakesWork &&", Faulty: "case false &&"},
	{Name: "a paused file is written", Dir: "../../doc", Sound: "h.hold != notHeld && !h.expendable", Faulty: "h.hold != notHeld && h.hold != paused && !h.expendable"},
	{Name: "a file that git removed is written", Dir: "../../doc", Sound: "f.wasPaused) && f.base.size > 0", Faulty: "f.wasPaused) && false"},
	{Name: "a stale save leaves no checkpoint", Dir: "../../doc", Sound: "m.apply(whole, reason)", Faulty: "m.apply(whole, reason[:0])"},
	{Name: "nobody is told of a stale save", Dir: "../../doc", Sound: "len(news.Typed) > 0 || len(news.Saved) > 0", Faulty: "false"},
	{Name: "a restored backup revives a line", Dir: "../../doc", Sound: "state.Digest == last.Digest &&", Faulty: "false &&"},
	{Name: "an earlier file is overwritten", Dir: "../../doc", Sound: "return len(lost) > 0", Faulty: "return len(lost) < 0"},
	{Name: "two files never conflict", Dir: "../../doc/threeway", Sound: "byFile(left) && byFile(right)", Faulty: "byFile(left) && false"},
	{Name: "a base is stored before its edits", Dir: "../../doc", Sound: "m.emit(StoreBase{f.base})\n\t}\n}", Faulty: "m.effects = append([]Effect{StoreBase{f.base}}, m.effects...)\n\t}\n}"},
	{Name: "two who both take theirs wait for ever", Dir: "../../doc", Sound: "mine.yield == s.id() && mine.id() < s.id()", Faulty: "false"},
}

func TestEachFaultIsCaught(t *testing.T) { mutant.WantEachCaught(t, faults, "-shrink=false") }
