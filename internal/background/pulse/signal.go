package pulse

// Signal wakes one goroutine. Raising it never blocks, and raises that pile up count as one.
type Signal chan struct{}

// NewSignal returns a Signal that is not raised.
func NewSignal() Signal { return make(Signal, 1) }

// Raise wakes the goroutine that receives from s, now or when it next does.
func (s Signal) Raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}
