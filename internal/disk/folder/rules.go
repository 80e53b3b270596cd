package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/git-pkgs/gitignore"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
)

const (
	maxRulesBytes = 1 << 20
	// rulesLast spares a burst of writes from reading the same rules for each file.
	rulesLast = 200 * time.Millisecond
)

// rulebook reads each folder's rules once.
type rulebook struct {
	folder  *Folder
	made    time.Time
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
//
// The .gitignore files are matched here, since they also count where there is no repository.
// What they let through, version control is asked about.
type rules struct {
	git, esbt  patterns
	tree       *tree // nil outside a repository
	away       error // why a work tree's files cannot be believed
	unreadable error // why the rules are not known
	closed     Cause // why nothing in the folder is shared, whatever its name
}

// patterns are ignore files, the weakest first.
type patterns struct {
	files   []patternFile
	matcher *gitignore.Matcher
}

type patternFile struct {
	dir string
	raw []byte
}

func (p *patterns) add(dir string, raw []byte) {
	if len(raw) == 0 {
		return
	}
	p.files = append(slices.Clip(p.files), patternFile{dir, raw})
	p.matcher = gitignore.New("") // with a folder's name it would run git
	for _, file := range p.files {
		p.matcher.AddPatterns(file.raw, file.dir)
	}
}

func (p *patterns) match(path string, isFolder bool) bool {
	return p.matcher != nil && p.matcher.MatchPath(path, isFolder)
}

// in returns a folder's rules. The folder need not exist.
func (b *rulebook) in(dir string) *rules {
	b.mu.Lock()
	known := b.byDir[dir]
	b.mu.Unlock()
	if known != nil {
		return known
	}
	above := &rules{}
	if parent, _ := split(dir); dir != "" {
		above = b.in(parent)
	}
	return b.read(above, dir, func(name string) bool {
		_, err := os.Lstat(b.folder.abs(join(dir, name)))
		return !isMissing(err)
	})
}

// repositoryShapes are the entries by which version control's own folder is known under any name.
var repositoryShapes = [][]string{
	{"HEAD", "objects"}, {"HEAD", "refs"}, {"HEAD", "commondir"}, {"requires", "store"}, {"working_copy", "repo"}, {"wc.db", "pristine"},
}

// read adds a folder's own rules to those above it.
func (b *rulebook) read(above *rules, dir string, holds func(name string) bool) *rules {
	r := *above
	isTop := holds(".git") || holds(".jj") || holds(".hg")
	switch {
	case slices.ContainsFunc(repositoryShapes, func(shape []string) bool { return holds(shape[0]) && holds(shape[1]) }):
		r.closed = VersionControl
	case !isTop && above.tree.submodule(dir) != "" && dir != "":
		r.closed = NotCheckedOut
	case dir == "" || isTop && (!r.git.match(dir, true) || r.tree.tracks(dir, true)):
		t, away := b.folder.treeAt(dir, above.tree)
		r.away = cmp.Or(r.away, away)
		if t != nil {
			r.tree, r.git = t, patterns{} // as git does, it starts afresh in a nested repository
		}
	}
	for name, to := range map[string]*patterns{gitIgnore: &r.git, esbtIgnore: &r.esbt} {
		if holds(name) {
			raw, err := readRules(b.folder.abs(join(dir, name)))
			to.add(dir, raw)
			if err != nil {
				r.unreadable = fmt.Errorf("%w: %w", ErrNoRules, failure("read", join(dir, name), err))
			}
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.byDir[dir] = &r
	return &r
}

// readRules follows a link. Git's file is taken as git takes it, and ours as any text.
func readRules(abs string) ([]byte, error) {
	info, err := os.Stat(abs)
	isGits := strings.HasSuffix(abs, gitIgnore)
	switch {
	case isGits && (isMissing(err) || err == nil && !plainfile.Is(info)):
		return nil, nil
	case err != nil:
		return nil, err
	case !plainfile.Is(info):
		return nil, errNotRegular
	case info.Size() > maxRulesBytes:
		return nil, errors.New("it is larger than 1 MiB")
	}
	raw, err := os.ReadFile(abs)
	if err != nil || isGits {
		return raw, err
	}
	text, err := textfile.Settings(raw)
	return []byte(text), err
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
