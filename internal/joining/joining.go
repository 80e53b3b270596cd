// Package joining has the words for letting people in, which the network and the screen both use.
package joining

import "time"

// Request is a device that asks to be let in.
type Request struct {
	Name        string
	Fingerprint string
	// What a yes would bring, and what the other side would get. Both are "" if it comes with nothing.
	Brings, Gets string
	InviteUsedBy string // who used up the invite that it came with, or ""
}

// Invite is one that can still let someone in, until it expires.
type Invite struct {
	ID      string
	By      string // a name
	Expires time.Time
	View    bool   // it lets any number watch
	Left    int    // or else this many more devices edit
	Whom    string // words for whom it lets in, if not devices
	Guests  bool   // it is an ssh line
}

// Arrival is a device that came in by an invite.
type Arrival struct {
	ID          string
	Name        string
	Fingerprint string
	Viewer      bool
	Guest       string // the ID of a guest who came by ssh, or ""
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
