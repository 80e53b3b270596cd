package room

import (
	"sync/atomic"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// handover tells when each end of a link has the edits that the other had as the two met. It waits
// for those versions and not for equal ones, which never come while people type.
type handover struct {
	done atomic.Bool
	due  map[manifest.ID]metVersions // nil until the first comparison; it belongs to keepComparing
}

type metVersions struct{ mine, theirs crdt.Version }

// reset is for two rooms that do not swap edits, and so have yet to meet.
func (h *handover) reset() {
	h.done.Store(false)
	h.due = nil
}

// note takes the peer's descriptions of all the texts that a comparison found to differ.
func (h *handover) note(r *Room, described []project.Description) {
	if h.done.Load() {
		return
	}
	due, isViewer := map[manifest.ID]metVersions{}, r.texts.viewer.Load()
	r.query(func(m *project.Machine) {
		for _, theirs := range described {
			met, awaited := h.due[theirs.ID]
			_, mine := m.Describe([]manifest.ID{theirs.ID})
			if len(mine) == 0 || !awaited && h.due != nil {
				continue
			}
			if !awaited {
				met = metVersions{mine[0].Version, theirs.Version}
			}
			if !mine[0].Version.Contains(met.theirs) || !isViewer && !theirs.Version.Contains(met.mine) {
				due[theirs.ID] = met
			}
		}
	})
	h.due = due
	h.done.Store(len(due) == 0)
}
