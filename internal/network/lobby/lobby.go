// Package lobby bounds the connections that have yet to show who they are.
package lobby

import (
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"
)

// Lobby closes a connection that stays too long. When it is full, the oldest connection of the
// network that has the most makes way, so one who stalls many keeps nobody else out.
type Lobby struct {
	Size     int
	Patience time.Duration

	mu      sync.Mutex
	waiting []*waiter // the oldest first
}

type waiter struct {
	conn net.Conn
	from netip.Prefix
}

// Enter takes a connection in, until leave, which may be called more than once.
func (l *Lobby) Enter(conn net.Conn) (leave func()) {
	at, _ := netip.ParseAddrPort(conn.RemoteAddr().String()) // those without an address count as one network
	w := &waiter{conn, NetworkOf(at)}
	l.mu.Lock()
	l.waiting = append(l.waiting, w)
	surplus := l.takeSurplus()
	l.mu.Unlock()
	if surplus != nil {
		_ = surplus.Close()
	}
	overdue := time.AfterFunc(l.Patience, func() { _ = conn.Close() })
	return func() {
		overdue.Stop()
		l.mu.Lock()
		defer l.mu.Unlock()
		l.waiting = slices.DeleteFunc(l.waiting, func(other *waiter) bool { return other == w })
	}
}

func (l *Lobby) takeSurplus() net.Conn {
	if len(l.waiting) <= l.Size {
		return nil
	}
	counts, most := map[netip.Prefix]int{}, 0
	for _, w := range l.waiting {
		counts[w.from]++
		most = max(most, counts[w.from])
	}
	at := slices.IndexFunc(l.waiting, func(w *waiter) bool { return counts[w.from] == most })
	conn := l.waiting[at].conn
	l.waiting = slices.Delete(l.waiting, at, at+1)
	return conn
}

// NetworkOf is an IPv4 address, or the /64 that one IPv6 customer has.
func NetworkOf(at netip.AddrPort) netip.Prefix {
	prefix, _ := at.Addr().Prefix(min(at.Addr().BitLen(), 64))
	return prefix
}
