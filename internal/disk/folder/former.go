package folder

import (
	"bytes"
	"maps"
	"slices"
)

// formerRules is an ignore file as I had it before the room changed it. What it ignored stays
// at home, under whatever name and whenever it is made, until I change that file myself.
type formerRules struct {
	Mine   []byte `json:"mine"`
	Theirs []byte `json:"theirs"` // what the room last left there
}

// noteFormer comes before a peer's change to some files.
func (f *Folder) noteFormer(next map[string][]byte) error {
	former, now := maps.Clone(f.memory.Load().Former), f.newRulebook()
	if former == nil {
		former = map[string]formerRules{}
	}
	for path, raw := range next {
		if !IsIgnoreFile(path) {
			continue
		}
		present, err := now.readRules(f.abs(path))
		if err != nil {
			return failure("read", path, err)
		}
		earlier, known := former[path]
		switch {
		case known && bytes.Equal(earlier.Theirs, present):
			present = earlier.Mine
		case stampAt(f.abs(path)) == (Stamp{}) && !bytes.Contains(raw, []byte("!")):
			present = raw // a new file that only ignores more is one that I come to rely on
		}
		former[path] = formerRules{Mine: present, Theirs: raw}
	}
	return f.remember(func(m *memory) { m.Former = former })
}

// formerBook returns the rules as I had them, or nil if those are the present ones.
func (b *rulebook) formerBook() *rulebook {
	b.formerOnce.Do(func() {
		supposed := map[string][]byte{}
		for path, former := range b.folder.memory.Load().Former {
			if bytes.Equal(former.Mine, former.Theirs) {
				continue
			}
			if present, _ := b.readRules(b.folder.abs(path)); bytes.Equal(present, former.Theirs) { // one that cannot be read holds all back
				supposed[b.folder.abs(path)] = former.Mine
			}
		}
		if len(supposed) > 0 {
			b.former = b.folder.newRulebook()
			b.former.supposed = supposed
			b.former.formerOnce.Do(func() {})
		}
	})
	return b.former
}

// formerlyIgnored reports whether only the room's change of the rules lets a path travel.
func (m *memory) formerlyIgnored(r *rules, path string, isFolder bool) bool {
	lifted := slices.ContainsFunc(m.Lifted, func(dir string) bool { return within(path, dir) })
	if r.former == nil || len(m.Former) == 0 || lifted {
		return false
	}
	byGit := r.former.git.match(path, isFolder) && !r.git.match(path, isFolder) && !r.tracks(path, isFolder)
	return byGit || r.former.esbt.match(path, isFolder)
}
