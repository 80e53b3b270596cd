package crdt

import "math/bits"

const (
	// A turn adds turnScore to a streak's score, and typing on takes 1 off. People
	// turn too, as when they go back into brackets, but not six times in a row.
	turnScore   = 4
	zigzagScore = 6 * turnScore
	maxScore    = zigzagScore + 6 // so that a word soon ends a zig-zag
)

// A side says where an insert fell, seen from the one before it.
type side int8

const (
	sideNone side = iota // it began the streak
	sideBefore
	sideAfter
)

// A streak is a site's latest inserts, for as long as each touched one of the
// two before it. It is a zig-zag while they keep turning from side to side:
//
//	1   21   231   2431   24531   246531
//
// Typing on leaves no room between two characters, so in a zig-zag runs would
// gain a step at every second turn.
type streak struct {
	first, previous, last uint64 // the counters at which those inserts began
	side                  side   // of the last
	score                 int
	turns, straights      int64 // the inserts that changed sides and that did not, since the score was 0
}

// add records an insert that begins at the counter from. Its neighbours are
// given by their counters, or as 0 if they are another site's.
func (s *streak) add(left, right, from uint64) {
	reach := s.previous
	if s.score >= zigzagScore {
		reach = s.first // deletes elsewhere may have moved the place by a few characters
	}
	touches := s.first != 0 && max(left, right) >= reach
	insideLast := min(left, right) >= s.last
	switch {
	case !touches || insideLast:
		*s = streak{first: from, previous: from, last: from}
	case left > right:
		s.extend(sideAfter, from)
	default:
		s.extend(sideBefore, from)
	}
}

func (s *streak) extend(to side, from uint64) {
	switch {
	case to != s.side && s.side != sideNone:
		if s.score == 0 {
			s.turns, s.straights = 0, 0
		}
		s.score = min(s.score+turnScore, maxScore)
		s.turns++
	case s.score > 0:
		if to == sideAfter {
			s.score--
		}
		s.straights++
	}
	s.side, s.previous, s.last = to, s.last, from
}

// nearZigzag reports whether the next insert may be part of a zig-zag.
func (s *streak) nearZigzag() bool { return s.score+turnScore >= zigzagScore }

// divide picks one of the lanes [low, high), by the odds that the next insert
// will fall on either side of the last. So a strict zig-zag of n inserts uses
// about log n bits of a step, and one that turns at random uses one bit an insert.
func (s *streak) divide(low, high int64) int64 {
	below := s.straights
	if s.side == sideAfter {
		below = s.turns
	}
	top, bottom := bits.Mul64(uint64(high-low), uint64(below+1))
	offset, _ := bits.Div64(top, bottom, uint64(s.turns+s.straights+2))
	// Bits far below the nearer bound decide nothing, and zeros compress.
	spare := bits.Len64(min(offset, uint64(high-low)-offset) / 16)
	return (low + int64(offset)) >> spare << spare
}
