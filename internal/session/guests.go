package session

import "time"

// Guests lets people into the room by ssh. Its methods belong in a tea.Cmd.
// People.Revoke and People.MarkRead serve for its invites and arrivals too.
type Guests interface {
	// Invite makes a line. One through a relay may take some seconds.
	Invite(GuestTerms) (GuestLine, error)
	// Remove ends the visit of a Peer's or an Arrival's Guest, and the line that they came by.
	Remove(guest string) error
}

// GuestTerms says whom a line lets in, and how.
type GuestTerms struct {
	View    bool // any number may watch
	Uses    int  // or else this many may edit
	Life    time.Duration
	NoRelay bool
	Address string // the host to name and the port to open, or ""
}

// GuestLine is an invite for a guest that has just been made.
type GuestLine struct {
	Command string
	Advice  []string // sentences and fingerprints, each for a line of its own
}
