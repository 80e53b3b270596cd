package crdt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// message builds an encoding from numbers, as varints, and strings, as they are.
func message(fields ...any) []byte {
	var data []byte
	for _, field := range fields {
		switch f := field.(type) {
		case int:
			data = binary.AppendUvarint(data, uint64(f))
		case string:
			data = append(data, f...)
		}
	}
	return data
}

// packed builds a delta in columns.
func packed(t testing.TB, columns [columnCount][]byte) []byte {
	data, err := appendColumns(message(format, flagColumns, string(columns[colHeader])), &columns)
	check(t, err)
	return data
}

const (
	oneSite = "\x01AAAAAAAA"
	// A key up to its stem: one step, one byte of text, a path that adds one step.
	keyStart = "\x01\x04" + oneSite + "\x01\x01x\x01"
	unitStem = "\x01\x01\x00"
)

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestBadDeltasAreRefused(t *testing.T) {
	var key Delta
	check(t, key.UnmarshalBinary(message(keyStart, unitStem, 0, 2)))
	twoRuns := func(flags, ranges int, rest ...any) []byte {
		return message(append([]any{format, flags, oneSite, 2, ranges, 2, 2, "xy", 1, unitStem, 0, 2, 1}, rest...)...)
	}
	many := func(b byte) []byte { return bytes.Repeat([]byte{b}, maxItems+1) }
	for _, c := range []struct {
		kind  error
		cause string
		data  []byte
	}{
		{ErrNewerFormat, "newer format (2", message(format+1, "anything")},
		{ErrMalformed, "too soon", nil},
		{ErrMalformed, "no format", message(0, 0)},
		{ErrMalformed, "flags", message(format, 64, 0, 0, 0)},
		{ErrMalformed, "more than the header", message(keyStart, unitStem, 0, 2, 0)},
		{ErrMalformed, "overflows", message(keyStart, strings.Repeat("\xff", 11))},
		{ErrMalformed, "unreduced", message(keyStart, 2, 4, 0, 0, 2)},
		{ErrMalformed, "sentinel", message(keyStart, 0, 1, 0, 0, 2)},
		{ErrMalformed, "sentinel", message(keyStart, 1, 0, 0, 0, 2)},
		{ErrMalformed, "Dmax", message(keyStart, 1<<31, 1, 0, 0, 2)},
		{ErrMalformed, "base", message(keyStart, unitStem, 1<<35, 2)},
		{ErrMalformed, "counter", message(keyStart, unitStem, 0, 0)},
		{ErrMalformed, "counter", message(format, flagOneRun, oneSite, 1, 2, "xy", 1, unitStem, 0, 2*(maxCounter-1))},
		{ErrMalformed, "counter", message(format, 0, oneSite, 0, 1, 1, maxCounter)},
		{ErrMalformed, "end in an ID", message(keyStart, unitStem, stepInfinite)},
		{ErrMalformed, "end in an ID", message(keyStart, unitStem, stepSite, 0)},
		{ErrMalformed, "not zero", message(keyStart, unitStem, stepSite|stepNumber, 0, 1)},
		{ErrMalformed, "not in the table", message(keyStart, unitStem, stepSite, 2, 2)},
		{ErrMalformed, "site 0", message(format, 0, 1, strings.Repeat("\x00", 8), 0, 0)},
		{ErrMalformed, "UTF-8", message(format, flagOneRun, oneSite, 1, 1, "\xff", 1, unitStem, 0, 2)},
		{ErrMalformed, "inside a character", message(format, 0, oneSite, 2, 0, 1, 2, "é", 1, unitStem, 0, 2, 1, 0, 3)},
		{ErrMalformed, "empty run", message(format, flagOneRun, oneSite, 1, 0, 1, unitStem, 0, 2)},
		{ErrMalformed, "empty range", message(format, 0, oneSite, 0, 1, 1, 0)},
		{ErrMalformed, "ranges are out of order", message(format, 0, oneSite, 0, 2, 1, 1, 0, 0, 1, 1)},
		{ErrMalformed, "does not follow", twoRuns(0, 0, 0x21, 0, 0)},
		{ErrMalformed, "runs are out of order", twoRuns(0, 0, 0x11, 1, 2, 0, 0, 2)},
		{ErrMalformed, "carried twice", twoRuns(0, 0, 0x11, 2, 1, 0, 0, 0)},
		{ErrMalformed, "not covered", twoRuns(flagCovers, 1, 0x11, 2, 1, 0, 0, 2, 1, 1)},
		{ErrMalformed, "carried and deleted", twoRuns(0, 1, 0x11, 2, 1, 0, 0, 2, 1, 1)},
		{ErrMalformed, "zstd", message(format, flagColumns, 0, 0, 0, 99, strings.Repeat("\x00", 7), 4, "junk")},

		// Lengths that nothing backs.
		{ErrMalformed, "too soon", message(format, 0, 1<<40)},
		{ErrMalformed, "too soon", message(format, 0, oneSite, maxItems, maxItems, maxItems, 0)},
		{ErrMalformed, "too soon", message(format, flagOneRun, oneSite, 1, MaxSize, "x")},
		{ErrMalformed, "too soon", message(format, flagColumns, strings.Repeat("\x00", 10), MaxSize)},

		// Real input, just past each limit.
		{ErrLimit, "80 MiB", message(format, flagColumns, 0, 0, 0, strings.Repeat("\x01", 7), maxExpanded-7)},
		{ErrLimit, "runs", packed(t, [columnCount][]byte{colHeader: message(oneSite, maxItems+1, 0), colShapes: many(0)})},
		{ErrLimit, "ranges", packed(t, [columnCount][]byte{colHeader: message(oneSite, 0, maxItems+1), colRanges: slices.Concat(many(1), many(1))})},
		{ErrLimit, "steps", packed(t, [columnCount][]byte{colHeader: message(oneSite, 1, 0, maxItems+1), colShapes: {1}, colSteps: many(3)})},
		{ErrLimit, "65536 steps", message(format, flagOneRun, oneSite, maxDepth+1, 1, "x", shapeEscape, maxDepth+1-shapeEscape, unitStem, strings.Repeat("\x03", maxDepth+1))},
	} {
		delta, err := key, error(nil)
		used := allocated(func() { err = delta.UnmarshalBinary(c.data) })
		if !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%.40x gave %v, want %v and %q", c.data, err, c.kind, c.cause)
		}
		if used > 1<<20 || delta.Len() != 1 {
			t.Errorf("refusing %.40x took %d bytes, or changed the delta", c.data, used)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for name, unmarshal := range map[string]func([]byte) error{
		"document": new(Delta).UnmarshalBinary, "key": new(Delta).UnmarshalBinary, "delete": new(Delta).UnmarshalBinary,
		"version": new(Version).UnmarshalBinary, "anchor": new(Anchor).UnmarshalBinary,
	} {
		data := fixture(t, name)
		for size := range len(data) {
			if err := unmarshal(data[:size]); !errors.Is(err, ErrMalformed) {
				t.Errorf("%d of the %s's %d bytes gave %v", size, name, len(data), err)
			}
		}
		if err := unmarshal(append([]byte{format + 1}, data[1:]...)); !errors.Is(err, ErrNewerFormat) {
			t.Errorf("a newer %s gave %v", name, err)
		}
	}
}

// deepRuns returns single characters of a site, every other counter, under one path of the greatest depth.
func deepRuns(site uint64, count int) Delta {
	var w weight
	for root := (&stem{f: fraction{1, 1}}); w.lane == nil || w.lane.depth < maxDepth-1; {
		w = weight{newLane(root, w, step{site: 99}), 1}
	}
	l := newLane(w.lane.stem, w, step{site: site})
	var runs []run
	for i := range count {
		runs = append(runs, run{l, uint64(1 + 2*i), "x", 1})
	}
	ids, _ := carried(runs)
	return Delta{runs: runs, covers: ids}
}

// Were paths compared step by step, or repeated in every piece, this would take hours.
func TestTheDeepestPathsStayCheap(t *testing.T) {
	const count = 20_000
	d := New(1)
	for site := range uint64(3) {
		pieces := deepRuns(10+site, count).Split(1000)
		if len(pieces) > 2 {
			t.Fatalf("the path is repeated in %d pieces", len(pieces))
		}
		deliver(t, d, pieces...)
	}
	if err := d.Insert(1, "deeper"); !errors.Is(err, ErrLimit) {
		t.Errorf("an insert past the deepest path gave %v", err)
	}
	check(t, d.Insert(0, "!"))
	wantText(t, d, "!"+strings.Repeat("x", 3*count))
}

func TestWhatIsTooLargeToEncodeCanBeSplit(t *testing.T) {
	var deleted idSet
	for i := range uint64(maxItems + 1) {
		deleted = append(deleted, idRange{7, 1 + 2*i, 2 + 2*i})
	}
	text := strings.Repeat("x", maxExpanded+1)
	long := run{newLane(&stem{f: fraction{1, 1}}, weight{}, step{site: 7}), 1, text, len(text)}
	for _, delta := range []Delta{{covers: deleted, deleted: deleted}, {runs: []run{long}, covers: idSet{long.ids()}}} {
		if _, err := delta.MarshalBinary(); !errors.Is(err, ErrLimit) {
			t.Errorf("encoding past the limit gave %v", err)
		}
		pieces := delta.Split(1 << 30)
		if len(pieces) != 2 || pieces[0].Len() > MaxSize || len(pieces[0].deleted) > maxItems ||
			pieces[0].Len()+pieces[1].Len() != delta.Len() || len(pieces[0].deleted)+len(pieces[1].deleted) != len(delta.deleted) {
			t.Errorf("%d pieces are past the limits, or do not add up", len(pieces))
		}
	}
}
