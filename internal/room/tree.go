package room

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// scanPatience is how long the opening of a file waits for the first scan to reach it.
const scanPatience = 30 * time.Second

// Root is the folder on disk, or "".
func (f *Folder) Root() string {
	if f.home == nil {
		return ""
	}
	return f.home.root
}

// PathOf returns where a file is now, unless it was removed.
func (f *Folder) PathOf(id manifest.ID) (path string, present bool) {
	var want manifest.File
	f.query(func(m *project.Machine) { want, present = m.Manifest().File(id) })
	return want.Path, present
}

// List returns the files, and what is held back.
func (f *Folder) List(context.Context) (entries []session.Entry, _ error) {
	f.query(func(m *project.Machine) { entries = m.List() })
	return entries, nil
}

func (f *Folder) at(path string) (want manifest.File, file project.File, present bool) {
	f.query(func(m *project.Machine) {
		want, present = m.Manifest().At(path)
		file, _ = m.File(want.ID)
	})
	return want, file, present
}

func (f *Folder) withholds(id manifest.ID) (withheld bool) {
	f.query(func(m *project.Machine) { withheld = m.Withholds(id) })
	return withheld
}

// private returns an error that is session.ErrPrivate if a path stays at home.
func (f *Folder) private(path string) error {
	if !fs.ValidPath(path) {
		return fmt.Errorf("%s is not a path inside the folder", path)
	}
	if f.home == nil {
		return nil
	}
	disk, err := f.home.reach()
	if err == nil {
		_, err = disk.Stat(path)
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = errors.Join(disk.Expect(path), disk.Check(path, false))
	}
	if held, isHeld := errors.AsType[*folder.Held](err); isHeld {
		return fmt.Errorf("%s: %w: %s", path, session.ErrPrivate, held.Cause)
	} else if _, isAway := errors.AsType[*vcs.Elsewhere](err); isAway || errors.Is(err, folder.ErrNoRules) {
		return fmt.Errorf("%s: %w: %w", path, session.ErrPrivate, err)
	}
	return err
}

// find returns the room's file at a path. One that is on disk and not yet scanned is waited for.
func (f *Folder) find(path string) (manifest.File, error) {
	for deadline, told := time.Now().Add(scanPatience), false; ; time.Sleep(10 * time.Millisecond) {
		want, file, present := f.at(path)
		if present && f.withholds(want.ID) {
			return want, fmt.Errorf("%s: %w: %s", path, session.ErrPrivate, cmp.Or(file.Barred(), folder.KeptPrivate.String()))
		}
		if present && file.Path == "" && f.onDisk(path) { // what is here under that name may be private
			if err := errors.Join(f.private(path), f.whyUnshared(path, true)); err != nil {
				return want, err
			}
		}
		if present {
			return want, nil
		}
		if err := f.private(path); err != nil {
			return want, err
		}
		if err := f.whyUnshared(path, false); err != nil {
			return want, err
		}
		if !f.onDisk(path) || time.Now().After(deadline) {
			return want, fmt.Errorf("%s: %w", path, project.ErrNoFile)
		}
		if !told {
			told = true
			f.tell(project.Touched{Paths: []string{path}})
		}
	}
}

// whyUnshared returns an error that is session.ErrPrivate for a file that no rule holds back, and that is not shared all the same.
func (f *Folder) whyUnshared(path string, onlyIfWaiting bool) error {
	var cause string
	var waits bool
	if f.query(func(m *project.Machine) { cause, waits = m.WhyUnshared(path) }); cause == "" || onlyIfWaiting && !waits {
		return nil
	}
	return fmt.Errorf("%s: %w: %s", path, session.ErrPrivate, cause)
}

func (f *Folder) onDisk(path string) bool {
	if f.home == nil {
		return false
	}
	info, err := os.Lstat(f.home.abs(path))
	return err == nil && !info.IsDir()
}

// findText is find for a text, which it fetches first if it is awaited.
func (f *Folder) findText(path string) (manifest.ID, error) {
	want, err := f.find(path)
	if err != nil {
		return want.ID, err
	}
	if want.Binary {
		return want.ID, fmt.Errorf("%s: %w", path, errBinary)
	}
	has := func() bool {
		_, file, _ := f.at(path)
		return file.Have
	}
	for _, l := range f.peers.allLinks() {
		if theirs := f.peers.theirs(l.ID); !has() && related(f.peers.mine(), theirs) && l.fetch(theirs.Lineage, []manifest.ID{want.ID}) == nil {
			f.texts.reportAll()
		}
	}
	if !has() {
		return want.ID, fmt.Errorf("%s: %w", path, errAwaited)
	}
	return want.ID, nil
}

// Text returns a file's present text without loading its document.
func (f *Folder) Text(path string) (string, error) {
	want, _, present := f.at(path)
	if (!present || f.withholds(want.ID) || f.whyUnshared(path, true) != nil) && fs.ValidPath(path) && f.onDisk(path) {
		file, err := textfile.Read(f.home.abs(path), "")
		if err != nil {
			return "", err
		}
		return file.Text, nil
	}
	id, err := f.findText(path)
	if err != nil {
		return "", err
	}
	return f.textOf(id)
}

// vacant says why no file can be made at a path, if so.
func (f *Folder) vacant(path string) error {
	if err := f.private(path); err != nil {
		return err
	}
	if f.onDisk(path) {
		return fmt.Errorf("%s: %w", path, fs.ErrExist)
	}
	return nil
}

// Create makes an empty file.
func (f *Folder) Create(path string) error { return f.CreateWith(path, "") }

// CreateWith makes a file of a text.
func (f *Folder) CreateWith(path, text string) error {
	content, err := project.Describe([]byte(text))
	if err := errors.Join(err, f.vacant(path)); err != nil {
		return err
	}
	return f.order(project.Create{Path: path, Content: content})
}

// order takes a person's change, and gives the disk a moment to follow.
func (f *Folder) order(event project.Event) error {
	err := f.step(event)
	if err == nil {
		f.settle(savePatience / 4)
	}
	return err
}

// Rename moves a file.
func (f *Folder) Rename(from, to string) error {
	want, err := f.find(from)
	if err := errors.Join(err, f.vacant(to)); err != nil {
		return err
	}
	return f.order(project.Rename{ID: want.ID, Path: to})
}

// Remove deletes a file. The history keeps it.
func (f *Folder) Remove(path string) error {
	want, err := f.find(path)
	if err != nil {
		return err
	}
	f.texts.reportAll() // or the last keys would bring it back
	return f.order(project.Remove{ID: want.ID})
}

// Missed lists the files that others changed while I was away.
func (f *Folder) Missed() (changes []session.Change) {
	f.query(func(m *project.Machine) { changes = m.Missed() })
	return changes
}

// Seen clears that list.
func (f *Folder) Seen() { f.tell(project.Seen{}) }
