package membersim

import (
	"flag"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/mutant"
)

var (
	schedules = flag.Uint64("schedules", 200, "how many schedules to run")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first")
)

func TestThePromisesHold(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+*schedules; seed++ {
		if trace, err := Run(seed); err != nil {
			t.Fatalf("-seed %d -schedules 1: %v\n%s", seed, err, trace)
		}
	}
}

func TestSchedulesThatOnceFailed(t *testing.T) {
	for _, seed := range []uint64{340, 352, 384, 492, 604, 720, 812, 1224, 1436, 101182, 102768, 102832, 103388, 103582, 106072, 108088, 300470} {
		if trace, err := Run(seed); err != nil {
			t.Errorf("seed %d: %v\n%s", seed, err, trace)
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
var faults = []mutant.Fault{
	{Name: "anyone removes anyone", Dir: "../../member", Sound: "return removal.carried || l.byOwner(removal) ||", Faulty: "return true || l.byOwner(removal) ||"},
	{Name: "the owner can be removed", Dir: "../../member", Sound: "e.Kind != Removal || l.hitsOwner(e)", Faulty: "e.Kind != Removal"},
	{Name: "anyone hands over", Dir: "../../member", Sound: "e.By == l.owner() && (term", Faulty: "(term"},
	{Name: "anyone undoes a removal", Dir: "../../member", Sound: "if !entitled ||", Faulty: "if !entitled && false ||"},
	{Name: "a removed device's acts count", Dir: "../../member", Sound: "return removal.knew(e) })\n\tif l.byOwner", Faulty: "return true })\n\tif l.byOwner"},
	{Name: "a room with members joins another", Dir: "../../member", Sound: `return c.id == "" || c.in`, Faulty: "return c.in.Founding.Founder == c.self || c.in"},
	{Name: "a yes outlasts the first text", Dir: "../../member", Sound: "(answer.Text || !c.hasText())", Faulty: "true"},
	{Name: "a yes goes along to another room", Dir: "../../member", Sound: "answer.Room == c.id &&", Faulty: ""},
	{Name: "a secret lets a removed device in", Dir: "../../member", Sound: "!own && known == Removed:", Faulty: "!own && known == Removed && !v.KnowsSecret:"},
	{Name: "a viewer is taken for a member", Dir: "../../member", Sound: "!own && known == Member &&", Faulty: "!own && known.In() &&"},
	{Name: "a joiner lets others in meanwhile", Dir: "../../member", Sound: "(earned || nameless) && c.joining == nil", Faulty: "(earned || nameless)"},
	{Name: "an invite is never used up", Dir: "../../member", Sound: "len(i.UsedBy) >= i.Uses", Faulty: "false"},
	{Name: "an invite outlasts a removal", Dir: "../../member", Sound: "Withdrawn: unheardOf ||", Faulty: "Withdrawn: unheardOf && false ||"},
	{Name: "a viewer gets invites", Dir: "../../member", Sound: "e.Kind != Invitation || !v.ruling.View", Faulty: "true"},
	{Name: "a guest gets the list", Dir: "../../member", Sound: "; onList && v.feed", Faulty: "; (onList || true) && v.feed"},
	{Name: "a removed device is never told", Dir: "../../member", Sound: "(listed || explains)", Faulty: "(listed || explains && false)"},
	{Name: "a joiner whose yes lapses stops waiting", Dir: "../../member", Sound: "g.standing == wire.Asking && c.joining == v", Faulty: "false"},
	{Name: "a joiner's claim moves", Dir: "../../member", Sound: "if c.joining != nil {", Faulty: "if false {"},
	{Name: "a joiner is shown the list only once", Dir: "../../member", Sound: "v.shown = 0 //", Faulty: "//"},
	{Name: "a joiner comes on a yes that has lapsed", Dir: "../../member", Sound: "if v.ruling.Joins != 0 {", Faulty: "if c.joining == v {"},
	{Name: "a yes to each is none to all", Dir: "../../member", Sound: "|| c.saidYesToAll(v) ||", Faulty: "||"},
	{Name: "a yes to one is a yes to all", Dir: "../../member", Sound: "if !c.stillHolds(yes) || yes.View {", Faulty: "if yes.View {"},
	{Name: "a stranger is told the members", Dir: "../../member", Sound: "r.Standing == wire.Member && r.About.Members <=", Faulty: "r.About.Members <="},
	{Name: "a joiner that went elsewhere is awaited for ever", Dir: "../../member", Sound: "c.elsewhere[v.Device] = !v.About.Alone", Faulty: ""},
	{Name: "a room whose members came is given up", Dir: "../../member", Sound: "|| c.facts[fact{Met, c.id}] ||", Faulty: "||"},
}

func TestEachFaultIsCaught(t *testing.T) {
	mutant.WantEachCaught(t, faults)
}
