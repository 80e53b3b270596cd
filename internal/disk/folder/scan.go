package folder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
)

// Listing is what a scan found, each list sorted by path.
type Listing struct {
	Files []File
	Held  []Held
	// Unasked says why version control could not tell what it tracks, if so.
	Unasked error
	// Former has the paths that files had before version control saw them renamed. It is set only while no file here is the room's.
	Former map[string]string
}

// At returns the file of a path.
func (l Listing) At(path string) (File, bool) {
	at, found := slices.BinarySearchFunc(l.Files, path, func(f File, path string) int { return strings.Compare(f.Path, path) })
	if !found {
		return File{}, false
	}
	return l.Files[at], true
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

// Scan lists the whole folder, or what is at and under some paths. It reads only ignore files. It fails as Steadily does.
func (f *Folder) Scan(ctx context.Context, paths ...string) (Listing, error) {
	if err := f.present(); err != nil {
		return Listing{}, err
	}
	var s *scan
	var scanErr error
	err := f.Steadily(func() {
		f.forgetRules()
		if len(paths) == 0 || slices.Contains(paths, "") {
			paths = []string{""}
			f.trees.beginScan()
		}
		s = f.newScan(ctx)
		s.watcher = f.watcher.Load()
		scanErr = s.run(outermost(paths))
		if scanErr == nil && paths[0] == "" && f.options.PlacedUnder != nil && !f.options.PlacedUnder("") {
			s.askAboutRenames()
		}
	})
	// Last, since the files would seem removed if the folder went away meanwhile.
	if err := cmp.Or(f.present(), err, scanErr); err != nil {
		return Listing{}, err
	}
	slices.SortFunc(s.Files, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	slices.SortFunc(s.Held, func(a, b Held) int { return strings.Compare(a.Path, b.Path) })
	s.Held = slices.Compact(s.Held)
	return s.Listing, nil
}

// List returns up to limit paths in any folder, for a person who works alone: all but what is ignored or is no file to edit.
func List(ctx context.Context, dir string, limit int) ([]string, error) {
	f, err := open(dir, Options{})
	if err != nil {
		return nil, err
	}
	s := f.newScan(ctx)
	s.limit, s.alone = limit, true
	if err := s.run([]string{""}); err != nil && !errors.Is(err, ErrTooLarge) {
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
			path, _ = split(path)
			if has(sorted, path) {
				return true
			}
		}
		return false
	})
}

type scan struct {
	Listing
	ctx     context.Context
	folder  *Folder
	book    *rulebook
	memory  *memory
	watcher *Watcher // or nil
	limit   int
	alone   bool // only names are wanted, secrets included

	bytes   int64
	unsure  []string // folders that version control may ignore, and that have not been entered
	entered map[*tree]bool
}

func (f *Folder) newScan(ctx context.Context) *scan {
	return &scan{ctx: ctx, folder: f, book: f.newRulebook(), memory: f.memory.Load(), limit: MaxFiles, entered: map[*tree]bool{}}
}

// run asks version control about the untracked folders a level at a time, and about all files at the end.
func (s *scan) run(paths []string) error {
	for _, path := range paths {
		if err := s.path(path); err != nil {
			return err
		}
	}
	for len(s.unsure) > 0 {
		dirs := s.unsure
		s.unsure = nil
		if err := s.folder.ask(s.book, dirs, true); err != nil {
			return err
		}
		for _, dir := range dirs {
			parent, _ := split(dir)
			if cause := s.folder.verdictOn(dir); cause != 0 {
				s.hold(s.book.in(parent), dir, cause, true)
			} else if err := s.walk(s.book.in(parent), dir, 0); err != nil {
				return err
			}
		}
	}
	s.holdSparse(paths)
	return s.askAboutFiles()
}

func (s *scan) askAboutFiles() error {
	paths := make([]string, len(s.Files))
	for i, file := range s.Files {
		paths[i] = file.Path
	}
	err := s.folder.ask(s.book, paths, false)
	s.Files = slices.DeleteFunc(s.Files, func(file File) bool {
		cause := s.folder.verdictOn(file.Path)
		if cause == 0 || s.alone && cause == Filtered {
			return false
		}
		dir, _ := split(file.Path)
		s.hold(s.book.in(dir), file.Path, cause, false)
		return true
	})
	return err
}

// askAboutRenames asks the work tree at the top.
func (s *scan) askAboutRenames() {
	t := s.book.in("").tree
	if t == nil || len(s.Files) == 0 {
		return
	}
	files := make([]string, len(s.Files))
	for i, file := range s.Files {
		files[i] = t.theirs(file.Path)
	}
	slices.Sort(files)
	s.Former = map[string]string{}
	for now, was := range t.view.Renames(files) {
		path, isOurs := t.ours(now)
		former, wasOurs := t.ours(was)
		if isOurs && wasOurs && s.folder.StampAt(former) == (Stamp{}) {
			s.Former[path] = former
		}
	}
}

func (s *scan) hold(r *rules, path string, cause Cause, isFolder bool) {
	s.Held = append(s.Held, Held{path, cause, isFolder, r.tree.tracks(path, isFolder)})
}

func (s *scan) path(path string) error {
	if path == "" {
		return s.walk(&rules{}, "", 0)
	}
	p, err := s.folder.locate(s.book, path)
	if held, ok := errors.AsType[*Held](err); ok {
		if held.Cause != InTheWay && held.Cause != OtherSpelling { // then nothing is at this path
			s.Held = append(s.Held, *held)
		}
		return nil
	} else if err != nil {
		return err
	}
	s.enter(p.rules.tree)
	if p.info == nil {
		return nil
	}
	return s.visit(p.rules, path, fs.FileInfoToDirEntry(p.info), p.inherited)
}

func (s *scan) enter(t *tree) {
	if t != nil {
		s.entered[t], s.Unasked = true, cmp.Or(s.Unasked, t.failure)
	}
}

// holdSparse lists the room's files that a sparse checkout has left out, or they would seem removed.
func (s *scan) holdSparse(paths []string) {
	for t := range s.entered {
		for _, theirs := range t.files.Marked {
			path, ours := t.ours(theirs)
			wanted := ours && slices.ContainsFunc(paths, func(dir string) bool { return Within(path, dir) })
			if wanted && s.folder.options.Placed != nil && s.folder.options.Placed(path) && s.folder.StampAt(path) == (Stamp{}) {
				s.Held = append(s.Held, Held{Path: path, Cause: NotCheckedOut})
			}
		}
	}
}

func readDir(abs string) (entries []fs.DirEntry, info fs.FileInfo, err error) {
	file, err := os.Open(abs)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close() //nolint:errcheck // only read
	info, err = file.Stat()
	if err == nil {
		entries, err = file.ReadDir(-1)
	}
	return entries, info, err
}

func (s *scan) walk(above *rules, dir string, inherited Cause) error {
	if err := s.ctx.Err(); err != nil {
		return err
	}
	s.watcher.addFolder(dir) // before the listing, so that nothing falls between the two
	entries, info, err := readDir(s.folder.abs(dir))
	switch {
	case err == nil:
	case dir == "" && isMissing(err):
		return ErrGone
	case dir == "":
		return failure("read", s.folder.dir, err)
	case isMissing(err):
		return nil
	default:
		s.hold(above, dir, Unreadable, true)
		return nil
	}
	s.folder.mounts.note(dir, info, len(entries) > 0)
	r := s.book.read(above, dir, func(name string) bool {
		return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == name })
	})
	switch err := cmp.Or(r.away, r.unreadable); {
	case err != nil && !s.alone:
		return err
	case r.closed != 0 && dir == "":
		return fmt.Errorf("%s is not shared: %s", s.folder.dir, r.closed)
	case r.closed != 0:
		s.hold(above, dir, r.closed, true)
		return nil
	}
	s.enter(r.tree)
	for _, entry := range entries {
		if err := s.visit(r, join(dir, entry.Name()), entry, inherited); err != nil {
			return err
		}
	}
	return nil
}

func (s *scan) visit(r *rules, path string, entry fs.DirEntry, inherited Cause) error {
	cause, forced := s.memory.judge(r, path, entry.IsDir(), inherited)
	if s.alone && !entry.IsDir() && (cause == Secret || cause == Marked) && !r.git.match(path, false) {
		cause = 0
	}
	switch {
	case !entry.IsDir() && cause == 0:
		return s.addFile(r, path, entry, forced)
	case entry.IsDir() && cause == 0 && r.tree != nil && !s.memory.hasExceptions(r, path, Ignored):
		s.unsure = append(s.unsure, path)
	case entry.IsDir() && (cause == 0 || s.memory.hasExceptions(r, path, cause)):
		return s.walk(r, path, cause)
	default:
		s.hold(r, path, cause, entry.IsDir())
	}
	return nil
}

func (s *scan) addFile(r *rules, path string, entry fs.DirEntry, forced bool) error {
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
		cause = cmp.Or(kindCause(info), s.folder.siblingCause(path))
	}
	if cause != 0 {
		s.hold(r, path, cause, false)
		return nil
	}
	file := s.folder.fileOf(r, path, info, forced)
	s.Files = append(s.Files, file)
	if file.Choice != Unchosen || r.tree == nil || r.tree.failure != nil {
		s.bytes += info.Size()
	}
	if s.bytes > MaxBytes {
		return fmt.Errorf("%w: it has over %d GiB that are not ignored; list some in %s", ErrTooLarge, MaxBytes>>30, esbtIgnore)
	}
	return nil
}
