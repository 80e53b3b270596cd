package session

import "github.com/esbt-edit/esbt-edit/internal/joining"

// The screen needs no other package for these.
type (
	Terms      = joining.Terms
	Invitation = joining.Invitation
	Reach      = joining.Reach
	Request    = joining.Request
	Invite     = joining.Invite
	Arrival    = joining.Arrival
)

// Door has the ways into a room that use this machine's place in the network.
// Reach answers at once; the rest belong in a tea.Cmd.
type Door interface {
	// Offer makes an invite. One over the internet can take ten seconds.
	Offer(Terms) (Invitation, error)
	// SetRelay has the room use the relay at this address from now on, or with "off" none.
	SetRelay(address string) error
	Reach() Reach
}
