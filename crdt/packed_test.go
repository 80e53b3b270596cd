package crdt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"
)

// regularRuns returns what is left of a text once every other character is deleted, but not the deleted IDs.
func regularRuns(count int) Delta {
	l := newLane(&stem{f: fraction{1, 1}}, weight{}, step{site: 7})
	runs := make([]run, count)
	for i := range runs {
		runs[i] = run{l, uint64(1 + 2*i), "x", 1}
	}
	ids, _ := carried(runs)
	return Delta{runs: runs, covers: ids}
}

// regularDeletes returns the IDs between those of regularRuns.
func regularDeletes(count int) Delta {
	ids := make(idSet, count)
	for i := range ids {
		ids[i] = idRange{7, uint64(2 + 2*i), uint64(3 + 2*i)}
	}
	return Delta{covers: ids, deleted: ids}
}

func longRun(text string) Delta {
	return oneRun(run{newLane(&stem{f: fraction{1, 1}}, weight{}, step{site: 7}), 1, text, countChars(text)})
}

func TestAFewBytesTakeLittleMemory(t *testing.T) {
	for name, delta := range map[string]Delta{
		"runs":   regularRuns(maxItems / 2),
		"ranges": regularDeletes(maxItems),
		"text":   longRun(strings.Repeat("ab世", 4<<20)),
	} {
		data := encoded(t, delta)
		var got Delta
		if used := allocated(func() { check(t, got.UnmarshalBinary(data)) }); used > 16<<20 || got.Len() != delta.Len() {
			t.Errorf("%d bytes of %s took %d to decode, and hold %d characters", len(data), name, used, got.Len())
		}
		var err error
		used := allocated(func() { _, err = NewPieceDecoder(Version{}, Version{}, 256<<10).Decode(data) })
		if !errors.Is(err, ErrLimit) || used > 64<<10 {
			t.Errorf("as one piece, the %s took %d bytes and gave %v", name, used, err)
		}
	}
}

func TestVersionsAndAnchorsTakeMemoryByTheirSize(t *testing.T) {
	deepest := message(format, oneSite, maxDepth, shapeEscape, maxDepth-shapeEscape, unitStem, strings.Repeat("\x03", maxDepth))
	for _, c := range []struct {
		unmarshal func([]byte) error
		data      []byte
		want      error
	}{
		{new(Version).UnmarshalBinary, encoded(t, versionOf(regularDeletes(50_000).covers)), nil},
		{new(Version).UnmarshalBinary, message(format, oneSite, 1<<40, 1, 1), ErrMalformed},
		{new(Anchor).UnmarshalBinary, deepest, nil},
		{new(Anchor).UnmarshalBinary, deepest[:40], ErrMalformed},
	} {
		var err error
		if used := allocated(func() { err = c.unmarshal(c.data) }); used > uint64(320*len(c.data)+16<<10) || !errors.Is(err, c.want) {
			t.Errorf("%d bytes, %.20x, took %d and gave %v", len(c.data), c.data, used, err)
		}
	}
}

func TestWhatCompressesWellOpensWhole(t *testing.T) {
	const count = minWindow + minWindow/4
	text := strings.Repeat("a🙂世é", 300_000) // the chunks end inside characters
	thinned, holes := regularRuns(count), regularDeletes(count)
	thinned.deleted, thinned.covers = holes.covers, idSet{{7, 1, 2*count + 1}}
	for name, c := range map[string]struct {
		delta Delta
		text  string
	}{
		"text":                 {longRun(text), text},
		"runs":                 {regularRuns(count), strings.Repeat("x", count)},
		"runs and deletes":     {thinned, strings.Repeat("x", count)},
		"deletes of the unmet": {holes, ""},
		"the deepest path":     {deepRuns(9, 100), strings.Repeat("x", 100)},
	} {
		c.delta = c.delta.unpacked()
		version := versionOf(c.delta.covers)
		whole, inPieces := New(1), New(2)
		deliver(t, whole, c.delta)
		theirs := version
		if len(c.delta.runs) > 0 {
			theirs = Version{} // the text that is sent must be enough
		}
		pieces := NewPieceDecoder(Version{}, theirs, 256<<10)
		for _, piece := range c.delta.Split(256 << 10) {
			got, err := pieces.Decode(encoded(t, piece))
			check(t, errors.Join(err, inPieces.Merge(got)))
		}
		for _, d := range []*Doc{whole, inPieces} {
			if d.String() != c.text || d.Slice(0, d.Len()) != c.text || !d.Version().Equal(version) {
				t.Errorf("%s: site %d has %d of %d bytes, or another version", name, d.Site(), d.Size(), len(c.text))
			}
		}
	}
}

func TestManyDeletesNeedTextToDelete(t *testing.T) {
	const count = 50_000
	data := encoded(t, regularDeletes(count))
	pieces := NewPieceDecoder(versionOf(idSet{{7, 1, count}}), Version{}, 1000)
	_, err := pieces.Decode(data)
	check(t, err)
	if _, err := pieces.Decode(data); !errors.Is(err, ErrLimit) {
		t.Errorf("the same text was deleted twice over: %v", err)
	}
}

// However small the window, and wherever a fault lies, columns are judged as their runs and ranges would be.
func TestAWindowOfIDsFindsEveryFault(t *testing.T) {
	refused := 0
	for seed := range 300 * *effort {
		rng := seeded(seed)
		var runs []run
		var others idBag
		for i, place := range rng.Perm(40) {
			ids := idRange{uint64(1 + place%3), uint64(1 + 4*place), uint64(2 + 4*place + rng.IntN(12))}
			if rng.IntN(60) == 0 {
				ids.to += 9
			}
			if chars := int(ids.to - ids.from); i < 30 {
				l := newLane(&stem{fraction{1, 1}, int64(i)}, weight{}, step{site: ids.site})
				runs = append(runs, run{l, ids.from, strings.Repeat("x", chars), chars})
			} else {
				others.add(ids)
			}
		}
		all := seed%2 == 0
		if all {
			for _, r := range runs[rng.IntN(4)/3:] {
				others.add(r.ids())
			}
		}
		ranges := others.take()
		want, _, wantErr := cover(runs, ranges, all)

		// The encoder sends the shorter of a delta's two sets.
		forged := Delta{runs: runs, covers: make(idSet, len(ranges)+1), deleted: ranges}
		if all {
			forged.covers, forged.deleted = forged.deleted, forged.covers
		}
		d := openDecoder(encoded(t, forged))
		p := &packedDelta{header: d.header(), window: 2 + rng.IntN(50)}
		p.columns, _ = d.findColumns()
		p.sites = d.sites
		var got idSet
		_, err := p.scan(func(r idRange) { got = got.extended(r) })
		if (err == nil) != (wantErr == nil) || err == nil && !slices.Equal(got, want) {
			t.Fatalf("seed %d gave %v and %v, want %v and %v", seed, got, err, want, wantErr)
		}
		p.window = minWindow // room to mark the IDs
		if err := p.check(len(want) + len(ranges)); (err == nil) != (wantErr == nil) || err == nil && !slices.Equal(p.covers, want) {
			t.Fatalf("seed %d was checked as %v and %v, want %v and %v", seed, p.covers, err, want, wantErr)
		}
		if err != nil {
			refused++
		}
	}
	if share := 100 * refused / (300 * *effort); share < 10 || share > 90 {
		t.Errorf("%d%% of the cases were faulty", share)
	}
}

// Paths are ordered as they are scanned, without lanes.
func TestScannedPathsAreOrderedAsWeightsAre(t *testing.T) {
	rng := seeded(1)
	random := func() (w weight) {
		root := &stem{fraction{1, 1}, int64(rng.IntN(5) / 4)}
		for range 1 + rng.IntN(3) {
			s := step{digit: uint32(rng.IntN(5) / 4), site: uint64(1 + rng.IntN(5)/4), number: -int64(rng.IntN(5) / 4)}
			w = weight{newLane(root, w, s), uint64(1 + rng.IntN(2))}
		}
		return w
	}
	for range 3000 {
		a, b := random(), random()
		e := newEncoder(false)
		e.path(a)
		e.last = weight{} // so that the second path is written in full
		at := len(e.columns[colText])
		e.path(b)
		e.columns[colText][at] |= byte(a.lane.depth << 4)
		d := openDecoder(e.appendPlain([]byte{format}))
		d.siteTable()
		d.steps = e.steps
		d.scanPath()
		d.scanPath()
		if (d.close() != nil) != b.less(a) {
			t.Fatalf("%v and then %v gave %v", a.steps(), b.steps(), d.err)
		}
		d.release()
	}
}

func TestBadTextIsRefusedInAnyChunk(t *testing.T) {
	good := []byte(strings.Repeat("世", chunkSize))
	for _, at := range []int{0, chunkSize - 1, chunkSize, chunkSize + 1, len(good) - 1} {
		text := bytes.Clone(good)
		text[at] = 'x'
		data := packed(t, [columnCount][]byte{
			colHeader: message(oneSite, 1, 0, 1, len(text)), colShapes: {1}, colSteps: {3}, colRare: []byte(unitStem), colText: text,
		})
		if err := new(Delta).UnmarshalBinary(data); !errors.Is(err, ErrMalformed) {
			t.Errorf("a broken character at %d gave %v", at, err)
		}
	}
}

func TestNumbersOfEveryLengthAreRead(t *testing.T) {
	for shift := range 64 {
		for _, want := range []uint64{1 << shift, 1<<shift - 1, 0xa5c3f0965a3c0f69 >> shift} {
			d := openDecoder(append(binary.AppendUvarint([]byte{format}, want), "\xff\xff\xff\xff\xff\xff\xff\xff"...))
			if got := d.uvarint(colHeader); got != want || d.columns[colHeader].left() != 8 {
				t.Errorf("%#x is read as %#x", want, got)
			}
			d.release()
		}
	}
}

func TestEveryCallBuildsALoadedText(t *testing.T) {
	a := &author{Doc: New(1), rng: seeded(1)}
	for range 200 {
		a.edit(t)
	}
	data, middle := encoded(t, a.Diff(Version{})), a.Len()/2
	anchor, span := a.Anchor(middle), a.Spans(middle, middle+1)[0]
	other := a.Fork(3)
	check(t, errors.Join(other.Delete(middle, 3), other.Insert(1, "new")))
	edit := other.Flush()
	for name, agrees := range map[string]func(*Doc) bool{
		"String":    func(d *Doc) bool { return d.String() == a.String() && d.Len() == a.Len() && d.Size() == a.Size() },
		"WriteTo":   func(d *Doc) bool { n, _ := d.WriteTo(new(bytes.Buffer)); return int(n) == a.Size() },
		"Lines":     func(d *Doc) bool { return d.Lines() == a.Lines() },
		"LineOf":    func(d *Doc) bool { return d.LineOf(middle) == a.LineOf(middle) },
		"LineStart": func(d *Doc) bool { return d.LineStart(3) == a.LineStart(3) },
		"Position":  func(d *Doc) bool { return d.Position(anchor) == middle },
		"Locate":    func(d *Doc) bool { return slices.Equal(d.Locate(span), a.Locate(span)) },
		"Stats":     func(d *Doc) bool { return d.Stats() == a.Stats() },
		"Fork":      func(d *Doc) bool { return d.Fork(0).String() == a.String() },
		"Diff":      func(d *Doc) bool { return bytes.Equal(encoded(t, d.Diff(Version{})), data) },
		"Removes":   func(d *Doc) bool { return d.Removes(edit) == 3 },
		"Merge":     func(d *Doc) bool { return d.Merge(edit) == nil && d.String() == other.String() },
		"Insert":    func(d *Doc) bool { return d.Insert(0, "!") == nil && d.String() == "!"+a.String() },
		"Delete":    func(d *Doc) bool { return d.Delete(0, d.Len()) == nil && d.String() == "" },
	} {
		var delta Delta
		scratch := bytes.Clone(data)
		check(t, delta.UnmarshalBinary(scratch))
		clear(scratch)
		d := New(2)
		check(t, d.Merge(delta))
		if d.tree.unbuilt == nil || !agrees(d) {
			t.Errorf("%s is wrong on a text just loaded", name)
		}
		checkInvariants(t, d)
	}
}
