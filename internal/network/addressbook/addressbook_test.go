package addressbook

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"
)

// setting is a store with room for the book alone.
type setting struct{ value []byte }

func (s *setting) Setting(string) ([]byte, error) { return s.value, nil }

func (s *setting) SetSetting(_ string, value []byte) error {
	s.value = value
	return nil
}

const day = 24 * time.Hour

var newYear = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func device(n int) string { return fmt.Sprintf("0000-0000-0000-0000-%04x", n) }

func add(t testing.TB, s *setting, entries ...Entry) {
	t.Helper()
	if err := Add(s, newYear, entries...); err != nil {
		t.Fatal(err)
	}
}

func addresses(t *testing.T, s *setting, now time.Time) (all []string) {
	t.Helper()
	book, err := Read(s, now)
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range book {
		all = append(all, e.Address)
	}
	return all
}

func fixture(t testing.TB) []byte {
	data, err := os.ReadFile("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestTheBookMatchesItsFixtureAndAges(t *testing.T) {
	s := new(setting)
	add(t, s, Entry{"desk.example.org:4000", device(1), newYear, true}, Entry{"192.0.2.8:29976", device(2), newYear.Add(day), false})
	if !bytes.Equal(s.value, fixture(t)) {
		t.Errorf("stored %s", s.value)
	}
	for days, want := range map[time.Duration]string{7: "[desk.example.org:4000 192.0.2.8:29976]", 8: "[desk.example.org:4000]", 90: "[]"} {
		if got := fmt.Sprint(addresses(t, s, newYear.Add(days*day))); got != want {
			t.Errorf("after %d days: got %s, want %s", days, got, want)
		}
	}
}

func TestNeitherABusyLANNorOneRestlessDevicePushesOutAGivenAddress(t *testing.T) {
	s := new(setting)
	add(t, s, Entry{"192.0.2.1:1", device(1), newYear, true})
	add(t, s, Entry{"192.0.2.1:1", device(1), newYear, false})
	for i := range 50 {
		later := newYear.Add(time.Duration(i+1) * time.Minute)
		add(t, s, Entry{fmt.Sprint("192.0.2.2:", i+1), device(2), later, true}, Entry{fmt.Sprint("192.0.2.3:", i+1), device(i + 3), later, false})
	}
	got := addresses(t, s, newYear)
	want := []string{"192.0.2.2:50", "192.0.2.2:49", "192.0.2.2:48", "192.0.2.2:47", "192.0.2.1:1", "192.0.2.3:50"}
	if len(got) != maxEntries || !slices.Equal(got[:len(want)], want) {
		t.Errorf("got %v", got)
	}
}

func TestADamagedBookIsReplacedAndANewerOneIsLeftAlone(t *testing.T) {
	e, damaged, newer := Entry{"192.0.2.1:1", device(1), newYear, true}, &setting{[]byte("{")}, `{"v":2,"entries":7}`
	add(t, damaged, e)
	if got := addresses(t, damaged, newYear); len(got) != 1 {
		t.Errorf("got %v", got)
	}
	s := &setting{[]byte(newer)}
	if err := Add(s, newYear, e); !errors.Is(err, ErrNewer) || string(s.value) != newer {
		t.Errorf("%v, with %s stored", err, s.value)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(fixture(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		s := &setting{data}
		if _, err := Read(s, newYear); err != nil {
			return
		}
		before := addresses(t, s, newYear)
		add(t, s)
		if after := addresses(t, s, newYear); len(before) > maxEntries || !slices.Equal(before, after) {
			t.Errorf("%q became %q", before, after)
		}
	})
}
