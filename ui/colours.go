package ui

import (
	"hash/fnv"
	"maps"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Every theme has commonColours for people. Some have more, for larger rooms.
const (
	commonColours = 6
	mostColours   = 8
)

// colours gives people their colours. A name prefers the one that it hashes
// to, which is the same on every screen and every day, but peers who are here
// together differ while there are enough, and each keeps theirs while they stay.
type colours struct {
	byName map[string]int
	byPeer map[string]int // by ID
}

// seat colours those who have come, and forgets those who have gone.
func (c *colours) seat(me string, peers []session.Peer) {
	if c.byName == nil {
		c.byName, c.byPeer = map[string]int{}, map[string]int{}
	}
	mine := c.ofName(me)
	isNew := func(p session.Peer) bool {
		_, seated := c.byPeer[p.ID]
		return !seated
	}
	if len(peers) == len(c.byPeer) && !slices.ContainsFunc(peers, isNew) {
		return
	}
	maps.DeleteFunc(c.byPeer, func(id string, _ int) bool {
		return !slices.ContainsFunc(peers, func(p session.Peer) bool { return p.ID == id })
	})
	for _, p := range peers {
		if !isNew(p) {
			continue
		}
		uses := usesIn(c.byPeer)
		uses[mine]++
		colour := leastUsed(uses, c.ofName(p.Name))
		c.byPeer[p.ID] = colour
		namesake := slices.ContainsFunc(peers, func(other session.Peer) bool { return other.Name == p.Name && other.ID != p.ID })
		if p.Name != me && !namesake {
			c.byName[p.Name] = colour // their text matches their cursor
		}
	}
}

func (c *colours) ofPeer(id string) int { return c.byPeer[id] }

// ofName is an author's colour, whether they are here or not.
func (c *colours) ofName(name string) int {
	colour, ok := c.byName[name]
	if !ok {
		hash := fnv.New32a()
		_, _ = hash.Write([]byte(name))
		colour = leastUsed(usesIn(c.byName), int(hash.Sum32()%commonColours))
		c.byName[name] = colour
	}
	return colour
}

func usesIn(given map[string]int) (uses [mostColours]int) {
	for _, colour := range given {
		uses[colour]++
	}
	return uses
}

func leastUsed(uses [mostColours]int, preferred int) int {
	for colour, n := range uses {
		if n < uses[preferred] {
			preferred = colour
		}
	}
	return preferred
}
