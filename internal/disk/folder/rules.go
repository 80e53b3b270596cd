package folder

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/git-pkgs/gitignore"

	"github.com/esbt-edit/esbt-edit/internal/disk/gitdir"
	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
)

const (
	maxRulesBytes = 1 << 20
	// rulesLast spares a burst of writes from reading the same rules for each file.
	rulesLast = 200 * time.Millisecond
)

// rulebook reads each folder's rules once.
type rulebook struct {
	folder   *Folder
	made     time.Time
	supposed map[string][]byte   // by absolute path: what to take a file to hold, whatever it does
	found    map[string][][]byte // in a scan's: what each ignore file held whenever it was read

	formerOnce sync.Once
	former     *rulebook

	spelled sync.Map // the folders that were found to have the very names that were asked for

	mu    sync.Mutex
	byDir map[string]*rules
}

func (f *Folder) newRulebook() *rulebook {
	return &rulebook{folder: f, made: time.Now(), byDir: map[string]*rules{}}
}

func (f *Folder) recentRules() *rulebook {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.recent == nil || time.Since(f.recent.made) > rulesLast {
		f.recent = f.newRulebook()
	}
	return f.recent
}

func (f *Folder) forgetRules() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.recent = nil
}

// rules are those in force inside one folder.
type rules struct {
	git, esbt  patterns
	tracked    func() gitdir.Tracked // nil outside a repository
	unreadable bool
	former     *rules // as I had them before a foreign change; nil if there was none
}

// patterns are ignore files, the weakest first. Their paths start where git's do, which may be above or below our top.
type patterns struct {
	above, below string // to put before our paths, and to take off them
	ignoreCase   bool
	files        []patternFile
	matcher      *gitignore.Matcher
}

type patternFile struct {
	dir string
	raw []byte
}

func (p *patterns) theirs(path string) string { return p.above + strings.TrimPrefix(path, p.below) }

func (p *patterns) add(dir string, raw []byte) {
	if len(raw) == 0 {
		return
	}
	if p.ignoreCase {
		dir, raw = strings.ToLower(dir), bytes.ToLower(raw)
	}
	p.files = append(slices.Clip(p.files), patternFile{strings.TrimSuffix(dir, "/"), raw})
	p.matcher = gitignore.New("") // with a folder's name it would run git
	for _, file := range p.files {
		p.matcher.AddPatterns(file.raw, file.dir)
	}
}

func (p *patterns) match(path string, isFolder bool) bool {
	if p.matcher == nil {
		return false
	}
	if path = p.theirs(path); p.ignoreCase {
		path = strings.ToLower(path)
	}
	return p.matcher.MatchPath(path, isFolder)
}

// tracks reports whether git tracks a file, or anything in a folder.
func (r *rules) tracks(path string, isFolder bool) bool {
	if r.tracked == nil {
		return false
	}
	paths, theirs := r.tracked().Paths, r.git.theirs(path)
	_, found := slices.BinarySearch(paths, theirs)
	return found || isFolder && hasUnder(paths, theirs)
}

// overlooks reports whether git was told not to look at a tracked file, as people do with one that they have put a password in.
func (r *rules) overlooks(path string) bool {
	return r.tracked != nil && len(r.tracked().Overlooked) > 0 && has(r.tracked().Overlooked, r.git.theirs(path))
}

func hasUnder(sorted []string, dir string) bool {
	at, _ := slices.BinarySearch(sorted, dir+"/")
	return at < len(sorted) && within(sorted[at], dir)
}

// in returns a folder's rules. The folder need not exist.
func (b *rulebook) in(dir string) *rules {
	b.mu.Lock()
	known := b.byDir[dir]
	b.mu.Unlock()
	if known != nil {
		return known
	}
	var above *rules
	if parent, _ := split(dir); dir != "" {
		above = b.in(parent)
	}
	r := b.read(above, dir, func(string) bool { return true })
	b.mu.Lock()
	defer b.mu.Unlock()
	b.byDir[dir] = r
	return r
}

// read adds a folder's own rules to those above it, which are nil at the top. mayHave saves looking for what a listing lacks.
func (b *rulebook) read(above *rules, dir string, mayHave func(name string) bool) *rules {
	var r rules
	if above != nil {
		r = *above
	}
	mayBeTop := above == nil || mayHave(".git") && stampAt(b.folder.abs(dir+"/.git")) != (Stamp{})
	if !mayBeTop || !b.startGit(&r, dir) {
		b.supposeLists(&r, dir)
	}
	for name, to := range map[string]*patterns{gitIgnore: &r.git, esbtIgnore: &r.esbt} {
		abs := b.folder.abs(join(dir, name))
		if b.supposed[abs] != nil || mayHave(name) {
			raw, err := b.readRules(abs)
			r.unreadable = r.unreadable || err != nil
			to.add(to.theirs(strings.TrimPrefix(dir+"/", "/")), raw)
		}
	}
	if former := b.formerBook(); former != nil {
		r.former = former.in(dir)
	}
	return &r
}

// startGit finds the repository of our top, or starts afresh in a nested one, as git does. It reports whether it did either.
func (b *rulebook) startGit(r *rules, dir string) bool {
	here := b.folder.abs(dir)
	layout := gitdir.Layout{Root: here}
	if repo := gitdir.Find(filepath.Join(here, gitIgnore)); repo != nil {
		layout = repo.Layout()
	}
	if dir != "" && (layout.Root != here || r.git.match(dir, true) && !r.tracks(dir, false)) {
		return false
	}
	lists := b.enterRepo(r, dir, layout)
	// A folder that its repository ignores as a whole is no part of it.
	if r.git.above != "" && r.git.matcher != nil && r.git.matcher.Match(r.git.above) {
		lists = b.enterRepo(r, dir, gitdir.Layout{Root: here})
	}
	b.noteLists(dir, lists)
	return true
}

func (b *rulebook) enterRepo(r *rules, dir string, layout gitdir.Layout) gitLists {
	settings := b.gitSettings(layout.Config)
	r.git, r.tracked = patterns{below: strings.TrimPrefix(dir+"/", "/"), ignoreCase: settings.ignoreCase}, nil
	add := func(raw []byte, err error) {
		r.unreadable = r.unreadable || err != nil
		r.git.add(r.git.above, raw)
	}
	files, lists := map[string][]string{}, gitLists{}
	for _, file := range settings.excludes {
		files[globalList] = append(files[globalList], resolve(layout.Root, file))
	}
	if layout.Index != "" {
		files[excludeList] = []string{layout.Exclude}
	}
	for _, name := range gitListNames {
		raw, err := b.readList(join(dir, name), files[name])
		if add(raw, err); err == nil {
			lists[name] = raw
		}
	}
	if layout.Index == "" {
		return lists
	}
	r.tracked = sync.OnceValue(func() gitdir.Tracked { return b.folder.outside.tracked(layout) })
	down, err := filepath.Rel(layout.Root, b.folder.abs(dir))
	if raw, readable := lists[excludeList]; readable { // a comment, so that the list changes when the repository does
		lists[excludeList] = fmt.Appendf(slices.Clip(raw), "# %q\n", down)
	}
	if err == nil && down != "." {
		for name := range strings.SplitSeq(filepath.ToSlash(down), "/") {
			add(b.readOutside(filepath.Join(layout.Root, r.git.above, gitIgnore)))
			r.git.above += name + "/"
		}
	}
	return lists
}

// readOutside reads one of git's own files, which may be a link. As for git, one that is out of reach is empty.
func (b *rulebook) readOutside(abs string) ([]byte, error) {
	b.folder.outside.note(abs)
	real, err := filepath.EvalSymlinks(abs)
	if err != nil {
		return b.supposed[abs], nil
	}
	b.folder.outside.note(real)
	return b.readRules(real)
}

// readRules gives nothing for what is missing or is not a regular file.
func (b *rulebook) readRules(abs string) ([]byte, error) {
	if raw, supposed := b.supposed[abs]; supposed {
		return raw, nil
	}
	raw, err := readRegular(abs, maxRulesBytes)
	if isMissing(err) || errors.Is(err, errNotRegular) {
		raw, err = nil, nil
	}
	if b.found != nil && err == nil && IsIgnoreFile(filepath.Base(abs)) {
		if path, err := filepath.Rel(b.folder.dir, abs); err == nil {
			path = filepath.ToSlash(path)
			b.found[path] = append(b.found[path], raw)
		}
	}
	return raw, err
}

var errNotRegular = errors.New("it is not a regular file")

func isMissing(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

func readRegular(abs string, limit int64) ([]byte, error) {
	info, err := os.Lstat(abs)
	switch {
	case err != nil:
		return nil, err
	case !plainfile.Is(info):
		return nil, errNotRegular
	case info.Size() > limit:
		return nil, syscall.EFBIG
	}
	return os.ReadFile(abs)
}
