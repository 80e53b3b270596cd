package crdt

import "testing"

// zigzagAt inserts at a share of the way through d. So many edits in a hundred delete at random.
func zigzagAt(t *testing.T, d *Doc, share float64, deletes, edits int) Stats {
	rng := seeded(1)
	for range edits {
		if d.Len() > 0 && rng.IntN(100) < deletes {
			check(t, d.Delete(rng.IntN(d.Len()), 1))
		} else {
			check(t, d.Insert(int(share*float64(d.Len())), "x"))
		}
	}
	checkInvariants(t, d)
	return d.Stats()
}

func TestAZigzagTakesFewerStepsThanAWeightPerCharacter(t *testing.T) {
	for _, share := range []float64{0.1, 1.0 / 3, 0.5, 0.618, 0.75} {
		for _, deletes := range []int{0, 20, 35} {
			got := zigzagAt(t, New(1), share, deletes, 4000).RunSteps
			if want := zigzagAt(t, New(1, WithoutRuns()), share, deletes, 4000).RunSteps; got > want {
				t.Errorf("at %.2f with %d%% deletes: %d steps, against %d without runs", share, deletes, got, want)
			}
		}
	}
}

func TestAWordEndsAZigzag(t *testing.T) {
	d := New(1)
	before := zigzagAt(t, d, 0.5, 0, 100)
	typeText(t, d, d.Len()/2, "a sentence that is typed as people type")
	if added := d.Stats().Runs - before.Runs; added > 8 {
		t.Errorf("a sentence took %d runs", added)
	}
}

// With tiny bounds a zig-zag soon runs out of digits and of lanes.
func TestZigzagsConverge(t *testing.T) {
	for _, name := range []string{"default", "tiny"} {
		rng := seeded(1)
		docs := []*Doc{New(1, allocators[name]...), New(2, allocators[name]...)}
		for range 10 {
			for _, d := range docs {
				zigzagAt(t, d, oneOf(rng, 0.5, 0.4), oneOf(rng, 0, 20), rng.IntN(300))
				check(t, d.Insert(d.Len()/2, randomText(rng, 5)))
			}
			exchange(t, docs...)
			wantText(t, docs[1], docs[0].String())
		}
	}
}
