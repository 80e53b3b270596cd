package folder

import (
	"bytes"
	"cmp"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"
)

const (
	// So many ignored files and folders are known under other names. Secrets always are.
	maxHeldTraces = 2000
	// So are this many entries of each such folder, and this many of all together.
	innerTracesEach, maxInnerTraces = 200, 2000
	// A larger ignored file, such as a log, is known only when it is moved or copied unchanged.
	maxHeldTextBytes = 64 << 10
	// A shorter one, such as "true" or "{}", is like too many others.
	minHeldTextBytes = 8
)

// traceHeld brings the traces of what is secret or ignored up to date with a scan. It returns the new
// ones and those that they replace, since a backup has the inode and the lines that its file had.
func (f *Folder) traceHeld(s *scan, paths []string) ([]trace, error) {
	old := f.memory.Load().Held
	next := maps.Clone(old)
	if next == nil {
		next = map[string]trace{}
	}
	whole := slices.Contains(paths, "")
	crowded := whole && len(old) > maxHeldTraces/2
	maps.DeleteFunc(next, func(path string, _ trace) bool {
		return s.lists(path) || crowded && stampAt(f.abs(path)) == Stamp{}
	})

	var replaced []trace
	changed, newSecret := len(next) != len(old), false
	for _, held := range s.Held {
		was, known := next[held.Path]
		ignored := held.Cause == IgnoredByGit || held.Cause == IgnoredByEsbt
		secret := held.Cause == Secret || held.Cause == OverlookedByGit
		if !secret && (!ignored || !known && len(next) >= maxHeldTraces+2*maxInnerTraces) {
			continue
		}
		info, err := os.Lstat(f.abs(held.Path))
		if err != nil || known && !was.Inner && was.Overlooked == (held.Cause == OverlookedByGit) && was.describes(stampOf(info)) {
			continue
		}
		t := f.traceOf(held.Path, info)
		t.Overlooked = held.Cause == OverlookedByGit
		if raw, _ := readRegular(f.abs(held.Path), maxHeldTextBytes); len(raw) >= minHeldTextBytes && bytes.IndexByte(raw, 0) < 0 {
			t.Lines, t.Sum = longestLines(raw), xxhash.Sum64(raw)
		}
		if known {
			replaced = append(replaced, was)
		}
		next[held.Path], changed, newSecret = t, true, newSecret || secret
	}

	// Ignored folders are not watched, so they are looked into whenever something may have come out of one.
	if whole || slices.ContainsFunc(s.Files, f.hasChanged) {
		changed = f.traceInner(next) || changed
	}

	var err error
	if change := func(m *memory) { m.Held = next }; newSecret || changed && whole {
		err = f.remember(change)
	} else if changed { // a build changes these all the time
		f.rememberLater(change)
	}
	return slices.AppendSeq(replaced, maps.Values(next)), err
}

// keepOverlooked holds back a scan's files that git overlooked until now, unless the room has them as they are. It reports whether there were any.
func (f *Folder) keepOverlooked(s *scan) (found bool, err error) {
	m := f.memory.Load()
	exposed := map[string]trace{}
	for path, t := range m.Held {
		if t.Overlooked && !has(m.Shared, path) && !has(m.Private, path) && s.lists(path) {
			exposed[path] = t
		}
	}
	return f.keepUnsent(exposed)
}

// traceInner adds what is in the held folders, those nearest to the top first. It reports whether that was news.
func (f *Folder) traceInner(traces map[string]trace) (changed bool) {
	var tops []string
	inner := 0
	for path, t := range traces {
		if t.Inner {
			inner++
		} else if t.Folder {
			tops = append(tops, path)
		}
	}
	slices.SortFunc(tops, func(a, b string) int {
		return cmp.Or(cmp.Compare(strings.Count(a, "/"), strings.Count(b, "/")), strings.Compare(a, b))
	})
	left := maxInnerTraces
	for _, top := range tops {
		found := f.traceFolder(top, min(left, innerTracesEach))
		left -= len(found)
		for path, t := range found {
			was, known := traces[path]
			if known && (!was.Inner || was.describes(Stamp{Size: t.Size, Modified: t.Modified, Inode: t.Inode})) || !known && inner >= 2*maxInnerTraces {
				continue
			}
			if t.Inner, changed = true, true; !known {
				inner++
			}
			traces[path] = t
		}
	}
	return changed
}

func (t trace) describes(stamp Stamp) bool {
	return t.Inode == stamp.Inode && t.Size == stamp.Size && t.Modified == stamp.Modified
}

// lists reports whether a file travels, or any file in a folder.
func (l Listing) lists(path string) bool {
	_, found := l.At(path)
	at, _ := l.search(path + "/")
	return found || at < len(l.Files) && within(l.Files[at].Path, path)
}
