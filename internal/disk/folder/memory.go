package folder

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

const memoryFormat = 1

// memory is what the ignore files do not say. Its lists are sorted, and a Folder replaces it whole.
type memory struct {
	Format   int      `json:"format"`
	Shared   []string `json:"shared,omitempty"`   // by name
	Received []string `json:"received,omitempty"` // peers' files that stand where ours would be held back
	Private  []string `json:"private,omitempty"`  // files and folders that were ignored until a peer changed the rules

	Former map[string]formerRules `json:"former,omitempty"` // by the ignore file's path
	Lifted []string               `json:"lifted,omitempty"` // folders shared by name, in which those do not count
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

// Share lets a file travel that would be held back by default. It need not exist yet.
// For a folder it only lifts what was kept private when a peer changed the rules.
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

// Unshare takes back Share for a file, or for all in a folder.
func (f *Folder) Unshare(path string) error {
	defer f.rescan(path)
	return f.remember(func(m *memory) { m.Shared, m.Lifted = without(m.Shared, path), without(m.Lifted, path) })
}

func (f *Folder) rescan(path string) {
	if w := f.watcher.Load(); w != nil {
		w.report(path)
	}
}

func (f *Folder) setsRules(path string) bool { return IsIgnoreFile(path) || f.outside.has(f.abs(path)) }

// changeRules runs a peer's change to some files, whose contents it leaves as in next. If any
// of them holds rules, whatever would cease to be ignored is first remembered as private.
func (f *Folder) changeRules(next map[string][]byte, change func() error) error {
	after, top, affected := f.newRulebook(), "", 0
	for path, raw := range next {
		if !f.setsRules(path) {
			continue
		}
		if len(raw) > maxRulesBytes {
			return &Held{Path: path, Cause: TooLarge}
		}
		if affected++; affected == 1 {
			after.supposed = map[string][]byte{}
		}
		after.supposed[f.abs(path)] = raw
		if top, _ = split(path); affected > 1 || !IsIgnoreFile(path) {
			top = ""
		}
	}
	if affected == 0 {
		return change()
	}
	f.ruling.Lock()
	defer f.ruling.Unlock()
	defer f.forgetRules()
	if err := f.keepPrivate(top, after); err != nil {
		return err
	}
	before := f.memory.Load().Former
	if err := f.noteFormer(next); err != nil {
		return err
	}
	if err := change(); err != nil {
		return errors.Join(err, f.remember(func(m *memory) { m.Former = before }))
	}
	return nil
}

func (f *Folder) keepPrivate(top string, after *rulebook) error {
	before := f.newScan(context.Background())
	before.heldOnly = true
	if err := before.path(top); err != nil {
		return err
	}
	var private []string
	for _, held := range before.Held {
		if held.Cause != IgnoredByGit && held.Cause != IgnoredByEsbt && held.Cause != Unreadable {
			continue
		}
		dir, _ := split(held.Path)
		r := after.in(dir)
		cause, _ := before.memory.judge(r, held.Path, held.Folder, 0)
		if cause == 0 || held.Folder && before.memory.hasExceptions(r, held.Path, cause) {
			unsent, _ := f.unsent(held.Path, held.Folder)
			private = append(private, unsent...)
		}
	}
	if len(private) == 0 {
		return nil
	}
	return f.remember(func(m *memory) { m.Private = with(m.Private, private...) })
}

// unsent lists what the room does not have, at or under a path. A rule that is being typed may ignore
// the whole project for a moment, and that must not make it private.
func (f *Folder) unsent(path string, isFolder bool) (paths []string, all bool) {
	if f.options.InRoom == nil {
		return []string{path}, true
	}
	if !isFolder {
		if f.options.InRoom(path) {
			return nil, false
		}
		return []string{path}, true
	}
	entries, _ := readDir(f.abs(path)) // what cannot be listed stays private as a whole
	all = true
	for _, entry := range entries {
		under, allUnder := f.unsent(path+"/"+entry.Name(), entry.IsDir())
		paths, all = append(paths, under...), all && allUnder
	}
	if all {
		return []string{path}, true
	}
	return paths, false
}

// KeepPrivate goes on holding back files and folders that git's change of the rules has ceased to ignore.
func (f *Folder) KeepPrivate(held ...Held) error {
	var private []string
	for _, h := range held {
		unsent, _ := f.unsent(h.Path, h.Folder)
		private = append(private, unsent...)
	}
	return f.remember(func(m *memory) { m.Private = with(m.Private, private...) })
}
