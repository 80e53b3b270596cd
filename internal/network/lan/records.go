package lan

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/miekg/dns"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
)

const (
	serviceName  = "_esbt-edit._udp.local." // of every room
	servicesName = "_services._dns-sd._udp.local."

	// Lifetimes in seconds, from RFC 6762, section 10.
	addressTTL = 120
	serviceTTL = 75 * 60

	// topBit of a record's class says that it replaces older ones; of a question's, that unicast is welcome.
	topBit = 1 << 15
)

// Entry is what a process announces on one interface.
type Entry struct {
	Room  wire.Room
	ID    peer.ID
	Addrs []netip.AddrPort // empty if it said goodbye
	Via   string           // our interface
}

// label is a process's made-up host name: the real one often holds its owner's.
func label(id peer.ID) string { return fmt.Sprintf("esbt-%016x", wire.Sum([]byte(id))) }

func instanceName(id peer.ID) string { return label(id) + "." + serviceName }

func pointer(name, target string, ttl uint32) *dns.PTR {
	return &dns.PTR{Hdr: dns.RR_Header{Name: name, Rrtype: dns.TypePTR, Class: dns.ClassINET, Ttl: ttl}, Ptr: target}
}

// response holds all of e's records. They always travel together, since they
// are few, and an entry is read from a single message.
func (e Entry) response() *dns.Msg {
	instance, host := instanceName(e.ID), label(e.ID)+".local."
	unique := func(name string, kind uint16, ttl uint32) dns.RR_Header {
		return dns.RR_Header{Name: name, Rrtype: kind, Class: dns.ClassINET | topBit, Ttl: ttl}
	}
	m := &dns.Msg{MsgHdr: dns.MsgHdr{Response: true, Authoritative: true}, Compress: true}
	m.Answer = []dns.RR{
		pointer(servicesName, serviceName, serviceTTL),
		pointer(serviceName, instance, serviceTTL),
		&dns.SRV{Hdr: unique(instance, dns.TypeSRV, addressTTL), Port: e.Addrs[0].Port(), Target: host},
		&dns.TXT{Hdr: unique(instance, dns.TypeTXT, serviceTTL), Txt: []string{"room=" + string(e.Room), "id=" + e.ID.String()}},
	}
	var kinds []uint16
	for _, at := range e.Addrs {
		var record dns.RR = &dns.AAAA{Hdr: unique(host, dns.TypeAAAA, addressTTL), AAAA: at.Addr().AsSlice()}
		if at.Addr().Is4() {
			record = &dns.A{Hdr: unique(host, dns.TypeA, addressTTL), A: at.Addr().AsSlice()}
		}
		m.Answer, kinds = append(m.Answer, record), append(kinds, record.Header().Rrtype)
	}
	slices.Sort(kinds)
	// These say that our names have no records of other types.
	m.Extra = []dns.RR{
		&dns.NSEC{Hdr: unique(instance, dns.TypeNSEC, addressTTL), NextDomain: instance, TypeBitMap: []uint16{dns.TypeTXT, dns.TypeSRV}},
		&dns.NSEC{Hdr: unique(host, dns.TypeNSEC, addressTTL), NextDomain: host, TypeBitMap: slices.Compact(kinds)},
	}
	return m
}

// unpack returns nil for what RFC 6762 says to ignore (sections 6 and 18).
func unpack(packet []byte, from netip.AddrPort) *dns.Msg {
	m := new(dns.Msg)
	if m.Unpack(packet) != nil || m.Opcode != dns.OpcodeQuery || m.Rcode != dns.RcodeSuccess {
		return nil
	}
	if m.Response && from.Port() != mdnsPort {
		return nil
	}
	return m
}

// instancePattern keeps out names that we could not repeat in a query.
var instancePattern = lazy.Regexp(`(?i)^[a-z0-9-]{1,63}\.` + regexp.QuoteMeta(serviceName) + `$`)

// sighting is an Entry with the name and lifetime under which it was announced.
type sighting struct {
	Entry
	instance string
	ttl      uint32
}

// sightings reads the processes that a response describes in full.
func sightings(m *dns.Msg, iface Interface) []sighting {
	byName := map[string][]dns.RR{}
	for _, record := range slices.Concat(m.Answer, m.Extra) {
		name := strings.ToLower(record.Header().Name)
		byName[name] = append(byName[name], record)
	}
	var all []sighting
	for _, record := range byName[serviceName] {
		ptr, ok := record.(*dns.PTR)
		if !ok || !instancePattern().MatchString(ptr.Ptr) {
			continue
		}
		s := sighting{Entry{Via: iface.Name}, strings.ToLower(ptr.Ptr), ptr.Hdr.Ttl}
		var srv *dns.SRV
		for _, record := range byName[s.instance] {
			switch record := record.(type) {
			case *dns.TXT:
				s.readText(record.Txt)
			case *dns.SRV:
				srv = record
			}
		}
		delete(byName, s.instance) // a message that repeats a name costs no more for it
		if s.ID == "" || srv == nil || srv.Port == 0 {
			continue
		}
		if s.ttl > 0 {
			s.Addrs = addrsOnLink(byName[strings.ToLower(srv.Target)], srv.Port, iface)
		}
		if s.ttl == 0 || len(s.Addrs) > 0 {
			all = append(all, s)
		}
	}
	return all
}

func (e *Entry) readText(fields []string) {
	for _, field := range fields {
		switch key, value, _ := strings.Cut(field, "="); key {
		case "room":
			e.Room = wire.Room(value)
		case "id":
			e.ID, _ = peer.Decode(value) // left empty, which the caller refuses
		}
	}
}

// addrsOnLink keeps only addresses in the subnets where an announcement was heard,
// so that it cannot send us elsewhere. An fe80:: address is the last resort.
func addrsOnLink(records []dns.RR, port uint16, iface Interface) []netip.AddrPort {
	var routable, linkLocal []netip.AddrPort
	for _, record := range records {
		var ip netip.Addr
		switch record := record.(type) {
		case *dns.A:
			ip, _ = netip.AddrFromSlice(record.A)
		case *dns.AAAA:
			ip, _ = netip.AddrFromSlice(record.AAAA)
		}
		ip = ip.Unmap()
		switch {
		case !iface.onLink(ip):
		case needsZone(ip):
			linkLocal = append(linkLocal, netip.AddrPortFrom(ip.WithZone(iface.Name), port))
		default:
			routable = append(routable, netip.AddrPortFrom(ip, port))
		}
	}
	if len(routable) == 0 {
		routable = linkLocal
	}
	return routable[:min(len(routable), maxAddrs)]
}
