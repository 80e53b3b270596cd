package room

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

const (
	describeBatch = 4096
	fetchBatch    = 512
	// Requests under way at once, so that the two ends and the wire work side by side.
	parallelAsks = 2
	// roundPause lets keys that are on their way arrive, before the two folders are compared again.
	roundPause = 150 * time.Millisecond
	topicGrace = 500 * time.Millisecond
)

// peerLink fetches what this folder lacks of one peer's.
type peerLink struct {
	channel.Link
	room               *Room
	toCompare, toFetch pulse.Signal
	compared           atomic.Bool             // once, since the link began
	wasInStep          atomic.Bool             // likewise
	progress           atomic.Pointer[float64] // from 0 to 1; nil while in step
	reporting          sync.Mutex              // or a report that began earlier could have the last word
	handover           handover
}

func (l *peerLink) stir() {
	l.toCompare.Raise()
	l.toFetch.Raise()
}

// repeat calls round each time the signal is raised, and again after a failure.
func (l *peerLink) repeat(signal pulse.Signal, round func(mine, theirs project.Standing) error) {
	for {
		mine, theirs, pause := l.room.peers.mine(), l.room.peers.theirs(l.ID), roundPause
		if mine.Lineage == 0 || theirs.Lineage == 0 { // there is nothing to compare yet
			pause = 0
		}
		if err := round(mine, theirs); err != nil && l.Context.Err() == nil {
			l.room.log.Debug("a catch-up failed", "name", l.Name, "cause", err)
			pause = retryPause
			if errors.Is(err, wire.ErrMalformed) || errors.Is(err, crdt.ErrNewerFormat) {
				l.room.notices.post(news, "cannot read what "+l.Name+" sends: "+err.Error())
			}
			signal.Raise()
		}
		l.report()
		select {
		case <-l.Context.Done():
			return
		case <-time.After(pause):
		}
		select {
		case <-l.Context.Done():
			return
		case <-signal:
		}
	}
}

func (l *peerLink) report() {
	l.reporting.Lock()
	defer l.reporting.Unlock()
	status, theirs := l.room.shown.Load(), l.room.peers.theirs(l.ID)
	mine := status.standing
	caughtUp := l.handover.done.Load() && (status.Unread == 0 || l.wasInStep.Load()) // later, a save is no more than a key
	inStep := caughtUp && mine.Awaited <= theirs.Awaited+theirs.Withheld && status.Unwritten == 0
	if inStep && !l.wasInStep.Swap(true) && l.room.only == nil {
		l.room.log.Info("the folder is in step", "with", l.Name)
	}
	var progress *float64
	if !inStep {
		progress = new(float64(status.Arrived) / float64(max(1, status.Arrived+status.Awaited)))
	}
	before := l.progress.Swap(progress)
	if before != nil || !inStep {
		l.room.notices.changed.Raise()
	}
}

func (l *peerLink) keepComparing() {
	var last [2]project.Standing
	l.repeat(l.toCompare, func(mine, theirs project.Standing) (err error) {
		wantsOffer := false
		l.room.query(func(m *project.Machine) { wantsOffer = m.WantsOffer(theirs) })
		swaps := false
		l.room.loop.call(func() { swaps = l.room.peers.swapsWith(theirs) })
		if !swaps {
			l.handover.reset()
		}
		switch {
		case !swaps && !wantsOffer:
			last = [2]project.Standing{}
			return nil
		case last == [2]project.Standing{mine, theirs}:
		case wantsOffer && project.Alike(mine, theirs):
			l.room.tell(project.Offered{Peer: l.ID, Lineage: theirs.Lineage})
		case wantsOffer:
			err = l.fetchOffer(theirs, mine.Entries != 0)
		default:
			if mine.Entries != theirs.Entries || mine.Texts != theirs.Texts {
				err = l.compare(mine, theirs, onlyTextsDiffer(last[1], theirs))
			} else {
				l.handover.note(l.room, nil)
			}
			l.compared.CompareAndSwap(false, err == nil)
			if err == nil && theirs.Offer != 0 && theirs.Offer != last[1].Offer {
				err = l.fetchOfferedTexts(theirs.Lineage)
			}
		}
		if err == nil {
			last = [2]project.Standing{mine, theirs}
		}
		return err
	})
}

// differing returns the IDs under which the peer's entries or texts differ from those that have these sums. It passes over sums that are nil.
func (l *peerLink) differing(lineage uint64, withSums func(func([2]*manifest.Sums))) (ids []manifest.ID, err error) {
	var summaries [2][]byte
	withSums(func(sums [2]*manifest.Sums) {
		for i := range sums {
			if sums[i] != nil {
				summaries[i] = sums[i].Summary()
			}
		}
	})
	listings, err := askCompare.of(l, lineage, summaries)
	if err != nil {
		return nil, err
	}
	withSums(func(sums [2]*manifest.Sums) {
		for i := range sums {
			if sums[i] != nil {
				differing, failure := sums[i].Differing(listings[i])
				ids, err = append(ids, differing...), errors.Join(err, failure)
			}
		}
	})
	if err != nil {
		return nil, malformed("a listing")
	}
	return ids, nil
}

func (l *peerLink) fetchOffer(theirs project.Standing, mayAsk bool) error {
	none := &manifest.Sums{}
	ids, err := l.differing(theirs.Lineage, func(use func([2]*manifest.Sums)) { use([2]*manifest.Sums{none, none}) })
	if err != nil {
		return err
	}
	entries, texts, err := l.describe(theirs.Lineage, ids)
	if err != nil {
		return err
	}
	l.room.texts.hashAll()
	l.room.tell(project.Offered{Peer: l.ID, Lineage: theirs.Lineage, Entries: entries, Texts: texts})
	if mayAsk && l.room.shown.Load().question != nil { // their typing must not have the listing fetched for each key
		select {
		case <-l.Context.Done():
		case <-time.After(retryPause):
		}
	}
	return nil
}

// compare runs about once a second while people type, so it sends no summary that it can do without.
func (l *peerLink) compare(mine, theirs project.Standing, mayBeKeys bool) (err error) {
	r, away, lineage := l.room, !l.compared.Load(), theirs.Lineage
	ids := []manifest.ID{store.TextID}
	if r.only == nil {
		ids, err = l.differing(lineage, func(use func([2]*manifest.Sums)) {
			r.query(func(m *project.Machine) {
				sums := m.Sums()
				if mine.Entries == theirs.Entries {
					sums[0] = nil
				}
				use(sums)
			})
		})
	}
	if err != nil {
		return err
	}
	entries, described, err := l.describe(lineage, ids)
	if err != nil {
		return err
	}
	r.tell(project.Heard{Lineage: lineage, Entries: entries, Texts: described, Away: away})
	l.handover.note(r, described)
	l.toFetch.Raise()
	var texts []project.Description
	r.query(func(m *project.Machine) {
		texts = slices.DeleteFunc(slices.Clone(described), func(theirs project.Description) bool {
			file, _ := m.File(theirs.ID)
			return !file.Have || !m.Lacks(theirs)
		})
	})
	if mayBeKeys {
		deadline := time.Now().Add(topicGrace)
		texts = slices.DeleteFunc(texts, func(theirs project.Description) bool { return l.comesByTopic(theirs, deadline) })
	}
	err = l.fetchEdits(lineage, texts)
	if !l.handover.done.Load() { // that may have been all that was due
		r.texts.reportAll()
		l.handover.note(r, described)
	}
	return err
}

// comesByTopic gives the topic a moment to bring a version of a text that people are typing in, and reports whether it did.
// Fetching keys that are on their way would slow a busy room further, so that still more were on their way.
func (l *peerLink) comesByTopic(theirs project.Description, deadline time.Time) (came bool) {
	t := l.room.texts.use(theirs.ID)
	if t == nil {
		return false
	}
	defer l.room.texts.done(t)
	for l.Context.Err() == nil {
		var lastKeys time.Time
		t.query(func(m *doc.Machine) { came, lastKeys = m.Version().Contains(theirs.Version), t.lastKeys })
		patience := min(time.Until(deadline), topicGrace-min(topicGrace, time.Since(lastKeys)))
		if came || patience <= 0 {
			break
		}
		l.room.loop.awaitUntil(l.Context, time.Now().Add(patience), func() bool { return !t.lastKeys.Equal(lastKeys) })
	}
	return came
}

// inParallel does every piece of work, and returns one of the failures.
func inParallel(n int, do func(i int) error) error {
	var workers errgroup.Group
	workers.SetLimit(parallelAsks)
	for i := range n {
		workers.Go(func() error {
			defer crash.Guard()
			return do(i)
		})
	}
	return workers.Wait()
}

func unpack(packed []byte) (project.Content, error) {
	raw, err := store.Unpack(packed)
	if err != nil {
		return project.Content{}, malformed("a file's bytes")
	}
	content, err := project.Describe(raw)
	content.Raw, content.Packed = nil, packed
	return content, err
}

func (l *peerLink) keepFetching() {
	l.repeat(l.toFetch, func(mine, theirs project.Standing) error {
		if !related(mine, theirs) {
			return nil
		} else if err := l.orderTimes(mine, theirs); err != nil || mine.Awaited == 0 {
			return err
		}
		var awaited []manifest.File
		l.room.query(func(m *project.Machine) { awaited = m.Awaited() })
		batches := slices.Collect(slices.Chunk(awaited, fetchBatch))
		return inParallel(len(batches), func(i int) error {
			ids := l.room.peers.reserve(batches[i])
			defer l.room.peers.unreserve(ids)
			return l.fetch(theirs.Lineage, ids)
		})
	})
}

// reserve returns the files that are still awaited and that no other link is fetching.
func (p *roomPeers) reserve(files []manifest.File) (ids []manifest.ID) {
	p.room.query(func(m *project.Machine) {
		files = slices.DeleteFunc(files, func(want manifest.File) bool {
			file, _ := m.File(want.ID)
			return file.Have
		})
	})
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, want := range files {
		if !p.fetching[want.ID] {
			p.fetching[want.ID], ids = true, append(ids, want.ID)
		} else {
			p.contested = true
		}
	}
	return ids
}

func (p *roomPeers) unreserve(ids []manifest.ID) {
	p.mu.Lock()
	for _, id := range ids {
		delete(p.fetching, id)
	}
	contested := p.contested && len(ids) > 0
	p.contested = p.contested && !contested
	p.mu.Unlock()
	if contested { // this peer may have lacked what another link passed over
		p.stirLinks()
	}
}

func (l *peerLink) fetch(lineage uint64, ids []manifest.ID) error {
	r := l.room
	for len(ids) > 0 {
		if err := r.journal.write(); err != nil { // nothing more is fetched than the store can take
			return err
		}
		answer, err := askWhole.of(l, lineage, ids)
		if err != nil {
			return err
		}
		arrived := project.Arrived{Lineage: lineage}
		var edited []project.Description
		var outlines []outline
		if len(answer) == 0 || len(answer) > len(ids) {
			return malformed("an answer of files")
		}
		for i, file := range answer {
			switch o, isOutline := r.outlineIn(ids[i], file.Packed); {
			case isOutline:
				outlines = append(outlines, o)
			case file.Edited:
				edited = append(edited, project.Description{ID: ids[i]})
				if arrival, fits := r.arrivalOf(ids[i], file); fits {
					arrived.Arrivals = append(arrived.Arrivals, arrival)
				}
			case file.Packed != nil:
				content, err := unpack(file.Packed)
				if err != nil {
					return err
				}
				arrived.Arrivals = append(arrived.Arrivals, project.Arrival{ID: ids[i], Content: content})
			}
		}
		r.tell(arrived)
		for _, a := range arrived.Arrivals {
			r.peers.wave.add(a.ID)
		}
		edited = slices.DeleteFunc(edited, func(text project.Description) bool { return r.record(text.ID).Have })
		if err := l.fetchEdits(lineage, edited); err != nil {
			return err
		}
		if err := l.fetchOutlined(lineage, outlines); err != nil {
			return err
		}
		ids = ids[len(answer):]
		l.report()
	}
	return nil
}
