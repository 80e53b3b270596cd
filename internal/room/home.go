package room

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

// Home is where a room's files are on this machine.
type Home struct {
	Root   string `json:"root"`
	Marker string `json:"marker"`           // the ID in Root's .esbt
	Marked int64  `json:"marked,omitempty"` // when that was written, which a copy does not keep
}

// HomeOf returns a folder room's home, which is zero if it never had one.
func HomeOf(s *store.Store) (h Home, err error) {
	err = readSetting(s, homeKey, &h)
	return h, err
}

// LastKept returns the folder or the file that a room was last kept equal to, or "" if there is none or it has gone.
func LastKept(s *store.Store) (string, error) {
	if home, err := HomeOf(s); err != nil || s.IsFolder() && !home.IsThere() {
		return "", err
	} else if s.IsFolder() {
		return home.Root, nil
	}
	latest, err := s.LatestLog(baseLog)
	path := strings.TrimPrefix(latest, baseLog)
	if info, statErr := os.Stat(path); statErr != nil || info.IsDir() {
		return "", err
	}
	return path, nil
}

// IsThere reports whether the folder still has its marker.
func (h Home) IsThere() bool {
	root, marker, _ := folder.FindRoot(h.Root)
	return h.Root != "" && root == h.Root && marker == h.Marker
}

// home is the folder on disk.
type home struct {
	room     *Room
	root     string
	marker   string // belongs to the worker
	swept    bool   // likewise
	disk     atomic.Pointer[folder.Folder]
	consents consents
	// moving is held while a file is moved or removed, and read-held while a keeper is at its file.
	moving sync.RWMutex
}

// checkFolder refuses a folder that cannot be shared, before a room is made for it.
func checkFolder(options Options) error {
	if _, err := os.Stat(options.Dir); options.Dir == "" || errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	disk, err := folder.Open(options.Dir, folder.Options{ShareAll: options.ShareAll})
	if err != nil {
		return err
	}
	data, _ := filepath.Abs(options.DataDir) // the store reports a bad one
	if real, err := canonicalPath(data); err == nil {
		data = real
	}
	if inside, err := filepath.Rel(disk.Dir(), data); err == nil && filepath.IsLocal(inside) {
		return fmt.Errorf("%s holds the data folder, with this device's key and all its rooms: keep that elsewhere", options.Dir)
	}
	if root, _, _ := folder.FindRoot(disk.Dir()); root == disk.Dir() {
		return nil // it has been shared, and a restart must be quick
	}
	if _, err := disk.Scan(context.Background()); errors.Is(err, folder.ErrTooLarge) {
		return err
	}
	return nil
}

// openHome also returns the machine's first event, which says whether the records are about this folder.
func openHome(r *Room, files []*project.File) (*home, project.Event, error) {
	was, err := HomeOf(r.store)
	if err != nil {
		return nil, nil, err
	}
	root, err := canonicalPath(r.options.Dir)
	if err != nil {
		return nil, nil, err
	}
	if err := r.claim(root, r.options.Dir); err != nil {
		return nil, nil, err
	}
	h := &home{room: r, root: root, marker: was.Marker}
	placed := slices.ContainsFunc(files, func(file *project.File) bool { return file.Path != "" })
	moved := Home{Root: root, Marker: was.Marker}.IsThere() && (root == was.Root || !was.IsThere())
	same := moved || root == was.Root && slices.ContainsFunc(files, h.holdsUnchanged)
	entries, _ := os.ReadDir(root) // marking reports what is wrong
	switch {
	case same && !h.isCopy(was, files):
		return h, project.Tick{}, h.mark(false)
	case root == was.Root && placed && len(entries) == 0:
		return h, project.Tick{}, nil // as a drive that is not mounted; the survey finds it gone
	case !h.hasPast(was):
		return h, project.Tick{}, h.mark(false)
	}
	if !r.options.MoveHere {
		if err := h.refuseMove(was); err != nil {
			return nil, nil, err
		}
	}
	return h, project.Rehomed{}, h.mark(true)
}

// holdsUnchanged tells a folder that has only lost its marker, as to `git clean -x`, from another in its place.
func (h *home) holdsUnchanged(file *project.File) bool {
	info, err := os.Lstat(h.abs(file.Path))
	return file.Path != "" && err == nil && info.Size() == file.Stamp.Size && info.ModTime().UnixNano() == file.Stamp.Modified
}

func (h *home) abs(path string) string { return filepath.Join(h.root, filepath.FromSlash(path)) }

// mark makes and opens the folder, if need be, and records it as the room's. For
// another folder than the records', that waits until they have been emptied.
func (h *home) mark(another bool) error {
	r := h.room
	if err := os.MkdirAll(h.root, 0o777); err != nil {
		return err
	}
	if h.disk.Load() == nil {
		memory, err := r.store.Setting(rulesKey)
		if err != nil {
			return err
		}
		disk, err := folder.Open(h.root, folder.Options{
			Disk:     r.options.Disk,
			Memory:   memory,
			Remember: func(data []byte) error { return errors.Join(r.store.SetSetting(rulesKey, data), r.store.Sync()) },
			ShareAll: r.options.ShareAll,
			Placed: func(path string) (placed bool) {
				r.query(func(m *project.Machine) { placed = m.Placed(path) })
				return placed
			},
			PlacedUnder: func(dir string) (placed bool) {
				r.query(func(m *project.Machine) { placed = m.PlacedUnder(dir) })
				return placed
			},
		})
		if err != nil {
			return err
		}
		h.disk.Store(disk)
	}
	marker, err := h.disk.Load().Mark()
	h.marker = marker
	if err != nil || another {
		return errors.Join(err, r.store.SetSetting(homeKey, nil), h.disk.Load().ForgetBranches())
	}
	return h.record()
}

func (h *home) record() error {
	setting := settingOf(homeKey, Home{h.root, h.marker, folder.MarkedAt(h.root)})
	return h.room.store.SetSetting(setting.Key, setting.Value)
}

// reach returns the folder, or folder.ErrGone if it was absent at the start and has been since.
func (h *home) reach() (*folder.Folder, error) {
	if disk := h.disk.Load(); disk != nil {
		return disk, nil
	}
	return nil, folder.ErrGone
}

// comeBack reports whether a folder that was gone is there again.
func (h *home) comeBack() bool {
	var files []*project.File
	h.room.query(func(m *project.Machine) { files = m.SomePlaced() })
	if (Home{Root: h.root, Marker: h.marker}).IsThere() {
		return h.mark(false) == nil
	}
	if !slices.ContainsFunc(files, h.holdsUnchanged) {
		return false
	}
	time.Sleep(time.Second) // for an `rm -r` that began with the marker
	return slices.ContainsFunc(files, h.holdsUnchanged) && h.mark(false) == nil
}

// watch passes on what changes, until the room stops.
func (h *home) watch(disk *folder.Folder) {
	r := h.room
	w := disk.Watch(r.ctx)
	r.begin(func(ctx context.Context) {
		for notice := ""; ; {
			select {
			case <-ctx.Done():
				return
			case <-w.C:
			}
			if now := w.Notice(); now != notice {
				notice = now
				r.notices.post(news, notice)
			}
			if paths, all := w.Take(); all {
				r.tell(project.Touched{})
			} else if len(paths) > 0 {
				r.tell(project.Touched{Paths: paths})
			}
		}
	})
}

func (h *home) close() error {
	if disk := h.disk.Load(); disk != nil {
		return disk.Sync()
	}
	return nil
}
