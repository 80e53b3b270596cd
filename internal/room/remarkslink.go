package room

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/room/remarks"
)

// Each peer shows the root of its offer. Whoever is linked to a member whose root differs compares the two,
// fetches what it lacks, and gives what it wrote itself, since a viewer is never asked.
const (
	remarksChannel = "remarks"
	compareRemarks = "remarks.compare" // Sums, for a remarksListing
	fetchRemarks   = "remarks.fetch"   // IDs, for a remarksBatch
	giveRemarks    = "remarks.give"    // a remarksBatch, for how long to wait before the rest

	remarksPerBatch = 128
	// deliveryPatience is how long a room that closes waits for its last remark to reach a peer.
	deliveryPatience = time.Second
)

type remarksListing struct {
	Sums remarks.Sums
	IDs  []byte // in a row: those in the buckets that differ
}

func (l remarksListing) Check() error {
	if len(l.IDs)%len(remarks.ID{}) != 0 {
		return errors.New("a list of remarks is cut short")
	}
	return nil
}

type remarksBatch [][]byte

func (b remarksBatch) Check() error {
	if len(b) > remarksPerBatch {
		return fmt.Errorf("%d remarks at once", len(b))
	}
	return nil
}

// remarksLink keeps this room's remarks equal to one member's.
type remarksLink struct {
	channel.Link
	room    *roomRemarks
	stirred pulse.Signal
	tried   atomic.Uint64 // the root of our offer at the last try
}

func (r *roomRemarks) addChannels(set *channel.Set) {
	set.States = append(set.States, channel.State{Name: remarksChannel, Viewers: true, Direct: true, Get: r.encodeRoot, Hear: r.hearRoot})
	set.Services = append(set.Services,
		r.service(compareRemarks, r.answerCompare), r.service(fetchRemarks, r.answerFetch), r.service(giveRemarks, r.answerGive))
	others := set.Linked
	set.Linked = func(link channel.Link) {
		others(link)
		r.linked(link)
	}
}

func (r *roomRemarks) encodeRoot() []byte {
	if root := r.shown.Load().offer.Root; root != 0 {
		return wire.Marshal(root)
	}
	return nil
}

func (r *roomRemarks) hearRoot(from channel.Peer, data []byte) {
	root, err := wire.Unmarshal[uint64](data)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.roots[from.ID] = root
	if err != nil {
		delete(r.roots, from.ID)
	}
	for _, l := range r.links {
		if l.ID == from.ID {
			l.stirred.Raise()
		}
	}
}

func (r *roomRemarks) linked(link channel.Link) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if link.Viewer || r.ctx.Err() != nil {
		return
	}
	l := &remarksLink{Link: link, room: r, stirred: pulse.NewSignal()}
	r.links = append(r.links, l)
	r.room.peers.workers.Go(crash.Guarded(func() { // an ask ends only with its link
		l.run()
		r.mu.Lock()
		defer r.mu.Unlock()
		r.links = slices.DeleteFunc(r.links, func(other *remarksLink) bool { return other == l })
	}))
}

// isTogether reports whether a peer has this room's texts, and so may read quotes of them.
func (r *roomRemarks) isTogether(peer string) (together bool) {
	r.room.loop.call(func() {
		known, _ := r.room.peers.lookUp(peer)
		together = !known.apart && r.room.peers.swapsWith(known.standing)
		if only := r.room.only; only != nil && together {
			together = only.machine.IsRelatedTo(lineageIn(known.standing))
		}
	})
	return together
}

func (r *roomRemarks) service(name string, answer func(channel.Peer, []byte) ([]byte, error)) channel.Service {
	return channel.Service{Name: name, Viewers: true, Answer: func(_ context.Context, from channel.Peer, request []byte) ([]byte, error) {
		if !r.isTogether(from.ID) {
			return nil, errApart
		}
		return answer(from, request)
	}}
}

func (r *roomRemarks) answerCompare(_ channel.Peer, request []byte) ([]byte, error) {
	theirs, err := wire.Unmarshal[remarks.Sums](request)
	if err != nil {
		return nil, err
	}
	offer := r.show(false).offer
	listing := remarksListing{Sums: offer.Sums}
	for _, n := range offer.Differing(theirs) {
		listing.IDs = append(listing.IDs, n.ID[:]...)
	}
	return wire.Marshal(listing), nil
}

func (r *roomRemarks) answerFetch(_ channel.Peer, request []byte) ([]byte, error) {
	ids, err := wire.Unmarshal[[]remarks.ID](request)
	if err != nil {
		return nil, err
	}
	offer, batch := r.show(false).offer, remarksBatch{}
	for _, id := range ids[:min(len(ids), remarksPerBatch)] {
		if n := offer.Note(id); n != nil {
			batch = append(batch, n.Raw)
		}
	}
	return wire.Marshal(batch), nil
}

func (r *roomRemarks) answerGive(from channel.Peer, request []byte) ([]byte, error) {
	notes, err := r.verify(request)
	if err != nil {
		return nil, err
	}
	if from.Viewer {
		notes = slices.DeleteFunc(notes, func(n *remarks.Note) bool { return !remarks.FromViewer(n, from.Fingerprint) })
		err = r.add(notes, r.limiter.AllowFrom)
	} else {
		err = r.add(notes, nil)
	}
	r.warnIfFull(from.Name, err)
	wait, _ := errors.AsType[remarks.TooFast](err)
	return wire.Marshal(time.Duration(wait)), nil
}

func (r *roomRemarks) verify(message []byte) ([]*remarks.Note, error) {
	batch, err := wire.Unmarshal[remarksBatch](message)
	if err != nil {
		return nil, err
	}
	return remarks.Verify(r.room.options.Network.Room, batch)
}

// awaitDelivery gives each link a moment to try with the last remark.
func (r *roomRemarks) awaitDelivery() {
	root := r.show(false).offer.Root
	for deadline := time.Now().Add(deliveryPatience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		r.mu.Lock()
		waiting := slices.ContainsFunc(r.links, func(l *remarksLink) bool { return l.tried.Load() != root })
		r.mu.Unlock()
		if !waiting {
			return
		}
	}
}

func (l *remarksLink) run() {
	r := l.room
	var done [2]uint64 // the two roots at the last round that left nothing to do
	for {
		r.mu.Lock()
		roots := [2]uint64{r.shown.Load().offer.Root, r.roots[l.ID]}
		r.mu.Unlock()
		var again <-chan time.Time
		if roots[0] != roots[1] && roots != done {
			wait, err := l.round()
			if errors.Is(err, wire.ErrMalformed) || errors.Is(err, remarks.ErrNewerFormat) {
				r.room.warn(fmt.Errorf("cannot read a remark that %s sends: %w", l.Name, err))
			}
			done = roots
			if err != nil || wait > 0 {
				done, again = [2]uint64{}, time.After(min(max(wait, retryPause), remarks.Pace))
			}
		}
		l.tried.Store(roots[0])
		select {
		case <-l.Context.Done():
			return
		case <-r.ctx.Done():
			return
		case <-l.stirred:
		case <-again:
		}
	}
}

// round returns how long the peer wants the rest of ours to wait.
func (l *remarksLink) round() (wait time.Duration, _ error) {
	r := l.room
	if !r.isTogether(l.ID) {
		return 0, errApart
	}
	answer, err := l.Ask(compareRemarks, wire.Marshal(r.shown.Load().offer.Sums))
	if err != nil {
		return 0, err
	}
	listing, err := wire.Unmarshal[remarksListing](answer)
	if err != nil {
		return 0, err
	}
	listed, lacking := map[remarks.ID]bool{}, []remarks.ID{}
	r.mu.Lock()
	for raw := range slices.Chunk(listing.IDs, len(remarks.ID{})) {
		listed[remarks.ID(raw)] = true
		if r.book.Note(remarks.ID(raw)) == nil {
			lacking = append(lacking, remarks.ID(raw))
		}
	}
	r.mu.Unlock()
	if err := l.fetch(lacking); err != nil {
		return 0, err
	}
	return l.give(slices.DeleteFunc(r.show(false).offer.Differing(listing.Sums), func(n *remarks.Note) bool { return listed[n.ID] }))
}

func (l *remarksLink) fetch(ids []remarks.ID) error {
	for batch := range slices.Chunk(ids, remarksPerBatch) {
		answer, err := l.Ask(fetchRemarks, wire.Marshal(batch))
		if err != nil {
			return err
		}
		notes, err := l.room.verify(answer)
		if err != nil {
			return err
		}
		if err := l.room.add(notes, nil); err != nil {
			l.room.warnIfFull(l.Name, err)
			return nil
		}
		if len(notes) < len(batch) {
			return errors.New("the peer's remarks have changed meanwhile")
		}
	}
	return nil
}

// give sends those of the notes that this device wrote, the oldest first.
func (l *remarksLink) give(notes []*remarks.Note) (wait time.Duration, _ error) {
	me, err := l.room.authorOf(l.room.room.own, false)
	if err != nil {
		return 0, err
	}
	notes = slices.DeleteFunc(notes, func(n *remarks.Note) bool { return n.By.Device != me.Device })
	slices.SortStableFunc(notes, func(a, b *remarks.Note) int { return cmp.Compare(a.Time, b.Time) })
	for part := range slices.Chunk(notes, remarksPerBatch) {
		var batch remarksBatch
		for _, n := range part {
			batch = append(batch, n.Raw)
		}
		answer, err := l.Ask(giveRemarks, wire.Marshal(batch))
		if err != nil {
			return 0, err
		}
		if wait, err := wire.Unmarshal[time.Duration](answer); err != nil || wait > 0 {
			return wait, err
		}
	}
	return 0, nil
}
