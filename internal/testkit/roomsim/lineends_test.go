package roomsim

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

// Each side's lines, and their merge, may make another line end the commonest.
func TestLinesThatProgramsAddKeepTheirEnds(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+max(*schedules/5, 1); seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			playCase(t, simulator.Schedule{Peers: 3}, func(a, b *peer, want map[string]string) {
				a.random = rand.New(rand.NewPCG(seed, 0))
				count, ends := 0, []string{"\n", "\r\n", "\r"}
				lines := func(most int) (text string) {
					usual := pick(a.world, ends)
					for range 1 + a.random.IntN(most) {
						count++
						text += fmt.Sprint("line ", count, pick(a.world, []string{usual, usual, usual, pick(a.world, ends)}))
					}
					return text
				}
				want["log"] = lines(4)
				a.create("log", want["log"])
				for range 4 {
					a.mend()
					a.expect("before a round", want)
					for _, p := range []*peer{a, b} {
						pick(a.world, []func(){p.stop, p.isolate, func() {}})()
					}
					top, bottom := lines(12), lines(12)
					a.put("log", top+want["log"], a.oneIn(2))
					b.put("log", want["log"]+bottom, a.oneIn(2))
					want["log"] = top + want["log"] + bottom
					a.rest()
				}
			})
		})
	}
}
