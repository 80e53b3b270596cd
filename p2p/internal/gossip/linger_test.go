package gossip

import (
	"testing"
	"time"
)

func TestLingerGrowsWhileTimersAreLateAndShrinksAfter(t *testing.T) {
	var l linger
	l.setLongest(160 * time.Millisecond)
	now := time.Now()
	for _, phase := range []struct{ late, want time.Duration }{
		{time.Millisecond, 20 * time.Millisecond},
		{30 * time.Millisecond, 160 * time.Millisecond},
		{time.Millisecond, 20 * time.Millisecond},
	} {
		for range 100 {
			now = now.Add(50 * time.Millisecond)
			l.woke(now.Add(-phase.late), now)
		}
		if got := l.length(); got != phase.want {
			t.Errorf("after 5 s of timers %v late, links gather for %v, want %v", phase.late, got, phase.want)
		}
	}
	l.setLongest(0)
	if l.length() != 0 {
		t.Errorf("a small room gathers for %v", l.length())
	}
}
