package pace

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestWorkPausesOnlyWhileSomebodyTypes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		epoch = time.Now()
		typingUntil.Store(0)
		const steps = 30
		paused := func() time.Duration {
			var work Work
			began := time.Now()
			for range steps {
				work.GiveWay()
				time.Sleep(burst / 3)
			}
			return time.Since(began) - steps*(burst/3)
		}
		before := paused()
		Typed()
		during := paused()
		time.Sleep(typingLasts)
		if after := paused(); before != 0 || during != (steps/3-1)*pause || after != 0 {
			t.Errorf("paused for %v before typing, %v during it and %v after", before, during, after)
		}
	})
}
