package room

import (
	"context"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/gitdir"
	"github.com/esbt-edit/esbt-edit/internal/session/foldersync"
)

// scan lists some paths, or with none the folder. A switch or a pull can bring ignore
// rules that no longer cover a private file, and only a person here may share that.
func (h *home) scan(ctx context.Context, disk *folder.Folder, paths []string) (folder.Listing, error) {
	listing, err := disk.Scan(ctx, paths...)
	if err != nil {
		return listing, err
	}
	if exposed := h.exposedByGit(listing); len(exposed) > 0 {
		if err := disk.KeepPrivate(exposed...); err != nil {
			return folder.Listing{}, err
		}
		if listing, err = disk.Scan(ctx, paths...); err != nil {
			return listing, err
		}
	}
	if !h.swept { // nothing is written before the first scan
		h.swept = true
		disk.Sweep(&listing)
	}
	ignored := maps.Clone(h.ignored)
	maps.DeleteFunc(ignored, func(held string, _ bool) bool {
		return len(paths) == 0 || slices.ContainsFunc(paths, func(top string) bool { return strings.HasPrefix(held+"/", top+"/") })
	})
	for _, held := range listing.Held {
		if held.Cause == folder.IgnoredByGit || held.Cause == folder.IgnoredByEsbt {
			ignored[held.Path] = held.Folder
		}
	}
	if !maps.Equal(ignored, h.ignored) {
		h.ignored = ignored
		h.folder.journal.add(entry{subject: ignoredKey, work: func() error {
			return h.folder.store.SetSetting(ignoredKey, settingOf(ignoredKey, ignored).Value)
		}})
	}
	return listing, nil
}

// exposedByGit returns what was ignored at the last scan, and is listed now because of git.
func (h *home) exposedByGit(listing folder.Listing) (exposed []folder.Held) {
	checked := map[string]bool{}
	for _, file := range listing.Files {
		for at := file.Path; at != "." && len(h.ignored) > 0; at = path.Dir(at) {
			isFolder, wasIgnored := h.ignored[at]
			if !wasIgnored || checked[at] || file.Tracked {
				continue
			}
			if checked[at] = true; h.gitChangedRulesFor(at) {
				exposed = append(exposed, folder.Held{Path: at, Folder: isFolder})
			}
		}
	}
	return exposed
}

func (h *home) gitChangedRulesFor(file string) bool {
	for dir := file; dir != "."; {
		dir = path.Dir(dir)
		for _, name := range [...]string{".gitignore", ".esbtignore"} {
			rules := path.Join(dir, name)
			_, err := os.Lstat(h.abs(rules))
			known := err == nil
			h.folder.query(func(m *foldersync.Machine) { known = known || m.Placed(rules) })
			repo, since := h.git.around(h.abs(rules))
			if since != nil {
				since.Tracked = true // or its removal by a pull would not count
			}
			if known && repo != nil && repo.Explain(h.abs(rules), since) != gitdir.Nothing {
				return true
			}
		}
	}
	return false
}
