package room

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// versioned is a file as version control knows it. With no view it is in no repository, and no change to it asks.
type versioned struct {
	view *vcs.View
	path string
	// takenIn, if set, is the file's time when it last held the text that a change starts from.
	takenIn time.Time
}

func (v versioned) committedTexts() (texts []string) {
	for _, raw := range v.view.Committed(v.path) {
		if file, err := textfile.Decode(v.path, raw, ""); err == nil {
			texts = append(texts, file.Text)
		}
	}
	return texts
}

// stores tries the text too, since git may convert a file's line ends or encoding on its way out.
func (v versioned) stores(raw, text string) bool {
	return v.view.Stores(v.path, []byte(raw)) || raw != text && v.view.Stores(v.path, []byte(text))
}

// judge says whether version control put a text in the file, and whether the change to it needs a yes.
// Version control is run only for a change that removes someone else's text, or that it may have made just now.
func (v versioned) judge(seen *doc.Looked, abs string, raw rope.Text, own doc.Own, sight project.Sight) {
	info, err := os.Stat(abs)
	if v.view == nil || err != nil {
		return
	}
	taken := seen.Change.Takes(own)
	mayAsk := taken.Any() && sight != project.Agreed
	if !mayAsk && !v.view.ActedSince(info.ModTime()) {
		return
	}
	seen.Versioned = v.stores(raw.String(), seen.Change.Next.Text())
	seen.TakesWork = mayAsk && (seen.Versioned || sight == project.Unwatched || v.view.WroteBetween(v.path, v.takenIn, info.ModTime())) &&
		taken.Uncommitted(v.committedTexts())
}

// hasCommitted reports whether a binary is in the file's history, itself or by an LFS pointer.
func hasCommitted(versions [][]byte, hash project.Hash) bool {
	return slices.ContainsFunc(versions, func(raw []byte) bool {
		return project.HashOf(raw) == hash || bytes.Contains(raw, []byte("oid sha256:"+hex.EncodeToString(hash[:])))
	})
}

// replacesWork reports whether new bytes that nobody can be known to have meant replace a peer's uncommitted binary.
func (h *home) replacesWork(found project.Finding) bool {
	v, sight := h.versioned(found.Path), h.room.shown.Load().Sight
	if v.view == nil || found.Was == (project.Hash{}) || found.Was == found.Content.Hash || sight == project.Agreed {
		return false
	}
	versions := v.view.Committed(v.path)
	putBack := sight == project.Unwatched || hasCommitted(versions, found.Content.Hash) || v.view.Stores(v.path, found.Content.Raw)
	return putBack && !hasCommitted(versions, found.Was)
}

// removalAsks reports whether a missing file needs a yes to go from the room. Nothing tells `rm` from `git clean`, so in a repository both ask.
func (h *home) removalAsks(file project.File) bool {
	r, v := h.room, h.versioned(file.Path)
	switch want, _ := r.entryOf(file.ID); {
	case r.shown.Load().Sight == project.Agreed:
		return false
	case h.disk.Load().MayBeUnmounted(file.Path):
		return true
	case v.view == nil || !file.Written:
		return false
	case want.Binary:
		return !hasCommitted(v.view.Committed(v.path), file.Hash)
	}
	committed := v.committedTexts()
	if text, err := r.textOf(file.ID); err == nil && slices.Contains(committed, text) {
		return false
	}
	taken, err := r.wouldTake(file.ID, "")
	return err != nil || taken.Uncommitted(committed)
}

// wouldTake returns what others have written that a text would lose by becoming another.
func (r *Room) wouldTake(id project.ID, next string) (doc.Taken, error) {
	if err := r.texts.waitForFreeSlot(r.ctx, id, false); err != nil {
		return doc.Taken{}, err
	}
	t, err := r.texts.load(id)
	if err != nil {
		return doc.Taken{}, err
	}
	defer r.texts.done(t)
	var own doc.Own
	t.query(func(m *doc.Machine) { own = m.Own() })
	change, err := t.snapshot().ChangeTo(next)
	if err != nil {
		return doc.Taken{}, err
	}
	return change.Takes(own), nil
}

// chooseByGit decides between a file and the room's text for it. The one that was committed earlier can give way with no loss.
func (t *text) chooseByGit(record project.File) project.Choice {
	h, path := t.room.home, record.Path
	v := h.versioned(path)
	raw, _, err := h.disk.Load().Read(path)
	if err != nil || v.view == nil {
		return project.NoChoice
	}
	file, err := textfile.Decode(path, raw, "")
	if err != nil {
		return project.NoChoice
	}
	committed := v.committedTexts()
	for _, former := range slices.Backward(record.OldNames) {
		if was := h.versioned(former.Path); was.view != nil {
			committed = append(committed, was.committedTexts()...)
		}
	}
	age := func(text string) int { return slices.Index(committed, text) } // one that is not committed is the newest
	switch mine, theirs := age(file.Text), age(t.snapshot().Text()); {
	case mine == theirs:
		return project.NoChoice
	case mine > theirs:
		return project.TakeTheirs
	}
	return project.KeepMine
}

func (h *home) versioned(path string) versioned {
	view, theirs := h.disk.Load().Versioned(path)
	return versioned{view: view, path: theirs}
}

func (h *home) versionedFile(file project.File) versioned {
	v := h.versioned(file.Path)
	v.takenIn = file.TakenIn()
	return v
}

// unsteadyLook is the result of a look during which version control did not rest where the room is.
func unsteadyLook(err error) doc.Looked {
	if errors.Is(err, folder.ErrChanged) {
		return doc.Looked{Busy: true}
	}
	return doc.Looked{Err: fmt.Errorf("%w: %w", errPaused, err)}
}

const errPaused doc.LeftAlone = "it is paused"
