package crdt

// An Option changes how a Doc chooses weights. Replicas need not agree on options.
type Option func(*options)

type options struct {
	dmax, base   uint32
	perCharacter bool
}

// WithDmax sets the paper's Dmax: numerators and denominators stay below it. It
// is kept between 2 and the default, 2³¹−1.
func WithDmax(dmax int) Option {
	return func(o *options) { o.dmax = uint32(min(max(dmax, 2), maxDigit)) }
}

// WithBase sets the paper's base: the digits of a path stay below it. It is
// kept between 2 and the default, 2³¹−1.
func WithBase(base int) Option {
	return func(o *options) { o.base = uint32(min(max(base, 2), maxDigit)) }
}

// WithoutRuns selects the paper's allocator, one CreateWeight per character. It
// is for measurement: typed text takes a node a character, and concurrent words interleave.
func WithoutRuns() Option {
	return func(o *options) { o.perCharacter = true }
}
