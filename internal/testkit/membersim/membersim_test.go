package membersim

import (
	"flag"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/mutant"
)

var (
	schedules     = flag.Uint64("schedules", 200, "how many schedules to run")
	firstSeed     = flag.Uint64("seed", 1, "the seed of the first")
	putFaultsBack = flag.Bool("faults", false, "compile member with each of some faults, and expect the quick schedules to catch it")
)

func TestThePromisesHold(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+*schedules; seed++ {
		if trace, err := Run(seed); err != nil {
			t.Fatalf("-seed %d -schedules 1: %v\n%s", seed, err, trace)
		}
	}
}

func TestAScheduleReplaysExactly(t *testing.T) {
	for seed := range uint64(8) {
		first, _ := Run(seed)
		if second, _ := Run(seed); first != second || first == "" {
			t.Fatalf("seed %d ran in two ways:\n%s\n%s", seed, first, second)
		}
	}
}

// faults are small changes to member, each a way in which a room could be lost or leak.
var faults = []struct{ name, file, sound, faulty string }{
	{"anyone removes anyone", "list.go", "return removal.carried || l.byOwner(removal) ||", "return true || l.byOwner(removal) ||"},
	{"the owner can be removed", "list.go", "e.Kind != Removal || l.hitsOwner(e)", "e.Kind != Removal"},
	{"anyone hands over", "list.go", "e.By == l.owner() && (term", "(term"},
	{"anyone undoes a removal", "list.go", "if !entitled ||", "if !entitled && false ||"},
	{"a removed device's acts count", "list.go", "return removal.knew(e) })\n\tif l.byOwner", "return true })\n\tif l.byOwner"},
	{"a room with members joins another", "devices.go", `return c.id == "" || c.in`, "return c.in.Founding.Founder == c.self || c.in"},
	{"a yes outlasts the first text", "devices.go", "(answer.Text || !c.hasText())", "true"},
	{"a yes goes along to another room", "devices.go", "answer.Room == c.id &&", ""},
	{"a secret lets a removed device in", "door.go", "!own && known == Removed:", "!own && known == Removed && !v.KnowsSecret:"},
	{"a viewer is taken for a member", "door.go", "!own && known == Member &&", "!own && known.In() &&"},
	{"a joiner lets others in meanwhile", "door.go", "(earned || nameless) && c.joining == nil", "(earned || nameless)"},
	{"an invite is never used up", "invites.go", "len(i.UsedBy) >= i.Uses", "false"},
	{"an invite outlasts a removal", "invites.go", "Withdrawn: unheardOf ||", "Withdrawn: unheardOf && false ||"},
	{"a viewer gets invites", "exchange.go", "e.Kind != Invitation || !v.ruling.View", "true"},
	{"a guest gets the list", "exchange.go", "; onList && v.feed", "; (onList || true) && v.feed"},
	{"a removed device is never told", "exchange.go", "(listed || explains)", "(listed || explains && false)"},
}

func TestEachFaultIsCaught(t *testing.T) {
	if !*putFaultsBack {
		t.Skip("it compiles once for each fault: run it with -faults")
	}
	for _, fault := range faults {
		t.Run(fault.name, func(t *testing.T) {
			t.Parallel()
			mutant.WantCaught(t, "../../member/"+fault.file, fault.sound, fault.faulty)
		})
	}
}
