package store

import (
	"errors"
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

// addCheckpoint does what a room does: it adds a text, and trims the history if that is due.
func (s *Store) addCheckpoint(reason, text string, now time.Time, limit int64) error {
	s.historyCap = limit
	return errors.Join(s.AddText(State{File: TextID, Path: TextPath, Time: now, Reason: reason}, text), s.trimIfDue(now))
}

func (s *Store) trimIfDue(now time.Time) error {
	if due, err := s.MayBeOverCap(now, false); err != nil || !due {
		return err
	}
	return s.Trim(now, nil, func([]FileID) error { return nil })
}

func (s *Store) addPeriodic(text string) error {
	return s.addCheckpoint(Periodic, text, noon, HistoryCap)
}

func TestCheckpointsSkipRepeats(t *testing.T) {
	s := openRoom(t, t.TempDir())
	for _, c := range [][2]string{
		{Periodic, "é"}, {Periodic, "é"}, {Periodic, "two"}, {"before a deletion", "two"}, {Periodic, "two"}, {Periodic, "é"},
	} {
		must(t, s.addCheckpoint(c[0], c[1], noon, HistoryCap))
	}
	reasons, texts := history(t, s)
	if !slices.Equal(texts, []string{"é", "two", "é"}) || !slices.Equal(reasons, []string{Periodic, "before a deletion", Periodic}) {
		t.Errorf("got %q, %q", reasons, texts)
	}
	if _, err := s.State(99); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing checkpoint gave %v", err)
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
