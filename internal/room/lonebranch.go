package room

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

// loneBranch keeps the file of a room of one text on one branch, as a folder's work trees are kept.
type loneBranch struct {
	store *store.Store
	path  string // absolute

	mu   sync.Mutex
	repo *vcs.Repo // nil if there is none
	view *vcs.View
	away error

	// A sight other than Watched lasts until the file has matched a state after from.
	sight project.Sight
	from  *doc.Snapshot

	// The file's times when it held base, and at the latest look or write.
	base            *doc.Snapshot
	takenIn, latest time.Time
}

func (b *loneBranch) modified() (at time.Time) {
	if info, err := os.Stat(b.path); err == nil {
		at = info.ModTime()
	}
	return at
}

func (b *loneBranch) wrote() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.latest = b.modified()
}

func (b *loneBranch) placeKey() string { return "place:" + b.path }

// look returns the work tree at rest, or nil, and an error unless that is where the room is.
func (b *loneBranch) look() (*vcs.View, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.repo == nil || !b.repo.Exists() {
		b.repo, b.view, b.away = vcs.Find(filepath.Dir(b.path)), nil, nil
	}
	if b.repo == nil {
		return nil, nil
	}
	view, err := b.repo.Look()
	if err != nil || view == b.view {
		return view, errors.Join(err, b.away)
	}
	return view, b.follow(view, view.Follow)
}

// follow needs mu.
func (b *loneBranch) follow(view *vcs.View, next func(vcs.Place) (vcs.Place, error)) error {
	var was vcs.Place
	if err := readSetting(b.store, b.placeKey(), &was); err != nil {
		return err
	}
	now, away := next(was)
	if away != nil && b.isIgnored(view) { // as in a home folder that is a repository
		now, away = view.TakeAlong(was), nil
	}
	if !now.Equal(was) {
		if err := b.store.SetSetting(b.placeKey(), settingOf("", now).Value); err != nil {
			return err
		}
	}
	b.view, b.away = view, away
	if away != nil {
		b.sight, b.from = project.Unwatched, nil
	}
	return away
}

func (b *loneBranch) inTree(view *vcs.View) string {
	path, _ := filepath.Rel(view.Repo.Root, b.path) // both are absolute
	return filepath.ToSlash(path)
}

func (b *loneBranch) isTracked(view *vcs.View) bool {
	files, _ := view.Files() // then nothing is
	_, tracked := slices.BinarySearch(files.Tracked, b.inTree(view))
	return tracked
}

func (b *loneBranch) isIgnored(view *vcs.View) bool {
	ignored, _ := view.Ignored([]string{b.inTree(view)}) // in doubt it is not
	return len(ignored) > 0 && !b.isTracked(view)
}

func (b *loneBranch) conversion() vcs.Conversion {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.view == nil {
		return vcs.Conversion{}
	}
	return b.view.Conversion(b.inTree(b.view))
}

func (b *loneBranch) steadily(do func()) error {
	before, err := b.look()
	if err != nil {
		return err
	}
	do()
	after, err := b.look()
	if err == nil && after != before {
		return folder.ErrChanged
	}
	return err
}

func (b *loneBranch) takeRoomAlong(reported *vcs.Elsewhere) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	now, isAway := errors.AsType[*vcs.Elsewhere](b.away)
	if !isAway || !now.Same(reported) {
		return doc.ErrNotAsked
	}
	if now.IsSwitch() {
		b.sight = project.Agreed
	}
	return b.follow(b.view, func(was vcs.Place) (vcs.Place, error) { return b.view.TakeAlong(was), nil })
}

// versioned comes within steadily, before the file is compared with base.
func (b *loneBranch) versioned(base *doc.Snapshot) (versioned, project.Sight) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.from == nil {
		b.from = base
	} else if b.from != base {
		b.sight = project.Watched
	}
	if b.base != base {
		b.base, b.takenIn = base, b.latest
	}
	b.latest = b.modified()
	if b.view == nil {
		return versioned{}, b.sight
	}
	return versioned{b.view, b.inTree(b.view), b.takenIn}, b.sight
}

// saw corrects a look: a missing file waits if version control has let go of it.
func (b *loneBranch) saw(seen *doc.Looked) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case seen.Err != nil || seen.Busy:
	case seen.Missing:
		seen.TakesWork = b.view != nil && !b.isTracked(b.view) && !b.isIgnored(b.view)
	case seen.Change.Next == seen.Change.Base:
		b.sight, b.takenIn = project.Watched, b.latest
	}
}

func (b *loneBranch) stirred() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.repo != nil && b.repo.Stirred()
}
