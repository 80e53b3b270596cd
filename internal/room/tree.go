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

// writerPatience is how long it waits for a program to finish a new file. A log is never finished.
const writerPatience = 2 * time.Second

// Root is the folder on disk, or "".
func (r *Room) Root() string {
	if r.home == nil {
		return ""
	}
	return r.home.root
}

// PathOf returns where a file is now, unless it was removed.
func (r *Room) PathOf(id manifest.ID) (path string, present bool) {
	var want manifest.File
	r.query(func(m *project.Machine) { want, present = m.Manifest().File(id) })
	return want.Path, present
}

// List returns the files, and what is held back.
func (r *Room) List(context.Context) (entries []session.Entry, _ error) {
	r.query(func(m *project.Machine) { entries = m.List() })
	return entries, nil
}

func (r *Room) at(path string) (want manifest.File, file project.File, present bool) {
	r.query(func(m *project.Machine) {
		want, present = m.Manifest().At(path)
		file, _ = m.File(want.ID)
	})
	return want, file, present
}

func (r *Room) withholds(id manifest.ID) (withheld bool) {
	r.query(func(m *project.Machine) { withheld = m.Withholds(id) })
	return withheld
}

// private returns an error that is session.ErrPrivate if a path stays at home.
func (r *Room) private(path string) error {
	if !fs.ValidPath(path) {
		return fmt.Errorf("%s is not a path inside the folder", path)
	}
	if r.home == nil {
		return nil
	}
	disk, err := r.home.reach()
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

// find returns the room's file at a path. One that is on disk, and not yet scanned or just being written, is waited for.
func (r *Room) find(path string) (manifest.File, error) {
	for began, told := time.Now(), false; ; time.Sleep(10 * time.Millisecond) {
		want, file, present := r.at(path)
		if present && r.withholds(want.ID) {
			return want, fmt.Errorf("%s: %w: %s", path, session.ErrPrivate, cmp.Or(file.Barred(), folder.KeptPrivate.String()))
		}
		if present && file.Path == "" && r.onDisk(path) { // what is here under that name may be private
			if err := errors.Join(r.private(path), r.whyUnshared(path, true)); err != nil {
				return want, err
			}
		}
		if present {
			return want, nil
		}
		if err := r.private(path); err != nil {
			return want, err
		}
		err := r.whyUnshared(path, false)
		if willPass := errors.Is(err, project.ErrBeingWritten) && time.Since(began) < writerPatience; err != nil && !willPass {
			return want, err
		}
		if !r.onDisk(path) || time.Since(began) > scanPatience {
			return want, fmt.Errorf("%s: %w", path, project.ErrNoFile)
		}
		if !told {
			told = true
			r.tell(project.Touched{Paths: []string{path}})
		}
	}
}

// whyUnshared returns an error that is session.ErrPrivate for a file that no rule holds back, and that is not shared all the same.
func (r *Room) whyUnshared(path string, onlyIfWaiting bool) error {
	var cause string
	var waits bool
	r.query(func(m *project.Machine) { cause, waits = m.WhyUnshared(path) })
	if cause == "" || onlyIfWaiting && !waits {
		return nil
	}
	if cause == project.ErrBeingWritten.Error() {
		return fmt.Errorf("%s: %w: %w", path, session.ErrPrivate, project.ErrBeingWritten)
	}
	return fmt.Errorf("%s: %w: %s", path, session.ErrPrivate, cause)
}

func (r *Room) onDisk(path string) bool {
	if r.home == nil {
		return false
	}
	info, err := os.Lstat(r.home.abs(path))
	return err == nil && !info.IsDir()
}

// findText is find for a text, which it fetches first if it is awaited.
func (r *Room) findText(path string) (manifest.ID, error) {
	want, err := r.find(path)
	if err != nil {
		return want.ID, err
	}
	if want.Binary {
		return want.ID, fmt.Errorf("%s: %w", path, errBinary)
	}
	has := func() bool {
		_, file, _ := r.at(path)
		return file.Have
	}
	for _, l := range r.peers.allLinks() {
		if theirs := r.peers.theirs(l.ID); !has() && related(r.peers.mine(), theirs) && l.fetch(theirs.Lineage, []manifest.ID{want.ID}) == nil {
			r.texts.reportAll()
		}
	}
	if !has() {
		return want.ID, fmt.Errorf("%s: %w", path, errAwaited)
	}
	return want.ID, nil
}

// Text returns a file's present text without loading its document.
func (r *Room) Text(path string) (string, error) {
	want, _, present := r.at(path)
	if (!present || r.withholds(want.ID) || r.whyUnshared(path, true) != nil) && fs.ValidPath(path) && r.onDisk(path) {
		file, err := textfile.Read(r.home.abs(path), "")
		if err != nil {
			return "", err
		}
		return file.Text, nil
	}
	id, err := r.findText(path)
	if err != nil {
		return "", err
	}
	return r.textOf(id)
}

// vacant says why no file can be made at a path, if so.
func (r *Room) vacant(path string) error {
	if err := r.private(path); err != nil {
		return err
	}
	if r.onDisk(path) {
		return fmt.Errorf("%s: %w", path, fs.ErrExist)
	}
	return nil
}

// Create makes an empty file.
func (r *Room) Create(path string) error { return r.CreateWith(path, "") }

// CreateWith makes a file of a text.
func (r *Room) CreateWith(path, text string) error {
	content, err := project.Describe([]byte(text))
	if err := errors.Join(err, r.vacant(path)); err != nil {
		return err
	}
	return r.order(project.Create{Path: path, Content: content})
}

// order takes a person's change, and gives the disk a moment to follow.
func (r *Room) order(event project.Event) error {
	err := r.step(event)
	if err == nil {
		r.settle(savePatience / 4)
	}
	return err
}

// Rename moves a file.
func (r *Room) Rename(from, to string) error {
	want, err := r.find(from)
	if err := errors.Join(err, r.vacant(to)); err != nil {
		return err
	}
	return r.order(project.Rename{ID: want.ID, Path: to})
}

// Remove deletes a file. The history keeps it.
func (r *Room) Remove(path string) error {
	want, err := r.find(path)
	if err != nil {
		return err
	}
	r.texts.reportAll() // or the last keys would bring it back
	return r.order(project.Remove{ID: want.ID})
}

// Missed lists the files that others changed while I was away.
func (r *Room) Missed() (changes []session.Change) {
	r.query(func(m *project.Machine) { changes = m.Missed() })
	return changes
}

// Seen clears that list.
func (r *Room) Seen() { r.tell(project.Seen{}) }
