package crdt

import (
	"encoding"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"
)

var effort = flag.Int("effort", 1, "multiplies the number of random cases")

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func encoded(t testing.TB, v encoding.BinaryMarshaler) []byte {
	t.Helper()
	data, err := v.MarshalBinary()
	check(t, err)
	return data
}

// sent returns a delta as a peer receives it.
func sent(t testing.TB, d Delta) (out Delta) {
	t.Helper()
	check(t, out.UnmarshalBinary(encoded(t, d)))
	return out
}

func deliver(t testing.TB, to *Doc, deltas ...Delta) {
	t.Helper()
	for _, d := range deltas {
		check(t, to.Merge(sent(t, d)))
	}
}

// exchange brings every document up to date with every other.
func exchange(t testing.TB, docs ...*Doc) {
	t.Helper()
	for _, d := range docs[1:] {
		deliver(t, docs[0], d.Diff(docs[0].Version()))
	}
	for _, d := range docs[1:] {
		deliver(t, d, docs[0].Diff(d.Version()))
	}
}

// typeText inserts text one key at a time.
func typeText(t testing.TB, d *Doc, pos int, text string) {
	t.Helper()
	for i, r := range []rune(text) {
		check(t, d.Insert(pos+i, string(r)))
	}
}

func wantText(t testing.TB, d *Doc, want string) {
	t.Helper()
	checkInvariants(t, d)
	if got := d.String(); got != want {
		t.Fatalf("site %d has %.200q, want %.200q", d.Site(), got, want)
	}
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func randomText(rng *rand.Rand, chars int) string {
	alphabet := []rune("abcdefgh \n\né世界🙂")
	text := make([]rune, chars)
	for i := range text {
		text[i] = alphabet[rng.IntN(len(alphabet))]
	}
	return string(text)
}

// steps returns w's path from the top, each step as the weight that ends in it.
func (w weight) steps() []weight {
	path := make([]weight, w.lane.depth)
	for i := len(path) - 1; i >= 0; i-- {
		path[i], w = w, w.lane.prefix()
	}
	return path
}

// String writes w as the paper does: fraction, sn and digits.
func (w weight) String() string {
	var digits []string
	for _, s := range w.steps() {
		digits = append(digits, fmt.Sprint(s.lane.digit))
	}
	root := w.lane.stem
	return fmt.Sprintf("%d/%d %d [%s]", root.f.p, root.f.q, root.sn, strings.Join(digits, ","))
}

// checkInvariants fails unless the tree is red-black, sums rightly, is in weight
// order and agrees with the index by ID.
func checkInvariants(t testing.TB, d *Doc) {
	t.Helper()
	d.tree.build()
	if d.tree.root.isRed() {
		t.Fatal("the root is red")
	}
	if n := d.tree.changed; n != nil { // settle for the check only, so as to hide no missing settle
		n.addAbove(nil, d.tree.owedChars, d.tree.owedLines)
		defer n.addAbove(nil, -d.tree.owedChars, -d.tree.owedLines)
	}
	if n := d.tree.first(); n != nil && (n.prev() != nil || n.chars() == 0) {
		t.Fatal("the tree's head is not its first node")
	}
	_, chars, lines := checkSubtree(t, d.tree.root, nil)
	if chars != d.Len() || lines+1 != d.Lines() || len(d.String()) != d.Size() {
		t.Fatalf("totals are %d, %d and %d bytes; the nodes hold %d, %d and %d",
			d.Len(), d.Lines()-1, d.Size(), chars, lines, len(d.String()))
	}
	settled := tree{root: d.tree.root}
	nodes, start, last, seen := 0, 0, begin, d.Version().ids()
	for n := d.tree.after(nil); n != nil; n = n.next() {
		if !last.less(n.weight(0)) || !n.weight(0).less(end) {
			t.Fatalf("%v is not after %v", n.weight(0), last)
		}
		if next := n.next(); next != nil && next.prev() != n || settled.start(n) != start {
			t.Fatalf("%q is out of step with its neighbours", n.text())
		}
		start += n.chars()
		if d.sites.indexed && d.sites.all[n.lane.site].firstLive(n.c, n.end()) != (nodeSlice{n, 0, n.chars()}) {
			t.Fatalf("the index does not find %q", n.text())
		}
		if r := n.whole(); !seen.from(r.ids()).contains(idSet{r.ids()}) {
			t.Fatalf("%q is live but not seen", n.text())
		}
		nodes, last = nodes+1, weight{n.lane, n.end() - 1}
	}
	if nodes != d.tree.nodes {
		t.Fatalf("%d nodes are counted as %d", nodes, d.tree.nodes)
	}
	for _, site := range d.sites.all {
		for _, block := range site.live.blocks {
			nodes -= len(block)
		}
	}
	if d.sites.indexed && nodes != 0 {
		t.Fatalf("the tree has %d nodes more than the index", nodes)
	}
	for i, r := range seen {
		if r.from >= r.to || i > 0 && seen[i-1].site == r.site && seen[i-1].to >= r.from {
			t.Fatalf("seen is not a tidy set at %v", r)
		}
	}
}

func checkSubtree(t testing.TB, n, parent *node) (blacks, chars, lines int) {
	if n == nil {
		return 0, 0, 0
	}
	blacks, chars, lines = checkSubtree(t, n.child[onLeft], n)
	rightBlacks, rightChars, rightLines := checkSubtree(t, n.child[onRight], n)
	switch {
	case n.parent != parent:
		t.Fatalf("%q has the wrong parent", n.text())
	case n.isRed() && parent.isRed():
		t.Fatalf("%q and its parent are both red", n.text())
	case blacks != rightBlacks:
		t.Fatalf("%q has black heights %d and %d", n.text(), blacks, rightBlacks)
	case n.leftChars() != chars || n.leftLines() != lines:
		t.Fatalf("%q has the wrong sums", n.text())
	case n.text() == "" || n.size() > maxPiece || !utf8.ValidString(n.text()):
		t.Fatalf("%q is no piece of text", n.text())
	case n.chars() != utf8.RuneCountInString(n.text()) || n.lines() != strings.Count(n.text(), "\n"):
		t.Fatalf("%q has the wrong counts", n.text())
	}
	if !n.isRed() {
		blacks++
	}
	return blacks, chars + n.chars() + rightChars, lines + n.lines() + rightLines
}
