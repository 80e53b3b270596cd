package p2p

import (
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// side is one end of a link, with no socket and no clock.
type side struct {
	pace
	t     *testing.T
	doc   *crdt.Doc
	stamp uint64
}

func sides(t *testing.T) (ana, bo *side, now time.Time) {
	ana, bo, now = &side{t: t, doc: crdt.New(1)}, &side{t: t, doc: crdt.New(2)}, time.Unix(1, 0)
	ana.beatTo(bo, false, now)
	bo.beatTo(ana, false, now)
	return ana, bo, now
}

func (s *side) snapshot() snapshot {
	s.stamp++
	data := encoded(s.t, s.doc.Version())
	return snapshot{wire.Origin{Stamp: s.stamp}, s.doc.Version(), data, wire.Sum(data)}
}

func (s *side) beatTo(other *side, urgent bool, now time.Time) wire.Beat {
	beat := s.speak(s.snapshot(), urgent)
	must(s.t, other.hear(beat, other.snapshot(), now))
	return beat
}

func (s *side) key() crdt.Delta {
	must(s.t, s.doc.Insert(0, "k"))
	return s.doc.Flush()
}

func (s *side) merge(d crdt.Delta) {
	must(s.t, s.doc.Merge(d))
	s.review(s.doc.Version())
}

func TestAnIdleHeartbeatCarriesNoVersion(t *testing.T) {
	ana, bo, now := sides(t)
	if beat := ana.beatTo(bo, false, now); beat.Version != nil || bo.goal != nil {
		t.Fatalf("%+v", beat)
	}
}

func TestEditsInFlightCauseNoFetch(t *testing.T) {
	ana, bo, now := sides(t)
	for range 10 {
		inFlight := ana.key()
		ana.beatTo(bo, false, now)
		if bo.shouldFetch(now.Add(grace - 1)) {
			t.Fatal("the topic was given no time")
		}
		bo.merge(inFlight)
		if now = now.Add(beatInterval); bo.shouldFetch(now) {
			t.Fatal("a fetch, though nothing was lost")
		}
	}
}

func TestLaterHeartbeatsDoNotPutOffARepair(t *testing.T) {
	ana, bo, now := sides(t)
	ana.key()
	ana.beatTo(bo, false, now)
	bo.merge(ana.key())
	ana.beatTo(bo, false, now.Add(grace-1))
	if !bo.shouldFetch(now.Add(grace)) || !bo.weLag(now.Add(grace)) {
		t.Fatal("the lost edit is not fetched")
	}
}

func TestAnUrgentHeartbeatIsFetchedAtOnceAndAcknowledged(t *testing.T) {
	ana, bo, now := sides(t)
	paste := ana.key()
	ana.beatTo(bo, true, now)
	if !bo.shouldFetch(now) || bo.shouldReply() || !ana.theyLag() {
		t.Fatalf("before the fetch: %+v, %+v", ana.pace, bo.pace)
	}
	if bo.merge(paste); !bo.shouldReply() {
		t.Fatal("no reply")
	}
	if bo.beatTo(ana, false, now); ana.theyLag() || bo.shouldReply() || ana.shouldReply() {
		t.Fatalf("after it: %+v, %+v", ana.pace, bo.pace)
	}
}

func TestFetchesThatDoNotHelpSlowDown(t *testing.T) {
	ana, bo, now := sides(t)
	ana.key()
	ana.beatTo(bo, true, now)
	fetches := 0
	for end := now.Add(time.Minute); now.Before(end); now = now.Add(time.Millisecond) {
		if bo.shouldFetch(now) {
			fetches++
			bo.fetched(bo.goal, bo.doc.Version(), now)
		}
	}
	if fetches != 14 || !bo.weLag(now) {
		t.Errorf("%d fetches in a minute", fetches)
	}
	if bo.forgive(now); !bo.shouldFetch(now) {
		t.Error("still backing off")
	}
}

func TestALargeVersionIsSentSeldomWhileItChanges(t *testing.T) {
	ana, bo, now := sides(t)
	for range 500 {
		ana.merge((&side{t: t, doc: crdt.New(0)}).key())
	}
	sent := 0
	for range 2 * largeVersionEvery {
		if ana.key(); ana.beatTo(bo, false, now).Version != nil {
			sent++
		}
	}
	if sent != 2 || ana.beatTo(bo, false, now).Version == nil {
		t.Errorf("sent %d times while typing; it must also go once typing stops", sent)
	}
}
