package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
)

const memoryFormat = 1

// memory is what the ignore files do not say. Its lists are sorted, and a Folder replaces it whole.
type memory struct {
	Format   int      `json:"format"`
	Shared   []string `json:"shared,omitempty"`   // by name
	Received []string `json:"received,omitempty"` // peers' files that stand where ours would be held back

	Private []string         `json:"private,omitempty"` // files and folders that were ignored until a foreign change of the rules
	Traces  map[string]trace `json:"traces,omitempty"`  // of those, and of the files in those
	Held    map[string]trace `json:"held,omitempty"`    // of what is secret or ignored now
	Since   int64            `json:"since,omitempty"`   // when the folder was first scanned, in Unix nanoseconds

	Surveyed bool              `json:"surveyed,omitempty"` // Rules has all that there were at some time
	Rules    map[string][]byte `json:"rules,omitempty"`    // each ignore file, and each of git's lists, as it was last seen
	Former   map[string][]byte `json:"former,omitempty"`   // and as I had it, if that differs
	Lifted   []string          `json:"lifted,omitempty"`   // folders shared by name, in which those do not count
}

func readMemory(raw []byte) (*memory, error) {
	m := &memory{Format: memoryFormat}
	if len(raw) == 0 {
		return m, nil
	}
	if err := json.Unmarshal(raw, m); err != nil {
		return nil, fmt.Errorf("the list of private files is damaged: %w", err)
	}
	if m.Format != memoryFormat {
		return nil, errors.New("the list of private files is from a newer esbt-edit: upgrade this one")
	}
	return m, nil
}

func has(sorted []string, path string) bool {
	_, found := slices.BinarySearch(sorted, path)
	return found
}

func with(sorted []string, paths ...string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(sorted, paths))))
}

// without drops a path and all under it.
func without(sorted []string, dir string) []string {
	return slices.DeleteFunc(slices.Clone(sorted), func(path string) bool { return within(path, dir) })
}

// withValue returns a copy in which a path has a value, or with keep false has none.
func withValue(byPath map[string][]byte, path string, value []byte, keep bool) map[string][]byte {
	next := map[string][]byte{}
	maps.Copy(next, byPath)
	if next[path] = value; !keep {
		delete(next, path)
	}
	return next
}

// remember stores a change before it takes effect.
func (f *Folder) remember(change func(*memory)) error {
	f.remembering.Lock()
	defer f.remembering.Unlock()
	m := *f.memory.Load()
	change(&m)
	if f.options.Remember != nil {
		raw, _ := json.Marshal(m) // strings always marshal
		if err := f.options.Remember(raw); err != nil {
			return err
		}
	}
	f.memory.Store(&m)
	f.unstored.Store(false)
	return nil
}

// rememberLater leaves the storing of a change to the next one, or to Close.
func (f *Folder) rememberLater(change func(*memory)) {
	f.remembering.Lock()
	defer f.remembering.Unlock()
	m := *f.memory.Load()
	change(&m)
	f.memory.Store(&m)
	f.unstored.Store(true)
}

// Share lets a file travel that would be held back by default. It need not exist yet.
// For a folder it only lifts what was kept private when a peer or git changed the rules.
func (f *Folder) Share(path string) error {
	p, err := f.locate(f.newRulebook(), path)
	if err != nil {
		return err
	}
	defer f.rescan(path)
	if p.info != nil && kindCause(p.info) != 0 {
		return &Held{Path: path, Cause: kindCause(p.info)}
	}
	if p.info == nil || !p.info.IsDir() {
		return f.remember(func(m *memory) { m.Shared = with(m.Shared, path) })
	}
	if cause, _ := new(memory).judge(p.rules, path, true, p.inherited); cause != 0 {
		return fmt.Errorf("%w; name the files in it one by one", &Held{path, cause, true})
	}
	return f.remember(func(m *memory) { m.Private, m.Lifted = without(m.Private, path), with(m.Lifted, path) })
}

// SharesByName reports whether Share holds for a file.
func (f *Folder) SharesByName(path string) bool { return has(f.memory.Load().Shared, path) }

// Unshare takes back Share for a file, or for all in a folder.
func (f *Folder) Unshare(path string) error {
	if m := f.memory.Load(); !slices.ContainsFunc(slices.Concat(m.Shared, m.Lifted), func(shared string) bool { return within(shared, path) }) {
		return fmt.Errorf("%q was not shared by name, so nothing changes; to keep a file at home, list it in %s", path, esbtIgnore)
	}
	defer f.rescan(path)
	return f.remember(func(m *memory) { m.Shared, m.Lifted = without(m.Shared, path), without(m.Lifted, path) })
}

func (f *Folder) rescan(path string) {
	if w := f.watcher.Load(); w != nil {
		w.report(path)
	}
}
