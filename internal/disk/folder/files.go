package folder

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
)

// Stat describes a file. The error is a *Held, ErrGone, or wraps fs.ErrNotExist.
func (f *Folder) Stat(path string) (File, error) {
	p, file, _, err := f.admit(path, isHere)
	held, _ := errors.AsType[*Held](err)
	if err == nil && p.info == nil || held != nil && held.Cause == InTheWay {
		err = f.present()
		if err == nil {
			err = failure("find", path, fs.ErrNotExist)
		}
	}
	return file, err
}

// Read returns a file's bytes, or ErrChanged if it is being written.
func (f *Folder) Read(path string) ([]byte, File, error) {
	file, err := f.Stat(path)
	if err != nil {
		return nil, File{}, err
	}
	return f.readChecked(file, nil)
}

// ReadListed is Read for a file that a scan has just listed. While it has that stamp, the way to it need not be walked again.
// The bytes may be put in buffer.
func (f *Folder) ReadListed(listed File, buffer []byte) ([]byte, File, error) {
	if listed.Inode != 0 && f.memory.Load().allows(f.recentRules(), listed) {
		if raw, file, err := f.readChecked(listed, buffer); err == nil {
			return raw, file, nil
		}
	}
	return f.Read(listed.Path)
}

func (f *Folder) readChecked(file File, buffer []byte) ([]byte, File, error) {
	raw, err := f.read(file, buffer)
	if err != nil {
		return nil, File{}, failure("read", file.Path, err)
	}
	if cause := f.memory.Load().contentCause(file.Path, raw); cause != 0 {
		return nil, File{}, &Held{Path: file.Path, Cause: cause}
	}
	return raw, file, nil
}

// read makes sure that what it has read is the very file that was checked.
func (f *Folder) read(file File, buffer []byte) ([]byte, error) {
	opened, err := os.OpenFile(f.abs(file.Path), os.O_RDONLY|syscall.O_NONBLOCK, 0) // it may have become a pipe
	if err != nil {
		return nil, err
	}
	defer opened.Close() //nolint:errcheck // only read
	if buffer == nil || int64(cap(buffer)) < file.Size {
		buffer = make([]byte, file.Size)
	}
	raw := buffer[:file.Size]
	_, err = io.ReadFull(opened, raw)
	if info, statErr := opened.Stat(); statErr == nil && f.options.Disk.Stamp(info) != file.Stamp {
		return nil, ErrChanged
	}
	return raw, err
}

// Write saves a peer's version of a file whose Stamp is still was, and otherwise returns ErrChanged.
// With the zero Stamp it makes a new file and its folders, which are durable only after Sync.
func (f *Folder) Write(path string, raw []byte, mode Mode, was Stamp) (File, error) {
	if len(raw) > MaxFileBytes { // no later write could reach it
		return File{}, &Held{Path: path, Cause: TooLarge}
	}
	if cause := f.memory.Load().contentCause(path, raw); cause != 0 {
		return File{}, &Held{Path: path, Cause: cause}
	}
	p, err := f.prepare(path, arrivalOf(mode.Tracked), was)
	if err != nil {
		return File{}, err
	}
	if p.info != nil && !p.rules.keepsModes() {
		mode.Executable = p.info.Mode()&0o100 != 0
	}
	written, err := f.write(path, p.info, raw, mode.Executable)
	f.changedRules(path)
	if err != nil {
		if p.info == nil {
			_ = f.vacate(path) // the first error is the one to report
		}
		return File{}, failure("write", path, err)
	}
	_, forced := f.memory.Load().judge(p.rules, path, false, p.inherited)
	file := f.fileOf(p.rules, path, written, forced)
	file.Size = int64(len(raw)) // so that another program's write meanwhile shows
	return file, nil
}

func (f *Folder) changedRules(paths ...string) {
	if slices.ContainsFunc(paths, IsIgnoreFile) {
		f.forgetRules()
	}
}

func (f *Folder) write(path string, old fs.FileInfo, raw []byte, executable bool) (fs.FileInfo, error) {
	dir, name := split(path)
	err := f.change(func(root *os.Root) error {
		parent, err := enter(root, dir)
		if err != nil {
			return err
		}
		defer parent.Close() //nolint:errcheck // nothing is buffered
		if old == nil {
			return f.create(parent, path, raw, executable)
		}
		err = textfile.ReplaceIn(parent, name, old, raw, func() bool {
			info, err := parent.Lstat(name)
			return err == nil && stampOf(info) == stampOf(old)
		})
		if err == nil {
			setExecutable(parent, name, old, executable)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return os.Lstat(f.abs(path))
}

func (f *Folder) create(parent *os.Root, path string, raw []byte, executable bool) error {
	_, name := split(path)
	err := textfile.CreateIn(parent, name, raw, withExecutable(0o666, executable))
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.EILSEQ) {
		return &Held{Path: path, Cause: BadName}
	} else if err != nil {
		return err
	}
	// HFS+ stores another Unicode form, which the next scan would take for a rename.
	if !isASCII(name) {
		if info, err := parent.Lstat(name); err == nil && f.spelledOtherwise(path, info) {
			return errors.Join(&Held{Path: path, Cause: BadName}, parent.Remove(name))
		}
	}
	f.needsSync(path)
	return nil
}

// prepare checks a path that is about to be changed.
func (f *Folder) prepare(path string, how arrival, was Stamp) (place, error) {
	if err := f.present(); err != nil {
		return place{}, err
	}
	p, file, exception, err := f.admit(path, how)
	if how != isHere && f.clearWay(path, err) {
		p, file, exception, err = f.admit(path, how)
	}
	switch {
	case err != nil:
	case file.Stamp != was:
		err = ErrChanged
	case p.info != nil && f.isOpenDatabase(path):
		err = errDatabaseOpen
	case exception:
		err = f.remember(func(m *memory) { m.Received = with(m.Received, path) })
	}
	return p, err
}

// enter opens a folder, and makes it if need be.
func enter(root *os.Root, dir string) (*os.Root, error) {
	inner, err := root.OpenRoot(cmp.Or(dir, "."))
	if !errors.Is(err, fs.ErrNotExist) {
		return inner, err
	}
	if err := root.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	return root.OpenRoot(dir)
}

// Rename moves a file whose Stamp is still was, and never onto another.
func (f *Folder) Rename(from, to string, was Stamp) (File, error) {
	old, err := f.prepare(from, isHere, was)
	if err != nil {
		return File{}, err
	} else if old.info == nil {
		return File{}, ErrChanged
	}
	_, tracked := f.memory.Load().judge(old.rules, from, false, old.inherited)
	p, err := f.prepare(to, arrivalOf(tracked), Stamp{})
	held, _ := errors.AsType[*Held](err)
	respelled := held != nil && held.Cause == OtherSpelling && held.Path == to && f.StampAt(to) == was
	if err != nil && !respelled {
		return File{}, err
	}
	err = f.change(func(root *os.Root) error {
		if err := makeFoldersLike(root, to, from); err != nil {
			return err
		}
		if respelled {
			return f.respell(root, from, to)
		}
		if renameAtOnce(root, from, to) {
			return nil
		}
		return textfile.MoveIn(root, from, to)
	})
	f.changedRules(from, to)
	if err != nil {
		return File{}, failure("rename", from, err)
	}
	f.needsSync(to)
	info, err := f.lstat(f.abs(to))
	err = errors.Join(err, f.vacate(from))
	if err != nil {
		return File{}, failure("rename", from, err)
	}
	file := f.fileOf(p.rules, to, info, tracked)
	file.Size, file.Modified = was.Size, was.Modified // so that a write meanwhile shows
	return file, nil
}

// makeFoldersLike makes the folders above a path. Each takes the mode of the one that the file leaves at that
// height, since a renamed folder arrives as the moves of its files.
func makeFoldersLike(root *os.Root, to, from string) error {
	dir, _ := split(to)
	if _, err := root.Lstat(cmp.Or(dir, ".")); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	model, _ := split(from)
	if err := makeFoldersLike(root, dir, model); err != nil {
		return err
	}
	like, err := root.Lstat(model)
	if err != nil || Within(dir, model) {
		return root.Mkdir(dir, 0o777)
	}
	if err := root.Mkdir(dir, like.Mode().Perm()); err != nil {
		return err
	}
	_ = root.Chmod(dir, like.Mode()&(fs.ModePerm|fs.ModeSetgid)) // past the umask, where the file system has modes
	return nil
}

// Remove deletes a file whose Stamp is still was, and the folders that this leaves empty.
func (f *Folder) Remove(path string, was Stamp) error {
	p, err := f.prepare(path, isHere, was)
	if err != nil || p.info == nil {
		return err
	}
	err = f.change(func(root *os.Root) error { return root.Remove(path) })
	f.changedRules(path)
	if err == nil {
		err = f.vacate(path)
	}
	return failure("remove", path, err)
}

// vacate clears up where a file was. A file of ours that takes its place must not inherit its exception.
func (f *Folder) vacate(path string) error {
	_ = f.change(func(root *os.Root) (err error) {
		for dir, _ := split(path); dir != "" && err == nil; dir, _ = split(dir) {
			err = root.Remove(dir + "/") // it fails at the first that is not empty
		}
		return err
	})
	if !has(f.memory.Load().Received, path) {
		return nil
	}
	return f.remember(func(m *memory) { m.Received = without(m.Received, path) })
}

// MakeWay is Check for a file that is about to be written, for which empty folders at its path are removed.
func (f *Folder) MakeWay(path string, tracked bool) error {
	err := f.Check(path, tracked)
	if f.clearWay(path, err) {
		return f.Check(path, tracked)
	}
	return err
}

// clearWay reports whether a path was refused only for empty folders, which it has removed.
func (f *Folder) clearWay(path string, refusal error) bool {
	held, isHeld := errors.AsType[*Held](refusal)
	return isHeld && held.Cause == InTheWay && held.Path == path && f.removeEmpty(path)
}

// removeEmpty makes way for a file, if only empty folders have its path.
func (f *Folder) removeEmpty(dir string) bool {
	entries, _, err := readDir(f.abs(dir))
	for _, entry := range entries {
		if !entry.IsDir() || nameCause(entry.Name(), true) != 0 || !f.removeEmpty(dir+"/"+entry.Name()) {
			return false
		}
	}
	return err == nil && f.change(func(root *os.Root) error { return root.Remove(dir + "/") }) == nil
}

// SetTime changes when a file whose Stamp is still was seems to have been modified.
func (f *Folder) SetTime(path string, modified time.Time, was Stamp) (File, error) {
	file, err := f.Stat(path)
	if err != nil || file.Stamp != was {
		return File{}, cmp.Or(err, ErrChanged)
	}
	err = f.change(func(root *os.Root) error { return root.Chtimes(path, time.Time{}, modified) })
	file.Stamp = f.StampAt(path)
	file.Size, file.Inode = was.Size, was.Inode // so that a write meanwhile shows
	return file, failure("change", path, err)
}

// SetExecutable changes a file's executable bit, where the file system has one.
func (f *Folder) SetExecutable(path string, on bool) (File, error) {
	p, _, _, err := f.admit(path, isHere)
	err = errors.Join(f.present(), err)
	if err == nil && p.info != nil && p.rules.keepsModes() {
		err = f.change(func(root *os.Root) error {
			setExecutable(root, path, p.info, on)
			return nil
		})
	}
	if err != nil {
		return File{}, failure("change", path, err)
	}
	return f.Stat(path)
}

func setExecutable(root *os.Root, path string, info fs.FileInfo, on bool) {
	if HasExecutableBit && (info.Mode()&0o100 != 0) != on {
		_ = root.Chmod(path, withExecutable(info.Mode().Perm(), on)) // FAT has no such bit; the File tells what came of it
	}
}

// withExecutable lets those run a file who may read it.
func withExecutable(mode fs.FileMode, on bool) fs.FileMode {
	if on {
		return mode | mode&0o444>>2
	}
	return mode &^ 0o111
}
