package sketch

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

func randomVersion(random *rand.Rand, sites int) crdt.Version {
	spans := make([]crdt.Span, sites)
	for i := range spans {
		spans[i] = crdt.Span{Site: random.Uint64(), Counter: 1, Len: 1 + random.IntN(1000)}
	}
	return crdt.VersionOf(spans...)
}

func TestTheBytesFollowTheDifference(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	common := randomVersion(random, 5000)
	for _, c := range []struct{ sitesApart, rounds, meanBytes int }{{0, 1, 1000}, {2, 50, 1500}, {100, 5, 15_000}, {5000, 1, 150_000}} {
		sent := 0
		for range c.rounds {
			mine, theirs := common.Xor(randomVersion(random, c.sitesApart/2)), common.Xor(randomVersion(random, c.sitesApart/2))
			got, err := crdt.Version{}, ErrTooFar
			for tries := 0; errors.Is(err, ErrTooFar); tries++ {
				data := Of(theirs, tries)
				got, err = Read(data, mine)
				sent += len(data)
			}
			if err != nil || !got.Equal(theirs) {
				t.Fatalf("%d sites apart: another version was read: %v", c.sitesApart, err)
			}
		}
		if sent > c.rounds*c.meanBytes {
			t.Errorf("%d sites apart: %d bytes", c.sitesApart, sent/c.rounds)
		}
	}
}

func FuzzRead(f *testing.F) {
	random := rand.New(rand.NewPCG(2, 0))
	near := randomVersion(random, 200)
	f.Add(Of(near.Xor(randomVersion(random, 3)), 0))
	f.Add(Of(near, WholeFrom))
	f.Add([]byte{tag, 1, 2, 3, 4, 5, 6, 7, 8})
	f.Fuzz(func(t *testing.T, data []byte) {
		v, err := Read(data, near)
		if err != nil {
			return
		}
		if again, err := Read(Of(v, WholeFrom), near); err != nil || !again.Equal(v) {
			t.Errorf("what was read is no version: %v", err)
		}
	})
}
