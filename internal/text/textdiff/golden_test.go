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
// Never change an entry: give the results that differ a new Version.
var digests = map[Version]string{
	1: "f038131e6b1fc34b2b26e7f2ad69fe60815f9a8f9d39974fbb989fb83fc8d2cf",
}

func TestResultsArePinnedToVersion(t *testing.T) {
	digest := sha256.New()
	record := func(old, new string) {
		edits, version := VersionedEdits(old, new)
		fmt.Fprintln(digest, edits)
		if version != firstVersion {
			t.Errorf("a result has version %d", version)
		}
	}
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

	if got := fmt.Sprintf("%x", digest.Sum(nil)); got != digests[firstVersion] {
		t.Errorf("the results of Edits changed, to %q: those that differ need a new Version", got)
	}
}

// Of these 30,000 lines, one before the change shares its hash with another after it.
func TestLinesThatShareAHashAreNotPaired(t *testing.T) {
	const lines = 30_000
	var text strings.Builder
	for i := range lines {
		fmt.Fprintf(&text, "line %d foo é日本 bar foo\n", i)
	}
	old := text.String()
	edits, version := VersionedEdits(old, strings.ReplaceAll(old, "bar", "BAZ"))
	if len(edits) != lines || version != renumberedVersion {
		t.Errorf("%d edits of version %d", len(edits), version)
	}
	for _, e := range edits {
		if e.Delete != 3 || e.Insert != "BAZ" {
			t.Fatalf("an edit replaces %d characters with %.20q", e.Delete, e.Insert)
		}
	}
}
