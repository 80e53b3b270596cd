package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
)

// memoryFormat 1 had the same three lists, no places, and more that is no longer read.
const memoryFormat = 2

// memory is what neither the ignore files nor version control say. Its lists are sorted, and a Folder replaces it whole.
type memory struct {
	Format   int      `json:"format"`
	Shared   []string `json:"shared,omitempty"`   // by name
	Received []string `json:"received,omitempty"` // peers' files that stand where ours would be held back
	Private  []string `json:"private,omitempty"`  // files and folders that stay at home until they are shared by name

	Places map[string]vcs.Place `json:"places,omitempty"` // where the room is, in each work tree
}

func readMemory(raw []byte) (*memory, error) {
	m := &memory{}
	if len(raw) > 0 {
		if err := json.Unmarshal(raw, m); err != nil {
			return nil, fmt.Errorf("the list of private files is damaged: %w", err)
		}
	}
	if m.Format > memoryFormat {
		return nil, errors.New("the list of private files is from a newer esbt-edit: upgrade this one")
	}
	m.Format = memoryFormat
	return m, nil
}

func has(sorted []string, path string) bool {
	_, found := slices.BinarySearch(sorted, path)
	return found
}

func hasUnder(sorted []string, dir string) bool {
	at, _ := slices.BinarySearch(sorted, dir+"/")
	return at < len(sorted) && Within(sorted[at], dir)
}

func with(sorted []string, paths ...string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(sorted, paths))))
}

// without drops a path and all under it.
func without(sorted []string, dir string) []string {
	return slices.DeleteFunc(slices.Clone(sorted), func(path string) bool { return Within(path, dir) })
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
	return nil
}

// MayShare says why Share would fail, if it would. The path "." is the whole folder.
func (f *Folder) MayShare(path string) error {
	if path == "." {
		return nil
	}
	p, err := f.locate(f.newRulebook(), path)
	switch {
	case err != nil || p.info == nil:
		return err
	case kindCause(p.info) != 0:
		return &Held{Path: path, Cause: kindCause(p.info)}
	case !p.info.IsDir():
		return nil
	}
	if cause, _ := new(memory).judge(p.rules, path, true, p.inherited); cause != 0 && cause != KeptPrivate {
		return fmt.Errorf("%w; name the files in it one by one", &Held{Path: path, Cause: cause})
	}
	return nil
}

// Share chooses a file, and lifts what holds it back. It need not exist yet. For a folder it only takes back Unshare.
func (f *Folder) Share(path string) error {
	if err := f.MayShare(path); err != nil {
		return err
	}
	isFolder := f.isFolder(path)
	return f.remember(func(m *memory) {
		m.Private = without(m.Private, path)
		if !isFolder {
			m.Shared = with(m.Shared, path)
		}
	})
}

// SharesByName reports whether Share holds for a file.
func (f *Folder) SharesByName(path string) bool { return has(f.memory.Load().Shared, path) }

// MayUnshare refuses a path that is likely to be mistyped.
func (f *Folder) MayUnshare(path string) error {
	p, err := f.locate(f.newRulebook(), path)
	if err == nil && p.info == nil && !f.SharesByName(path) {
		return fmt.Errorf("%q is not in this folder, so nothing changes: check the path", path)
	}
	return err
}

// Unshare keeps a file, or all in a folder, at home until it is shared by name.
func (f *Folder) Unshare(path string) error {
	if err := f.MayUnshare(path); err != nil {
		return err
	}
	return f.remember(func(m *memory) {
		m.Shared, m.Received, m.Private = without(m.Shared, path), without(m.Received, path), with(m.Private, path)
	})
}
