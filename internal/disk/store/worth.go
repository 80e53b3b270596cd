package store

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"
)

// The reasons of a State that the store tells apart.
const (
	Created = "created"
	// Periodic is that of a checkpoint taken only because time passed.
	Periodic = "periodic"
	// beforeFileChange guards against no real loss, since another editor may bring one with every save.
	beforeFileChange    = "before a file's change"
	beforeTypedTextWent = "before a file's change removed typed text"
	beforeOverwriting   = "the file as git left it"
)

const (
	day = 24 * time.Hour
	// recentLoss is for how long what came before a loss is kept above all else.
	recentLoss = 30 * day
)

// byWorth lists the versions that may be dropped, the least worth keeping first. A version is worth more
// the longer its file stayed so, the more recently it did, and the smaller it is. These are not listed:
//
//   - typed text that a file's change removed, and what a restore replaced, while that is recent;
//   - the latest version that came before any other loss, and as many more recent ones as fit in half the limit.
func (h past) byWorth(now time.Time, restores []restore, limit int64) []*version {
	all := slices.Concat(h.files...)
	var guards []*version
	for _, v := range all {
		stood := min(max(v.ended.Sub(v.states[0].Time), time.Minute), day)
		age := max(now.Sub(v.ended), 0)
		v.worth = stood.Seconds() / (age + time.Hour).Seconds() / v.share()
		typedTextWent := v.has(func(s State) bool { return s.Reason == beforeTypedTextWent })
		switch {
		case slices.ContainsFunc(restores, v.wasReplacedBy), typedTextWent && age < recentLoss:
			v.worth = math.Inf(1)
		case v.has(guardsLoss) && age < recentLoss:
			guards = append(guards, v)
		}
	}
	if len(guards) > 0 {
		slices.MaxFunc(guards, func(a, b *version) int { return cmp.Compare(a.states[0].ID, b.states[0].ID) }).worth = math.Inf(1)
	}
	slices.SortFunc(guards, func(a, b *version) int { return compareWorth(b, a) })
	room := float64(limit / 2)
	for _, v := range guards {
		if v.share() <= room {
			v.worth, room = math.Inf(1), room-v.share()
		}
	}
	// A removal goes after all that came before it, or the file would seem to be there still.
	for _, versions := range h.files {
		best := 0.0
		for _, v := range versions {
			best = max(best, v.worth)
			if v.last {
				v.worth = best
			}
		}
	}
	all = slices.DeleteFunc(all, func(v *version) bool { return math.IsInf(v.worth, 1) })
	slices.SortFunc(all, compareWorth)
	return all
}

func compareWorth(a, b *version) int {
	return cmp.Or(cmp.Compare(a.worth, b.worth), cmp.Compare(a.states[0].ID, b.states[0].ID))
}

// share is the version's size, with each piece divided among those that have it.
func (v *version) share() (bytes float64) {
	for _, p := range v.pieces {
		if !p.present {
			bytes += float64(p.size) / float64(p.uses)
		}
	}
	return bytes
}

func (v *version) has(test func(State) bool) bool { return slices.ContainsFunc(v.states, test) }

// guardsLoss is true of the text before a large change, and of an edited text that was removed.
func guardsLoss(s State) bool {
	return strings.HasPrefix(s.Reason, "before ") && s.Reason != beforeFileChange || s.Reason == beforeOverwriting || s.Form&(Removed|Decoded) == Removed|Decoded
}

// restore notes the checkpoint that undoes a restore, of one file or with a zero File of the folder.
type restore struct {
	Before int64     `json:"before"`
	File   FileID    `json:"file,omitzero"`
	At     time.Time `json:"at"`
}

const restoresKey = "history:restores"

func (v *version) wasReplacedBy(r restore) bool {
	first, last := v.states[0], v.states[len(v.states)-1]
	return last.ID == r.Before || first.ID <= r.Before && r.Before < v.until && (r.File == FileID{} || r.File == first.File)
}

func (s *Store) recentRestores(now time.Time) (restores []restore, err error) {
	err = s.readJSON(restoresKey, &restores)
	return slices.DeleteFunc(restores, func(r restore) bool { return now.Sub(r.At) >= recentLoss }), err
}

// BeforeRestore returns the newest checkpoint, and has the history keep a file as it is there, or with a zero ID the whole folder.
func (s *Store) BeforeRestore(file FileID, now time.Time) (int64, error) {
	before, err := s.LastState()
	if err != nil {
		return 0, err
	}
	restores, err := s.recentRestores(now)
	if err != nil {
		return 0, err
	}
	return before, s.writeJSON(restoresKey, append(restores, restore{before, file, now}))
}
