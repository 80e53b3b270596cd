package simulator

import (
	"math/rand/v2"
	"testing"
)

// Ana has made the conflict, which moves parts of both lines, and Ben types on before he hears of it.
func TestAKeyThatCrossesAConflictStaysInItsTypistsVersion(t *testing.T) {
	const anas, bens = "limit = 250 // most\n", "limit = 300 // most\n"
	for seed := range uint64(8 * len(bens)) {
		column := int(seed) / 8
		key := []edit{{column, 0, "X"}, {column, 1, ""}}[seed%2]
		if key.remove > 0 && bens[column] <= ' ' {
			continue
		}
		tell(t, 2, "a\nlimit = 100 // most\nb\n", func(w *world, ana, ben *peer) {
			w.bareKeys = seed/4%2 == 0
			w.random = rand.New(rand.NewPCG(seed, 5))
			ben.isolate()
			types("a\n" + anas + "b\n")(ana)
			[]func(string) func(*peer){types, saves}[seed/2%2]("a\n" + bens + "b\n")(ben)
			w.rest()
			w.pass(longAbsence)
			clear(w.cut)
			for ben.beat(); !hasMarkers(ana.screen.String()); {
				w.deliver(1)
			}
			if hasMarkers(ben.screen.String()) {
				return
			}
			ben.typeEdit(edit{2 + key.pos, key.remove, key.insert})
			ana.receive(w.inFlight[len(w.inFlight)-1])
			expectConflict(w.meetAgain(), anas, key.on(bens))
		})
	}
}
