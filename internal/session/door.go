package session

import "time"

// Door has the ways into a room that use this machine's place in the network.
// Reach answers at once; the rest belong in a tea.Cmd.
type Door interface {
	// Offer makes an invite. One over the internet can take ten seconds.
	Offer(Terms) (Invitation, error)
	// SetRelay has the room use the relay at this address from now on, or with "off" none.
	SetRelay(address string) error
	Reach() Reach
}

// Terms says what kind of invite to make. The zero Terms is a line that lets one device in, for a day.
type Terms struct {
	Code     bool // a number and two words, for one guess
	Internet bool // a line with a port from the router
	View     bool
	NoRelay  bool
	Uses     int
	Life     time.Duration
}

// Invitation is an invite that has just been made.
type Invitation struct {
	Command string // to run on the other machine
	Expires time.Time
	Advice  string // from where it works, in whole sentences
}

// Reach is how people beyond the LAN get to this machine.
type Reach struct {
	Relay    string // its host and port, or ""
	Internet string // an address that is open to the holders of an invite, or ""
}
