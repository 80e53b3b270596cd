package lan

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/miekg/dns"
)

// link is a simulated network, on a clock of its own.
type link struct {
	t        testing.TB
	now      time.Time
	stations []*station
	sent     []transmission
	found    map[peer.ID][]Entry // by the finder
	fault    error
}

type transmission struct {
	*dns.Msg
	from, to netip.AddrPort
	at       time.Time
}

func newLink(t testing.TB) *link {
	return &link{t: t, now: time.Unix(1e9, 0), found: map[peer.ID][]Entry{}}
}

func entryAt(n byte, addrs ...string) Entry {
	e := Entry{Room: "abc", ID: peer.ID([]byte{0, 1, n})}
	for _, addr := range addrs {
		e.Addrs = append(e.Addrs, netip.MustParseAddrPort(addr))
	}
	return e
}

func pack(t testing.TB, m *dns.Msg) []byte {
	packet, err := m.Pack()
	if err != nil {
		t.Fatal(err)
	}
	return packet
}

func (l *link) add() Entry {
	n := byte(len(l.stations) + 1)
	e := entryAt(n, fmt.Sprintf("192.0.2.%d:9", n))
	from := netip.AddrPortFrom(e.Addrs[0].Addr(), mdnsPort)
	send := func(m *dns.Msg, to netip.AddrPort) error { return l.send(m, from, to) }
	l.stations = append(l.stations, newStation(Channel{office[0], true}, e, l.now, send, func(other Entry) { l.found[e.ID] = append(l.found[e.ID], other) }))
	return e
}

func (l *link) send(m *dns.Msg, from, to netip.AddrPort) error {
	if l.fault != nil {
		return l.fault
	}
	l.sent = append(l.sent, transmission{m, from, to, l.now})
	packet := pack(l.t, m)
	if len(packet) > maxPacket {
		l.t.Errorf("a packet of %d bytes", len(packet))
	}
	for _, s := range l.stations {
		if to == s.group {
			s.hear(packet, from, l.now)
		}
	}
	return nil
}

// wait lets time pass, and returns what the stations sent meanwhile.
func (l *link) wait(d time.Duration) (queries, responses []transmission) {
	l.sent = nil
	for end := l.now.Add(d); l.now.Before(end); {
		next, before := end, len(l.sent)
		for _, s := range l.stations {
			if due := s.speak(l.now); due.Before(next) {
				next = due
			}
		}
		if len(l.sent) == before { // else those who spoke earlier may now owe an answer
			l.now = next
		}
	}
	for _, sent := range l.sent {
		if sent.Response {
			responses = append(responses, sent)
		} else {
			queries = append(queries, sent)
		}
	}
	return queries, responses
}

func (l *link) ask(from string, name string, kind uint16, known ...dns.RR) {
	m := new(dns.Msg).SetQuestion(name, kind)
	m.Answer = known
	_ = l.send(m, netip.MustParseAddrPort(from), l.stations[0].group)
}

func TestALoneStationBacksOffToOneQueryAnHour(t *testing.T) {
	l := newLink(t)
	l.add()
	queries, responses := l.wait(6 * time.Hour)
	if len(responses) != 2 || responses[1].at.Sub(responses[0].at) != time.Second {
		t.Errorf("announced %v", responses)
	}
	if len(queries) != 17 {
		t.Errorf("%d queries", len(queries))
	}
	for i := 1; i < len(queries); i++ {
		if gap, want := queries[i].at.Sub(queries[i-1].at), min(time.Second<<(i-1), time.Hour); gap != want {
			t.Errorf("gap %d is %v, want %v", i, gap, want)
		}
	}
}

func TestANewcomerAndAStationThatWaitedForHoursFindEachOtherAtOnce(t *testing.T) {
	l := newLink(t)
	old := l.add()
	l.wait(3 * time.Hour)
	fresh := l.add()
	l.wait(250 * time.Millisecond)
	for finder, want := range map[peer.ID]Entry{old.ID: fresh, fresh.ID: old} {
		if !slices.ContainsFunc(l.found[finder], func(e Entry) bool { return e.ID == want.ID && slices.Equal(e.Addrs, want.Addrs) }) {
			t.Errorf("found %v, want %v", l.found[finder], want)
		}
	}
}

func TestACrowdThatKnowsEachOtherAnswersNoQuery(t *testing.T) {
	l := newLink(t)
	for range 45 { // more than one packet can list
		l.add()
	}
	l.wait(5 * time.Second)
	queries, responses := l.wait(5 * time.Second)
	if len(responses) > 0 || !slices.ContainsFunc(queries, func(q transmission) bool { return q.Truncated }) {
		t.Errorf("%d responses to %d queries", len(responses), len(queries))
	}
}

func TestAFloodOfQueriesGetsOneAnswerASecond(t *testing.T) {
	l := newLink(t)
	l.add()
	l.wait(time.Minute)
	count := 0
	for range 1000 {
		l.ask("192.0.2.99:5353", serviceName, dns.TypePTR)
		_, responses := l.wait(10 * time.Millisecond)
		count += len(responses)
	}
	if count != 10 {
		t.Errorf("%d answers in 10 s", count)
	}
}

func TestWhichQuestionsAreAnswered(t *testing.T) {
	id := entryAt(1).ID
	for _, c := range []struct {
		name  string
		kind  uint16
		known []dns.RR
		want  int
	}{
		{"_ESBT-edit._udp.local.", dns.TypePTR, nil, 1},
		{serviceName, dns.TypePTR, []dns.RR{pointer(serviceName, instanceName(id), serviceTTL/2)}, 0},
		{serviceName, dns.TypePTR, []dns.RR{pointer(serviceName, instanceName(id), serviceTTL/2-1)}, 1},
		{serviceName, dns.TypeA, nil, 0},
		{servicesName, dns.TypePTR, nil, 1},
		{instanceName(id), dns.TypeANY, nil, 1},
		{label(id) + ".local.", dns.TypeAAAA, nil, 1}, // to say that there is none
		{"_ipp._tcp.local.", dns.TypePTR, nil, 0},
	} {
		l := newLink(t)
		l.add()
		l.wait(time.Minute)
		l.ask("192.0.2.99:5353", c.name, c.kind, c.known...)
		if _, responses := l.wait(time.Second); len(responses) != c.want {
			t.Errorf("%v: %d answers", c, len(responses))
		}
	}
}

func TestAPlainDNSToolIsAnsweredByUnicastOnTheLinkOnly(t *testing.T) {
	l := newLink(t)
	l.add()
	l.ask("203.0.113.1:4000", serviceName, dns.TypePTR)
	l.ask("192.0.2.99:4000", serviceName, dns.TypePTR)
	if len(l.sent) != 3 {
		t.Fatalf("sent %v", l.sent)
	}
	query, reply := l.sent[1], l.sent[2]
	special := func(r dns.RR) bool { return r.Header().Ttl > 10 || r.Header().Class != dns.ClassINET }
	if reply.to != query.from || reply.Id != query.Id || len(reply.Question) != 1 || slices.ContainsFunc(reply.Answer, special) {
		t.Errorf("replied to %s:\n%v", reply.to, reply.Msg)
	}
}

func TestWhatCouldNotBeSentIsSentLater(t *testing.T) {
	l := newLink(t)
	l.add()
	l.fault = errors.New("the address is still being checked")
	l.wait(2 * time.Second)
	l.fault = nil
	if queries, responses := l.wait(1500 * time.Millisecond); len(queries) != 2 || len(responses) != 2 {
		t.Errorf("%d queries and %d announcements", len(queries), len(responses))
	}
}

func heard(packet []byte, from string) (entries []Entry) {
	s := newStation(Channel{office[0], true}, Entry{}, time.Time{}, nil, func(e Entry) { entries = append(entries, e) })
	s.hear(packet, netip.MustParseAddrPort(from), time.Time{})
	return entries
}

func TestAnAnnouncementCannotPointBeyondTheLink(t *testing.T) {
	for want, addrs := range map[string][]string{
		"[192.0.2.8:9]":      {"198.51.100.1:9", "127.0.0.1:9", "[fe80::8]:9", "192.0.2.8:9"},
		"[[fe80::8%eth0]:9]": {"198.51.100.1:9", "[fe80::8]:9"},
		"":                   {"198.51.100.1:9", "[::1]:9"},
	} {
		var got string
		for _, e := range heard(pack(t, entryAt(8, addrs...).response()), "192.0.2.8:5353") {
			got += fmt.Sprint(e.Addrs)
		}
		if got != want {
			t.Errorf("%v: got %s, want %s", addrs, got, want)
		}
	}
}

func TestOnlyATrueResponseIsBelieved(t *testing.T) {
	for name, spoil := range map[string]func(*dns.Msg){
		"a query's known answers": func(m *dns.Msg) { m.Response = false },
		"an error":                func(m *dns.Msg) { m.Rcode = dns.RcodeNameError },
		"an update":               func(m *dns.Msg) { m.Opcode = dns.OpcodeUpdate },
		"a bad ID":                func(m *dns.Msg) { m.Answer[3].(*dns.TXT).Txt[1] = "id=nonsense" },
	} {
		m := entryAt(8, "192.0.2.8:9").response()
		spoil(m)
		if got := heard(pack(t, m), "192.0.2.8:5353"); got != nil {
			t.Errorf("%s: got %v", name, got)
		}
	}
	if got := heard(pack(t, entryAt(8, "192.0.2.8:9").response()), "192.0.2.8:4000"); got != nil {
		t.Errorf("from another port: got %v", got)
	}
}

func TestAGoodbyeIsAnEntryWithoutAddresses(t *testing.T) {
	e := entryAt(8, "192.0.2.8:9")
	got := heard(pack(t, newResponder(e, time.Time{}).goodbye()), "192.0.2.8:5353")
	if len(got) != 1 || got[0].ID != e.ID || got[0].Addrs != nil {
		t.Errorf("got %v", got)
	}
}

func TestTheAnnouncementMatchesItsFixture(t *testing.T) {
	fixture, err := os.ReadFile("testdata/announcement.bin")
	if err != nil {
		t.Fatal(err)
	}
	e := entryAt(8, "192.0.2.8:9", "[2001:db8::8]:9")
	if packet := pack(t, e.response()); !bytes.Equal(packet, fixture) {
		t.Errorf("sends %x", packet)
	}
	e.Via = "eth0"
	if fmt.Sprint(heard(fixture, "192.0.2.8:5353")) != fmt.Sprint([]Entry{e}) {
		t.Errorf("reads %v", heard(fixture, "192.0.2.8:5353"))
	}
}

func FuzzHear(f *testing.F) {
	f.Add(pack(f, entryAt(8, "192.0.2.8:9", "[fe80::8]:9").response()), true)
	f.Add(pack(f, newQuerier(instanceName(entryAt(1).ID), time.Time{}).query(time.Time{})[0]), true)
	f.Add(pack(f, new(dns.Msg).SetQuestion(serviceName, dns.TypePTR)), false)
	f.Fuzz(func(t *testing.T, packet []byte, fromResponder bool) {
		from := netip.MustParseAddrPort("192.0.2.8:4000")
		if fromResponder {
			from = netip.AddrPortFrom(from.Addr(), mdnsPort)
		}
		l := newLink(t)
		self := l.add()
		l.stations[0].hear(packet, from, l.now)
		// Whatever it has heard, it must go on asking.
		if queries, _ := l.wait(time.Second); len(queries) == 0 {
			t.Error("it fell silent")
		}
		for _, e := range l.found[self.ID] {
			offLink := func(at netip.AddrPort) bool { return !office[0].onLink(at.Addr()) }
			if e.ID == "" || len(e.Addrs) > maxAddrs || slices.ContainsFunc(e.Addrs, offLink) {
				t.Errorf("found %v", e)
			}
		}
	})
}
