package code

import (
	"errors"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// A server reads whatever the code names, and all that it says can depend on that, even whether a line has an error.
// No filter can make that safe from someone who writes the code. So a guest gets nothing until the host says yes to them.

var (
	errGuest      = errors.New("only the host can start or stop a language server")
	errNotAllowed = errors.New("the host has not let you use a language server")
)

// isBarred reports whether the client is a guest without a yes.
func (c *Client) isBarred() bool { return c.guest && !c.allowed.Load() }

// maySee reports whether the client may be told anything about a file.
func (c *Client) maySee(file string) bool { return !c.guest || c.allowed.Load() && c.inRoom(file) }

// Guests implements session.Code.
func (c *Client) Guests() []session.CodeGuest { return c.published.Load().guests }

// otherGuests needs mu. A guest is told of none.
func (c *Client) otherGuests() (guests []session.CodeGuest) {
	for _, other := range c.clients {
		if other.guest && !c.guest {
			guests = append(guests, session.CodeGuest{ID: other.number, Name: other.name, Allowed: other.allowed.Load()})
		}
	}
	return guests
}

// Allow implements session.Code.
func (c *Client) Allow(id int, yes bool) {
	c.change(func() {
		if i := slices.IndexFunc(c.clients, func(other *Client) bool { return other.number == id }); i >= 0 && !c.guest {
			c.clients[i].allowed.Store(yes)
		}
	})
	c.project.stale.Raise()
}

// barGuests needs mu. It ends every yes.
func (p *project) barGuests() {
	for _, c := range p.clients {
		c.allowed.Store(false)
	}
}
