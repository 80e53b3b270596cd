package room

// turn is a lock that may be held while its holder waits. A simulated clock runs on while others wait for it, which it does not for a mutex.
type turn chan struct{}

func newTurn() turn { return make(turn, 1) }

func (t turn) Lock()   { t <- struct{}{} }
func (t turn) Unlock() { <-t }
