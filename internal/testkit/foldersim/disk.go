package foldersim

import (
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
)

// disk is a peer's folder. It answers as a folder.Folder does.
type disk struct {
	files     map[string]*inode
	unmounted map[string]*inode // the files, while the folder is gone
	// vacated has the titles of the files that people took from each path, until the peer has had time to notice.
	vacated map[string][]string
}

type inode struct {
	content    string
	stamp      folder.Stamp
	executable bool
	agreed     bool // a person here has said that it may go
}

func newDisk() disk {
	return disk{files: map[string]*inode{}, vacated: map[string][]string{}}
}

func (d *disk) paths() []string { return slices.Sorted(maps.Keys(d.files)) }

func (d *disk) contents() map[string]string {
	contents := map[string]string{}
	for path, file := range d.files {
		contents[path] = file.content
	}
	return contents
}

func under(path, root string) bool { return path == root || strings.HasPrefix(path, root+"/") }

// inTheWay reports whether a path is a folder's, or leads through a file.
func (d *disk) inTheWay(path string) bool {
	return slices.ContainsFunc(d.paths(), func(other string) bool { return other != path && (under(other, path) || under(path, other)) })
}

func (d *disk) stat(path string) (folder.File, error) {
	switch file := d.files[path]; {
	case d.unmounted != nil:
		return folder.File{}, folder.ErrGone
	case file == nil:
		return folder.File{}, fs.ErrNotExist
	default:
		return folder.File{Path: path, Stamp: file.stamp, Executable: file.executable, Choice: folder.ByShareAll}, nil
	}
}

func (d *disk) scan(roots []string) (listing folder.Listing, err error) {
	if d.unmounted != nil {
		return listing, folder.ErrGone
	}
	for _, path := range d.paths() {
		if len(roots) == 0 || slices.ContainsFunc(roots, func(root string) bool { return under(path, root) }) {
			file, _ := d.stat(path)
			listing.Files = append(listing.Files, file)
		}
	}
	return listing, nil
}

// check says why a path that is thought to have a stamp may not be changed, if so.
func (d *disk) check(path string, was folder.Stamp) error {
	switch file, _ := d.stat(path); {
	case d.unmounted != nil:
		return folder.ErrGone
	case d.inTheWay(path):
		return &folder.Held{Path: path, Cause: folder.InTheWay}
	case file.Stamp != was:
		return folder.ErrChanged
	}
	return nil
}

// freeInode is the lowest, since a file system gives a removed file's to the next new one.
func (d *disk) freeInode() uint64 {
	used := map[uint64]bool{0: true}
	for _, file := range d.files {
		used[file.stamp.Inode] = true
	}
	number := uint64(0)
	for used[number] {
		number++
	}
	return number
}

// touch tells the watcher of a change, and returns a time that no other change has.
func (p *peer) touch(paths ...string) int64 {
	if p.process != nil {
		p.touched = append(p.touched, paths...)
	}
	p.now = p.now.Add(time.Microsecond)
	return p.now.UnixNano()
}

func (p *peer) put(path, content string, inPlace bool) {
	p.logf("  %d has %s: %s", p.index, path, brief(content))
	now := p.touch(path)
	file := &inode{content: content, stamp: folder.Stamp{Size: int64(len(content)), Modified: now, Changed: now, Inode: p.freeInode()}}
	if old := p.files[path]; old != nil {
		if file.executable, file.agreed = old.executable, old.agreed; inPlace {
			file.stamp.Inode = old.stamp.Inode
		}
	}
	p.files[path] = file
}

func (p *peer) move(from, to string) {
	p.logf("  %d moves %s to %s", p.index, from, to)
	p.files[to] = p.files[from]
	p.files[to].stamp.Changed = p.touch(from, to)
	delete(p.files, from)
}

func (p *peer) unlink(path string) {
	p.logf("  %d deletes %s", p.index, path)
	p.touch(path)
	delete(p.files, path)
}

func (p *peer) chmod(path string, executable bool) {
	p.logf("  %d makes %s executable: %v", p.index, path, executable)
	p.files[path].executable, p.files[path].stamp.Changed = executable, p.touch(path)
}

func (p *peer) unmount() {
	if p.unmounted == nil {
		p.files, p.unmounted = map[string]*inode{}, p.files
		p.touch(".")
	}
}

func (p *peer) mount() {
	if p.unmounted != nil {
		p.files, p.unmounted = p.unmounted, nil
		p.touch(".")
	}
}
