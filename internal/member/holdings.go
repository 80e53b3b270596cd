package member

import (
	"math/big"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// A verdict that lets a peer in says what we hold, so that a link begins with only the records that the other end lacks.

// holdings names the newest act, and some at doubling distances before it: a peer that is behind will know one of those.
// It names none while an act is here without all that it knew.
func (c *Copy) holdings() wire.Holdings {
	h := c.historyOf(c.id)
	held := wire.Holdings{Invites: h.invitesSum, Authors: c.namesSum}
	for name := range h.named {
		if h.byName[name] == nil {
			return held
		}
	}
	for back := 1; back <= len(h.entries) && len(held.Acts) < wire.MaxHeldActs; back *= 2 {
		held.Acts = append(held.Acts, h.entries[len(h.entries)-back].name)
	}
	return held
}

// feedFor begins a link's feed. A peer that claims too much only goes without.
func (c *Copy) feedFor(theirs wire.Holdings) feed {
	l, f := c.list(), feed{held: new(big.Int)}
	for _, name := range theirs.Acts {
		if e := l.byName[name]; e != nil {
			f.held.SetBit(f.held.Or(f.held, e.past), e.index, 1)
		}
	}
	for _, e := range l.entries {
		if e.Kind == Invitation && theirs.Invites == l.invitesSum {
			f.held.SetBit(f.held, e.index, 1)
		}
	}
	if theirs.Authors == c.namesSum {
		f.names = len(c.names)
	}
	return f
}
