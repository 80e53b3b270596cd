package room

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// Files that come within waveLength of each other keep the order of their times.
const waveLength = 10 * time.Second

// wave is the files that were fetched of late.
type wave struct {
	mu      sync.Mutex
	fetched map[manifest.ID]time.Time
	due     bool // some have come since they were last put in order
}

func (w *wave) add(ids ...manifest.ID) {
	w.mu.Lock()
	defer w.mu.Unlock()
	now := time.Now()
	if w.fetched == nil {
		w.fetched = map[manifest.ID]time.Time{}
	} else if !w.due {
		maps.DeleteFunc(w.fetched, func(_ manifest.ID, at time.Time) bool { return now.Sub(at) > waveLength })
	}
	for _, id := range ids {
		w.fetched[id], w.due = now, true
	}
}

// take returns the files, if they are to be put in order and ready says that they can be.
func (w *wave) take(ready func([]manifest.ID) bool) (ids []manifest.ID, waits bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.due = w.due && len(w.fetched) > 1
	if !w.due {
		return nil, false
	}
	ids = slices.Collect(maps.Keys(w.fetched))
	if !ready(ids) {
		return nil, true
	}
	w.due = false
	return ids, false
}

// orderTimes gives the files that have come the order of their times at this peer, once all are on disk.
func (l *peerLink) orderTimes(mine, theirs project.Standing) error {
	r := l.room
	if r.home == nil || mine.Awaited > theirs.Awaited+theirs.Withheld {
		return nil
	}
	ids, waits := r.peers.wave.take(func(ids []manifest.ID) (written bool) {
		r.texts.reportAll()
		r.query(func(m *project.Machine) { written = m.Status().Unwritten == 0 && !slices.ContainsFunc(ids, m.Lags) })
		return written
	})
	if waits {
		l.toFetch.Raise()
	}
	dated := project.Dated{Times: make(map[manifest.ID]int64, len(ids))}
	for batch := range slices.Chunk(ids, describeBatch) {
		answer, err := askTimes.of(l, theirs.Lineage, batch)
		if err == nil && len(answer) != len(batch) {
			err = malformed("a list of times")
		}
		if err != nil {
			r.peers.wave.add(ids...)
			return err
		}
		for i, id := range batch {
			dated.Times[id] = answer[i]
		}
	}
	if len(ids) > 0 {
		r.tell(dated)
	}
	return nil
}

func (p *roomPeers) times(_ channel.Peer, ids fileIDs) (times []int64, _ error) {
	p.room.query(func(m *project.Machine) {
		for _, id := range ids {
			times = append(times, m.TimeOf(id))
		}
	})
	return times, nil
}
