package crdt

import "math/bits"

// format is the first byte of every encoding. docs/internals/algorithm.md describes the rest.
const format = 1

// The second byte of a delta.
const (
	flagColumns = 1 << iota // like fields are kept together, and compressed
	flagCovers              // the ranges are all the IDs covered, not only the deleted
	flagOneRun              // one run and no ranges, as a key makes: their counts are left out
	flagsKnown  = flagColumns | flagCovers | flagOneRun
)

// A column is a kind of field. A small delta interleaves them all in one stream.
type column int

const (
	colHeader   column = iota // the site table and the counts; never compressed
	colShapes                 // how many steps a path drops from the last one, and adds
	colSteps                  // digits and step flags
	colRare                   // stems, changes of site and lane numbers
	colAdvances               // c in a lane that the last path went through
	colCounters               // c in a new lane
	colLengths                // bytes of each run but the last
	colRanges
	colText
	columnCount
)

// A step's flags, below its digit.
const (
	// stepUsual marks the commonest step of a keystroke: the first midpoint, no
	// other flag, and a c no less than the last. The tag's other bits are that difference.
	stepUsual    = 1 << iota
	stepSite     // its site is not that of the step written before
	stepNumber   // its lane number is not 0
	stepInfinite // its c is infinity
	stepFlagBits = iota
)

// usualDigit is the midpoint of an empty level, at the default base.
const usualDigit = 1 << 30

// shapeEscape in half a shape byte says that the rest of the number follows.
const shapeEscape = 15

// mirror reverses the 31 bits of a digit. A midpoint ends in many zeros, and so becomes small.
func mirror(digit uint32) uint32 { return bits.Reverse32(digit) >> 1 }

func zigzag(n int64) uint64   { return uint64(n<<1) ^ uint64(n>>63) }
func unzigzag(n uint64) int64 { return int64(n>>1) ^ -int64(n&1) }
