package crdt

import (
	"bytes"
	"testing"
)

// Keys that go on from the last edit take a short way. It must end where the long way does.
func TestHeldKeysGiveTheSameDeltas(t *testing.T) {
	for seed := range 40 * *effort {
		rng := seeded(seed)
		short, long, peer := New(1), New(1), New(2)
		cursor := 0
		for range 60 {
			if rng.IntN(3) == 0 {
				cursor = rng.IntN(short.Len() + 1)
			}
			action := oneOf(rng, "type", "type", "backspace", "delete")
			for range rng.IntN(oneOf(rng, 4, 4, 30, 1500)) {
				long.keysEnd, long.deletingAt = 0, nowhere
				switch {
				case action == "type":
					key := "abcdefg\n"[rng.IntN(8):][:1]
					if rng.IntN(200) == 0 {
						key = "é"
					}
					check(t, short.Insert(cursor, key))
					check(t, long.Insert(cursor, key))
					cursor++
				case action == "backspace" && cursor > 0:
					cursor--
					fallthrough
				case action == "delete" && cursor < short.Len():
					check(t, short.Delete(cursor, 1))
					check(t, long.Delete(cursor, 1))
				}
			}
			switch rng.IntN(6) {
			case 0:
				edits := short.Flush()
				if !bytes.Equal(encoded(t, edits), encoded(t, long.Flush())) {
					t.Fatalf("seed %d: the deltas differ", seed)
				}
				deliver(t, peer, edits)
			case 1:
				check(t, peer.Insert(rng.IntN(peer.Len()+1), "peer"))
				edits := peer.Flush()
				deliver(t, short, edits)
				deliver(t, long, edits)
			case 2:
				if got, want := short.LineOf(cursor), long.LineOf(cursor); got != want {
					t.Fatalf("seed %d: the cursor is on line %d, want %d", seed, got, want)
				}
			}
		}
		if !bytes.Equal(encoded(t, short.Diff(Version{})), encoded(t, long.Diff(Version{}))) {
			t.Fatalf("seed %d: the documents differ", seed)
		}
		deliver(t, peer, short.Flush())
		wantText(t, short, peer.String())
	}
}
