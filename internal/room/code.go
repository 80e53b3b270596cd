package room

import (
	"fmt"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// sharedText finds one of the room's texts, if the file at its path is that text's own. It never waits for a scan or a peer.
func (r *Room) sharedText(path string) (manifest.ID, bool) {
	want, file, present := r.at(path)
	return want.ID, present && !want.Binary && file.Have && file.Barred() == "" && !r.withholds(want.ID) &&
		(file.Path == path || !r.onDisk(path)) && r.whyUnshared(path, true) == nil
}

// SharesText reports whether a path is one of the room's texts, and no private file stands there.
func (r *Room) SharesText(path string) bool {
	_, shared := r.sharedText(path)
	return shared
}

// CopyOf returns the present state of such a text's document.
func (r *Room) CopyOf(path string) (*crdt.Doc, error) {
	id, shared := r.sharedText(path)
	if !shared {
		return nil, fmt.Errorf("%s: %w", path, project.ErrNoFile)
	}
	t, err := r.texts.load(id)
	if err != nil {
		return nil, err
	}
	defer r.texts.done(t)
	return t.fork(), nil
}

// Name is what the participant is called in the room.
func (p *Participant) Name() string { return p.name }

// OnlyFile is the file that a room of one text keeps, or "".
func (r *Room) OnlyFile() string { return r.options.File }
