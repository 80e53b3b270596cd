package lan

import (
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/miekg/dns"
)

const (
	firstQueryGap = time.Second
	maxQueryGap   = time.Hour

	maxKnown  = 512
	maxPacket = 1232 // what any IPv6 link carries whole
)

var whoIsThere = dns.Question{Name: serviceName, Qtype: dns.TypePTR, Qclass: dns.ClassINET}

// stagger keeps machines that one event woke from all sending at once.
func stagger() time.Duration { return 20*time.Millisecond + rand.N(100*time.Millisecond) }

// querier decides when to ask who is on a link (RFC 6762, sections 5.2 and 7).
// It may back off so far because a newcomer announces itself.
type querier struct {
	self  string // our own instance, or ""
	next  time.Time
	last  time.Time
	known map[string]lifetime // by instance
}

type lifetime struct{ half, end time.Time }

func newQuerier(self string, now time.Time) *querier {
	return &querier{self: self, next: now.Add(stagger()), known: map[string]lifetime{}}
}

func (q *querier) hear(s sighting, now time.Time) {
	delete(q.known, s.instance)
	life := time.Duration(min(s.ttl, serviceTTL)) * time.Second
	if life > 0 && len(q.known) < maxKnown && s.instance != q.self {
		q.known[s.instance] = lifetime{now.Add(life / 2), now.Add(life)}
	}
}

// query lists whom we know, ourselves included, so that only the others answer.
func (q *querier) query(now time.Time) []*dns.Msg {
	maps.DeleteFunc(q.known, func(_ string, l lifetime) bool { return now.After(l.half) })
	m := &dns.Msg{Compress: true, Question: []dns.Question{whoIsThere}}
	if q.self != "" {
		m.Answer = []dns.RR{pointer(serviceName, q.self, serviceTTL)}
	}
	all := []*dns.Msg{m}
	for _, instance := range slices.Sorted(maps.Keys(q.known)) {
		record := pointer(serviceName, instance, uint32(q.known[instance].end.Sub(now)/time.Second))
		if m.Len()+dns.Len(record) > maxPacket {
			m.Truncated = true
			m = &dns.Msg{Compress: true}
			all = append(all, m)
		}
		m.Answer = append(m.Answer, record)
	}
	return all
}

// sent doubles the gap that really passed, so that a late query does not make the next one early.
func (q *querier) sent(now time.Time) {
	gap := firstQueryGap
	if !q.last.IsZero() {
		gap = min(2*now.Sub(q.last), maxQueryGap)
	}
	q.last, q.next = now, now.Add(gap)
}
