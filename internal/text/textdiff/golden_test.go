package textdiff

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// digests pins each Version to its results. Two builds that gave different
// edits under one Version would give one ID to two different characters.
// Never change an entry: raise Version and add one.
var digests = map[int]string{
	1: "f038131e6b1fc34b2b26e7f2ad69fe60815f9a8f9d39974fbb989fb83fc8d2cf",
}

func TestResultsArePinnedToVersion(t *testing.T) {
	digest := sha256.New()
	record := func(old, new string) { fmt.Fprintln(digest, Edits(old, new)) }
	r := rand.New(rand.NewPCG(2, 1))
	for i := range 500 {
		old := randomText(r, 1+i)
		record(old, mutate(r, old, 1+i/20))
		record(old, randomText(r, 1+i))
	}
	code := program(1, 500)
	record(code, mutate(r, code, 300))
	record(code, code[len(code)/2:]+code[:len(code)/2])
	record(code, strings.NewReplacer("\t", "  ", " {\n", "\n{\n", "list", "queue").Replace(code))
	record(code, program(2, 500))
	// These shape only diffs that are too large for a quick test.
	fmt.Fprintln(digest, lineSteps, wordSteps, anchorSteps, maxAnchorDepth, maxWordBlock, maxEdits)

	if got := fmt.Sprintf("%x", digest.Sum(nil)); got != digests[Version] {
		t.Errorf("the results of Edits changed: raise Version, and pin it to %q", got)
	}
}
