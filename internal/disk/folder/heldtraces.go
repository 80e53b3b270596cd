package folder

import (
	"bytes"
	"maps"
	"os"
	"slices"
)

const (
	// So many ignored files and folders are known under other names. Secrets always are.
	maxHeldTraces = 2000
	// A larger ignored file, such as a log, is known only when it is moved.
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
	crowded := len(old) > maxHeldTraces/2 && slices.Contains(paths, "")
	maps.DeleteFunc(next, func(path string, _ trace) bool { return s.lists(path) || crowded && !s.Holds(path) })

	var replaced []trace
	changed, newSecret := len(next) != len(old), false
	for _, held := range s.Held {
		was, known := next[held.Path]
		ignored := held.Cause == IgnoredByGit || held.Cause == IgnoredByEsbt
		if held.Cause != Secret && (!ignored || !known && len(next) >= maxHeldTraces) {
			continue
		}
		info, err := os.Lstat(f.abs(held.Path))
		if err != nil || known && was.describes(stampOf(info)) {
			continue
		}
		t := f.traceOf(held.Path, info)
		if raw, _ := readRegular(f.abs(held.Path), maxHeldTextBytes); len(raw) >= minHeldTextBytes && bytes.IndexByte(raw, 0) < 0 {
			t.Lines = longestLines(raw)
		}
		if known {
			replaced = append(replaced, was)
		}
		next[held.Path], changed, newSecret = t, true, newSecret || held.Cause == Secret
	}

	var err error
	if change := func(m *memory) { m.Held = next }; newSecret || changed && slices.Contains(paths, "") {
		err = f.remember(change)
	} else if changed { // a build changes these all the time
		f.rememberLater(change)
	}
	return slices.AppendSeq(replaced, maps.Values(next)), err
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
