package folder

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"hash/crc32"
	"io/fs"
	"maps"
	"os"
	"reflect"
	"slices"
)

const (
	// A private folder is known as a whole, and so are this many of its files when they are moved out of it.
	maxTracesInFolder = 2000
	// A private file's text is known by its longest lines, if it is no larger than maxTracedBytes.
	tracedLines    = 8
	maxTracedBytes = 1 << 20
)

// trace is what a private file or folder is known by under another name.
type trace struct {
	Folder     bool         `json:"folder,omitempty"`
	Inner      bool         `json:"inner,omitempty"`      // it lies in a folder that is held back
	Overlooked bool         `json:"overlooked,omitempty"` // by git, which may end that unasked
	Inode      uint64       `json:"inode"`
	Born       int64        `json:"born,omitempty"` // 0 if the file system does not say
	Size       int64        `json:"size"`
	Modified   int64        `json:"modified"`
	Sum        uint64       `json:"sum,omitempty"` // of a small text, for when it is gone
	Lines      []tracedLine `json:"lines,omitempty"`
}

// tracedLine is a line's length and its checksum.
type tracedLine [2]uint32

// exposed lists what one set of rules keeps at home, under a folder, and another does not.
func (f *Folder) exposed(top string, before, after *rulebook) (paths []string, err error) {
	s := f.newScan(context.Background())
	s.book, s.heldOnly = before, true
	if err := s.path(top); err != nil {
		return nil, err
	}
	for _, held := range s.Held {
		if held.Cause != IgnoredByGit && held.Cause != IgnoredByEsbt && held.Cause != Unreadable {
			continue
		}
		dir, _ := split(held.Path)
		r := after.in(dir)
		cause, _ := new(memory).judge(r, held.Path, held.Folder, 0)
		if cause == 0 || held.Folder && s.memory.hasExceptions(r, held.Path, cause) {
			unsent, _ := f.unsent(held.Path, held.Folder)
			paths = append(paths, unsent...)
		}
	}
	return paths, nil
}

// unsent lists what the room does not have, at or under a path. A rule that is being typed may ignore
// the whole project for a moment, and that must not make it private.
func (f *Folder) unsent(path string, isFolder bool) (paths []string, all bool) {
	if f.options.InRoom == nil {
		return []string{path}, true
	}
	if !isFolder {
		if f.isSent(path) {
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

// isSent reports whether the room has a file as it is now. One that came to be ignored may have been given a secret since.
func (f *Folder) isSent(path string) bool {
	known, inRoom := f.options.InRoom(path)
	if !inRoom {
		return false
	}
	if info, err := os.Lstat(f.abs(path)); err == nil && stampOf(info) == known.Stamp {
		return true
	}
	raw, err := readRegular(f.abs(path), MaxFileBytes)
	return err == nil && sha256.Sum256(raw) == known.Hash
}

// hasChanged reports whether a file is not as the room last read or wrote it.
func (f *Folder) hasChanged(file File) bool {
	if f.options.InRoom == nil {
		return true
	}
	known, _ := f.options.InRoom(file.Path)
	return known.Stamp != file.Stamp
}

func (f *Folder) isNew(path string) bool {
	if f.options.InRoom == nil {
		return true
	}
	_, inRoom := f.options.InRoom(path)
	return !inRoom
}

// keepUnsent makes private what the room does not have of some traced paths. It reports whether there was any.
func (f *Folder) keepUnsent(traced map[string]trace) (found bool, err error) {
	var paths []string
	for path, t := range traced {
		unsent, _ := f.unsent(path, t.Folder)
		paths = append(paths, unsent...)
	}
	if len(paths) == 0 {
		return false, nil
	}
	return true, f.remember(func(m *memory) { f.keepPrivate(m, paths) })
}

func (f *Folder) keepPrivate(m *memory, paths []string) {
	m.Private = with(m.Private, paths...)
	m.Traces = f.retrace(m, paths)
}

// touches reports whether a path is at, under or above one of some others.
func touches(paths []string, path string) bool {
	return slices.ContainsFunc(paths, func(other string) bool { return within(path, other) || within(other, path) })
}

// isPrivate reports whether a path is, or lies in, what is kept private.
func (m *memory) isPrivate(path string) bool {
	for at := path; at != ""; at, _ = split(at) {
		if has(m.Private, at) {
			return !has(m.Shared, path)
		}
	}
	return false
}

// retrace returns the traces, with those of some private paths brought up to date. One of a file that has left stays, for its return.
func (f *Folder) retrace(m *memory, private []string) map[string]trace {
	traces := map[string]trace{}
	maps.Copy(traces, m.Traces)
	maps.DeleteFunc(traces, func(path string, _ trace) bool { return !m.isPrivate(path) })
	for _, top := range private {
		info, err := os.Lstat(f.abs(top))
		if err != nil || !m.isPrivate(top) {
			continue
		}
		old, t := traces[top], f.traceOf(top, info)
		if t.Folder {
			maps.DeleteFunc(traces, func(path string, _ trace) bool { return within(path, top) && !has(m.Private, path) })
			maps.Copy(traces, f.traceFolder(top, maxTracesInFolder))
		} else if t.Lines = old.Lines; t.Modified != old.Modified || t.Size != old.Size {
			raw, _ := readRegular(f.abs(top), maxTracedBytes) // it is still known when it is moved
			t.Lines = longestLines(raw)
		}
		traces[top] = t
	}
	return traces
}

func (f *Folder) traceOf(path string, info fs.FileInfo) trace {
	stamp := stampOf(info)
	return trace{Folder: info.IsDir(), Inode: stamp.Inode, Born: bornAt(f.abs(path), info), Size: stamp.Size, Modified: stamp.Modified}
}

// traceFolder begins with what is nearest to the top.
func (f *Folder) traceFolder(top string, left int) map[string]trace {
	traces := map[string]trace{}
	for dirs := []string{top}; len(dirs) > 0 && left > 0; dirs = dirs[1:] {
		names, _ := readNames(f.abs(dirs[0])) // what cannot be listed cannot be moved out either
		for _, name := range names[:min(len(names), left)] {
			path := join(dirs[0], name)
			info, err := os.Lstat(f.abs(path))
			if left--; err != nil {
				continue
			}
			if traces[path] = f.traceOf(path, info); info.IsDir() {
				dirs = append(dirs, path)
			}
		}
	}
	return traces
}

func traceLine(line []byte) tracedLine {
	return tracedLine{uint32(len(line)), crc32.ChecksumIEEE(line)}
}

func linesOf(raw []byte) (lines []tracedLine) {
	for line := range bytes.Lines(raw) {
		if line = bytes.TrimSpace(line); len(line) > 0 && !bytes.HasPrefix(line, []byte("-----")) { // all keys share their first and last
			lines = append(lines, traceLine(line))
		}
	}
	slices.SortFunc(lines, longerFirst)
	return slices.Compact(lines)
}

func longerFirst(a, b tracedLine) int {
	return cmp.Or(cmp.Compare(b[0], a[0]), cmp.Compare(a[1], b[1]))
}

func longestLines(raw []byte) []tracedLine {
	lines := linesOf(raw)
	return slices.Clone(lines[:min(len(lines), tracedLines)])
}

// is reports whether two traces are of one file. An inode alone proves nothing, since a removed file's goes to the next new one.
func (t trace) is(other trace) bool {
	return t.Inode == other.Inode && (t.Born != 0 && t.Born == other.Born || t.Modified == other.Modified && t.Size == other.Size)
}

// mayBeCopiedAs spares most new files from being read.
func (t trace) mayBeCopiedAs(file File) bool {
	const slack = 256
	return file.Size >= t.Size/2-slack && file.Size <= 2*t.Size+slack
}

// isIn reports whether some lines hold at least half of what is known of a text.
func (t trace) isIn(lines []tracedLine) bool {
	var all, found uint32
	for _, line := range t.Lines {
		all += line[0]
		if _, has := slices.BinarySearchFunc(lines, line, longerFirst); has {
			found += line[0]
		}
	}
	return found > 0 && 2*found >= all
}

// followPrivate holds back the new files of a scan that are private ones, moved or copied. It reports whether there were any.
func (f *Folder) followPrivate(s *scan, paths []string) (found bool, err error) {
	if found, err := f.keepOverlooked(s); found || err != nil {
		return found, err
	}
	held, err := f.traceHeld(s, paths)
	m := f.memory.Load()
	if err != nil || len(m.Private)+len(m.Traces)+len(held) == 0 {
		return false, err
	}
	search := privateSearch{folder: f, byInode: map[uint64][]trace{}, folders: map[string]bool{}}
	for path, t := range m.Traces {
		if m.isPrivate(path) {
			search.add(t)
		}
	}
	for _, t := range held {
		search.add(t)
	}
	var heirs []string
	for _, file := range s.Files {
		if has(m.Shared, file.Path) || !f.isNew(file.Path) {
			continue
		}
		dir, _ := split(file.Path)
		heirs = append(heirs, search.heirsOf(file, func() bool { return s.book.in(dir).tracks(file.Path, false) })...)
	}
	heirs = slices.DeleteFunc(heirs, func(path string) bool { return has(m.Private, path) })
	scanned := slices.DeleteFunc(slices.Clone(m.Private), func(path string) bool { return !touches(paths, path) })
	if len(heirs) == 0 && reflect.DeepEqual(f.retrace(m, scanned), m.Traces) {
		return false, nil
	}
	return len(heirs) > 0, f.remember(func(m *memory) { f.keepPrivate(m, append(heirs, scanned...)) })
}

// privateSearch compares new files with the traces.
type privateSearch struct {
	folder  *Folder
	byInode map[uint64][]trace
	texts   []trace
	folders map[string]bool // those that have been looked at
}

func (s *privateSearch) add(t trace) {
	if s.byInode[t.Inode] = append(s.byInode[t.Inode], t); len(t.Lines) > 0 {
		s.texts = append(s.texts, t)
	}
}

func (s *privateSearch) wasMovedTo(path string) bool {
	if len(s.byInode) == 0 {
		return false
	}
	info, err := os.Lstat(s.folder.abs(path))
	if err != nil || len(s.byInode[stampOf(info).Inode]) == 0 {
		return false
	}
	now := s.folder.traceOf(path, info)
	return slices.ContainsFunc(s.byInode[now.Inode], now.is)
}

// heirsOf returns what is to be private because of a new file: itself, or a folder that it is in.
// What git tracks is meant for others, however much its text resembles a private one.
func (s *privateSearch) heirsOf(file File, isTracked func() bool) []string {
	f := s.folder
	for dir, _ := split(file.Path); dir != "" && !s.folders[dir]; dir, _ = split(dir) {
		if s.folders[dir] = true; s.wasMovedTo(dir) {
			unsent, _ := f.unsent(dir, true)
			return unsent
		}
	}
	private := len(s.byInode[file.Inode]) > 0 && s.wasMovedTo(file.Path)
	if !private && slices.ContainsFunc(s.texts, func(t trace) bool { return t.mayBeCopiedAs(file) }) && !isTracked() {
		raw, _ := readRegular(f.abs(file.Path), maxTracedBytes) // Read tells of any failure
		lines := linesOf(raw)
		private = slices.ContainsFunc(s.texts, func(t trace) bool { return t.mayBeCopiedAs(file) && t.isIn(lines) }) && !f.roomHas(raw)
	}
	// To hold back a shared file that was moved would remove it for the others.
	if private && (f.options.WasInRoom == nil || !f.options.WasInRoom(file.Stamp)) {
		return []string{file.Path}
	}
	return nil
}
