package crdt

// Before reports whether a lies before b, even if no text is left between them.
func (a Anchor) Before(b Anchor) bool {
	return b.after.lane != nil && (a.after.lane == nil || a.after.less(b.after))
}
