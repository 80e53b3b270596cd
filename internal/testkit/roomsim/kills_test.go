package roomsim

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

// A change that a peer has, and my store not, would meet my next one to those lines as a conflict with myself.
func TestAChangeThatWasSentOutlastsAKill(t *testing.T) {
	for _, count := range []int{1, 40} {
		t.Run(fmt.Sprint(count, " files"), func(t *testing.T) {
			playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
				sed, word := manyTexts(a, count, want), "colour"
				for round := range 4 {
					a.wait(time.Duration(round) * 70 * time.Millisecond)
					sed(word, "shade")
					a.wait(time.Duration(round) * 70 * time.Millisecond)
					sed("shade", "tint")
					for !hasAny(b, "tint") {
						time.Sleep(time.Millisecond / 4)
					}
					a.kill()
					word = fmt.Sprint("hue", round)
					sed("tint", word)
					a.start()
					a.rest()
				}
			})
		})
	}
}

func hasAny(p *peer, word string) bool {
	for _, content := range p.files() {
		if strings.Contains(content, word) {
			return true
		}
	}
	return false
}
