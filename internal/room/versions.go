package room

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
)

// separateVersions makes files of their own of the whole versions that a generated file's merge has left
// between markers, but for the first. That goes as a file's change does: as keys, it would
// cut into the version of a third peer who has yet to merge, since versions share characters.
func (t *text) separateVersions() {
	if !t.mayHaveVersions() {
		return
	}
	now := t.snapshot()
	text := now.Text()
	versions := project.WholeVersions(text)
	if len(versions) == 0 {
		return
	}
	for _, v := range versions[1:] {
		content, err := project.Describe([]byte(text[v.From:v.To]))
		if err != nil || t.room.step(project.SetAside{ID: t.id, Content: content}) != nil {
			return // the markers stay, and with them every version
		}
	}
	change, err := now.ChangeTo(text[versions[0].From:versions[0].To])
	if err == nil {
		t.room.loop.call(func() { err = t.advanceForeign(doc.WrittenLate{Change: change}) })
	}
	t.warn(err)
}

func (t *text) mayHaveVersions() bool {
	return language.Generated(t.name()) && !t.room.options.ReadOnly && !t.room.texts.viewer.Load()
}

func (r *Room) lookUp(job project.LookUp) (result project.LookedUp) {
	for _, l := range job.Lookups {
		if r.hasHeld(l) {
			result.Confirmed = append(result.Confirmed, l)
		}
	}
	return result
}

// hasHeld says no to whatever cannot be read, and both files then stay.
func (r *Room) hasHeld(l project.Lookup) (held bool) {
	if l.Stale.Binary {
		states, _ := r.store.StatesOf(l.Current.ID)
		return slices.ContainsFunc(states, func(s store.State) bool { return s.Content == l.Stale.Blob.Hash })
	}
	stale, err := r.textOf(l.Stale.ID)
	if err != nil {
		return false
	}
	t, err := r.texts.load(l.Current.ID)
	if err != nil {
		return false
	}
	defer r.texts.done(t)
	t.query(func(m *doc.Machine) { held = m.HasHeld(stale) })
	return held
}
