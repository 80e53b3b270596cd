package doc

import (
	"strings"
	"testing"
	"time"
)

func TestNicksFollowTheTextInNumber(t *testing.T) {
	r := newRig(t, 1, Stored{})
	r.replace(0, 0, "x = -5\n")
	r.live(3000, len("x = -5\n"))
	notes, _ := storedNotes(r.effects)
	if count := len(loadNicks(notes).all); count == 0 || count > fewNicks {
		t.Errorf("a text of two lines has %d nicks", count)
	}
}

func TestANickOfAnEarlierReleaseStillCounts(t *testing.T) {
	ana, ben := newRig(t, 1, Stored{}), newRig(t, 2, Stored{})
	ben.replace(0, 0, "x = 1-5\n")
	ana.fetchFrom(ben)
	ana.replace(5, 1, "")
	ben.replace(4, 3, "7")
	ben.passed = time.Hour
	ben.step(Tick{})
	ana = newRig(t, 1, Stored{Text: ana.Fork(0), Notes: map[string][]byte{"nick:0": encode(ana.nicks.all[0])}})
	ana.fetchFrom(ben)
	if got := ana.editor.String(); !strings.Contains(got, "\nx = 15\n") || !strings.Contains(got, "\nx = 7\n") {
		t.Errorf("got %q", got)
	}
}
