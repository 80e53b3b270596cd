package folder

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
)

// Listing is what a scan found, each list sorted by path.
type Listing struct {
	Files []File
	Held  []Held
	Bytes int64 // of the Files
}

// At returns the file of a path.
func (l Listing) At(path string) (File, bool) {
	at, found := l.search(path)
	if !found {
		return File{}, false
	}
	return l.Files[at], true
}

func (l Listing) search(path string) (at int, found bool) {
	return slices.BinarySearchFunc(l.Files, path, func(f File, path string) int { return strings.Compare(f.Path, path) })
}

// Holds reports whether a path is held back, or lies under one that is. Such a file has not been removed.
func (l Listing) Holds(path string) bool {
	for ; path != ""; path, _ = split(path) {
		if _, found := slices.BinarySearchFunc(l.Held, path, func(h Held, path string) int { return strings.Compare(h.Path, path) }); found {
			return true
		}
	}
	return false
}

// Scan lists the whole folder, or what is at and under some paths. It reads only ignore
// files, small files that may be keys, and new files that may be copies of private ones.
func (f *Folder) Scan(ctx context.Context, paths ...string) (Listing, error) {
	if len(paths) == 0 {
		paths = []string{""}
	}
	for {
		s, err := f.scan(ctx, paths)
		if err != nil {
			return Listing{}, err
		}
		outdated, err := f.learnFrom(s, paths)
		if err != nil {
			return Listing{}, err
		} else if !outdated {
			return s.Listing, nil
		}
	}
}

// learnFrom remembers what a scan shows of the rules and of private files, and reports whether that changes what it would list.
func (f *Folder) learnFrom(s *scan, paths []string) (outdated bool, err error) {
	f.ruling.Lock()
	defer f.ruling.Unlock()
	changed := s.changedRules(paths)
	if len(changed) > 0 {
		defer f.forgetRules()
		if err := f.noticeRules(changed); err != nil || s.memory.Surveyed {
			return true, err
		}
	}
	if !s.memory.Surveyed && slices.Contains(paths, "") {
		if err := f.remember(func(m *memory) { m.Surveyed, m.Since = true, s.began.UnixNano() }); err != nil {
			return false, err
		}
	}
	return f.followPrivate(s, paths)
}

func (f *Folder) scan(ctx context.Context, paths []string) (*scan, error) {
	f.ruling.RLock()
	defer f.ruling.RUnlock()
	f.forgetRules()
	s := f.newScan(ctx)
	s.watcher, s.book.found = f.watcher.Load(), map[string][][]byte{}
	for _, path := range outermost(paths) {
		if err := s.path(path); err != nil {
			return nil, err
		}
	}
	s.holdSparse(paths)
	// Last, since the files would seem removed if the folder went away meanwhile.
	if err := f.present(); err != nil {
		return nil, err
	}
	slices.SortFunc(s.Files, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	slices.SortFunc(s.Held, func(a, b Held) int { return strings.Compare(a.Path, b.Path) })
	s.Held = slices.Compact(s.Held)
	return s, nil
}

// List returns up to limit paths in any folder, for a person who works alone: all but what is ignored or is no file to edit.
func List(ctx context.Context, dir string, limit int) ([]string, error) {
	f, err := open(dir, Options{})
	if err != nil {
		return nil, err
	}
	s := f.newScan(ctx)
	s.limit, s.alone = limit, true
	if err := s.path(""); err != nil && !errors.Is(err, ErrTooLarge) {
		return nil, err
	}
	paths := make([]string, len(s.Files))
	for i, file := range s.Files {
		paths[i] = file.Path
	}
	slices.Sort(paths)
	return paths, nil
}

// outermost drops the paths that lie under another.
func outermost(paths []string) []string {
	sorted := with(paths)
	return slices.DeleteFunc(slices.Clone(sorted), func(path string) bool {
		for path != "" {
			if path, _ = split(path); has(sorted, path) {
				return true
			}
		}
		return false
	})
}

type scan struct {
	Listing
	began    time.Time
	ctx      context.Context
	folder   *Folder
	book     *rulebook
	memory   *memory
	watcher  *Watcher // or nil
	limit    int
	heldOnly bool // only the rules' verdicts are wanted
	alone    bool // only names are wanted, secrets included
}

func (f *Folder) newScan(ctx context.Context) *scan {
	const clockTick = 20 * time.Millisecond // by which a file's times may lag
	return &scan{began: time.Now().Add(-clockTick), ctx: ctx, folder: f, book: f.newRulebook(), memory: f.memory.Load(), limit: MaxFiles}
}

func (s *scan) path(path string) error {
	if path == "" {
		return s.walk(nil, "", 0)
	}
	p, err := s.folder.locate(s.book, path)
	if held, ok := errors.AsType[*Held](err); ok {
		if held.Cause != InTheWay && held.Cause != OtherSpelling { // then nothing is at this path
			s.Held = append(s.Held, *held)
		}
		return nil
	}
	if p.info == nil {
		return nil
	}
	return s.visit(p.rules, path, fs.FileInfoToDirEntry(p.info), p.inherited)
}

// holdSparse lists the room's files that a sparse checkout has left out, or they would seem removed.
func (s *scan) holdSparse(paths []string) {
	r := s.book.in("")
	if r.tracked == nil {
		return
	}
	for _, theirs := range r.tracked().Overlooked {
		path, ours := strings.CutPrefix(theirs, r.git.above)
		path, isFolder := strings.CutSuffix(path, "/") // a sparse index has whole folders
		if ours && touches(paths, path) && (isFolder || !s.folder.isNew(path)) && stampAt(s.folder.abs(path)) == (Stamp{}) {
			s.Held = append(s.Held, Held{path, OverlookedByGit, isFolder})
		}
	}
}

func readDir(abs string) ([]fs.DirEntry, error) {
	file, err := os.Open(abs)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // only read
	return file.ReadDir(-1)
}

func (s *scan) walk(above *rules, dir string, inherited Cause) error {
	if err := s.ctx.Err(); err != nil {
		return err
	}
	s.watcher.addFolder(dir) // before the listing, so that nothing falls between the two
	entries, err := readDir(s.folder.abs(dir))
	switch {
	case err == nil:
	case dir == "" && isMissing(err):
		return ErrGone
	case dir == "":
		return failure("read", s.folder.dir, err)
	case isMissing(err):
		return nil
	default:
		s.Held = append(s.Held, Held{dir, Unreadable, true})
		return nil
	}
	r := s.book.read(above, dir, func(name string) bool {
		return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return strings.EqualFold(e.Name(), name) })
	})
	for _, entry := range entries {
		if err := s.visit(r, join(dir, entry.Name()), entry, inherited); err != nil {
			return err
		}
	}
	return nil
}

func (s *scan) visit(r *rules, path string, entry fs.DirEntry, inherited Cause) error {
	cause, tracked := s.memory.judge(r, path, entry.IsDir(), inherited)
	if s.alone && cause == Secret && !entry.IsDir() && !r.git.match(path, false) {
		cause = 0
	}
	switch {
	case entry.IsDir() && (cause == 0 || s.memory.hasExceptions(r, path, cause)):
		return s.walk(r, path, cause)
	case cause == 0 && s.heldOnly:
		return nil
	case cause == 0:
		return s.addFile(path, entry, tracked)
	}
	s.Held = append(s.Held, Held{path, cause, entry.IsDir()})
	return nil
}

func (s *scan) addFile(path string, entry fs.DirEntry, tracked bool) error {
	if len(s.Files) >= s.limit {
		return fmt.Errorf("%w: it has over %d files that are not ignored; list some in %s", ErrTooLarge, s.limit, esbtIgnore)
	}
	if s.alone {
		if plainfile.IsEntry(entry) {
			s.Files = append(s.Files, File{Path: path})
		}
		return nil
	}
	info, err := entry.Info()
	if isMissing(err) {
		return nil
	}
	cause := Unreadable
	if err == nil {
		s.watcher.addFile(path, info)
		cause = kindCause(info)
	}
	if cause == 0 && mayBeKey(entry.Name(), info.Size()) {
		raw, _ := readRegular(s.folder.abs(path), MaxKeyBytes) // Read tells of any failure
		cause = s.memory.contentCause(path, raw)
	}
	if cause != 0 {
		s.Held = append(s.Held, Held{Path: path, Cause: cause})
		return nil
	}
	s.Files = append(s.Files, fileOf(path, info, tracked))
	if s.Bytes += info.Size(); s.Bytes > MaxBytes {
		return fmt.Errorf("%w: it has over %d GiB that are not ignored; list some in %s", ErrTooLarge, MaxBytes>>30, esbtIgnore)
	}
	return nil
}

func (m *memory) contentCause(path string, raw []byte) Cause {
	if IsKey(path, raw) && !has(m.Shared, path) {
		return Secret
	}
	return 0
}
