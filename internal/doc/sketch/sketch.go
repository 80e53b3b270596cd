// Package sketch tells a set of IDs to someone who holds nearly the same set, in bytes that follow the difference.
//
// A set is known by its edges: the counters at which its spans begin and end. A sketch is an invertible Bloom filter of
// those. Each edge is XORed into three cells of a small table. The reader XORs its own edges in too, so that all which
// both have cancel. A cell that then holds just one edge shows it by its checksum, and taking that out frees others.
package sketch

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const (
	// A first sketch has firstCells, which is under 1 KB and holds some 15 edits. Each further try has 16 times as many.
	firstCells = 60
	growthBits = 4
	// WholeFrom is the try from which the set itself is sent.
	WholeFrom = 4
	parts     = 3

	// tag begins a sketch, and no encoded crdt.Version.
	tag        = 0xFF
	headerSize = 1 + 8
	fixedSize  = 8 + 4 // of a cell; its counter follows as a varint
)

// ErrTooFar says that the two sets differ by more than the sketch holds.
var ErrTooFar = errors.New("the versions are too far apart")

var errMalformed = errors.New("malformed sketch of a version")

type edge struct{ site, counter uint64 }

func (e edge) hash() uint64 { return scramble(scramble(e.site) ^ e.counter) }

// scramble is the finalizer of MurmurHash3.
func scramble(x uint64) uint64 {
	x = (x ^ x>>33) * 0xff51afd7ed558ccd
	x = (x ^ x>>33) * 0xc4ceb9fe1a85ec53
	return x ^ x>>33
}

type cell struct {
	edge
	check uint32
}

type table []cell

// toggle puts an edge in or takes it out, and returns its cells: one in each part.
func (t table) toggle(e edge) (cells [parts]int) {
	const bits = 64 / parts
	hash, size := e.hash(), uint64(len(t)/parts)
	places := scramble(hash)
	for i := range cells {
		cells[i] = i*int(size) + int(places%(1<<bits)*size>>bits)
		places >>= bits
		c := &t[cells[i]]
		c.site, c.counter, c.check = c.site^e.site, c.counter^e.counter, c.check^uint32(hash)
	}
	return cells
}

// toggleAll returns how many spans v has.
func (t table) toggleAll(v crdt.Version) (spans int) {
	for s := range v.Spans() {
		t.toggle(edge{s.Site, s.Counter})
		t.toggle(edge{s.Site, s.Counter + uint64(s.Len)})
		spans++
	}
	return spans
}

// Of encodes v, after so many tries that the reader found too far. A short set is sent as it is.
func Of(v crdt.Version, tries int) []byte {
	if tries < WholeFrom {
		t := make(table, firstCells<<(growthBits*tries))
		if t.toggleAll(v) > 2*len(t) {
			return t.appendTo(binary.BigEndian.AppendUint64([]byte{tag}, v.Sum()))
		}
	}
	whole, _ := v.MarshalBinary() // it cannot fail
	return whole
}

func (t table) appendTo(data []byte) []byte {
	for _, c := range t {
		data = binary.AppendUvarint(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(data, c.site), c.check), c.counter)
	}
	return data
}

func decodeTable(data []byte) (t table, err error) {
	for len(data) > fixedSize {
		counter, size := binary.Uvarint(data[fixedSize:])
		if size <= 0 {
			break
		}
		t = append(t, cell{edge{binary.BigEndian.Uint64(data), counter}, binary.BigEndian.Uint32(data[8:])})
		data = data[fixedSize+size:]
	}
	if len(data) > 0 || len(t) < parts {
		return nil, errMalformed
	}
	return t, nil
}

// Read returns the set that Of encoded, given one that is near it.
func Read(data []byte, near crdt.Version) (v crdt.Version, err error) {
	if len(data) < headerSize || data[0] != tag {
		err = v.UnmarshalBinary(data)
		return v, err
	}
	sum := binary.BigEndian.Uint64(data[1:])
	t, err := decodeTable(data[headerSize:])
	if err != nil || sum == near.Sum() {
		return near, err
	}
	t.toggleAll(near)
	v = near.Xor(between(t.peel()))
	if v.Sum() != sum {
		return crdt.Version{}, ErrTooFar
	}
	return v, nil
}

// peel takes out all the edges that it can.
func (t table) peel() (edges []edge) {
	pending := make([]int, len(t))
	for i := range pending {
		pending[i] = i
	}
	for ; len(pending) > 0 && len(edges) < len(t); pending = pending[1:] {
		if c := t[pending[0]]; c.site != 0 && c.check == uint32(c.hash()) {
			cells := t.toggle(c.edge)
			edges, pending = append(edges, c.edge), append(pending, cells[:]...)
		}
	}
	return edges
}

// between returns the set that has these edges. If some are missing it is a wrong one, which its sum shows.
func between(edges []edge) crdt.Version {
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Or(cmp.Compare(a.site, b.site), cmp.Compare(a.counter, b.counter)) })
	var spans []crdt.Span
	for ; len(edges) > 1; edges = edges[2:] {
		spans = append(spans, crdt.Span{Site: edges[0].site, Counter: edges[0].counter, Len: int(edges[1].counter - edges[0].counter)})
	}
	return crdt.VersionOf(spans...)
}
