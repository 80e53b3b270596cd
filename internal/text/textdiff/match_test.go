package textdiff

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func randomTokens(r *rand.Rand, n, kinds int) []uint32 {
	tokens := make([]uint32, n)
	for i := range tokens {
		tokens[i] = uint32(r.IntN(kinds))
	}
	return tokens
}

// matched checks that runs ascend and hold equal tokens, and counts those.
func matched(t *testing.T, a, b []uint32, runs []run) int {
	t.Helper()
	i, j, total := 0, 0, 0
	for _, r := range runs {
		if r.a < i || r.b < j || !slices.Equal(a[r.a:r.a+r.n], b[r.b:r.b+r.n]) {
			t.Fatalf("bad run %+v after %d, %d", r, i, j)
		}
		i, j, total = r.a+r.n, r.b+r.n, total+r.n
	}
	return total
}

func naiveLCS(a, b []uint32) int {
	row := make([]int, len(b)+1)
	for _, x := range a {
		above := slices.Clone(row)
		for j, y := range b {
			row[j+1] = max(row[j], above[j+1])
			if x == y {
				row[j+1] = above[j] + 1
			}
		}
	}
	return row[len(b)]
}

func TestCloseSequencesGetTheLongestMatch(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 1000 {
		a, b := randomTokens(r, r.IntN(40), 4), randomTokens(r, r.IntN(40), 4)
		m := matcher{steps: lineSteps}
		if got, want := matched(t, a, b, m.match(a, b)), naiveLCS(a, b); got != want {
			t.Fatalf("%v and %v: matched %d, want %d", a, b, got, want)
		}
	}
}

func TestMatchingStopsWhenItsStepsAreSpent(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	const size = 50_000
	for _, kinds := range []int{2, 100, size} {
		for _, steps := range []int{0, 1, 5000, 2_000_000} {
			a, b := randomTokens(r, size, kinds), randomTokens(r, size, kinds)
			m := matcher{steps: steps}
			matched(t, a, b, m.match(a, b))
			if m.steps < -1000 {
				t.Errorf("%d kinds of token: spent %d steps more than its %d", kinds, -m.steps, steps)
			}
		}
	}
}

func TestAnInsertionLongerThanOneSearchIsFound(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	a := randomTokens(r, 3000, 1<<30)
	b := slices.Concat(randomTokens(r, 2000, 1<<30), a[:1500], randomTokens(r, 2000, 1<<30), a[1500:], []uint32{0})
	m := matcher{steps: lineSteps}
	if got := matched(t, a, b, m.match(a, b)); got != len(a) {
		t.Errorf("matched %d of %d", got, len(a))
	}
}
