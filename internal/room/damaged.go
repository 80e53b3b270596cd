package room

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// A text whose file turns invalid leaves the room, and the bytes are shared whole in its place.
// That would take it from under the hands of whoever is at work on it, so for them a bad byte waits to be mended.

// damage says why a text's changed file is to be left alone, if it is.
func (h *home) damage(found project.Finding) error {
	if found.New || !found.Content.Binary {
		return nil
	}
	r := h.room
	file := r.record(found.ID)
	want, present := r.entryOf(found.ID)
	if !present || want.Binary || !file.Valid || file.Saved.Equal(file.Version) && !r.isOpen(found.ID) {
		return nil
	}
	text, err := r.textOf(found.ID)
	if err != nil {
		return err
	}
	err = textfile.Damage("it", found.Content.Raw, text)
	if err != nil {
		r.notices.post(news, found.Path+" is not kept in step, since "+err.Error())
	}
	return err
}

// isOpen reports whether someone here has a text open, or a peer is in it.
func (r *Room) isOpen(id manifest.ID) bool {
	r.here.mu.Lock()
	here := slices.Clone(r.here.all)
	r.here.mu.Unlock()
	for _, p := range here {
		if slices.ContainsFunc(p.openFiles(), func(file *openFile) bool { return file.text.id == id }) {
			return true
		}
	}
	for _, peer := range r.networkStatus().Peers {
		if at, isSomewhere := r.peers.placeOf(peer.ID); isSomewhere && at.Doc == id {
			return true
		}
	}
	return false
}
