package pace

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestAwaitFrame(t *testing.T) {
	for name, c := range map[string]struct {
		drawing     bool
		takes, want time.Duration
	}{
		"no frame":           {false, time.Hour, 0},
		"a quick frame":      {true, framePatience / 4, framePatience / 4},
		"a stalled terminal": {true, time.Hour, framePatience},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { // on a pretended clock
				var frame Frame
				if c.drawing {
					frame.Drawing()
				}
				defer time.AfterFunc(c.takes, frame.Drawn).Stop()
				began := time.Now()
				frame.Await()
				if waited := time.Since(began); waited != c.want {
					t.Errorf("waited %v, want %v", waited, c.want)
				}
			})
		})
	}
}
