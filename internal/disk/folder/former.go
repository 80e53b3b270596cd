package folder

import (
	"bytes"
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"strings"
)

// Only I can make a private file travel. So every change to an ignore file is taken as mine or as foreign, which is
// a peer's or git's. After a foreign one, what was ignored becomes private, and the rules as I had them go on
// holding for new files. One of mine counts for the lines that it changes, in the former rules too, unless it looks like a slip.
// Any rule that goes from git's own lists is taken for a slip, since people change those with no thought of a room.

func (f *Folder) setsRules(path string) bool { return IsIgnoreFile(path) || f.outside.has(f.abs(path)) }

func isRemembered(path string) bool { return IsIgnoreFile(path) || isGitList(path) }

// rulesAt is abs for an ignore file, which may be in a folder above ours.
func (f *Folder) rulesAt(path string) string { return filepath.Join(f.dir, filepath.FromSlash(path)) }

// supposing returns the rules that would hold if some files had these contents.
func (f *Folder) supposing(contents map[string][]byte) *rulebook {
	b := f.newRulebook()
	b.supposed = map[string][]byte{}
	for path, raw := range contents {
		b.supposed[f.rulesAt(path)] = raw
	}
	return b
}

// changeRules runs a peer's change to some files, whose contents it leaves as in next.
func (f *Folder) changeRules(next map[string][]byte, change func() error) error {
	maps.DeleteFunc(next, func(path string, _ []byte) bool { return !f.setsRules(path) })
	if len(next) == 0 {
		return change()
	}
	for path, raw := range next {
		if len(raw) > maxRulesBytes {
			return &Held{Path: path, Cause: TooLarge}
		}
	}
	f.ruling.Lock()
	defer f.ruling.Unlock()
	defer f.forgetRules()
	if err := f.noticeRules(slices.Collect(maps.Keys(next))); err != nil {
		return err
	}
	before := f.memory.Load()
	if err := f.takeForeign(f.newRulebook(), next); err != nil {
		return err
	}
	if err := change(); err != nil {
		return errors.Join(err, f.remember(func(m *memory) { m.Rules, m.Former = before.Rules, before.Former }))
	}
	return nil
}

// changedRules lists the ignore files that bear on a scan and are not as they were last seen.
func (s *scan) changedRules(paths []string) (changed []string) {
	for path := range s.memory.Rules {
		dir, _ := split(path)
		if _, wasRead := s.book.found[path]; !wasRead && (!filepath.IsLocal(path) || touches(paths, dir)) {
			_, _ = s.book.readRemembered(path) // one that cannot be read holds all back
		}
	}
	for path, versions := range s.book.found {
		if slices.ContainsFunc(versions, func(raw []byte) bool { return !bytes.Equal(raw, s.memory.Rules[path]) }) {
			changed = append(changed, path)
		}
	}
	return changed
}

// noticeRules takes in what other programs did to some ignore files. It needs ruling.
func (f *Folder) noticeRules(paths []string) error {
	known, book := f.memory.Load(), f.newRulebook()
	book.found = map[string][][]byte{}
	mine, foreign, was := map[string][]byte{}, map[string][]byte{}, map[string][]byte{}
	for _, path := range paths {
		raw, err := book.readRemembered(path)
		switch {
		case err != nil, !isRemembered(path), bytes.Equal(raw, known.Rules[path]):
		case known.Surveyed && IsIgnoreFile(path) && f.options.Foreign != nil && f.options.Foreign(path), f.isSlip(path, known.Rules[path], raw):
			foreign[path], was[path] = raw, known.Rules[path]
		default:
			mine[path] = raw
		}
	}
	if err := f.present(); err != nil { // or its rules would seem removed
		return err
	}
	if err := f.keepUncovered(book, paths); err != nil {
		return err
	}
	if err := f.takeForeign(f.supposing(was), foreign); err != nil || len(mine) == 0 {
		return err
	}
	return f.remember(func(m *memory) {
		for path, raw := range mine {
			if former, moved := known.formerOfMoved(path, raw); moved {
				m.setRules(path, raw, former)
			} else {
				f.takeMine(m, path, known.Rules[path], raw)
			}
		}
	})
}

// isSlip reports whether an ignore file has gone from its folder, or lost all of several rules at once, as by > in place of >>.
func (f *Folder) isSlip(path string, before, after []byte) bool {
	rules, file := len(with(ruleLines(before))), f.rulesAt(path)
	if isGitList(path) || stampAt(file) == (Stamp{}) {
		return rules > 0 && Lifts(before, after) && stampAt(filepath.Dir(file)) != Stamp{}
	}
	return rules > 1 && len(with(linesOnlyIn(before, after))) == rules
}

// formerOfMoved keeps a foreign ignore file from becoming mine when I move or copy it.
func (m *memory) formerOfMoved(path string, raw []byte) (former []byte, moved bool) {
	for _, from := range slices.Sorted(maps.Keys(m.Former)) {
		if len(m.Rules[path]) == 0 && bytes.Equal(m.Rules[from], raw) {
			return m.Former[from], true
		}
	}
	return nil, false
}

// takeForeign remembers what must stay at home when some files get new contents.
func (f *Folder) takeForeign(before *rulebook, next map[string][]byte) error {
	if len(next) == 0 {
		return nil
	}
	top := ""
	if path := slices.Min(slices.Collect(maps.Keys(next))); len(next) == 1 && isRemembered(path) && filepath.IsLocal(path) {
		top, _ = split(path)
	}
	exposed, err := f.exposed(top, before, f.supposing(next))
	if err != nil {
		return err
	}
	return f.remember(func(m *memory) {
		f.keepPrivate(m, exposed)
		for path, raw := range next {
			former, known := m.Former[path]
			switch {
			case !isRemembered(path):
				continue
			case known:
			case len(m.Rules[path]) == 0 && !bytes.Contains(raw, []byte("!")):
				former = raw // a new file that only ignores more is one that I come to rely on
			default:
				former = m.Rules[path]
			}
			m.setRules(path, raw, former)
		}
	})
}

// takeMine applies my edit of an ignore file to the former rules, and ends the holds that it lifts.
func (f *Folder) takeMine(m *memory, path string, before, after []byte) {
	removed, added := linesOnlyIn(before, after), linesOnlyIn(after, before)
	former, known := m.Former[path]
	if known {
		kept := slices.DeleteFunc(ruleLines(former), func(line string) bool { return slices.Contains(removed, line) })
		former = []byte(strings.Join(append(kept, added...), "\n"))
	} else {
		former = after
	}
	m.setRules(path, after, former)
	if isGitList(path) { // it may be made of a shared file, which a peer has changed
		return
	}

	lifting := slices.DeleteFunc(removed, func(line string) bool { return line[0] == '!' })
	for _, line := range added {
		if line[0] == '!' {
			lifting = append(lifting, line[1:])
		}
	}
	var lifted patterns
	dir, _ := split(path)
	lifted.add(dir, []byte(strings.Join(lifting, "\n")))
	m.Private = slices.DeleteFunc(slices.Clone(m.Private), func(private string) bool { return lifted.match(private, m.Traces[private].Folder) })
}

// Adopt says that the writes which took an ignore file from one content to another were of my own typing.
func (f *Folder) Adopt(path string, before, after []byte) error {
	f.ruling.Lock()
	defer f.ruling.Unlock()
	defer f.forgetRules()
	if !bytes.Equal(f.memory.Load().Rules[path], after) {
		return nil // it has changed again
	}
	dir, _ := split(path)
	defer f.rescan(dir)
	return f.remember(func(m *memory) { f.takeMine(m, path, before, after) })
}

// Lifts reports whether an edit of an ignore file may let more files travel.
func Lifts(before, after []byte) bool {
	return len(linesOnlyIn(before, after)) > 0 || slices.ContainsFunc(linesOnlyIn(after, before), func(line string) bool { return line[0] == '!' })
}

func (m *memory) setRules(path string, present, former []byte) {
	m.Rules = withValue(m.Rules, path, present, len(present) > 0)
	m.Former = withValue(m.Former, path, former, !slices.Equal(ruleLines(former), ruleLines(present)))
}

// ruleLines leaves out comments and empty lines.
func ruleLines(raw []byte) (lines []string) {
	for line := range strings.Lines(strings.TrimPrefix(string(raw), "\uFEFF")) {
		if line = strings.TrimRight(line, "\r\n"); strings.TrimSpace(line) != "" && line[0] != '#' {
			lines = append(lines, line)
		}
	}
	return lines
}

func linesOnlyIn(raw, other []byte) []string {
	others := with(ruleLines(other))
	return slices.DeleteFunc(ruleLines(raw), func(line string) bool { return has(others, line) })
}

// formerBook returns the rules as I had them, or nil if those are the present ones.
func (b *rulebook) formerBook() *rulebook {
	b.formerOnce.Do(func() {
		if former := b.folder.memory.Load().Former; len(former) > 0 {
			b.former = b.folder.supposing(former)
			b.former.formerOnce.Do(func() {})
		}
	})
	return b.former
}

// formerlyIgnored reports whether only a foreign change of the rules lets a path travel.
func (m *memory) formerlyIgnored(r *rules, path string, isFolder bool) bool {
	lifted := slices.ContainsFunc(m.Lifted, func(dir string) bool { return within(path, dir) })
	if r.former == nil || len(m.Former) == 0 || lifted {
		return false
	}
	byGit := r.former.git.match(path, isFolder) && !r.git.match(path, isFolder) && !r.tracks(path, isFolder)
	return byGit || r.former.esbt.match(path, isFolder)
}
