// Package fakedisk is a folder.Disk for a testing/synctest bubble. Its times follow the bubble's clock, it gives
// a removed file's inode to the next new one, and it can be full, lose events, vanish and be cut off from a process.
//
// The bytes are in a real folder, best one in memory, so all that reads or writes them is the code that ships.
// After each change the disk compares that folder with how it was, which gives the times and the events.
package fakedisk

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
)

// Disk is one folder, which outlasts the processes that use it.
type Disk struct {
	dir string

	changing sync.Mutex // held for a whole change, and guards what follows
	entries  map[string]*node
	away     map[string]*node // the entries, while it is unmounted
	full     bool
	deaf     bool
	lastTime int64
	changes  int
	watchers []*watcher

	mu    sync.Mutex       // comes after changing
	nodes map[uint64]*node // by their real inodes
}

// node is a file or a folder as the last change left it.
type node struct {
	inode         uint64
	born, changed int64
	real          folder.Stamp
	mode          fs.FileMode
}

// New makes the folder dir, whose path must have no link in it.
func New(dir string) (*Disk, error) {
	d := &Disk{dir: dir, nodes: map[uint64]*node{}}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	return d, d.Do(func(*os.Root) error { return nil })
}

// Dir is the real folder.
func (d *Disk) Dir() string { return d.dir }

// Do is another program's change. The disk is never too full for it.
func (d *Disk) Do(change func(*os.Root) error) error {
	d.changing.Lock()
	defer d.changing.Unlock()
	_, err := d.apply(change)
	return err
}

// Changes counts those that have left anything different.
func (d *Disk) Changes() int {
	d.changing.Lock()
	defer d.changing.Unlock()
	return d.changes
}

// SetFull makes every change by a Process fail, or work again.
func (d *Disk) SetFull(full bool) {
	d.changing.Lock()
	defer d.changing.Unlock()
	d.full = full
}

// LoseEvents drops all events until Overflow or HearAgain.
func (d *Disk) LoseEvents() { d.setDeaf(true) }

// HearAgain ends LoseEvents, and tells nobody, as after writes to a network drive.
func (d *Disk) HearAgain() { d.setDeaf(false) }

func (d *Disk) setDeaf(deaf bool) {
	d.changing.Lock()
	defer d.changing.Unlock()
	d.deaf = deaf
}

// Overflow ends LoseEvents as inotify does, with word that some were lost.
func (d *Disk) Overflow() {
	d.changing.Lock()
	defer d.changing.Unlock()
	if d.deaf {
		for _, w := range d.watchers {
			w.overflow()
		}
	}
	d.deaf = false
}

// Unmount takes the folder away, with no event. It does nothing if the folder is away.
func (d *Disk) Unmount() error {
	d.changing.Lock()
	defer d.changing.Unlock()
	if d.isAway() {
		return nil
	}
	d.entries, d.away = nil, d.entries
	for _, w := range d.watchers {
		w.keepOnly(nil)
	}
	return errors.Join(os.RemoveAll(d.dir+".away"), os.Rename(d.dir, d.dir+".away"))
}

// Mount brings it back, unless another has been made in its place.
func (d *Disk) Mount() error {
	d.changing.Lock()
	defer d.changing.Unlock()
	if !d.isAway() {
		return nil
	}
	d.entries, d.away = d.away, nil
	return os.Rename(d.dir+".away", d.dir)
}

func (d *Disk) isAway() bool {
	_, err := os.Lstat(d.dir)
	return err != nil
}

// apply returns the files that the change has removed, and put nothing in place of.
func (d *Disk) apply(change func(*os.Root) error) (removed []string, err error) {
	err = folder.System{}.Change(d.dir, change)
	if d.isAway() {
		return nil, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.lastTime = max(d.lastTime, time.Now().UnixNano()) + 1
	before := d.entries
	d.entries = map[string]*node{}
	var events []fsnotify.Event
	walkErr := filepath.WalkDir(d.dir, func(abs string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		op, err := d.takeIn(abs, entry, before[abs])
		if op != 0 {
			events = append(events, fsnotify.Event{Name: abs, Op: op})
		}
		return err
	})
	kept := map[uint64]*node{}
	for _, n := range d.entries {
		kept[n.real.Inode] = n
	}
	d.nodes = kept
	for _, abs := range slices.Sorted(maps.Keys(before)) {
		switch was := before[abs]; {
		case d.entries[abs] != nil:
		case kept[was.real.Inode] == was:
			events = slices.Insert(events, 0, fsnotify.Event{Name: abs, Op: fsnotify.Rename})
		default:
			events = append(events, fsnotify.Event{Name: abs, Op: fsnotify.Remove})
			if !was.mode.IsDir() {
				removed = append(removed, abs)
			}
		}
	}
	d.tell(events)
	return removed, errors.Join(err, walkErr)
}

// takeIn gives an entry the bubble's times, and returns what has happened at its path.
func (d *Disk) takeIn(abs string, entry fs.DirEntry, was *node) (op fsnotify.Op, err error) {
	info, err := entry.Info()
	if err != nil {
		return 0, err
	}
	real := folder.System{}.Stamp(info)
	n := d.nodes[real.Inode]
	if n == nil {
		n = &node{inode: d.freeInode(), born: d.lastTime}
		d.nodes[real.Inode] = n
	}
	// The bubble's clock is decades behind the machine's, so a time far ahead is one that the kernel gave.
	written := time.Until(info.ModTime()) > 365*24*time.Hour
	if written {
		real.Modified = d.lastTime
		err = os.Chtimes(abs, time.Time{}, time.Unix(0, real.Modified))
	}
	switch {
	case n != was:
		op = fsnotify.Create
	case written && !info.IsDir():
		op = fsnotify.Write
	case info.Mode() != n.mode, !written && real.Modified != n.real.Modified:
		op = fsnotify.Chmod
	}
	if op != 0 || written {
		n.changed = d.lastTime
	}
	n.real, n.mode, d.entries[abs] = real, info.Mode(), n
	return op, err
}

func (d *Disk) freeInode() uint64 {
	used := map[uint64]bool{0: true}
	for _, n := range d.nodes {
		used[n.inode] = true
	}
	inode := uint64(0)
	for used[inode] {
		inode++
	}
	return inode
}

func (d *Disk) tell(events []fsnotify.Event) {
	if len(events) > 0 {
		d.changes++
	}
	for _, w := range d.watchers {
		for _, event := range events {
			if !d.deaf {
				w.tell(event)
			}
		}
		w.keepOnly(d.entries)
	}
}

// Process is the disk as one run of the program has it. It is a folder.Disk.
type Process struct {
	disk  *Disk
	after func(removed []string) (goOn bool)
	dead  bool // under the disk's changing
}

// Start returns the disk for a new run. That calls after at the end of each of its changes, before
// any other can begin, with the files that it removed. If after returns false, the run is killed.
func (d *Disk) Start(after func(removed []string) (goOn bool)) *Process {
	return &Process{disk: d, after: after}
}

// Kill lets the process change nothing more.
func (p *Process) Kill() {
	p.disk.changing.Lock()
	defer p.disk.changing.Unlock()
	p.dead = true
}

// Change fails if the disk is full or the process killed.
func (p *Process) Change(_ string, do func(*os.Root) error) error {
	d := p.disk
	d.changing.Lock()
	defer d.changing.Unlock()
	if p.dead {
		return syscall.EIO
	} else if d.full {
		return syscall.ENOSPC
	}
	removed, err := d.apply(do)
	p.dead = !p.after(removed)
	return err
}

// Stamp has the fake's inode and times.
func (p *Process) Stamp(info fs.FileInfo) folder.Stamp {
	stamp := folder.System{}.Stamp(info)
	n := p.disk.nodeOf(stamp.Inode)
	stamp.Inode, stamp.Changed = n.inode, n.changed
	return stamp
}

// Born is by the bubble's clock.
func (p *Process) Born(_ string, info fs.FileInfo) int64 {
	return p.disk.nodeOf(folder.System{}.Stamp(info).Inode).born
}

// nodeOf also answers for a file that has gone, or that a change under way has just made.
func (d *Disk) nodeOf(realInode uint64) node {
	d.mu.Lock()
	defer d.mu.Unlock()
	if n := d.nodes[realInode]; n != nil {
		return *n
	}
	return node{inode: 1<<63 | realInode}
}
