package lan

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/miekg/dns"
)

const (
	announcements = 2
	responseGap   = time.Second            // between two multicasts of a record
	awaitRest     = 380 * time.Millisecond // with stagger, for the rest of a query in several packets
	legacyGap     = 20 * time.Millisecond
	legacyTTL     = 10
)

// responder decides when to multicast our records on a link (RFC 6762,
// sections 6 to 8). It does not probe first: its names come from a fresh
// random key, and probing would take most of the second in which peers meet.
type responder struct {
	response    *dns.Msg
	unannounced int
	owed        time.Time                // when to send; zero while nothing is owed
	unsure      map[netip.Addr]time.Time // likewise, for each querier that has not finished
	last        time.Time
	lastLegacy  time.Time
}

func newResponder(e Entry, now time.Time) *responder {
	return &responder{response: e.response(), unannounced: announcements, owed: now, unsure: map[netip.Addr]time.Time{}}
}

// hear takes in a query from port 5353.
func (r *responder) hear(query *dns.Msg, from netip.Addr, now time.Time) {
	continued := len(query.Question) == 0
	if continued && !r.answers(whoIsThere, query.Answer) {
		delete(r.unsure, from)
	}
	if !r.concerns(query) {
		return
	}
	at := now.Add(stagger())
	if query.Truncated {
		at = at.Add(awaitRest)
	}
	if earliest := r.last.Add(responseGap); at.Before(earliest) {
		at = earliest
	}
	// A querier whose list goes on in further packets may yet name us.
	if query.Truncated && len(r.unsure) < maxKnown && len(query.Question) == 1 && query.Question[0] == whoIsThere {
		r.unsure[from] = cmp.Or(r.unsure[from], at)
	} else if r.owed.IsZero() || at.Before(r.owed) {
		r.owed = at
	}
}

// due returns when to send the response, if anyone is waiting for it.
func (r *responder) due() (at time.Time, ok bool) {
	at = r.owed
	for _, t := range r.unsure {
		if at.IsZero() || t.Before(at) {
			at = t
		}
	}
	return at, !at.IsZero()
}

func (r *responder) concerns(query *dns.Msg) bool {
	return slices.ContainsFunc(query.Question, func(q dns.Question) bool { return r.answers(q, query.Answer) })
}

// answers reports whether we have something to say to q that is not among the known answers.
func (r *responder) answers(q dns.Question, known []dns.RR) bool {
	if class := q.Qclass &^ topBit; class != dns.ClassINET && class != dns.ClassANY {
		return false
	}
	named := func(ours dns.RR) bool { return strings.EqualFold(ours.Header().Name, q.Name) }
	exists := false
	for _, ours := range r.response.Answer {
		if named(ours) && (q.Qtype == ours.Header().Rrtype || q.Qtype == dns.TypeANY) {
			if !isKnown(ours, known) {
				return true
			}
			exists = true
		}
	}
	return !exists && slices.ContainsFunc(r.response.Extra, named)
}

func isKnown(ours dns.RR, known []dns.RR) bool {
	ours = dns.Copy(ours)
	ours.Header().Class &^= topBit
	return slices.ContainsFunc(known, func(theirs dns.RR) bool {
		return theirs.Header().Ttl >= ours.Header().Ttl/2 && dns.IsDuplicate(ours, theirs)
	})
}

func (r *responder) sent(now time.Time) {
	r.last, r.owed = now, time.Time{}
	clear(r.unsure)
	r.unannounced = max(r.unannounced-1, 0)
	if r.unannounced > 0 {
		r.owed = now.Add(responseGap)
	}
}

// legacyReply answers a plain DNS tool, which asks from another port and hears only unicast. It may be nil.
func (r *responder) legacyReply(query *dns.Msg, now time.Time) *dns.Msg {
	if !r.concerns(query) || now.Sub(r.lastLegacy) < legacyGap {
		return nil
	}
	r.lastLegacy = now
	reply := r.response.Copy()
	reply.Id, reply.Question = query.Id, query.Question
	for _, record := range slices.Concat(reply.Answer, reply.Extra) {
		record.Header().Class &^= topBit
		record.Header().Ttl = legacyTTL
	}
	return reply
}

// goodbye withdraws our records, but not the service itself, which others may still offer.
func (r *responder) goodbye() *dns.Msg {
	m := r.response.Copy()
	m.Answer, m.Extra = slices.DeleteFunc(m.Answer, func(record dns.RR) bool { return record.Header().Name == servicesName }), nil
	for _, record := range m.Answer {
		record.Header().Ttl = 0
	}
	return m
}
