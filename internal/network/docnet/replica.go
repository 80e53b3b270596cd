package docnet

import (
	"sync"
	"sync/atomic"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// noText is the part of a p2p.Replica that has no text of its own.
type noText struct{}

func (noText) Version() crdt.Version          { return crdt.Version{} }
func (noText) Diff(crdt.Version) crdt.Delta   { return crdt.Delta{} }
func (noText) Merge([]byte, crdt.Delta) error { return nil }

// Replica is the p2p.Replica of a folder.
type Replica struct {
	noText
	Engine
}

// Folder makes a Node's room a folder, as its Config.Replica.
func Folder(engine Engine) Replica { return Replica{Engine: engine} }

// Lineage carries the Engine's state.
func (r Replica) Lineage() []byte { return r.State() }

// A Newcomer is a p2p.Replica of one text whose room may yet turn out to be a folder.
type Newcomer interface {
	// Undecided reports whether nothing makes the room one text: it is empty, and has no file.
	Undecided() bool
	// FoundFolder is called once, when a peer with a folder and we have accepted each other. Nothing has been exchanged.
	FoundFolder()
}

// Scout is a p2p.Replica with no document, which only learns a room's kind.
type Scout struct {
	noText
	once   sync.Once
	learnt chan struct{}
	folder atomic.Bool
}

// NewScout returns a Scout that knows nothing yet.
func NewScout() *Scout { return &Scout{learnt: make(chan struct{})} }

// Learnt is closed once a peer has been admitted.
func (s *Scout) Learnt() <-chan struct{} { return s.learnt }

// IsFolder reports whether that peer has a folder.
func (s *Scout) IsFolder() bool { return s.folder.Load() }

func (s *Scout) learn(folder bool) {
	s.once.Do(func() {
		s.folder.Store(folder)
		close(s.learnt)
	})
}

// Undecided is always true.
func (*Scout) Undecided() bool { return true }

// FoundFolder implements Newcomer.
func (s *Scout) FoundFolder() { s.learn(true) }

// Lineage is empty.
func (*Scout) Lineage() []byte { return nil }

// Meet is reached only by a peer with one text, and takes nothing from it.
func (s *Scout) Meet(string, string, []byte) bool {
	s.learn(false)
	return false
}
