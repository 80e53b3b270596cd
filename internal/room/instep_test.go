package room

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/fakenet"
)

func TestInStepIsSaidOnlyOnceEachHasTheOthersTextAlthoughOneTypesOn(t *testing.T) {
	for seed := range uint64(5) {
		synctest.Test(t, func(t *testing.T) {
			net := fakenet.New(seed, fakenet.Faults{MaxDelay: 300 * time.Millisecond})
			net.Cut("ana", "bo")
			ana, bo := newTypist(t, net, "ana"), newTypist(t, net, "bo")
			ana.write("from ana\n")
			time.Sleep(time.Minute)
			net.Mend("ana", "bo")
			for range 200 {
				if ana.status().Link == session.InStep {
					if got := bo.read(); !strings.Contains(got, "from ana\n") {
						t.Errorf("seed %d: ana is in step, and bo has %q", seed, got)
					}
					return
				}
				ana.write("a")
				time.Sleep(50 * time.Millisecond)
			}
			t.Errorf("seed %d: ana is never in step", seed)
		})
	}
}
