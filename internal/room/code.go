package room

import (
	"fmt"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// sharedText finds one of the room's texts, if the file at its path is that text's own. It never waits for a scan or a peer.
func (f *Folder) sharedText(path string) (manifest.ID, bool) {
	want, file, present := f.at(path)
	return want.ID, present && !want.Binary && file.Have && file.Barred() == "" && !f.withholds(want.ID) &&
		(file.Path == path || !f.onDisk(path)) && f.whyUnshared(path, true) == nil
}

// SharesText reports whether a path is one of the room's texts, and no private file stands there.
func (f *Folder) SharesText(path string) bool {
	_, shared := f.sharedText(path)
	return shared
}

// CopyOf returns the present state of such a text's document.
func (f *Folder) CopyOf(path string) (*crdt.Doc, error) {
	id, shared := f.sharedText(path)
	if !shared {
		return nil, fmt.Errorf("%s: %w", path, project.ErrNoFile)
	}
	t, err := f.texts.load(id)
	if err != nil {
		return nil, err
	}
	defer f.texts.done(t)
	return t.fork(), nil
}

// Name is what the participant is called in the room.
func (p *Participant) Name() string { return p.name }

// OnlyFile is the file that a room of one text keeps, or "".
func (f *Folder) OnlyFile() string { return f.options.File }
