package main

import (
	"math/rand/v2"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
)

const sites = 50

// A replica is a sequence CRDT whose edits are messages of type M.
type replica[M any] interface {
	insert(pos int, char byte) M
	remove(pos int) M
	apply(M)
	length() int
	text() string
	identifierBytes() int
}

// A workload says where the edits go.
type workload struct {
	pattern string
	deletes bool // every fifth edit, at a random place
}

func workloads() (all []workload) {
	for _, deletes := range []bool{false, true} {
		for _, pattern := range patterns {
			all = append(all, workload{pattern, deletes})
		}
	}
	return all
}

func (w workload) String() string { return w.pattern + ", " + mix(w.deletes) }

func mix(deletes bool) string {
	if deletes {
		return "80/20"
	}
	return "all inserts"
}

func (w workload) position(rng *rand.Rand, length int) int {
	switch w.pattern {
	case "beginning":
		return 0
	case "end":
		return length
	case "middle":
		return length / 2
	}
	return rng.IntN(length + 1)
}

type outcome struct {
	time  time.Duration
	bytes int
}

// play has each site make its share of the edits without hearing from the
// others, while the first also integrates all of theirs as they are made.
func play[M any](w workload, edits int, newReplica func(site int) replica[M]) outcome {
	replicas := make([]replica[M], sites)
	for i := range replicas {
		replicas[i] = newReplica(i + 1)
	}
	local := replicas[0]
	rng := rand.New(rand.NewPCG(1, 1))
	took := figures.CPU(func() {
		for i := range edits {
			r := replicas[i%sites]
			var message M
			if w.deletes && i/sites%5 == 4 {
				message = r.remove(rng.IntN(r.length()))
			} else {
				message = r.insert(w.position(rng, r.length()), byte('a'+i%26))
			}
			if r != local {
				local.apply(message)
			}
		}
	})
	return outcome{took, local.identifierBytes()}
}
