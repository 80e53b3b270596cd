package room

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
	diffs "github.com/esbt-edit/esbt-edit/internal/text/changes"
)

const (
	missedKey    = "missed:" // and a file's ID
	missedFormat = 1
)

// missedRecord is what peers did to one text while this machine was apart from them, the earliest first.
// It is noted as it arrives: later, no document could tell their deletions from mine.
type missedRecord struct {
	Format int `json:"format"`
	diffs.Report
}

// missed keeps those records until they have been seen. It is a session.Missed.
type missed struct {
	room   *Room
	linked bool // the room was opened for more than a command
	unseen atomic.Bool
	added  sync.Map // has the ID of each text whose record this process has added to
}

func newMissed(r *Room) (*missed, error) {
	m := &missed{room: r}
	if r.only == nil {
		return m, nil
	}
	record, err := m.read(store.TextID)
	m.unseen.Store(len(record.Hunks) > 0)
	return m, err
}

// WhileAway is what others changed while this machine was apart from them.
func (r *Room) WhileAway() session.Missed { return r.missed }

// close forgets what a person has had the chance to see: a room's one text, or a file that they opened.
func (m *missed) close() {
	r := m.room
	if !m.linked || r.options.Unattended && m.unseen.Load() {
		return
	}
	m.forget(func(id manifest.ID) (seen bool) {
		r.query(func(m *project.Machine) { file, _ := m.File(id); seen = file.Missed == 0 })
		return seen
	})
}

func (m *missed) Seen() {
	m.unseen.Store(false)
	m.forget(func(manifest.ID) bool { return true })
	m.room.Seen()
}

func (m *missed) forget(which func(manifest.ID) bool) {
	s := m.room.store
	m.room.journal.add(entry{work: func() error {
		records, err := m.readAll()
		for id := range records {
			if which(id) {
				err = errors.Join(err, s.SetSetting(missedKey+id.String(), nil))
			}
		}
		return err
	}})
}

// decodeMissed takes a record that it cannot read for an empty one.
func decodeMissed(data []byte) (record missedRecord) {
	if json.Unmarshal(data, &record) != nil || record.Format != missedFormat {
		return missedRecord{Format: missedFormat}
	}
	return record
}

func (m *missed) read(id manifest.ID) (missedRecord, error) {
	data, err := m.room.store.Setting(missedKey + id.String())
	return decodeMissed(data), err
}

func (m *missed) readAll() (map[manifest.ID]missedRecord, error) {
	settings, err := m.room.store.Settings(missedKey)
	records := map[manifest.ID]missedRecord{}
	for _, setting := range settings {
		if id, err := hex.DecodeString(strings.TrimPrefix(setting.Key, missedKey)); err == nil && len(id) == len(manifest.ID{}) {
			records[manifest.ID(id)] = decodeMissed(setting.Value)
		}
	}
	return records, err
}

// watchAbsence comes before a catch-up from this link is merged, and what it returns after that. Both run on the loop.
func (l *peerLink) watchAbsence(t *text, m *doc.Machine) (merged func()) {
	if l.compared.Load() || m.Version().Empty() || l.room.peers.isTypingTogether(t) {
		return func() {}
	}
	before := m.Fork(0)
	return func() {
		had := before.Version()
		if had.Equal(m.Version()) {
			return
		}
		a := absence{before: before, after: m.Fork(0), owners: map[uint64]string{}}
		inserted, deleted := a.after.Diff(had).Spans()
		for i, span := range append(inserted, deleted...) {
			if len(had.Lacks(span)) == 0 {
				continue
			}
			if _, known := a.owners[span.Site]; !known {
				a.owners[span.Site] = m.FileOwner(span.Site)
			}
			if i >= len(inserted) {
				a.removers = append(a.removers, span.Site)
			}
		}
		t.room.missed.keep(t.id, a)
	}
}

// isTypingTogether reports whether keys are arriving from a peer who was here already. A newcomer may pass on some that are on their way.
func (p *roomPeers) isTypingTogether(t *text) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Since(t.lastKeys) < time.Second &&
		slices.ContainsFunc(slices.Collect(maps.Values(p.links)), func(l *peerLink) bool { return l.compared.Load() })
}

// An absence is a text on both sides of the catch-up that ends it.
type absence struct {
	before, after *crdt.Doc
	owners        map[uint64]string // of the files' changes in it
	removers      []uint64
}

func (a absence) report() diffs.Report {
	const mostRemovers = 16
	now := a.after.String()
	report := diffs.Between(a.before.String(), now, diffs.WritersOf(a.after, now, a.before.Version().Lacks))
	removers := slices.Compact(slices.Sorted(slices.Values(a.removers)))
	for i, h := range report.Hunks {
		if len(h.Sites) == 0 {
			report.Hunks[i].Sites = removers[:min(len(removers), mostRemovers)]
		}
	}
	return report.Named(func(site uint64) string { return a.owners[site] })
}

// keep adds to a text's record. The first time, that shares a transaction with the edits, and so with those of
// other texts. Later it waits for all before it to be stored, since that may have changed the record.
func (m *missed) keep(id manifest.ID, a absence) {
	journal := m.room.journal
	alone := entry{work: func() error {
		batch, err := m.extended(id, a.report())
		if err != nil {
			return err
		}
		return m.room.store.Apply(batch)
	}}
	if _, again := m.added.LoadOrStore(id, true); again {
		journal.add(alone)
		return
	}
	journal.add(entry{batch: func() store.Batch {
		batch, err := m.extended(id, a.report())
		if err != nil {
			journal.add(alone) // which is tried until it succeeds
		}
		return batch
	}})
}

// extended is what to store for a longer record. It is announced already, so readers write the journal first.
func (m *missed) extended(id manifest.ID, report diffs.Report) (store.Batch, error) {
	if len(report.Hunks) == 0 {
		return store.Batch{}, nil
	}
	record, err := m.read(id)
	if err != nil {
		return store.Batch{}, err
	}
	record.Report = record.Then(report)
	m.unseen.Store(m.room.only != nil)
	m.room.notices.changed.Raise()
	return store.Batch{Settings: []store.Setting{settingOf(missedKey+id.String(), record)}}, nil
}

func (m *missed) Unseen() bool { return m.unseen.Load() }

// named adds the typists' names, which may have come later than their text.
func (m *missed) named(report diffs.Report) diffs.Report {
	return report.Named(func(site uint64) string {
		if filesite.Is(site) {
			return report.Names[site]
		}
		return m.room.Author(site)
	})
}

func (m *missed) Files() ([]session.Change, error) {
	r := m.room
	_ = r.journal.write() // it reports its own failure
	records, err := m.readAll()
	if r.only != nil {
		return make([]session.Change, len(records)), err
	}
	files := map[string]session.Change{}
	for _, change := range r.Missed() {
		if want, _, present := r.at(change.Path); present && change.Kind == session.Created {
			change.By = r.makerOf(want.ID)
		}
		files[change.Path] = change
	}
	for id, record := range records {
		path, present := r.PathOf(id)
		if change := files[path]; present && change.Kind != session.Created {
			names := slices.Compact(slices.Sorted(maps.Values(m.named(record.Report).Names)))
			change.Path, change.By = path, strings.Join(slices.DeleteFunc(names, func(name string) bool { return name == "" }), ", ")
			files[path] = change
		}
	}
	return slices.SortedFunc(maps.Values(files), func(a, b session.Change) int { return cmp.Compare(a.Path, b.Path) }), err
}

func (m *missed) Edits(change session.Change) (diffs.Report, error) {
	r := m.room
	_ = r.journal.write() // it reports its own failure
	want, _, _ := r.at(change.Path)
	switch {
	case r.only != nil:
		want.ID = store.TextID
		m.unseen.Store(false)
	case want.Binary:
		return diffs.Report{}, errBinary
	case change.Kind == session.Created:
		return m.whole(change.Path)
	case change.Kind == session.Removed:
		states, err := r.store.StatesAt(change.Path)
		if err != nil || len(states) == 0 {
			return diffs.Report{}, err
		} else if states[0].Form&store.Binary != 0 {
			return diffs.Report{}, errBinary
		}
		text, err := StateContent(r.store, states[0])
		return diffs.Between(text, "", nil), err
	}
	record, err := m.read(want.ID)
	return m.named(record.Report), err
}

// whole reports on a file that is all new to me.
func (m *missed) whole(path string) (diffs.Report, error) {
	r := m.room
	id, err := r.findText(path)
	if err != nil {
		return diffs.Report{}, err
	}
	t, err := r.texts.load(id)
	if err != nil {
		return diffs.Report{}, err
	}
	defer r.texts.done(t)
	text, maker := t.snapshot().Fork(0), r.makerOf(id)
	now := text.String()
	report := diffs.Between("", now, diffs.AllWriters(text, now))
	t.query(func(m *doc.Machine) {
		report = report.Named(func(site uint64) string { return cmp.Or(m.FileOwner(site), maker) })
	})
	return m.named(report), nil
}
