package crdt

import "testing"

// These tests follow the paper, section by section.

// paperWeight builds a weight of site 1 from the paper's notation.
func paperWeight(p, q uint32, sn int64, digits ...uint32) weight {
	var w weight
	root := &stem{fraction{p, q}, sn}
	for _, digit := range digits {
		w = weight{newLane(root, w, step{digit: digit, site: 1}), 1}
	}
	return w
}

// paperSite returns a function that creates a weight, as site 2 with base 10, and checks it.
func paperSite(t *testing.T, dmax int) func(left, right weight, want string) weight {
	d := New(2, WithDmax(dmax), WithBase(10))
	return func(left, right weight, want string) weight {
		t.Helper()
		w := weight{d.alloc.createWeight(left, right), 1}
		if w.String() != want || !left.less(w) || !w.less(right) {
			t.Fatalf("between %v and %v came %v, want %s", left, right, w, want)
		}
		return w
	}
}

func TestPaperNewSeq(t *testing.T) {
	between := paperSite(t, 5)
	between(paperWeight(1, 4, 0, 3), paperWeight(1, 4, 0, 7), "1/4 0 [5]")
	between(paperWeight(1, 4, 0, 3), paperWeight(1, 4, 0, 4), "1/4 0 [3,5]")
}

func TestPaperMediant(t *testing.T) {
	between := paperSite(t, 10)
	between(begin, end, "1/1 0 [0]")
	between(paperWeight(1, 3, 0, 0), paperWeight(1, 2, 0, 0), "2/5 0 [0]")
	between(paperWeight(1, 3, 0, 0), paperWeight(1, 1, 0, 0), "1/2 0 [0]") // 2/4, reduced
}

func TestPaperThreeSituations(t *testing.T) {
	between := paperSite(t, 5)
	w1, w2 := paperWeight(1, 4, 0, 0), paperWeight(2, 3, 0, 0)
	right := between(w1, w2, "1/4 1 [0]") // the mediant 3/7 is past Dmax
	between(right, w2, "1/4 2 [0]")
	left := between(begin, w1, "1/4 -1 [0]")
	between(begin, left, "1/4 -2 [0]")
	between(w1, right, "1/4 0 [0,5]")
	between(w1, w2, "1/4 3 [0]") // the Tracker remembers
}

func TestPaperRepairs(t *testing.T) {
	between := paperSite(t, 5)
	// Equal fractions have no mediant, and the Tracker knows nothing of other sites' sn.
	between(paperWeight(1, 1, 7, 0), paperWeight(1, 1, 20, 0), "1/1 8 [0]")
	// Two sites that filled one gap at once differ only in their stamps.
	mine := paperWeight(1, 1, 0, 0)
	between(mine, weight{newLane(mine.lane.stem, weight{}, step{site: 9}), 1}, "1/1 0 [0,5]")
	// Once the paths have parted, the right one no longer bounds.
	between(paperWeight(1, 1, 0, 3, 8), paperWeight(1, 1, 0, 4, 1), "1/1 0 [3,5]")
}

// threeSites returns replicas that all hold text.
func threeSites(t *testing.T, text string) (a, b, c *Doc) {
	a, b, c = New(1), New(2), New(3)
	check(t, a.Insert(0, text))
	first := a.Flush()
	deliver(t, b, first)
	deliver(t, c, first)
	return a, b, c
}

func TestPaperScenarioDeleteOvertakesInsert(t *testing.T) {
	one, two, three := threeSites(t, "XY")
	check(t, one.Insert(1, "A"))
	insert := one.Flush()
	deliver(t, three, insert)
	check(t, three.Delete(1, 1))
	deliver(t, two, three.Flush(), insert)
	wantText(t, two, "XY")
}

func TestPaperScenarioConcurrentDeletes(t *testing.T) {
	one, two, three := threeSites(t, "XAY")
	check(t, one.Delete(1, 1))
	check(t, three.Delete(1, 1))
	first, second := one.Flush(), three.Flush()
	for _, d := range []*Doc{one, two, three} {
		deliver(t, d, first, second)
		wantText(t, d, "XY")
	}
}

func TestPaperScenarioReinsertion(t *testing.T) {
	for _, order := range [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}, {0, 1, 2, 0, 1}} {
		one, two, _ := threeSites(t, "XY")
		check(t, one.Insert(1, "A"))
		edits := []Delta{one.Flush()}
		check(t, one.Delete(1, 1))
		edits = append(edits, one.Flush())
		check(t, one.Insert(1, "B"))
		edits = append(edits, one.Flush())
		for _, i := range order {
			deliver(t, two, edits[i])
		}
		wantText(t, two, "XBY")
	}
}

func TestPaperTableOfDepths(t *testing.T) {
	for _, c := range []struct {
		inserts, depth int
		opts           []Option
	}{
		{1000, 32, []Option{WithoutRuns()}},
		{10_000, 323, []Option{WithoutRuns()}},
		{10_000, 4, nil},
	} {
		d := New(1, c.opts...)
		for range c.inserts {
			check(t, d.Insert(d.Len()/2, "x"))
		}
		checkInvariants(t, d)
		if got := d.Stats().MaxDepth; got > c.depth {
			t.Errorf("%d middle inserts reach %d steps, want at most %d", c.inserts, got, c.depth)
		}
	}
}
