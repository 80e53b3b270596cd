package foldersim

import (
	"maps"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// store is what outlasts a process. Entries and records are kept in their stored forms.
type store struct {
	state            project.State
	entries, records map[manifest.ID][]byte
	contents         map[manifest.Hash]string
	texts            map[manifest.ID]*storedText
	homeless         bool // the folder was made anew, and the records may still be about the old one
}

type storedText struct {
	deltas       []crdt.Delta
	lineages     [][]byte
	notes        map[string][]byte
	base, saving *doc.Snapshot
}

func newStore() store {
	return store{
		entries: map[manifest.ID][]byte{}, records: map[manifest.ID][]byte{},
		contents: map[manifest.Hash]string{}, texts: map[manifest.ID]*storedText{},
	}
}

func (s *store) text(id manifest.ID) *storedText {
	if s.texts[id] == nil {
		s.texts[id] = &storedText{notes: map[string][]byte{}}
	}
	return s.texts[id]
}

func (t *storedText) doc() *crdt.Doc {
	doc := crdt.New(0)
	for _, delta := range t.deltas {
		must(doc.Merge(delta))
	}
	return doc
}

func (s *store) apply(e project.Store) {
	if e.NewManifest {
		clear(s.entries)
	}
	for _, id := range e.Dropped {
		delete(s.texts, id)
	}
	if e.DropBases {
		s.homeless = false
		for _, text := range s.texts {
			text.base, text.saving = nil, nil
		}
	}
	if e.State != nil {
		s.state = *e.State
	}
	for _, entry := range e.Entries {
		s.entries[entry.ID] = manifest.Encode(entry)
	}
	for _, file := range e.Files {
		s.records[file.ID] = file.Encode()
	}
	for _, id := range e.Forgotten {
		delete(s.records, id)
	}
	for _, c := range e.Contents {
		if c.Raw != nil {
			s.contents[c.Hash] = string(c.Raw)
		}
	}
}

func (s *store) load() project.Stored {
	stored := project.Stored{State: s.state}
	stored.State.Withheld = maps.Clone(s.state.Withheld)
	for _, id := range sortedIDs(s.entries) {
		stored.Entries = append(stored.Entries, decode(s.entries[id])...)
	}
	for _, id := range sortedIDs(s.records) {
		file, err := project.DecodeFile(id, s.records[id])
		must(err)
		stored.Files = append(stored.Files, file)
	}
	return stored
}

func decode(data []byte) []manifest.Entry {
	entries, err := manifest.Decode(data)
	must(err)
	return entries
}

// content fails for bytes that a record names and the store lacks.
func (s *store) content(hash manifest.Hash) string {
	content, has := s.contents[hash]
	if !has {
		fail("the store lacks the content %x", hash[:4])
	}
	return content
}

func describe(content string) project.Content {
	c, err := project.Describe([]byte(content))
	must(err)
	return c
}

// everything is all the stored texts and contents, in no order.
func (s *store) everything() string {
	var all strings.Builder
	for _, content := range s.contents {
		all.WriteString(content)
	}
	for _, text := range s.texts {
		all.WriteString(text.doc().String())
	}
	return all.String()
}
