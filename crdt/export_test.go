package crdt

// For the tests outside the package.
var (
	Check    = check
	Encoded  = encoded
	Seeded   = seeded
	WantText = wantText
)
