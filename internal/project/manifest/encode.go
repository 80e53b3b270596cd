package manifest

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// docs/internals/protocol.md describes the format.
const (
	format     = 1
	binaryBit  = 4
	formBit    = 8
	removerBit = 16
	// maxListed bounds an entry's removals, versions and clock, whose join takes quadratic time.
	maxListed = 1 << 14
)

// ErrMalformed marks bytes that no correct replica writes.
var ErrMalformed = errors.New("a damaged list of files")

// Encode returns the bytes of some entries. Equal entries give equal bytes.
func Encode(entries ...Entry) []byte {
	data := []byte{format}
	for i := range entries {
		data = entries[i].append(data)
	}
	return data
}

func (e *Entry) append(data []byte) []byte {
	flags := e.Mode.bits()
	if e.Binary {
		flags |= binaryBit
	}
	if e.formChanges > 0 {
		flags |= formBit
	}
	if e.removerChanges > 0 {
		flags |= removerBit
	}
	data = appendString(append(append(data, e.ID[:]...), flags), e.Path)
	for _, n := range [...]uint64{e.moves, e.modeChanges, e.life, uint64(len(e.removals)), uint64(len(e.clock)), uint64(len(e.versions))} {
		data = binary.AppendUvarint(data, n)
	}
	for _, r := range e.removals {
		data = appendString(append(data, r.into[:]...), r.seen)
	}
	for _, d := range e.clock {
		data = d.append(data)
	}
	for _, v := range e.versions {
		data = binary.AppendUvarint(append(v.append(data), v.Hash[:]...), uint64(v.Size))
	}
	if e.formChanges > 0 {
		data = appendString(binary.AppendUvarint(data, e.formChanges), e.Form)
	}
	if e.removerChanges > 0 {
		data = appendString(binary.AppendUvarint(data, e.removerChanges), e.Remover)
	}
	return data
}

func (d dot) append(data []byte) []byte {
	return binary.AppendUvarint(binary.BigEndian.AppendUint64(data, d.site), d.n)
}

func appendString(data []byte, s string) []byte {
	return append(binary.AppendUvarint(data, uint64(len(s))), s...)
}

// Decode reads what Encode wrote. The entries share no memory with data.
func Decode(data []byte) ([]Entry, error) {
	if len(data) == 0 || data[0] == 0 {
		return nil, ErrMalformed
	}
	if data[0] > format {
		return nil, fmt.Errorf("the list of files: %w", crdt.ErrNewerFormat)
	}
	var entries []Entry
	for r := (reader{rest: data[1:]}); len(r.rest) > 0; {
		e := r.entry()
		if r.failed || !e.sound() {
			return nil, ErrMalformed
		}
		if err := checkPath(e.Path); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// sound reports whether the entry keeps the rules that join and the layout rely on.
func (e *Entry) sound() bool {
	for _, v := range e.versions {
		if !e.covers(v.dot) {
			return false
		}
	}
	return e.removed() == (len(e.removals) > 0) && (e.Binary || len(e.clock) == 0) &&
		ascending(e.removals, func(a, b removal) bool { return compareRemovals(a, b) < 0 }) &&
		ascending(e.versions, func(a, b version) bool { return compareVersions(a, b) < 0 }) &&
		ascending(e.clock, func(a, b dot) bool { return a.site < b.site })
}

func ascending[T any](list []T, before func(a, b T) bool) bool {
	for i := 1; i < len(list); i++ {
		if !before(list[i-1], list[i]) {
			return false
		}
	}
	return true
}

// reader gives zeros once it has failed.
type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) entry() (e Entry) {
	var flags [1]byte
	r.fill(e.ID[:])
	r.fill(flags[:])
	r.failed = r.failed || flags[0] >= 2*removerBit
	e.Mode, e.Binary = Mode{Executable: flags[0]&1 != 0, Tracked: flags[0]&2 != 0}, flags[0]&binaryBit != 0
	e.Path = r.string()
	e.moves, e.modeChanges, e.life = r.number(math.MaxUint64), r.number(math.MaxUint64), r.number(math.MaxUint64)
	removals, sites, versions := r.number(maxListed), r.number(maxListed), r.number(maxListed)
	for ; removals > 0 && !r.failed; removals-- {
		var into ID
		r.fill(into[:])
		e.removals = append(e.removals, removal{r.string(), into})
	}
	for ; sites > 0 && !r.failed; sites-- {
		e.clock = append(e.clock, r.dot())
	}
	for ; versions > 0 && !r.failed; versions-- {
		v := version{dot: r.dot()}
		r.fill(v.Hash[:])
		v.Size = int64(r.number(math.MaxInt64))
		e.versions = append(e.versions, v)
	}
	if flags[0]&formBit != 0 {
		e.formChanges, e.Form = r.number(math.MaxUint64), r.string()
		r.failed = r.failed || e.formChanges == 0 || len(e.Form) > MaxForm
	}
	if flags[0]&removerBit != 0 {
		e.removerChanges, e.Remover = r.number(math.MaxUint64), r.string()
		r.failed = r.failed || e.removerChanges == 0 || len(e.Remover) > maxRemover
	}
	return e
}

func (r *reader) take(count uint64) (taken []byte) {
	r.failed = r.failed || count > uint64(len(r.rest))
	if !r.failed {
		taken, r.rest = r.rest[:count], r.rest[count:]
	}
	return taken
}

func (r *reader) fill(into []byte) { copy(into, r.take(uint64(len(into)))) }

func (r *reader) string() string { return string(r.take(r.number(math.MaxUint64))) }

func (r *reader) number(most uint64) uint64 {
	n, size := binary.Uvarint(r.rest)
	r.failed = r.failed || size <= 0 || n > most
	if r.failed {
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

func (r *reader) dot() dot {
	var site [8]byte
	r.fill(site[:])
	return dot{binary.BigEndian.Uint64(site[:]), r.number(math.MaxUint64)}
}
