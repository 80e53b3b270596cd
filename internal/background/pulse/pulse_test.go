package pulse

import (
	"testing"
	"time"
)

func TestPeriodsMeetOnOneGrid(t *testing.T) {
	for _, c := range []struct{ now, period, want time.Duration }{
		{0, Step, Step},
		{3*Step + 1, Step, time.Second},
		{1, time.Second, time.Second},
		{time.Second, time.Second, 2 * time.Second},
	} {
		if got := Next(epoch.Add(c.now), c.period).Sub(epoch); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
