package room

import (
	"context"
	"crypto/sha256"
	"errors"
	"io/fs"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/room/keyguard"
)

// errAway is a keeper's answer while its file is missing or held back. What that means is the folder's to decide.
var errAway = errors.New("it is not on disk just now")

// text is one of a folder's texts while its document is in memory. It joins that document to the room, and is its keptFile.
type text struct {
	*document
	id      manifest.ID
	first   *doc.Snapshot // the state that content spells, or nil
	content manifest.Hash // of its first bytes, which the store keeps
	slots   int           // that it takes in memory

	stopKeeper func() // returns once it has stopped

	whole       atomic.Bool // it is not waiting for its first catch-up
	retired     atomic.Bool // it has left memory
	inBulk      atomic.Bool // it is changing as one of many, so no person waits for it alone
	keyRefusal  atomic.Pointer[string]
	savedAtLoad crdt.Version

	// These belong to the loop.
	keyGuard   keyguard.Guard
	foreign    crdt.Version // the version just after the last edit that was not typed here
	journaled  int64        // the journal's count after the last step
	missedPush bool         // a peer has a change that did not fit
	lastKeys   time.Time    // when the topic last brought some
	users      int
	lastUsed   time.Time
	reporting
	atChores bool

	// These belong to the keeper.
	file project.File
	mode manifest.Mode
	// spelt is content, decoded, until lastSpelling has taken it.
	spelt *textfile.File
}

// loadText reads a text from the store, once the project's machine has been told. Nothing of it runs yet.
func loadText(r *Room, file project.File, inBulk bool) (*text, error) {
	t := &text{id: file.ID, content: file.Content, stopKeeper: func() {}}
	t.document = newDocument(r, t, suffixOf(file.ID))
	t.keyGuard = keyguard.Guard{Site: filesite.ForTyping(), Path: t.guardedPath}
	t.inBulk.Store(inBulk)
	t.brought = file.Brought
	t.reported.Version, t.hashed = file.Version, file.Text != manifest.Hash{}
	stored, err := loadDocument(r.store, t.log, t.suffix)
	if err != nil {
		return nil, err
	}
	spelt, err := spelling(r.store, file)
	if err != nil {
		return nil, err
	}
	if untouched := stored.Text.Version().Empty(); file.Seeded && (untouched || file.FromSeed || file.Path == "") {
		var lineage []byte
		if t.first, lineage, err = doc.Import(spelt.Text); err != nil {
			return nil, err
		}
		if untouched {
			t.origin, stored.Text = &origin{t.first, lineage}, t.first.Fork(0)
			stored.Lineages = append(stored.Lineages, lineage)
		}
	}
	if file.CameEdited && (file.FromSeed || file.Path == "") {
		first, err := r.store.Log(firstLog + file.ID.String()).Load(0)
		if err != nil {
			return nil, err
		}
		t.first = doc.NewSnapshot(first)
	}
	t.slots = 1 + stored.Text.Size()/slotBytes
	if t.origin == nil {
		t.savedAtLoad, t.foreign = file.Saved, stored.Text.Version()
	}
	t.whole.Store(file.Have || !stored.Text.Version().Empty())
	if r.only != nil {
		t.reported.Version = stored.Text.Version() // its record has none
		if err := r.only.keep(t); err != nil {
			return nil, err
		}
	} else if r.home != nil {
		if t.keeper, err = newKeeper(t.document, r.home.abs(file.Path), file.ID.String()); err != nil {
			return nil, err
		}
		t.keeper.disk, t.keeper.file, t.keeper.encoding = t, spelt, ""
		if file.SpeltAsContent() {
			t.spelt = spelt
		}
		t.keeper.editors, t.keeper.fileID = r.outside.server, fileID(t.id)
		t.keeper.speller = &speller{formKeeper: t, keeper: t.keeper}
	}
	return t, t.start(stored)
}

func (t *text) startKeeper() {
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(crash.Guarded(func() { t.keeper.run(ctx) }))
	t.stopKeeper = func() {
		stop()
		running.Wait()
	}
}

// entryOf returns a file as the room has it, or last had it.
func (r *Room) entryOf(id manifest.ID) (want manifest.File, present bool) {
	r.query(func(m *project.Machine) {
		want, present = m.Manifest().File(id)
		if !present {
			entry, _ := m.Manifest().Entry(id)
			want.Path, want.Mode, want.Binary = entry.Path, entry.Mode, entry.Binary
		}
	})
	return want, present
}

func (t *text) entry() (manifest.File, bool) { return t.room.entryOf(t.id) }

func (t *text) publish(keys doc.Publish) {
	if only := t.room.only; only != nil {
		only.noteLineage()
	}
	t.room.peers.changes.publish(t.id, keys)
}

func (t *text) statusChanged(status doc.Status) {
	if only := t.room.only; only != nil {
		only.tellStatus(status)
	}
	t.room.notices.changed.Raise()
}

func (t *text) stepped() {
	if only := t.room.only; only != nil {
		only.noteLineage()
	}
	t.journaled = t.room.journal.count.Load()
	t.unreported, t.room.texts.stirred = true, true
	if t.asked.Answer != project.NoChoice { // it is about the file as it is now
		t.room.texts.nextRound = time.Now()
	}
}

func (t *text) isStored() bool { return t.room.journal.written.Load() >= t.journaled }

// where is words to add to a notice, such as " in main.go".
func (t *text) where() string {
	if t.room.only != nil {
		return ""
	}
	return " in " + t.name()
}

func (t *text) asHistory(c doc.StoreCheckpoint) store.Batch {
	text := c.Text()
	if text == "" && t.room.only != nil { // in a folder it is part of how all the files stood
		return store.Batch{}
	}
	defer t.room.trimmer.grown.Raise()
	want, present := t.entry()
	form := formIf(want.Executable, store.Executable) | formIf(!present, store.Removed)
	batch := store.TextBatch(store.State{File: t.id, Time: time.Now(), Reason: string(c.Reason), Path: want.Path, Form: form}, text)
	if batch.States[0].Content == t.content {
		batch.Contents = nil
	}
	return batch
}

// checkpoint adds the present text to the history, after all that waits for the store.
func (t *text) checkpoint(reason doc.Reason) { t.room.loop.call(func() { t.checkpointNow(reason) }) }

// checkpointNow is checkpoint, on the loop.
func (t *text) checkpointNow(reason doc.Reason) {
	t.periodic = nil
	t.addCheckpoint(doc.StoreCheckpoint{Reason: reason, Text: doc.NewSnapshot(t.machine.Fork(0)).Text})
}

// isTouched reports, on the loop, whether the text has arrived and is more than the bytes that it began as.
func (t *text) isTouched() bool { return t.origin == nil && t.whole.Load() }

func (t *text) name() string {
	want, _ := t.entry()
	return want.Path
}

func (t *text) reach() (func(), error) {
	h, k := t.room.home, t.keeper
	h.moving.RLock()
	reachable := false
	t.room.query(func(m *project.Machine) {
		want, _ := m.Manifest().File(t.id)
		t.file, _ = m.File(t.id)
		t.mode, reachable = want.Mode, m.Reachable(t.id)
	})
	if reachable {
		there, err := h.disk.Load().Stat(t.file.Path)
		reachable = t.file.IsAt(there, err == nil) && (err != nil || !h.isBornSince(there, t.file.Stamp))
		if !reachable && err == nil {
			h.disk.Load().Changed(t.file.Path)
		}
	}
	if !reachable || !t.whole.Load() {
		h.moving.RUnlock()
		return nil, errAway
	}
	k.path = h.abs(t.file.Path)
	return h.moving.RUnlock, nil
}

// isBornSince reports whether a file was made after a stamp was taken. It may have that stamp's inode, which a removal had freed.
func (h *home) isBornSince(there folder.File, was folder.Stamp) bool {
	return there.Stamp != was && was.Changed != 0 && h.disk.Load().Born(there.Path) > was.Changed
}

func (*text) watch(context.Context) <-chan struct{} { return nil }

func (t *text) claim() (result doc.Claimed) {
	k := t.keeper
	if t.file.Wanted && !t.file.Seeded { // its spelling came after it was loaded
		if spelt, err := spelling(t.room.store, t.file); err == nil {
			k.file = spelt
		}
	}
	if k.read() == nil && !k.missing {
		result.Text = &k.file.Text
	}
	var base *doc.Snapshot
	if t.file.FromSeed {
		base = t.first
	}
	result.Err = errors.Join(k.record.load(&result, base), k.holdLinked())
	return result
}

func (*text) release() {}

func (t *text) awaitTurn() (done func()) {
	if !t.inBulk.Load() {
		return func() {}
	}
	<-pulse.After(bulkWave)
	writers := t.room.texts.writers
	writers <- struct{}{}
	return func() { <-writers }
}

func (t *text) read() (*textfile.File, error) {
	raw, _, err := t.room.home.disk.Load().Read(t.file.Path)
	if errors.Is(err, fs.ErrNotExist) && t.file.Wanted {
		return nil, err
	} else if err != nil {
		return nil, awayIfPassing(err)
	}
	if t.file.Valid {
		return textfile.DecodeValid(t.file.Path, raw)
	}
	return textfile.Decode(t.file.Path, raw, "")
}

func awayIfPassing(err error) error {
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, folder.ErrChanged) || errors.Is(err, folder.ErrGone) {
		return errAway
	}
	return err
}

func (t *text) write(raw []byte, unchanged func() bool) error {
	disk := t.room.home.disk.Load()
	if !unchanged() { // the first call may give the file a hidden name, which changes its stamp
		return textfile.ErrChanged
	}
	was, err := disk.Stat(t.file.Path)
	if err != nil && !t.file.Wanted || !unchanged() {
		return textfile.ErrChanged
	}
	mode := folder.Mode(t.mode)
	if err == nil {
		mode.Executable = was.Executable // a change of mode is the folder's to make
	}
	if t.hasUnsavedForeign() {
		if err := t.room.home.mayRun(t.id, t.file.Path, func() (project.Hash, error) {
			content, err := project.Describe(raw)
			return content.Text, err
		}); err != nil {
			return err
		}
	}
	file, err := disk.Write(t.file.Path, raw, mode, was.Stamp)
	if err == nil && t.file.Wanted {
		err = disk.Sync()
	}
	if err == nil {
		t.room.tell(project.Kept{ID: t.id, File: file, Hash: sha256.Sum256(raw)})
	}
	return err
}

func (t *text) backUp(raw []byte) (string, error) {
	dir, err := newBackup(t.room.options.DataDir)
	if err != nil {
		return "", err
	}
	return writeBackup(dir, t.name(), raw)
}

func (t *text) saw(seen *doc.Looked) {
	if seen.Missing && !t.file.Wanted {
		*seen = doc.Looked{Err: errAway}
	}
	seen.FromCopy, seen.Origins = t.file.FromCopy, t.origins()
	if seen.Versioned && t.file.IsLookAlike(seen.Change.Next.Text) {
		seen.Versioned, seen.TakesWork = false, false
	}
	seen.Stranger = !t.file.HeldRoomsText() && !seen.Missing && seen.Change.Next != nil && seen.Change.Next.Size() > 0
}

// origins lists the texts that the file may be a copy of, the likeliest first. There are none if that is not known, or no longer stored.
func (t *text) origins() []string {
	const mostEarlier = 16
	origin := t.file.Origin
	if origin.Last == (manifest.Hash{}) {
		return nil
	}
	_ = t.room.journal.write() // it reports its own failure
	file, err := spelling(t.room.store, project.File{Content: origin.Last})
	if err != nil {
		return nil
	}
	texts := []string{file.Text}
	if origin.First == (manifest.Hash{}) {
		return texts
	}
	states, _ := t.room.store.StatesOf(t.id) // without them the last will do
	for _, state := range states[:min(len(states), mostEarlier)] {
		if text, err := StateContent(t.room.store, state); err == nil {
			texts = append(texts, text)
		}
		if state.Content == origin.First {
			break
		}
	}
	return texts
}

func (t *text) steadily(do func()) error { return t.room.home.disk.Load().Steadily(do) }

func (t *text) versioned(*doc.Snapshot) (versioned, project.Sight) {
	return t.room.home.versionedFile(t.file), t.room.shown.Load().Sight
}

// stirred is the folder's to notice.
func (*text) stirred() bool { return false }

// advanceForeign is advance for an event that may bring edits which nobody typed here.
func (t *text) advanceForeign(event doc.Event) error {
	before := t.machine.Version()
	err := t.advance(event)
	if !t.machine.Version().Equal(before) {
		t.noteForeign()
	}
	return err
}

// noteForeign follows an edit that this machine's user did not type, on the loop.
func (t *text) noteForeign() { t.foreign = t.machine.Version() }

func (t *text) hasUnsavedForeign() (unsaved bool) {
	t.query(func(m *doc.Machine) {
		unsaved = !t.savedAtLoad.Contains(t.foreign) && !m.FileState().Base.Contains(t.foreign)
	})
	return unsaved || t.file.Wanted
}
