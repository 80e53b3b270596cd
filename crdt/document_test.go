package crdt

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestBadEditsChangeNothing(t *testing.T) {
	d, _, _ := threeSites(t, "世界")
	version, revision := d.Version(), d.Revision()
	for want, errs := range map[string][]error{
		"out of range": {
			d.Insert(-1, "x"), d.Insert(3, "x"), d.Insert(3, ""),
			d.Delete(-1, 1), d.Delete(0, -1), d.Delete(1, 2), d.Delete(3, 0), d.Delete(1, math.MaxInt), d.Delete(math.MaxInt, 1),
		},
		"UTF-8":  {d.Insert(0, "\xff"), d.Insert(0, "ok\xe4\xb8"), d.Insert(0, "\xed\xa0\x80")},
		"64 MiB": {d.Insert(0, strings.Repeat("x", MaxSize-5))},
	} {
		for i, err := range errs {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("edit %d gave %v, want %q", i, err, want)
			}
		}
	}
	check(t, errors.Join(d.Insert(1, ""), d.Delete(2, 0)))
	wantText(t, d, "世界")
	if !d.Version().Equal(version) || d.Revision() != revision || !d.Flush().Empty() {
		t.Error("a refused or empty edit left a trace")
	}
}

func TestCountersAndSites(t *testing.T) {
	d := New(5)
	check(t, errors.Join(d.Insert(0, "a世c"), d.Delete(0, 2), d.Insert(1, "d")))
	if got := d.Spans(0, 2); !slices.Equal(got, []Span{{5, 3, 1}, {5, 5, 1}}) {
		t.Errorf("a code point and a delete should each take one counter from 1, but the IDs are %v", got)
	}
	if a, b := New(0).Site(), New(0).Site(); a == 0 || a == b {
		t.Errorf("random sites are %d and %d", a, b)
	}
	if v := d.Version(); !v.HasSite(5) || v.HasSite(4) || v.HasSite(6) || v.Empty() || !New(5).Version().Empty() {
		t.Error("the version is wrong about its sites")
	}
}

func TestReadsAgreeWithASlice(t *testing.T) {
	for seed := range 4 * *effort {
		a := &author{Doc: New(1), rng: seeded(seed)}
		check(t, a.Insert(0, randomText(a.rng, 2000*(seed%2))))
		for range 300 {
			a.edit(t)
			text := []rune(a.String())
			from, to := a.rng.IntN(len(text)+5)-2, a.rng.IntN(len(text)+5)-2
			low := min(max(from, 0), len(text))
			high := min(max(to, low), len(text))
			if got := a.Slice(from, to); got != string(text[low:high]) {
				t.Fatalf("Slice(%d, %d) is %q, want %q", from, to, got, string(text[low:high]))
			}
			line, start := strings.Count(string(text[:low]), "\n"), low
			for start > 0 && text[start-1] != '\n' {
				start--
			}
			if a.LineOf(from) != line || a.LineStart(line) != start || a.LineStart(a.Lines()) != len(text) {
				t.Fatalf("%d is in line %d from %d, want %d from %d", from, a.LineOf(from), a.LineStart(line), line, start)
			}
			if got := a.Position(a.Anchor(from)); got != low {
				t.Fatalf("the anchor at %d is at %d", from, got)
			}
			for _, span := range a.Spans(from, to) {
				for _, r := range a.Locate(span) {
					if r.From != low {
						t.Fatalf("%v is at %v, want it from %d", span, r, low)
					}
					low = r.To
				}
			}
			if low != high {
				t.Fatalf("the spans end at %d, want %d", low, high)
			}
		}
	}
}

func TestEachReadSeesTheLastKey(t *testing.T) {
	for name, read := range map[string]func(*Doc, Anchor, Span) bool{
		"Slice":     func(d *Doc, _ Anchor, _ Span) bool { return d.Slice(5, 6) == "z" },
		"LineOf":    func(d *Doc, _ Anchor, _ Span) bool { return d.LineOf(5) == 2 },
		"LineStart": func(d *Doc, _ Anchor, _ Span) bool { return d.LineStart(2) == 5 },
		"Position":  func(d *Doc, a Anchor, _ Span) bool { return d.Position(a) == 6 },
		"Locate":    func(d *Doc, _ Anchor, s Span) bool { return d.Locate(s)[0].From == 5 },
	} {
		d := New(1)
		check(t, errors.Join(d.Insert(0, "z"), d.Insert(0, "y\n")))
		anchor, span := d.Anchor(3), d.Spans(2, 3)[0]
		typeText(t, d, 0, "w\nx")
		if !read(d, anchor, span) {
			t.Errorf("%s is behind", name)
		}
	}
}

func TestLocateFollowsCharacters(t *testing.T) {
	a, b, _ := threeSites(t, "吾輩は猫である")
	span := a.Spans(1, 6)[0]
	check(t, errors.Join(b.Insert(3, "黒"), b.Delete(5, 1), b.Insert(0, "「")))
	exchange(t, a, b)
	wantText(t, a, "「吾輩は黒猫ある")
	if got := a.Locate(span); !slices.Equal(got, []Range{{2, 4}, {5, 7}}) {
		t.Errorf("the span is at %v", got)
	}
	for _, none := range []Span{{9, 1, 5}, {1, 1, -1}, {1, math.MaxUint64, 5}, {1, 5, 1}} {
		if got := a.Locate(none); len(got) != 0 {
			t.Errorf("%v is at %v", none, got)
		}
	}
}

func TestAnAnchorKeepsItsPlace(t *testing.T) {
	a, b, _ := threeSites(t, "one three")
	check(t, a.Insert(4, "two "))
	var cursor Anchor
	check(t, cursor.UnmarshalBinary(encoded(t, a.Anchor(6))))
	want := func(before string) {
		t.Helper()
		if got := b.Slice(0, b.Position(cursor)); got != before {
			t.Errorf("the cursor follows %q, want %q", got, before)
		}
	}
	want("one ") // its character has not arrived
	deliver(t, b, a.Flush())
	want("one tw")
	check(t, errors.Join(b.Insert(6, "-"), b.Insert(0, "0 ")))
	want("0 one tw")
	check(t, b.Delete(4, 6))
	want("0 on")
	check(t, cursor.UnmarshalBinary(encoded(t, Anchor{})))
	want("")
}

func TestDeletedTextIsLetGo(t *testing.T) {
	typist, peer := New(1), New(2)
	check(t, typist.Insert(0, "[]"))
	rng := seeded(1)
	for i := range 5000 {
		check(t, typist.Insert(1+20*rng.IntN(i+1), "secret secret secret"))
	}
	deliver(t, peer, typist.Flush())
	check(t, typist.Delete(1, typist.Len()-2))
	deliver(t, peer, typist.Flush())
	for _, d := range []*Doc{typist, peer} {
		wantText(t, d, "[]")
		saved := encoded(t, d.Diff(Version{}))
		if len(saved) > 40 || bytes.Contains(saved, []byte("sec")) || d.Stats().Runs != 1 {
			t.Errorf("the saved document is %q", saved)
		}
		if d.arena.held > 5*minBlock || strings.Contains(string(d.arena.block), "secret") {
			t.Errorf("%d bytes of text are held", d.arena.held)
		}
	}
}

// A large text is swept over many edits, and they may remove the very node that is next.
func TestALargeTextIsSweptInSteps(t *testing.T) {
	rng := seeded(1)
	text := strings.Repeat("0123456789abcde\n", 8*sweepStep/16)
	d := New(1)
	if used := allocated(func() { check(t, d.Insert(0, text)) }); used > uint64(len(text)/4) {
		t.Errorf("the first insert of %d bytes took %d more", len(text), used)
	}
	check(t, d.Delete(0, len(text)/2))
	want, edits := text[len(text)/2:], 0
	for ; d.arena.sweep != nil; edits++ {
		pos, n := d.tree.start(d.arena.sweep)-rng.IntN(3), 1+rng.IntN(2*maxPiece)
		n = min(n, d.Len()-pos)
		check(t, d.Delete(pos, n))
		want = want[:pos] + want[pos+n:]
	}
	wantText(t, d, want)
	if edits < 3 || d.arena.held < d.Size() || d.arena.held > d.Size()+d.Size()/8 {
		t.Errorf("after %d edits, %d bytes are held for %d", edits, d.arena.held, d.Size())
	}
}

func TestTypingByTurnsCopiesLittle(t *testing.T) {
	const keys = 5000
	a, b, reader := threeSites(t, "|")
	var deltas []Delta
	for i := range keys {
		check(t, errors.Join(a.Insert(i, "a"), b.Insert(i+1, "b")))
		deltas = append(deltas, a.Flush(), b.Flush())
	}
	used := allocated(func() {
		for _, delta := range deltas {
			check(t, reader.Merge(delta))
		}
	})
	wantText(t, reader, strings.Repeat("a", keys)+"|"+strings.Repeat("b", keys))
	// The race detector allocates each block twice. Copying a piece for every key would take over 500 bytes.
	if each := used / (2 * keys); each > 6*copyEach || reader.tree.nodes > keys/8 {
		t.Errorf("a key took %d bytes, and all took %d nodes", each, reader.tree.nodes)
	}
}

func TestWriteTo(t *testing.T) {
	d := New(1)
	check(t, errors.Join(d.Insert(0, randomText(seeded(1), 3000)), d.Insert(7, "inside")))
	var out strings.Builder
	if size, err := d.WriteTo(&out); err != nil || int(size) != d.Size() || out.String() != d.String() {
		t.Errorf("wrote %d of %d bytes: %v", size, d.Size(), err)
	}
	r, w := io.Pipe()
	check(t, r.Close())
	if size, err := d.WriteTo(w); size != 0 || !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a closed pipe took %d bytes, and gave %v", size, err)
	}
}

func TestStats(t *testing.T) {
	a, b := New(1, WithDmax(2)), New(2, WithDmax(2))
	check(t, a.Insert(0, strings.Repeat("é", 3000)))
	exchange(t, a, b)
	check(t, errors.Join(b.Insert(3000, "after"), b.Insert(10, "inside")))
	want := Stats{
		Characters: 3011, Runs: 4, Sites: 2, MeanDepth: 3017.0 / 3011, MaxDepth: 2, RunSteps: 5,
		FractionLayer: 3000, SequenceLayer: 5, PathLayer: 6,
	}
	if got := b.Stats(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
