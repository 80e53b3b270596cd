package room

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// A folder's settings.
const (
	stateKey    = "folder:state"
	homeKey     = "folder:home"
	rulesKey    = "folder:rules"
	heldBackKey = "folder:held-back"
)

// wholeFolder is the path that is held back while nothing at all is shared.
const wholeFolder = "./"

var (
	errBinary  = errors.New("it is a binary file, or not UTF-8: if it is text, open it by itself with --encoding")
	errAwaited = errors.New("it has yet to arrive, and nobody here has it: wait for someone who does")
)

// suffixOf ends the names under which a text's document is stored.
func suffixOf(id manifest.ID) string {
	if id == store.TextID {
		return ""
	}
	return ":" + id.String()
}

func newMachine(s *store.Store, config project.Config, stored project.Stored) *project.Machine {
	if s.IsFolder() {
		return project.New(config, stored)
	}
	return project.NewOneText(config, stored, store.TextID, store.TextPath)
}

// readSetting leaves value as it is if there is no such setting.
func readSetting[T any](s *store.Store, key string, value *T) error {
	encoded, err := s.Setting(key)
	if encoded != nil && json.Unmarshal(encoded, value) != nil {
		return fmt.Errorf("%s is damaged: its setting %s is malformed", s.Path(), key)
	}
	return err
}

func settingOf[T any](key string, value T) store.Setting {
	encoded, _ := json.Marshal(value) // each is made of plain values
	return store.Setting{Key: key, Value: encoded}
}

func loadFolder(s *store.Store) (stored project.Stored, err error) {
	err = errors.Join(
		readSetting(s, stateKey, &stored.State),
		s.Entries(func(_ store.FileID, data []byte) error {
			entries, err := manifest.Decode(data)
			stored.Entries = append(stored.Entries, entries...)
			return err
		}),
		s.Files(func(id store.FileID, data []byte) error {
			file, err := project.DecodeFile(id, data)
			stored.Files = append(stored.Files, file)
			return err
		}),
	)
	return stored, err
}

func batchOf(s *store.Store, e project.Store, now time.Time) store.Batch {
	b := store.Batch{NewManifest: e.NewManifest}
	for _, id := range e.Dropped {
		suffix := suffixOf(id)
		b.Drop = append(b.Drop, textLog+suffix, notePrefix(suffix), lineageRecord+suffix, baseLog+id.String(), savingLog+id.String(), firstLog+id.String())
	}
	if e.DropBases {
		b.Drop = append(b.Drop, baseLog, savingLog)
	}
	if e.State != nil {
		b.Settings = append(b.Settings, settingOf(stateKey, e.State))
	}
	for _, entry := range e.Entries {
		b.Entries = append(b.Entries, store.Row{ID: entry.ID, Data: manifest.Encode(entry)})
	}
	for _, file := range e.Files {
		b.Files = append(b.Files, store.Row{ID: file.ID, Data: file.Encode(), Content: file.Content})
	}
	for _, id := range e.Forgotten {
		b.Files = append(b.Files, store.Row{ID: id})
	}
	for _, c := range e.Contents {
		b.Contents = append(b.Contents, store.Content{Hash: c.Hash, Raw: c.Raw, Packed: c.Packed})
	}
	for _, d := range e.Documents {
		suffix := suffixOf(d.ID)
		log := s.Log(textLog + suffix)
		b.Additions = append(b.Additions,
			store.Addition{Log: log, Encoded: [][]byte{d.Packed}},
			store.Addition{Log: s.Log(firstLog + d.ID.String()), Borrow: log, Replace: true})
		for _, lineage := range d.Lineages {
			b.Records = append(b.Records, store.Record{Kind: lineageRecord + suffix, Data: lineage})
		}
		for _, note := range d.Notes {
			b.Settings = append(b.Settings, store.Setting{Key: notePrefix(suffix) + note.Key, Value: note.Value})
		}
	}
	for _, past := range e.History {
		b.States = append(b.States, store.State{
			File: past.ID, Time: now, Reason: past.Reason, Path: past.Path, Chars: past.Content.Chars, Content: past.Content.Hash,
			Form: formIf(past.Content.Binary, store.Binary) | formIf(past.Executable, store.Executable) | formIf(past.Removed, store.Removed),
		})
	}
	return b
}

func formIf(holds bool, bit store.Form) store.Form {
	if holds {
		return bit
	}
	return 0
}

// spelling returns the bytes that a text had when it came here, decoded.
func spelling(s *store.Store, file project.File) (*textfile.File, error) {
	if file.Content == (manifest.Hash{}) {
		return textfile.New("")
	}
	raw, err := s.Content(file.Content)
	if err != nil {
		return nil, err
	}
	return textfile.Decode(file.Listed, raw, "")
}

// storedText returns a text whose document is not in memory.
func storedText(s *store.Store, file project.File) (string, error) {
	if !file.Version.Empty() || file.Awake || !file.Seeded {
		doc, err := s.Log(textLog + suffixOf(file.ID)).Load(0)
		if err != nil {
			return "", err
		}
		if !doc.Version().Empty() {
			return doc.String(), nil
		}
	}
	if !file.Have {
		return "", errAwaited
	}
	first, err := spelling(s, file)
	if err != nil {
		return "", err
	}
	return first.Text, nil
}

// StateContent returns a text of the history as UTF-8, or a binary's bytes.
func StateContent(s *store.Store, state store.State) (string, error) {
	raw, err := s.Content(state.Content)
	if err != nil || state.Form&(store.Binary|store.Decoded) != 0 {
		return string(raw), err
	}
	file, err := textfile.Decode(state.Path, raw, "")
	if err != nil {
		return "", err
	}
	return file.Text, nil
}

// StoredFolder is a folder as its store has it, also while it is open in another process.
type StoredFolder struct {
	store   *store.Store
	machine *project.Machine
}

// ReadFolder writes nothing.
func ReadFolder(s *store.Store) (*StoredFolder, error) {
	stored, err := loadFolder(s)
	if err != nil {
		return nil, err
	}
	m := newMachine(s, project.Config{Site: 1, ReadOnly: true}, stored)
	_, err = m.Step(time.Now(), project.Tick{})
	return &StoredFolder{s, m}, err
}

// List returns the files, and what was held back when the folder was last scanned.
func (f *StoredFolder) List() ([]session.Entry, error) {
	var held []session.Entry
	err := readSetting(f.store, heldBackKey, &held)
	entries := append(held, f.machine.List()...)
	slices.SortStableFunc(entries, func(a, b session.Entry) int { return cmp.Compare(a.Path, b.Path) })
	return slices.CompactFunc(entries, func(a, b session.Entry) bool { return a.Path == b.Path }), err
}

// WhyStopped says why a folder shared nothing when it was last scanned, or is "".
func WhyStopped(s *store.Store) (string, error) {
	var held []session.Entry
	err := readSetting(s, heldBackKey, &held)
	if i := slices.IndexFunc(held, func(e session.Entry) bool { return e.Path == wholeFolder }); i >= 0 {
		return held[i].HeldBack, err
	}
	return "", err
}

func (f *StoredFolder) file(path string) (want manifest.File, file project.File, err error) {
	want, present := f.machine.Manifest().At(path)
	file, _ = f.machine.File(want.ID)
	if !present {
		err = fmt.Errorf("%s: %w (paths start at the top of the folder; esbt-edit files lists them)", path, project.ErrNoFile)
	} else if f.machine.Withholds(want.ID) {
		err = fmt.Errorf("%s is held back here; esbt-edit files says why", path)
	} else if !file.Have {
		err = fmt.Errorf("%s: %w", path, errAwaited)
	}
	return want, file, err
}

// Content returns a text as UTF-8, or a binary's bytes.
func (f *StoredFolder) Content(path string) (string, error) {
	want, file, err := f.file(path)
	if err != nil {
		return "", err
	}
	return f.contentOf(want, file)
}

func (f *StoredFolder) contentOf(want manifest.File, file project.File) (string, error) {
	if want.Binary {
		raw, err := f.store.Content(file.Content)
		return string(raw), err
	}
	return storedText(f.store, file)
}

// Document returns a text's document.
func (f *StoredFolder) Document(path string) (*crdt.Doc, error) {
	want, file, err := f.file(path)
	if err != nil {
		return nil, err
	}
	if want.Binary {
		return nil, fmt.Errorf("%s: %w", path, errBinary)
	}
	edited, err := f.store.Log(textLog + suffixOf(file.ID)).Load(0)
	if err != nil || !edited.Version().Empty() {
		return edited, err
	}
	text, err := storedText(f.store, file)
	if err != nil {
		return nil, err
	}
	first, _, err := doc.Import(text)
	if err != nil {
		return nil, err
	}
	return first.Fork(0), nil
}

// History lists the states of the file at a path, or else of the last file that had it, newest first.
func (f *StoredFolder) History(path string) ([]store.State, error) {
	want, _ := f.machine.Manifest().At(path)
	return historyOf(f.store, want, path)
}

func historyOf(s *store.Store, want manifest.File, path string) ([]store.State, error) {
	states, err := s.StatesAt(path)
	present := want.Path != ""
	states = slices.DeleteFunc(states, func(state store.State) bool { return present && state.File != want.ID && state.Path != path })
	if err == nil && len(states) == 0 && !present {
		err = fmt.Errorf("%s: %w, and never had (paths start at the top of the folder; esbt-edit files lists them)", path, project.ErrNoFile)
	}
	return states, err
}
