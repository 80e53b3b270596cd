// Package committed tells one screen what version control has for the files that it shows, in a room or alone.
package committed

import (
	"context"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Files is safe for concurrent use, and ready when zero. Its methods are those of session.Git.
type Files struct {
	mu      sync.Mutex
	repos   map[string]*vcs.Repo // by root
	commits map[*vcs.Repo]string // as Moved last saw them
}

// locate returns the work tree of a file or a folder, or nil, and its path there.
func (f *Files) locate(path string) (*vcs.Repo, string) {
	path = paths.Real(path)
	repo := vcs.Find(path)
	if repo == nil {
		return nil, ""
	}
	inTree, _ := filepath.Rel(repo.Root, path) // both are absolute
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.repos == nil {
		f.repos, f.commits = map[string]*vcs.Repo{}, map[*vcs.Repo]string{}
	}
	if f.repos[repo.Root] == nil {
		f.repos[repo.Root] = repo
	}
	return f.repos[repo.Root], filepath.ToSlash(inTree)
}

// Committed finds nothing for a file that differs from its commit on purpose, as one under git-crypt or LFS does.
func (f *Files) Committed(file, encoding string) (text string, found bool) {
	repo, path := f.locate(file)
	if repo == nil {
		return "", false
	}
	view, err := repo.Look()
	if err != nil {
		return "", false
	}
	f.mu.Lock()
	if _, known := f.commits[repo]; !known {
		f.commits[repo] = view.Commit
	}
	f.mu.Unlock()
	contents, _ := repo.InCommit([]string{path}) // then it has none
	if contents[path] == nil {
		return "", false
	}
	if filtered, err := view.Filtered([]string{path}); err != nil || len(filtered) > 0 {
		return "", false
	}
	if textfile.CheckEncoding(encoding) != nil || strings.HasPrefix(strings.ToLower(encoding), "utf") || view.Conversion(path).Encoding {
		encoding = "" // a mark says it, or git keeps the text as UTF-8
	}
	decoded, err := textfile.Decode(path, contents[path], encoding)
	if err != nil || strings.HasPrefix(decoded.Text, "version https://git-lfs.") {
		return "", false
	}
	return decoded.Text, true
}

// Moved runs nothing while the repositories rest.
func (f *Files) Moved(ctx context.Context) {
	for moved := false; !moved; {
		select {
		case <-ctx.Done():
			return
		case <-pulse.After(2 * pulse.Step):
		}
		f.mu.Lock()
		repos := slices.Collect(maps.Values(f.repos))
		f.mu.Unlock()
		for _, repo := range repos {
			if view, err := repo.Look(); err == nil {
				f.mu.Lock()
				was, known := f.commits[repo]
				moved, f.commits[repo] = moved || !known || was != view.Commit, view.Commit
				f.mu.Unlock()
			}
		}
	}
}

// Differing is nil in doubt.
func (f *Files) Differing(dir string) map[string]session.ChangeKind {
	repo, top := f.locate(dir)
	if repo == nil {
		return nil
	}
	letters, _ := repo.Differing()
	kinds := map[string]session.ChangeKind{}
	for path, letter := range letters {
		if inside, isInside := strings.CutPrefix(path, top+"/"); isInside || top == "." {
			kinds[inside] = map[byte]session.ChangeKind{'A': session.Created, 'D': session.Removed, 'M': session.Edited}[letter]
		}
	}
	return kinds
}
