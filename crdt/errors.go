package crdt

import (
	"errors"
	"fmt"
)

// MaxSize is the most bytes of text that Insert lets a document reach. Merge
// may take it further, since replicas must converge.
const MaxSize = 64 << 20

const (
	maxDepth    = 1 << 16  // steps of one path
	maxItems    = 1 << 20  // runs, steps or ranges of one encoded delta
	maxExpanded = 80 << 20 // bytes of one encoded delta, decompressed
)

// Errors to test for with errors.Is.
var (
	// ErrLimit is for an edit or a delta past one of the limits in the package comment.
	ErrLimit = errors.New("too large")
	// ErrNewerFormat is for bytes that a later release encoded.
	ErrNewerFormat = errors.New("written in a newer format")
	// ErrMalformed is for bytes that no release encoded.
	ErrMalformed = errors.New("malformed encoding")
)

var (
	errInvalidUTF8 = errors.New("text is not valid UTF-8")
	errTextSize    = fmt.Errorf("%w: the text would pass %d MiB", ErrLimit, MaxSize>>20)
	errDepth       = fmt.Errorf("%w: a path of more than %d steps", ErrLimit, maxDepth)
	errExpanded    = fmt.Errorf("%w: a delta of more than %d MiB", ErrLimit, maxExpanded>>20)
	errTruncated   = malformed("it ends too soon")
	errSurplus     = malformed("there is more than the header counts")
)

func malformed(cause string) error { return fmt.Errorf("%w: %s", ErrMalformed, cause) }

func tooMany(things string) error {
	return fmt.Errorf("%w: a delta of more than %d %s", ErrLimit, maxItems, things)
}
