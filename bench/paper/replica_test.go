package main

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// A comparison is worth nothing unless every contestant is a correct sequence CRDT.
func TestReplicasAgreeWithASliceAndConverge(t *testing.T) {
	for _, s := range []strategy{logoot, lseqBoundary, lseqRandom, lseqMixed} {
		checkReplicas(t, s.newReplica)
	}
	checkReplicas(t, newESBT(true))
	checkReplicas(t, newESBT(false))
}

func checkReplicas[M any](t *testing.T, newReplica func(int) replica[M]) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	pair := [2]replica[M]{newReplica(1), newReplica(2)}
	for round := range 40 {
		var sent [2][]M
		for i, r := range pair {
			want := []byte(r.text())
			for range 25 {
				pos := workload{pattern: patterns[round%len(patterns)]}.position(rng, len(want))
				if char := byte('a' + rng.IntN(26)); pos == len(want) || rng.IntN(3) > 0 {
					sent[i], want = append(sent[i], r.insert(pos, char)), slices.Insert(want, pos, char)
				} else {
					sent[i], want = append(sent[i], r.remove(pos)), slices.Delete(want, pos, pos+1)
				}
			}
			if r.text() != string(want) {
				t.Fatalf("%T has %q, want %q", r, r.text(), want)
			}
		}
		for i, messages := range sent {
			for _, m := range messages {
				pair[1-i].apply(m)
			}
		}
		if pair[0].text() != pair[1].text() {
			t.Fatalf("%T diverged: %q and %q", pair[0], pair[0].text(), pair[1].text())
		}
	}
}

func TestTheBaselinesTreeStaysBalanced(t *testing.T) {
	r := logoot.newReplica(1).(*baseline)
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 6000 {
		r.insert(r.length(), 'x')
		if i%3 == 0 {
			r.remove(rng.IntN(r.length()))
		}
	}
	var height func(*node) int
	height = func(n *node) int {
		if n == nil {
			return 0
		}
		return 1 + max(height(n.left), height(n.right))
	}
	if h := height(r.tree.root); h > 24 {
		t.Errorf("%d elements make a tree of height %d", r.length(), h)
	}
}
