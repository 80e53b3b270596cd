package store

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

func noise(seed, size int) []byte {
	raw := make([]byte, size)
	_, _ = rand.NewChaCha8(sha256.Sum256(fmt.Append(nil, seed))).Read(raw) // it cannot fail
	return raw
}

// testFolder does to a store what a folder's room does.
type testFolder struct {
	*Store
	t     *testing.T
	now   time.Time
	spent map[FileID]bool
}

func newTestFolder(t *testing.T, limit int64) *testFolder {
	f := &testFolder{openRoom(t, t.TempDir()), t, noon, map[FileID]bool{}}
	must(t, f.MakeFolder())
	f.historyCap = limit
	return f
}

func idOf(path string) (id FileID) {
	copy(id[:], path)
	return id
}

// add stores a state, lets some time pass, and returns the state's ID.
func (f *testFolder) add(b Batch, state State, then time.Duration) int64 {
	f.t.Helper()
	state.File, state.Time, state.Form = idOf(state.Path), f.now, state.Form|Binary
	b.States = []State{state}
	must(f.t, f.Apply(b))
	id, err := f.LastState()
	must(f.t, err)
	due, err := f.MayBeOverCap(f.now, true)
	must(f.t, err)
	if due {
		must(f.t, f.Trim(f.now, f.spentIDs(), func(ids []FileID) error {
			var b Batch
			for _, id := range ids {
				b.Files = append(b.Files, Row{ID: id})
			}
			return f.Apply(b)
		}))
	}
	f.now = f.now.Add(then)
	return id
}

func (f *testFolder) spentIDs() (ids []FileID) {
	for id := range f.spent {
		ids = append(ids, id)
	}
	return ids
}

func (f *testFolder) put(path, reason string, raw []byte, then time.Duration) int64 {
	f.t.Helper()
	hash := sha256.Sum256(raw)
	delete(f.spent, idOf(path))
	b := Batch{Contents: []Content{{Hash: hash, Raw: raw}}, Files: []Row{{idOf(path), []byte("record"), hash}}}
	return f.add(b, State{Path: path, Reason: reason, Chars: len(raw), Content: hash}, then)
}

func (f *testFolder) remove(path string, then time.Duration) int64 {
	f.t.Helper()
	f.spent[idOf(path)] = true
	return f.add(Batch{}, State{Path: path, Reason: "removed", Form: Removed}, then)
}

func (f *testFolder) size() int64 {
	size, err := f.SizeOfHistory(f.spentIDs())
	must(f.t, err)
	return size
}

func (f *testFolder) has(id int64) bool {
	state, err := f.State(id)
	if err == nil {
		_, err = f.Content(state.Content)
		must(f.t, err)
	}
	return err == nil
}

func (f *testFolder) build(times int) {
	for range times {
		path := fmt.Sprint(f.now.Unix(), ".js")
		f.put(path, Created, noise(int(f.now.Unix()), 300_000), time.Minute)
		f.remove(path, time.Second)
	}
}

func TestBuildsGoFirstAndTheFileShrinks(t *testing.T) {
	const limit = 1 << 20
	f := newTestFolder(t, HistoryCap)
	small := f.put("notes", Created, noise(1, 5000), time.Hour)
	f.put("notes", Periodic, noise(2, 5000), 7*day)
	photo := f.put("photo", Created, noise(3, 300_000), 7*day)
	f.remove("photo", time.Hour)
	present := f.put("film", Created, noise(4, 2*limit), time.Minute)
	f.build(12)
	if size := f.Bytes(); size < 5*limit {
		t.Fatalf("with room for all, the store has %d bytes", size)
	}
	f.historyCap = limit
	for range 6 {
		f.build(1)
		if f.size() > limit {
			t.Fatalf("the history has %d bytes", f.size())
		}
	}
	if !f.has(small) || !f.has(photo) || !f.has(present) {
		t.Errorf("an old note: %v; a photo that stood for a week: %v; a present file: %v", f.has(small), f.has(photo), f.has(present))
	}
	must(t, errors.Join(f.Check(), f.Trim(f.now, f.spentIDs(), func([]FileID) error { return nil })))
	if size := len(read(t, f.Path())); size > 3*limit+limit/4 {
		t.Errorf("the file has %d bytes", size)
	}
}

func TestARecentLossOutlastsAnyCap(t *testing.T) {
	f := newTestFolder(t, 1)
	typed := f.put("a", beforeTypedTextWent, noise(1, 1000), time.Second)
	older := f.put("a", "before a large deletion", noise(2, 1000), time.Second)
	latest := f.put("a", "before a large deletion", noise(3, 1000), time.Second)
	f.put("a", Periodic, noise(4, 1000), time.Second)
	f.put("b", Created, noise(5, 1000), time.Second)
	before, err := f.BeforeRestore(FileID{}, f.now)
	must(t, err)
	f.put("a", "restored", noise(6, 1000), time.Second)
	f.remove("b", 29*day)
	f.build(2)
	if !f.has(typed) || !f.has(latest) || f.has(older) {
		t.Errorf("typed text: %v; the last guard: %v; an older one: %v", f.has(typed), f.has(latest), f.has(older))
	}
	if states, _ := f.FolderAt(before); f.CheckWhole(before) != nil || len(states) != 2 || states[1].Content != sha256.Sum256(noise(4, 1000)) {
		t.Errorf("before the restore: %v, %v", f.CheckWhole(before), states)
	}
	f.now = f.now.Add(2 * day)
	f.put("c", Created, nil, 0)
	if f.size() != 0 {
		t.Errorf("after a month %d bytes are left", f.size())
	}
}

func TestGuardsTakeAtMostHalfOfTheHistory(t *testing.T) {
	f := newTestFolder(t, 1<<20)
	guard := f.put("notes", "before a large deletion", noise(1, 100_000), time.Second)
	ordinary := f.put("notes", Periodic, noise(2, 5000), time.Hour)
	f.put("notes", Periodic, noise(3, 5000), 20*day)
	for i := range 20 {
		f.put("bundle", "before a large deletion", noise(10+i, 200_000), time.Minute)
	}
	if !f.has(guard) || !f.has(ordinary) || f.size() > 1<<20 {
		t.Errorf("the guard: %v; the ordinary checkpoint: %v; %d bytes", f.has(guard), f.has(ordinary), f.size())
	}
}

// Whatever is dropped, a checkpoint gives the files as they were, or says that it cannot.
func TestATrimmedHistoryNeverMisleads(t *testing.T) {
	const limit = 60_000
	paths, refused, served := []string{"a", "b", "c", "d"}, 0, 0
	for seed := range uint64(6) {
		f, r := newTestFolder(t, limit), rand.New(rand.NewPCG(seed, 0))
		now, was := map[string]Hash{}, map[int64][]Hash{}
		for range 120 {
			path, pause := paths[r.IntN(len(paths))], time.Minute<<r.IntN(10)
			var id int64
			if _, present := now[path]; present && r.IntN(4) == 0 {
				id = f.remove(path, pause)
				delete(now, path)
			} else {
				raw := noise(r.IntN(6), 100<<r.IntN(8))
				id, now[path] = f.put(path, "replaced", raw, pause), sha256.Sum256(raw)
			}
			for _, path := range paths {
				was[id] = append(was[id], now[path])
			}
			if f.size() > limit {
				t.Fatalf("seed %d: the history has %d bytes", seed, f.size())
			}
		}
		for id, want := range was {
			if !f.has(id) {
				continue
			}
			got := make([]Hash, len(paths))
			states, err := f.FolderAt(id)
			must(t, err)
			for _, state := range states {
				if state.Form&Removed == 0 {
					got[slices.Index(paths, state.Path)] = state.Content
				}
			}
			if err := f.CheckWhole(id); err != nil && strings.Contains(err.Error(), "has dropped") {
				refused++
			} else if served++; !slices.Equal(got, want) {
				t.Errorf("seed %d: the folder never was as checkpoint %d has it", seed, id)
			}
			for i, path := range paths {
				states, _ := f.StatesOf(idOf(path))
				if state, err := f.StateAt(states, path, id); err == nil && state.Content != want[i] && (state.Form&Removed == 0 || want[i] != Hash{}) {
					t.Errorf("seed %d: %s never was as checkpoint %d has it", seed, path, id)
				}
			}
		}
	}
	if refused == 0 || served == 0 {
		t.Errorf("%d were refused, and %d served", refused, served)
	}
}

func TestWhatComesIntoUseDuringATrimStays(t *testing.T) {
	f := newTestFolder(t, 1)
	done := make(chan error)
	go func() {
		var err error
		for range 200 {
			err = errors.Join(err, f.dropUnused())
		}
		done <- err
	}()
	for i := range 30 {
		raw := append(noise(i%2, 2*maxWhole), byte(i%4))
		hash := sha256.Sum256(raw)
		must(t, f.Apply(Batch{Contents: []Content{{Hash: hash, Raw: raw}}, Files: []Row{{idOf("a"), []byte("record"), hash}}}))
		_, err := f.Content(hash)
		must(t, err)
	}
	must(t, errors.Join(<-done, f.Check()))
}
