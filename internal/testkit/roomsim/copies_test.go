package roomsim

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

// A peer's move and edit arrive before, between or after the halves of `cp old copy; rm old`.
func TestAMoveByCopyCrossesAPeersMove(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		for step := range 16 {
			old, copied, text := fmt.Sprint("old", step), fmt.Sprint("copy", step), a.newText(a)
			a.create(old, text)
			a.rest()
			b.move(old, old+".moved")
			b.put(old+".moved", text+"more\n", true)
			if time.Sleep(time.Duration(step*step) * time.Millisecond); a.content(old) == "" {
				continue
			}
			a.put(copied, a.content(old), true)
			if time.Sleep(30 * time.Millisecond); a.content(old) != "" {
				a.unlink(old)
			} else {
				a.unlink(copied)
			}
			a.rest()
			if count := strings.Count(fmt.Sprint(b.files()), titleOf(text)+" "); count != 1 {
				fail("%s is there %d times", old, count)
			}
		}
		a.rest()
		maps.Copy(want, a.files())
	})
}
