package lan

import (
	"context"
	"errors"
	"net/netip"
	"os"
	"time"

	"github.com/miekg/dns"
)

// resendAfter follows a send that failed, as one does while a new IPv6 address is still being checked.
const resendAfter = 250 * time.Millisecond

// station speaks mDNS on one channel. It does no I/O of its own, and is told the time.
type station struct {
	iface     Interface
	querier   *querier
	responder *responder // nil if it only browses
	send      func(m *dns.Msg, to netip.AddrPort) error
	group     netip.AddrPort
	found     func(Entry)
	failures  int
	heldUntil time.Time
}

// newStation announces self, unless that has no addresses.
func newStation(c Channel, self Entry, now time.Time, send func(*dns.Msg, netip.AddrPort) error, found func(Entry)) *station {
	s := &station{iface: c.iface, querier: newQuerier("", now), send: send, group: c.group(), found: found}
	if len(self.Addrs) > 0 {
		s.querier.self, s.responder = instanceName(self.ID), newResponder(self, now)
	}
	return s
}

func (s *station) hear(packet []byte, from netip.AddrPort, now time.Time) {
	switch m := unpack(packet, from); {
	case m == nil:
	case m.Response:
		for _, seen := range sightings(m, s.iface) {
			s.querier.hear(seen, now)
			s.found(seen.Entry)
		}
	case s.responder == nil:
	case from.Port() == mdnsPort:
		s.responder.hear(m, from.Addr(), now)
	case s.iface.onLink(from.Addr()):
		if reply := s.responder.legacyReply(m, now); reply != nil {
			_ = s.send(reply, from) // it will ask again
		}
	}
}

// speak sends what is due, and returns when to call it again.
func (s *station) speak(now time.Time) time.Time {
	if now.Before(s.heldUntil) {
		return s.heldUntil
	}
	if s.sendDue(now) != nil {
		s.failures++
		s.heldUntil = now.Add(resendAfter << min(s.failures/16, 4))
		return s.heldUntil
	}
	s.failures = 0
	if at, ok := s.responseDue(); ok && at.Before(s.querier.next) {
		return at
	}
	return s.querier.next
}

func (s *station) responseDue() (at time.Time, ok bool) {
	if s.responder == nil {
		return at, false
	}
	return s.responder.due()
}

func (s *station) sendDue(now time.Time) error {
	if at, ok := s.responseDue(); ok && !now.Before(at) {
		if err := s.send(s.responder.response, s.group); err != nil {
			return err
		}
		s.responder.sent(now)
	}
	if now.Before(s.querier.next) {
		return nil
	}
	for _, m := range s.querier.query(now) {
		if err := s.send(m, s.group); err != nil {
			return err
		}
	}
	s.querier.sent(now)
	return nil
}

// errRestart ends a station whose process stays, and which therefore says no goodbye.
var errRestart = errors.New("the network has changed")

// run keeps a station on the channel until ctx ends or the socket fails.
func (c Channel) run(ctx context.Context, self Entry, found func(Entry)) error {
	sock, err := c.open()
	if err != nil {
		return err
	}
	defer func() { _ = sock.Close() }()
	defer context.AfterFunc(ctx, func() { _ = sock.SetReadDeadline(time.Now()) })()
	s := newStation(c, self, time.Now(), sock.send, found)
	for {
		if err := sock.SetReadDeadline(s.speak(time.Now())); err != nil {
			return err
		}
		if ctx.Err() != nil { // checked after the deadline is set, which may have undone the wake-up
			break
		}
		packet, from, err := sock.receive()
		if err == nil {
			s.hear(packet, from, time.Now())
		} else if !errors.Is(err, os.ErrDeadlineExceeded) {
			return err
		}
	}
	if s.responder != nil && !errors.Is(context.Cause(ctx), errRestart) {
		_ = sock.send(s.responder.goodbye(), s.group) // the records also expire
	}
	return nil
}
