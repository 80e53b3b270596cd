package form

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Join makes one of two encoded forms, whose writers may not have known of each other. The one after more conversions
// stands, or else the first. It gains the other's exceptions in the text that its own writer had not seen.
func Join(first, second string) string {
	if first == "" || second == "" || second == first {
		return max(first, second)
	}
	stands, other := Decode(first), Decode(second)
	if other.Turns > stands.Turns {
		first, stands, other = second, other, stands
	}
	var seen crdt.Version
	if stands.Cut || stands.TooOdd || seen.UnmarshalBinary(stands.Version) != nil {
		return first
	}
	all, listed := stands.Odd.each(), map[crdt.Span]bool{}
	for _, o := range all {
		listed[o.id] = true
	}
	unseen := slices.DeleteFunc(other.Odd.each(), func(o oddity) bool { return listed[o.id] || o.isIn(seen) })
	if len(unseen) == 0 {
		return first
	}
	stands.Odd = grouped(append(all, unseen...))
	return stands.Encode()
}
