package p2p

import (
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	// grace is how long the topic gets to bring what a peer's heartbeat shows we lack.
	grace      = 500 * time.Millisecond
	minBackoff = 50 * time.Millisecond
	maxBackoff = 8 * time.Second
	// A version over largeVersion bytes goes out only every few beats while it keeps changing.
	largeVersion      = 2 << 10
	largeVersionEvery = 5
)

// snapshot is our side of a comparison.
type snapshot struct {
	wire.Origin
	version crdt.Version
	encoded []byte
	digest  wire.Digest
}

// pace decides, for one link, what to say in a heartbeat and when to fetch.
// It does no I/O and reads no clock.
//
// While people type, digests always differ. So a heartbeat then carries the
// version itself, and we fetch only if we still lack part of that fixed
// version once the topic has had its time.
type pace struct {
	met         bool // a heartbeat has arrived
	theirDigest wire.Digest
	theyApart   bool
	theirLinks  int

	goal    *goal
	backoff time.Duration
	has     uint64 // their newest heartbeat whose version we hold
	told    uint64 // the has that they last got from us
	awaited uint64 // their newest urgent heartbeat

	owed       uint64 // our newest urgent heartbeat
	acked      uint64 // their has
	sentDigest wire.Digest
	withheld   int
}

// goal is a version of the peer's that we lack.
type goal struct {
	version crdt.Version
	stamp   uint64
	due     time.Time
}

// speak makes our next heartbeat.
func (p *pace) speak(mine snapshot, urgent bool) wire.Beat {
	beat := wire.Beat{Origin: mine.Origin, Digest: mine.digest, Urgent: urgent, Has: p.has}
	differs := !p.met || p.theirDigest != mine.digest
	affordable := len(mine.encoded) <= largeVersion || mine.digest == p.sentDigest || p.withheld+1 >= largeVersionEvery
	if urgent || differs && affordable {
		beat.Version, p.withheld = mine.encoded, 0
	} else if differs {
		p.withheld++
	}
	if urgent {
		p.owed = mine.Stamp
	}
	p.told, p.sentDigest = p.has, mine.digest
	return beat
}

// hear takes in the peer's heartbeat.
func (p *pace) hear(beat wire.Beat, mine snapshot, now time.Time) error {
	p.met, p.theirDigest, p.acked, p.theyApart, p.theirLinks = true, beat.Digest, beat.Has, beat.Apart, beat.Links
	if beat.Urgent {
		p.awaited = beat.Stamp
	}
	if beat.Digest == mine.digest {
		p.reach(beat.Stamp)
		return nil
	}
	if beat.Version == nil {
		return nil
	}
	var theirs crdt.Version
	if err := theirs.UnmarshalBinary(beat.Version); err != nil {
		return err
	}
	p.review(mine.version)
	switch {
	case mine.version.Contains(theirs):
		p.reach(beat.Stamp)
	case beat.Urgent:
		p.goal = &goal{theirs, beat.Stamp, now}
	case p.goal == nil:
		p.goal = &goal{theirs, beat.Stamp, now.Add(grace)}
	}
	return nil
}

func (p *pace) reach(stamp uint64) { p.has, p.goal, p.backoff = stamp, nil, 0 }

// review drops a goal that we have reached, by whatever road.
func (p *pace) review(mine crdt.Version) {
	if p.goal != nil && mine.Contains(p.goal.version) {
		p.reach(p.goal.stamp)
	}
}

// fetched is told the end of a fetch for g, so that one that did not help is not repeated at once.
func (p *pace) fetched(g *goal, mine crdt.Version, now time.Time) {
	if p.review(mine); p.goal == g {
		p.backoff = min(max(2*p.backoff, minBackoff), maxBackoff)
		g.due = now.Add(p.backoff)
	}
}

// forgive ends a back-off, since the Replica may now take what it dropped.
func (p *pace) forgive(now time.Time) {
	if p.goal != nil && p.backoff > 0 {
		p.goal.due, p.backoff = now, minBackoff
	}
}

func (p *pace) shouldFetch(now time.Time) bool { return p.goal != nil && !now.Before(p.goal.due) }

// shouldReply reports whether the peer waits to hear that we have its urgent version.
func (p *pace) shouldReply() bool { return p.told < p.awaited && p.awaited <= p.has }

func (p *pace) weLag(now time.Time) bool { return p.shouldFetch(now) || p.goal != nil && p.backoff > 0 }

func (p *pace) theyLag() bool { return p.acked < p.owed }
