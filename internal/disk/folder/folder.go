// Package folder is a shared folder on disk: which of its files may travel, and how a peer's are written.
//
// Paths are slash-separated and relative to the folder. Every method checks its
// paths, wherever they came from. Symbolic links are neither followed nor made.
package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
)

// The limits of a folder.
const (
	MaxFiles     = 150_000
	MaxBytes     = 4 << 30
	MaxFileBytes = 16 << 20
)

var (
	// ErrChanged is the refusal to touch a file that is no longer what the caller last saw.
	ErrChanged = textfile.ErrChanged
	// ErrGone means that the folder or its marker has vanished, which says nothing about its files.
	ErrGone = errors.New("the folder is gone, or is no longer the one that was shared")
	// ErrNoRules is the refusal to go on without an ignore file, which never counts as empty.
	ErrNoRules = errors.New("nothing is shared until this is mended")
	// ErrTooLarge is the refusal of a folder past MaxFiles or MaxBytes.
	ErrTooLarge = errors.New("the folder is too large to share")
)

// Stamp changes when a file does. The zero Stamp is that of no file.
type Stamp struct {
	Size              int64
	Modified, Changed int64 // in Unix nanoseconds; Changed also moves when Modified is set back
	Inode             uint64
}

// Racy reports whether the file could still change without its Stamp doing so, as file systems have coarse clocks.
func (s Stamp) Racy(now time.Time) bool {
	tick := 20 * time.Millisecond
	if s.Modified%int64(10*time.Millisecond) == 0 {
		tick = 2 * time.Second // FAT's
	}
	return now.Sub(time.Unix(0, max(s.Modified, s.Changed))).Abs() < tick
}

// MovedTo reports whether a later Stamp is of the same file, to which at most a move has happened.
func (s Stamp) MovedTo(later Stamp) bool {
	return s.Inode == later.Inode && s.Size == later.Size && s.Modified == later.Modified
}

// File is a file that nothing holds back. It travels if it is chosen.
type File struct {
	Path string
	Stamp
	Executable bool
	Tracked    bool // version control tracks it, although an ignore rule matches
	Choice     Choice
}

// Choice is what has chosen a file for sharing.
type Choice uint8

// The choices, from the weakest to the strongest.
const (
	Unchosen Choice = iota
	ByShareAll
	ByTracking
	ByName
)

// Mode is what a peer says of a file besides its bytes.
type Mode struct{ Executable, Tracked bool }

// Options are all optional.
type Options struct {
	Disk Disk // the System by default
	// Memory is what Remember was last given: the paths shared by name, those kept private, and the room's branch.
	Memory []byte
	// Remember must have stored its argument durably when it returns.
	Remember func([]byte) error
	// ShareAll chooses every file that nothing holds back.
	ShareAll bool
	// Placed reports whether a file on this disk is the room's, and PlacedUnder whether any in a folder is. They must not call the Folder.
	Placed, PlacedUnder func(path string) bool
}

// Folder is safe for concurrent use, but for two writes to one path.
// It keeps nothing open between calls, so its drive can be unmounted.
type Folder struct {
	dir     string // absolute, with no links
	options Options
	lstat   func(string) (fs.FileInfo, error) // a test's may fold names
	id      atomic.Pointer[string]            // the marker's, once there has been one
	marker  atomic.Pointer[Stamp]             // of its file, when that last held the ID
	memory  atomic.Pointer[memory]
	watcher atomic.Pointer[Watcher]
	trees   trees
	looks   sharedLook // at the trees
	mounts  mounts

	remembering sync.Mutex

	mu       sync.Mutex
	recent   *rulebook
	verdicts map[string]Cause // of version control, against the paths that it was asked about
	listings map[string]names
	unsynced []string
}

// Open writes nothing. It refuses a home folder, and any folder that holds one.
func Open(dir string, options Options) (*Folder, error) {
	f, err := open(dir, options)
	if err != nil {
		return nil, err
	}
	if f.holdsHome() {
		return nil, fmt.Errorf("%s is or holds your home folder: share one project's folder", f.dir)
	}
	for name := range strings.SplitSeq(filepath.ToSlash(f.dir), "/") {
		if cause := reservedName(name); cause == VersionControl {
			return nil, fmt.Errorf("%s is not shared: %s", f.dir, cause)
		}
	}
	if id, marked := readMarker(f.dir); marked {
		f.id.Store(&id)
	}
	return f, nil
}

func open(dir string, options Options) (*Folder, error) {
	real, err := filepath.Abs(dir)
	if err == nil {
		real, err = filepath.EvalSymlinks(real)
	}
	if err != nil {
		return nil, failure("open", dir, err)
	}
	if info, err := os.Stat(real); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a folder", dir)
	}
	remembered, err := readMemory(options.Memory)
	if err != nil {
		return nil, err
	}
	if options.Disk == nil {
		options.Disk = System{}
	}
	f := &Folder{dir: real, options: options, lstat: os.Lstat, listings: map[string]names{}, verdicts: map[string]Cause{}}
	f.trees.byDir = map[string]*tree{}
	f.memory.Store(remembered)
	return f, nil
}

func (f *Folder) holdsHome() bool {
	here, _ := os.Stat(f.dir)
	home, _ := os.UserHomeDir()
	for dir, _ := filepath.EvalSymlinks(home); filepath.IsAbs(dir); dir = filepath.Dir(dir) {
		if info, err := os.Stat(dir); err == nil && os.SameFile(info, here) {
			return true
		}
		if filepath.Dir(dir) == dir {
			break
		}
	}
	return filepath.Dir(f.dir) == f.dir
}

// Dir is the folder's absolute path, with no links in it.
func (f *Folder) Dir() string { return f.dir }

func (f *Folder) isFolder(path string) bool {
	info, err := os.Lstat(f.abs(path))
	return err == nil && info.IsDir()
}

// Born is when a file was made, in Unix nanoseconds, or 0 if that is not known.
func (f *Folder) Born(path string) int64 {
	info, err := os.Lstat(f.abs(path))
	if err != nil {
		return 0
	}
	return f.options.Disk.Born(f.abs(path), info)
}

func (f *Folder) abs(path string) string {
	if path == "" {
		return f.dir
	}
	return f.dir + string(filepath.Separator) + filepath.FromSlash(path)
}

// split returns "" as the folder of a path at the top.
func split(path string) (dir, name string) {
	at := strings.LastIndexByte(path, '/')
	return path[:max(at, 0)], path[at+1:]
}

func join(dir, name string) string {
	if dir == "" {
		return name
	}
	return dir + "/" + name
}

// Within reports whether path is dir, or lies under it.
func Within(path, dir string) bool {
	return dir == "" || strings.HasPrefix(path, dir) && (len(path) == len(dir) || path[len(dir)] == '/')
}

// failure names the file and the cause, but not the system call or a working file.
func failure(verb, path string, err error) error {
	if _, held := errors.AsType[*Held](err); err == nil || held || errors.Is(err, ErrChanged) || errors.Is(err, ErrGone) {
		return err
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	} else if cause, ok := errors.AsType[*os.LinkError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot %s %s: %w", verb, path, err)
}
