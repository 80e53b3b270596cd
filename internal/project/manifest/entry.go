package manifest

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"math"
	"slices"
)

// ID names a file for good, whatever its path.
type ID [16]byte

func (id ID) String() string { return hex.EncodeToString(id[:]) }

func compareIDs(a, b ID) int { return bytes.Compare(a[:], b[:]) }

// Hash is the SHA-256 of a file's bytes.
type Hash [32]byte

// Blob is one whole version of a binary file.
type Blob struct {
	Hash Hash
	Size int64
}

// Mode is what travels of a file besides its path and content.
type Mode struct {
	Executable bool
	Tracked    bool // the sender's git tracks it although an ignore rule matches
}

func (m Mode) bits() (bits byte) {
	if m.Executable {
		bits |= 1
	}
	if m.Tracked {
		bits |= 2
	}
	return bits
}

// Entry is all that a manifest holds of one ID. Two entries of one ID join to the same in any order.
// Its slices are never changed in place, so copies may share them.
type Entry struct {
	ID     ID
	Path   string // the one that it asks for; a File has the one that it gets
	Mode   Mode
	Binary bool
	Form   string // how programs have spelt a text, as package form encodes it; "" until one changes that

	// Remover is the name of whoever last removed the file, as they gave it, or "".
	Remover string

	moves, modeChanges, formChanges, removerChanges uint64 // the higher count wins, and then the higher value

	// A text is removed while life is odd. Each removal and each return adds one.
	life     uint64
	removals []removal // concurrent ones, of this life

	// A binary is there while it has a version. One that the clock covers, and that is not listed, has been replaced.
	versions []version
	clock    []dot // each site's latest
}

type removal struct {
	seen string // the encoded version of the text that the remover held
	into ID     // if set, the text equalled that file's, and is only out of sight while they want one path
}

// dot is one site's nth version of a binary.
type dot struct{ site, n uint64 }

type version struct {
	dot
	Blob
}

func compareRemovals(a, b removal) int {
	return cmp.Or(compareIDs(a.into, b.into), cmp.Compare(a.seen, b.seen))
}

func compareDots(a, b dot) int { return cmp.Or(cmp.Compare(a.site, b.site), cmp.Compare(a.n, b.n)) }

func compareVersions(a, b version) int { return compareDots(a.dot, b.dot) }

// next stops at the top, where only a faulty peer can have put a count.
func next(count uint64) uint64 { return min(count, math.MaxUint64-1) + 1 }

func (e *Entry) removed() bool { return e.life%2 == 1 }

// claims reports whether the entry asks for its path.
func (e *Entry) claims() bool {
	if e.Binary {
		return len(e.versions) > 0
	}
	return !e.removed() || e.removals[0].into != ID{}
}

func (e *Entry) covers(d dot) bool {
	return slices.ContainsFunc(e.clock, func(c dot) bool { return c.site == d.site && c.n >= d.n })
}

func join(a, b Entry) Entry {
	e := a
	e.Binary = a.Binary || b.Binary
	if cmp.Or(cmp.Compare(b.moves, a.moves), cmp.Compare(b.Path, a.Path)) > 0 {
		e.Path, e.moves = b.Path, b.moves
	}
	if cmp.Or(cmp.Compare(b.modeChanges, a.modeChanges), cmp.Compare(b.Mode.bits(), a.Mode.bits())) > 0 {
		e.Mode, e.modeChanges = b.Mode, b.modeChanges
	}
	if cmp.Or(cmp.Compare(b.formChanges, a.formChanges), cmp.Compare(b.Form, a.Form)) > 0 {
		e.Form, e.formChanges = b.Form, b.formChanges
	}
	if cmp.Or(cmp.Compare(b.removerChanges, a.removerChanges), cmp.Compare(b.Remover, a.Remover)) > 0 {
		e.Remover, e.removerChanges = b.Remover, b.removerChanges
	}
	if b.life > a.life {
		e.life, e.removals = b.life, b.removals
	} else if b.life == a.life {
		e.removals = union(a.removals, b.removals, compareRemovals)
	}
	e.versions = union(survivors(&a, &b), survivors(&b, &a), compareVersions)
	e.clock = joinClocks(a.clock, b.clock)
	return e
}

// survivors lists the versions of e that other has not replaced.
func survivors(e, other *Entry) []version {
	return slices.DeleteFunc(slices.Clone(e.versions), func(v version) bool {
		return other.covers(v.dot) && !slices.Contains(other.versions, v)
	})
}

func joinClocks(a, b []dot) (clock []dot) {
	all := union(a, b, compareDots)
	for i, d := range all {
		if i == len(all)-1 || all[i+1].site != d.site {
			clock = append(clock, d)
		}
	}
	return clock
}

func union[T comparable](a, b []T, compare func(T, T) int) []T {
	all := slices.Concat(a, b)
	slices.SortFunc(all, compare)
	return slices.Compact(all)
}

// derive makes an ID that every replica would make alike.
func derive(purpose string, fixed []byte, rest string) ID {
	sum := sha256.Sum256(slices.Concat([]byte("esbt-edit/manifest/"+purpose+"/"), fixed, []byte(rest)))
	return ID(sum[:len(ID{})])
}

// WithFormOf returns the entry with another's form, and its count of changes to that.
func (e Entry) WithFormOf(other Entry) Entry {
	e.Form, e.formChanges = other.Form, other.formChanges
	return e
}
