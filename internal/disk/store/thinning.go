package store

import (
	"slices"
	"time"
)

const (
	day = 24 * time.Hour
	// guardLife is how long every checkpoint taken before a loss is kept.
	guardLife = 30 * day

	maxCheckpoints = 500
	// maxHistoryBytes bounds the compressed chunks, and the lists of them.
	maxHistoryBytes = 32 << 20
)

// spacing is the length of the periods in which one checkpoint of this age is kept; 0 keeps all.
func spacing(age time.Duration) time.Duration {
	switch {
	case age < time.Hour:
		return 0
	case age < day:
		return time.Hour
	case age < 30*day:
		return day
	}
	return 7 * day
}

// thin returns the checkpoints that their age lets stay, the most worth
// keeping first: the newest, the recent guards, then the rest. all is newest first.
func thin(all []checkpoint, now time.Time) []checkpoint {
	type period struct {
		start  int64
		length time.Duration
	}
	var guards, slight, others []checkpoint
	taken := map[period]bool{}
	for i, c := range all {
		at := time.UnixMilli(c.millis)
		length := spacing(now.Sub(at))
		p := period{at.Truncate(length).UnixMilli(), length}
		switch {
		case i > 0 && c.reason == BeforeFileChange && now.Sub(at) < guardLife:
			slight = append(slight, c)
		case i == 0 || c.reason != Periodic && now.Sub(at) < guardLife:
			guards = append(guards, c)
		case length == 0 || !taken[p]:
			others = append(others, c)
			taken[p] = true
		}
	}
	// A burst of guards must not push out all of the older history.
	spare, slightSpare := min(len(guards), maxCheckpoints/2), min(len(slight), maxCheckpoints/4)
	return slices.Concat(guards[:spare], slight[:slightSpare], others, guards[spare:], slight[slightSpare:])
}

// fit keeps, in order of worth, each checkpoint that the limits have room
// for. The first two always stay: a loss, and what came after it.
func fit(byWorth []checkpoint, sizes map[chunkHash]int64, maxBytes int64) (kept map[int64]bool) {
	kept, used := map[int64]bool{}, map[chunkHash]bool{}
	var total int64
	for _, c := range byWorth {
		cost := int64(len(c.chunks))
		var added []chunkHash
		for hash := range slices.Chunk(c.chunks, hashSize) {
			if h := toHash(hash); !used[h] {
				used[h], added, cost = true, append(added, h), cost+sizes[h]
			}
		}
		if len(kept) < 2 || len(kept) < maxCheckpoints && total+cost <= maxBytes {
			kept[c.id], total = true, total+cost
			continue
		}
		for _, h := range added {
			delete(used, h)
		}
	}
	return kept
}
