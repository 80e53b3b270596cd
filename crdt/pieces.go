package crdt

import "fmt"

// maxRatio is how much larger than its bytes a piece may always be, as Split counts sizes.
const maxRatio = 64

var errPiece = fmt.Errorf("%w: a delta that holds far more than its bytes, and more than one piece may", ErrLimit)

// A PieceDecoder decodes the pieces of one delta that a peer cut with
// [Delta.Split]. A few hundred bytes can describe a million runs, which take far
// more memory to merge. It refuses those with [ErrLimit] before it expands them,
// and takes every piece that Split gives, however well that compressed.
type PieceDecoder struct {
	maxBytes int
	// Split leaves the deleted IDs together, so their number has another bound:
	// between two ranges lies an ID that the receiver had or was sent, or a gap in the sender's version.
	gaps uint64
}

// NewPieceDecoder returns a decoder for the pieces of Diff(mine).Split(maxBytes), as made by a holder of theirs.
func NewPieceDecoder(mine, theirs Version, maxBytes int) *PieceDecoder {
	p := &PieceDecoder{maxBytes: min(max(maxBytes, 0), MaxSize), gaps: uint64(len(theirs.ids()))}
	for _, r := range mine.ids() {
		p.gaps = min(p.gaps+r.to-r.from, maxCounter)
	}
	return p
}

// Decode is [Delta.UnmarshalBinary] for the next piece.
func (p *PieceDecoder) Decode(data []byte) (piece Delta, err error) {
	var ranges uint64
	if len(data) > 1 && data[1]&flagColumns != 0 { // only columns are compressed
		if ranges, err = p.admit(data); err != nil {
			return Delta{}, err
		}
	}
	if err = piece.UnmarshalBinary(data); err == nil {
		p.gaps += uint64(piece.Len()) - ranges
	}
	return piece, err
}

// admit judges a piece by its header. It returns how many ranges it has beyond those that any piece may.
func (p *PieceDecoder) admit(data []byte) (ranges uint64, err error) {
	d := openDecoder(data)
	defer d.release()
	h := d.header()
	backed := max(int64(p.maxBytes), maxRatio*int64(len(data)))
	size := int64(headerBytes + h.runs*runBytes + h.steps*stepBytes + h.textSize)
	ranges = uint64(max(int64(h.ranges)-backed/rangeBytes, 0))
	if size > max(backed, int64(leastPiece(min(h.steps, maxDepth)))) || ranges > p.gaps {
		d.fail(errPiece)
	}
	return ranges, d.err
}
