package foldersim

import (
	"cmp"
	"crypto/sha256"
	"errors"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

var (
	errAway   = errors.New("it is not on disk just now")
	errBinary = errors.New("it is binary")
)

// keeper reads and writes a document's file.
type keeper struct {
	task    func() // the next piece of the document's job
	reaches bool   // that piece is at the file
	last    *inode // what was last read or written; nil if the file was missing
}

// begin does a document's job as one piece of work, and gives the result as another.
func (t *text) begin(job doc.Effect) {
	do := func() {
		result := t.doAtFile(job)
		t.reaches, t.task = false, func() {
			t.task = nil
			t.stepDoc(result)
		}
	}
	t.reaches, t.task = true, do
	if _, writes := job.(doc.Write); writes {
		t.task = t.stored(&t.task, do)
	}
}

func (t *text) doAtFile(job doc.Effect) doc.Event {
	file, _ := t.machine.File(t.id)
	there, err := t.stat(file.Path)
	reachable := t.whole && t.machine.Reachable(t.id) && file.IsAt(there, err == nil)
	switch job := job.(type) {
	case doc.Claim:
		if !reachable {
			return doc.Claimed{Err: errAway}
		}
		return t.claim(file)
	case doc.Look:
		if !reachable {
			return doc.Looked{Err: errAway}
		}
		return t.look(file, job.Base)
	case doc.Write:
		if !reachable {
			return doc.Written{Overtaken: true}
		}
		return t.save(file, job.State.Text())
	case doc.BackUp:
		t.release(job.Text.Text())
	}
	return doc.BackedUp{Name: "a backup"}
}

func (t *text) readFile(path string) error {
	file := t.files[path]
	switch {
	case t.unmounted != nil:
		return errAway
	case file != nil && isBinary(file.content):
		return errBinary
	}
	t.last = file
	return nil
}

func (t *text) claim(file project.File) doc.Claimed {
	stored := t.store.text(t.id)
	result := doc.Claimed{Base: cmp.Or(stored.base, doc.NewSnapshot(crdt.New(0))), Saving: stored.saving}
	if result.Base.Version().Empty() && file.FromSeed && t.first != nil {
		result.Base = t.first
	}
	if t.readFile(file.Path) == nil && t.last != nil {
		result.Text = new(t.last.content)
	}
	return result
}

func (t *text) look(file project.File, base *doc.Snapshot) doc.Looked {
	seen := doc.Looked{Err: t.readFile(file.Path), Watched: t.machine.Status().Sight == project.Watched}
	if seen.Err != nil {
		return seen
	}
	if seen.Missing = t.last == nil; !seen.Missing {
		seen.Change, seen.Err = base.ChangeTo(t.last.content)
	}
	return seen
}

func (t *text) save(file project.File, content string) doc.Written {
	now := t.files[file.Path]
	if (now == nil) != (t.last == nil) || now != nil && now.content != t.last.content {
		return doc.Written{Overtaken: true}
	}
	want, _ := t.machine.Manifest().File(t.id)
	was := folder.File{Executable: want.Executable}
	if now != nil {
		was, _ = t.stat(file.Path)
	}
	if err := t.write(file.Path, content, was.Executable, was.Stamp); err != nil {
		return doc.Written{Err: err}
	}
	t.last = t.files[file.Path]
	written, _ := t.stat(file.Path)
	t.tell(project.Kept{ID: t.id, File: written, Hash: sha256.Sum256([]byte(content))})
	return doc.Written{}
}
