// Package memroom is a room in memory, for tests and benchmarks of the network.
package memroom

import (
	"bytes"
	"slices"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Replica is a document that merges with any other.
type Replica struct {
	mu  sync.Mutex
	doc *crdt.Doc
}

// NewReplica returns an empty one. Site 0 draws a random site.
func NewReplica(site uint64) *Replica { return &Replica{doc: crdt.New(site)} }

// Use calls f under the lock, and returns the edits that it made.
func (r *Replica) Use(f func(*crdt.Doc)) crdt.Delta {
	r.mu.Lock()
	defer r.mu.Unlock()
	f(r.doc)
	return r.doc.Flush()
}

func (r *Replica) String() (text string) {
	r.Use(func(doc *crdt.Doc) { text = doc.String() })
	return text
}

// Version implements p2p.Replica, as do the methods below.
func (r *Replica) Version() (v crdt.Version) {
	r.Use(func(doc *crdt.Doc) { v = doc.Version() })
	return v
}

func (r *Replica) AskNote(crdt.Version) []byte { return nil }

// Form is nil, since no file spells this text.
func (*Replica) Form() []byte { return nil }

// TakeForm has no file to tell.
func (*Replica) TakeForm([]byte) {}

func (r *Replica) Answer(theirs crdt.Version, _ []byte) (d crdt.Delta, note []byte) {
	r.Use(func(doc *crdt.Doc) { d = doc.Diff(theirs) })
	return d, nil
}

func (r *Replica) Reconcile(lineage []byte, _ crdt.Version, d crdt.Delta, _ []byte) error {
	return r.Merge(lineage, d)
}

func (r *Replica) Undecided() bool { return false }

func (r *Replica) FoundFolder() {}

func (r *Replica) Merge(_ []byte, d crdt.Delta) (err error) {
	r.Use(func(doc *crdt.Doc) { err = doc.Merge(d) })
	return err
}

func (r *Replica) Lineage() []byte { return nil }

func (r *Replica) Meet(string, string, []byte) bool { return true }

// Ledger implements p2p.Ledger. Its zero value is empty.
type Ledger struct {
	mu       sync.Mutex
	records  map[string][][]byte
	settings map[string][]byte
}

func (l *Ledger) AddRecord(kind string, data []byte) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.records == nil {
		l.records = map[string][][]byte{}
	}
	if !slices.ContainsFunc(l.records[kind], func(r []byte) bool { return bytes.Equal(r, data) }) {
		l.records[kind] = append(l.records[kind], data)
	}
	return nil
}

func (l *Ledger) Records(kind string) ([][]byte, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.records[kind]), nil
}

func (l *Ledger) Setting(key string) ([]byte, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.settings[key], nil
}

func (l *Ledger) SetSetting(key string, value []byte) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.settings == nil {
		l.settings = map[string][]byte{}
	}
	l.settings[key] = value
	return nil
}
