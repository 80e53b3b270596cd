package project

import (
	"cmp"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Standing is what a folder tells its peers with every heartbeat.
type Standing struct {
	Lineage  uint64 `json:"lineage"` // 0 until it is known what may leave
	Born     int64  `json:"born"`
	Shared   bool   `json:"shared,omitempty"`
	Entries  uint64 `json:"entries"` // the root of the manifest's sums; 0 if it never had a file
	Texts    uint64 `json:"texts"`   // and of the edited texts'
	Awaited  int    `json:"awaited,omitempty"`
	Left     uint64 `json:"left,omitempty"` // the lineage that it gave up
	Joining  bool   `json:"joining,omitempty"`
	Withheld int    `json:"withheld,omitempty"` // files that it has, and sends nobody
	Offer    uint64 `json:"offer,omitempty"`    // of texts in place of the room's
	Declined uint64 `json:"declined,omitempty"` // the last of a peer's offers that it declined
	Outgrown string `json:"outgrown,omitempty"` // the IDs of some shared files that are too large there now
	Restored int64  `json:"restored,omitempty"`
	Switch   Switch `json:"switch,omitzero"`
	Text     string `json:"text,omitempty"` // the lineage of a room's one text, which the shell fills in
}

// Description is what a folder holds of one text.
type Description struct {
	ID      ID
	Version crdt.Version
	Text    Hash // of the present text, if known
	Seed    Hash // of the first bytes, if the text came as those
}

// Standing is what to tell the peers now.
func (m *Machine) Standing() Standing {
	if !m.state.Offered || m.config.OnDisk && (!m.looked || m.rulesUnknown) {
		return Standing{}
	}
	return Standing{
		Lineage: m.state.Lineage, Born: m.state.Born, Shared: m.state.Shared, Left: m.state.Left, Joining: m.state.Joining,
		Entries: m.manifest.Sums().Root(), Texts: m.versions.Root(), Awaited: len(m.awaited), Withheld: m.countWithheld(),
		Offer: m.announcedOffer(), Declined: m.answered, Restored: m.state.Restored, Switch: m.ownSwitch(),
		Outgrown: m.outgrownIDs(),
	}
}

// Sums returns the sums of the manifest's entries, and of the edited texts' versions. Only read them.
func (m *Machine) Sums() [2]*manifest.Sums { return [2]*manifest.Sums{m.manifest.Sums(), &m.versions} }

// Describe tells a peer of some files. It says nothing of the text of a removed or a withheld one.
func (m *Machine) Describe(ids []ID) (entries []manifest.Entry, texts []Description) {
	for _, id := range ids {
		want, present := m.manifest.File(id)
		if f := m.files[id]; present && !want.Binary && f.Have && !m.Withholds(id) {
			texts = append(texts, Description{ID: id, Version: f.Version, Text: f.Text})
			if f.Seeded {
				texts[len(texts)-1].Seed = f.Content
			}
		}
	}
	return m.manifest.Entries(ids...), texts
}

// Lacks reports whether a peer's text has edits that this folder should fetch.
func (m *Machine) Lacks(theirs Description) bool {
	want, present := m.manifest.File(theirs.ID)
	return present && !want.Binary && !theirs.Version.Empty() && !m.files[theirs.ID].Version.Contains(theirs.Version)
}

// Awaited lists the files whose content has yet to arrive: ignore files first, and then by path.
func (m *Machine) Awaited() []manifest.File {
	files := make([]manifest.File, 0, len(m.awaited))
	for id := range m.awaited {
		want, _ := m.manifest.File(id)
		files = append(files, want)
	}
	rank := func(f manifest.File) int {
		if folder.IsIgnoreFile(f.Path) {
			return 0
		}
		return 1
	}
	slices.SortFunc(files, func(a, b manifest.File) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(a.Path, b.Path)) })
	return files
}

// Whole names the bytes that stand for all of a file: a binary's, or an untouched text's.
// An edited text has none, since its first bytes hold what was deleted since.
func (m *Machine) Whole(id ID) (hash Hash, isWhole, has bool) {
	want, present := m.manifest.File(id)
	if !present || !m.files[id].Have || m.Withholds(id) {
		return Hash{}, false, false
	}
	f := m.files[id]
	return f.Content, want.Binary || f.untouched() && (f.loaded || !f.Awake), true
}

func (e Heard) happen(m *Machine) error {
	if e.Lineage != m.state.Lineage {
		return nil
	}
	if m.oneText {
		m.hearForm(e.Entries)
		return nil
	}
	away := e.Away && m.manifest.Sums().Root() != 0
	before := map[ID]manifest.File{}
	for _, entry := range e.Entries {
		if was, present := m.manifest.File(entry.ID); present && away {
			before[entry.ID] = was
		}
		if m.isRefused(entry.ID) { // its new path may do
			delete(m.refused, entry.ID)
			m.toReview.add(entry.ID) // also if the entry is no news, or nothing would try again
		}
	}
	for _, theirs := range e.Entries {
		mine, _ := m.manifest.Entry(theirs.ID)
		if m.Sends() {
			m.manifest.MergeKeepingMoved(theirs)
		} else {
			m.manifest.Merge(theirs)
		}
		m.joinForm(mine, theirs)
	}
	m.tellReturned(e.Entries)
	if away {
		m.noteMissed(e, before)
	}
	return nil
}

func (m *Machine) noteMissed(e Heard, before map[ID]manifest.File) {
	for _, entry := range e.Entries {
		was, wasPresent := before[entry.ID]
		now, present := m.manifest.File(entry.ID)
		if was == now {
			continue
		}
		f := m.record(entry.ID)
		switch {
		case !wasPresent:
			f.miss(session.Created)
		case !present:
			f.miss(session.Removed)
		case was.Path != now.Path:
			f.miss(session.Renamed)
			f.MissedFrom = cmp.Or(f.MissedFrom, was.Path)
		default:
			f.miss(session.Edited)
		}
		m.change(f)
	}
	for _, text := range e.Texts {
		if f := m.files[text.ID]; f != nil && f.Have && m.Lacks(text) {
			f.miss(session.Edited)
			m.change(f)
		}
	}
}

func (e Arrived) happen(m *Machine) error {
	for _, a := range e.Arrivals {
		want, present := m.manifest.File(a.ID)
		fits := want.Binary && want.Blob.Hash == a.Content.Hash || !want.Binary && a.Content.readsAsText()
		if e.Lineage != m.state.Lineage || !present || !fits || m.files[a.ID].Have {
			continue
		}
		f := m.files[a.ID]
		if f.loaded || a.Document != nil && (f.Awake || want.Binary) { // it is coming edit by edit
			continue
		}
		a.Content.Binary = want.Binary
		m.arrived++
		m.gain(f, a.Content, want.Path, want.Mode)
		if d := a.Document; d != nil {
			f.Seeded, f.CameEdited, f.AsItCame, f.Version = false, true, true, d.Version
			m.store.Documents = append(m.store.Documents, *d)
		}
	}
	return nil
}

func (e EncodingReceived) happen(m *Machine) error {
	if f := m.files[e.ID]; f != nil && (!f.Have || m.oneText && f.Version.Empty()) && e.Content.readsAsText() {
		f.Content, f.Valid = e.Content.Hash, e.Content.valid
		m.store.Contents = append(m.store.Contents, e.Content)
		m.change(f)
	}
	return nil
}
