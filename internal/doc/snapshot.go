package doc

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// Snapshot is a document that nobody edits any more. It is safe for concurrent
// use, and gathers its text when first asked, so that the shell can do the
// slow part of a save or a comparison outside a Step.
type Snapshot struct {
	version crdt.Version
	size    int

	mu  sync.Mutex // even reading a Doc changes it
	doc *crdt.Doc

	pieces func() rope.Text
	digest func() uint64
	live   func() crdt.Version
}

// NewSnapshot takes over doc.
func NewSnapshot(doc *crdt.Doc) *Snapshot {
	s := &Snapshot{version: doc.Version(), size: doc.Size(), doc: doc}
	s.pieces = sync.OnceValue(func() (text rope.Text) {
		s.read(func(doc *crdt.Doc) { text = rope.Of(doc) })
		return text
	})
	s.digest = sync.OnceValue(func() uint64 { return digestOf(s.Pieces()) })
	s.live = sync.OnceValue(func() (ids crdt.Version) {
		s.read(func(doc *crdt.Doc) { ids = doc.Live() })
		return ids
	})
	return s
}

func digestOf(text rope.Text) uint64 {
	hash := xxhash.New()
	_, _ = text.WriteTo(hash) // a hash never fails
	return hash.Sum64()
}

func emptySnapshot() *Snapshot { return NewSnapshot(crdt.New(0)) }

func (s *Snapshot) read(look func(*crdt.Doc)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	look(s.doc)
}

// Version is what the document had met.
func (s *Snapshot) Version() crdt.Version { return s.version }

// Size is the length of the text in bytes.
func (s *Snapshot) Size() int { return s.size }

// Pieces is the whole text, in the document's own memory.
func (s *Snapshot) Pieces() rope.Text { return s.pieces() }

// Text is the whole text, as a rule in a fresh copy.
func (s *Snapshot) Text() string { return s.Pieces().String() }

func (s *Snapshot) is(text string) bool {
	return len(text) == s.size && s.Pieces().Equal(rope.Text{text})
}

// Digest is a quick hash of it.
func (s *Snapshot) Digest() uint64 { return s.digest() }

// Diff is what the holder of a version lacks.
func (s *Snapshot) Diff(v crdt.Version) (delta crdt.Delta) {
	s.read(func(doc *crdt.Doc) { delta = doc.Diff(v) })
	return delta
}

// Since is what an earlier state lacks, without the deletions that it has. Merge it only with that state.
func (s *Snapshot) Since(earlier *Snapshot) (delta crdt.Delta) {
	live := earlier.live()
	s.read(func(doc *crdt.Doc) { delta = doc.DiffFor(earlier.version, live) })
	return delta
}

// Change is a file's new text, as an edit of the state that the file last matched.
type Change struct {
	Base, Next   *Snapshot // the same if the text is
	site, hashed uint64    // the same, unless site is private
	edits        []textdiff.Edit
	delta        crdt.Delta
}

// ChangeTo works out the small edit that leads to text.
func (s *Snapshot) ChangeTo(text string) (Change, error) {
	if s.is(text) {
		return Change{Base: s, Next: s}, nil
	}
	edits, rules := textdiff.VersionedEdits(s.Text(), text)
	change, err := Change{Base: s, hashed: s.siteFor(text, edits, rules), edits: edits}.madeWith(0)
	if err != nil {
		return Change{}, err
	}
	change.Next.pieces = func() rope.Text { return rope.Text{text} }
	change.Next.digest()
	return change, nil
}

// madeBy returns the same change under the next IDs of another site.
func (c Change) madeBy(site uint64) (Change, error) {
	other, err := c.madeWith(site)
	if err == nil {
		digest := c.Next.digest()
		other.Next.pieces, other.Next.digest = c.Next.pieces, func() uint64 { return digest }
	}
	return other, err
}

// madeWith makes the edits with a site, or with 0 the hashed one.
func (c Change) madeWith(site uint64) (Change, error) {
	doc := c.Base.Fork(cmp.Or(site, c.hashed))
	if err := textdiff.Apply(doc, c.edits); err != nil {
		return Change{}, err
	}
	c.site, c.delta = doc.Site(), doc.Flush()
	c.Next = NewSnapshot(doc)
	return c, nil
}

// siteFor is the site that turns s into text. It is a hash of all that decides
// the delta, so the same change made on two machines is one delta and counts once.
func (s *Snapshot) siteFor(text string, edits []textdiff.Edit, rules textdiff.Version) uint64 {
	hash := sha256.New()
	fmt.Fprintf(hash, "esbt-edit file change %d %d ", rules, crdt.AllocatorVersion)
	if s.version.Empty() { // stores know their imports by this site
		version := encodeVersion(s.version)
		fmt.Fprintf(hash, "%d\n%s", len(version), version)
		_, _ = rope.Text{text}.WriteTo(hash) // a hash never fails
		return filesite.FromHash(hash.Sum(nil))
	}
	fmt.Fprintf(hash, "on %x\n", s.version.Sum())
	for _, e := range edits {
		fmt.Fprintf(hash, "%d %d %d\n", e.Pos, e.Delete, len(e.Insert))
		_, _ = rope.Text{e.Insert}.WriteTo(hash)
	}
	return filesite.FromHash(hash.Sum(nil))
}

// heldBy reports whether doc has the snapshot's text.
func (s *Snapshot) heldBy(doc *crdt.Doc) bool {
	if doc.Size() != s.size {
		return false
	}
	return doc.Version().Equal(s.version) || rope.Of(doc).Equal(s.Pieces())
}
