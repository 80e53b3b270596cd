package store

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"testing"
	"time"
)

var noon = time.Date(2026, time.March, 18, 12, 0, 0, 0, time.UTC)

// history returns each checkpoint's reason and text, newest first.
func history(t *testing.T, s *Store) (reasons, texts []string) {
	t.Helper()
	list, err := s.StatesOf(TextID)
	must(t, err)
	for _, c := range list {
		raw, err := s.Content(c.Content)
		must(t, err)
		text := string(raw)
		if len([]rune(text)) != c.Chars {
			t.Errorf("checkpoint %d claims %d characters", c.ID, c.Chars)
		}
		reasons, texts = append(reasons, c.Reason), append(texts, text)
	}
	return reasons, texts
}

// addCheckpoint does what a room does: it adds a text, thins, and drops what nothing needs.
func (s *Store) addCheckpoint(reason, text string, now time.Time, maxBytes int64) error {
	err := s.AddText(State{File: TextID, Path: TextPath, Time: now, Reason: reason}, text)
	_, thinErr := s.thinTo(TextID, now, maxBytes)
	return errors.Join(err, thinErr, s.DropUnused())
}

func (s *Store) addPeriodic(text string) error {
	return s.addCheckpoint(Periodic, text, noon, maxHistoryBytes)
}

func TestCheckpointsSkipRepeats(t *testing.T) {
	s := openRoom(t, t.TempDir())
	for _, c := range [][2]string{
		{Periodic, "é"}, {Periodic, "é"}, {Periodic, "two"}, {"before a deletion", "two"}, {Periodic, "two"}, {Periodic, "é"},
	} {
		must(t, s.addCheckpoint(c[0], c[1], noon, maxHistoryBytes))
	}
	reasons, texts := history(t, s)
	if !slices.Equal(texts, []string{"é", "two", "é"}) || !slices.Equal(reasons, []string{Periodic, "before a deletion", Periodic}) {
		t.Errorf("got %q, %q", reasons, texts)
	}
	if _, err := s.State(99); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing checkpoint gave %v", err)
	}
}

func TestHistoryIsThinnedWithAge(t *testing.T) {
	s := openRoom(t, t.TempDir())
	const minute, hour = time.Minute, time.Hour
	var want []string
	for _, c := range []struct {
		age    time.Duration
		reason string
		kept   bool
	}{
		{64 * day, Periodic, true}, // the first
		{63 * day, "guard", false}, // one a week, guard or not
		{62 * day, Periodic, true},
		{5*day + 3*hour, "guard", true},
		{5*day + 2*hour, Periodic, false}, // one a day
		{5*day + hour, Periodic, true},
		{3*hour + 10*minute, Periodic, true},
		{2*hour + 20*minute, Periodic, false}, // one an hour
		{2*hour + 10*minute, Periodic, true},
		{2 * minute, Periodic, true},
		{minute, Periodic, true},
		{0, Periodic, true},
	} {
		must(t, s.addCheckpoint(c.reason, c.age.String(), noon.Add(-c.age), maxHistoryBytes))
		if c.kept {
			want = slices.Insert(want, 0, c.age.String())
		}
	}
	if _, texts := history(t, s); !slices.Equal(texts, want) {
		t.Errorf("kept %q\nwant %q", texts, want)
	}
	if left, _ := column[int](s.db, "SELECT id FROM contents"); len(left) != len(want) {
		t.Errorf("%d contents are left for %d checkpoints", len(left), len(want))
	}
}

func TestABurstOfGuardsLeavesYesterday(t *testing.T) {
	var all []checkpoint
	for id := int64(2 * maxCheckpoints); id > 1; id-- {
		all = append(all, checkpoint{id: id, millis: noon.UnixMilli(), reason: "guard"})
	}
	all = append(all, checkpoint{id: 1, millis: noon.Add(-day).UnixMilli(), reason: Periodic})
	if kept := fit(thin(all, noon), nil, maxHistoryBytes); len(kept) != maxCheckpoints || !kept[1] || !kept[2*maxCheckpoints] {
		t.Errorf("kept %d; yesterday's: %v", len(kept), kept[1])
	}
}

func chunkBytes(t *testing.T, s *Store) (total int64) {
	t.Helper()
	sizes, err := chunkSizes(s.db)
	must(t, err)
	for _, size := range sizes {
		total += size
	}
	return total
}

func TestCheckpointsOfALargeTextShareItsChunks(t *testing.T) {
	s := openRoom(t, t.TempDir())
	text := prose(1, 2<<20)
	must(t, s.addPeriodic(text))
	first, want := chunkBytes(t, s), []string{text}
	for i := range 5 {
		text = text[:i*1000] + "an insertion that shifts all the rest" + text[i*1000:]
		must(t, s.addPeriodic(text))
		want = slices.Insert(want, 0, text)
	}
	if _, texts := history(t, s); !slices.Equal(texts, want) {
		t.Error("the texts came back changed")
	}
	if all := chunkBytes(t, s); all > first+first/4 {
		t.Errorf("one checkpoint takes %d bytes, and six take %d", first, all)
	}
}

func TestHistoryStaysWithinItsBytes(t *testing.T) {
	s := openRoom(t, t.TempDir())
	const limit = 300_000
	must(t, s.addPeriodic("first"))
	for i := range 12 {
		reason := Periodic
		if i == 2 {
			reason = "guard"
		}
		must(t, s.addCheckpoint(reason, prose(uint64(i), 200_000), noon, limit))
		if used := chunkBytes(t, s); used > limit {
			t.Fatalf("%d checkpoints take %d bytes", i+1, used)
		}
	}
	reasons, texts := history(t, s)
	if len(texts) >= 12 || texts[0] != prose(11, 200_000) || reasons[len(reasons)-2] != "guard" {
		t.Errorf("kept %q", reasons)
	}
	// Even a limit that nothing fits keeps a loss and what followed it.
	must(t, errors.Join(s.addCheckpoint("guard", "lost", noon, 0), s.addCheckpoint(Periodic, "left", noon, 0)))
	if _, texts := history(t, s); fmt.Sprint(texts) != "[left lost first]" {
		t.Errorf("kept %.20q", texts)
	}
}
