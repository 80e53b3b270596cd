// Package router asks a home's router to forward a TCP port, by NAT-PMP or UPnP.
package router

import (
	"context"
	"errors"
	"fmt"
	"net/netip"

	"github.com/libp2p/go-libp2p/p2p/net/nat"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
)

var (
	errNoRouter = errors.New("no router here answers to UPnP or NAT-PMP")
	errRefused  = errors.New("your router refuses to open a port")
)

// Port is one that the router forwards. Its lease lasts a minute and is renewed until Close,
// so it also ends after a crash, unless the router gives only leases without an end.
type Port struct{ lease }

type lease interface {
	outside() (at netip.AddrPort, given bool)
	// Close gives the port back.
	Close() error
}

// Ask has the router forward some port of its own to this one. It can take ten seconds. Its errors are whole clauses.
func Ask(ctx context.Context, inner uint16) (*Port, error) {
	failure := errNoRouter
	for _, ask := range []func(context.Context, int) (lease, error){askByNATPMP, askByUPnP} {
		l, err := ask(ctx, int(inner))
		if err == nil {
			p := &Port{l}
			if _, err = p.Outside(); err == nil {
				return p, nil
			}
			_ = l.Close() // it runs out in any case
		}
		if !errors.Is(err, errNoRouter) {
			failure = err
		}
	}
	return nil, failure
}

// Outside returns where the internet reaches the port now.
func (p *Port) Outside() (netip.AddrPort, error) {
	at, given := p.outside()
	switch ip := at.Addr().Unmap(); {
	case !given:
		return at, errRefused
	case !lan.IsPublic(ip):
		return at, fmt.Errorf("your router is itself behind another, at %s, so a port on it is of no use", ip)
	default:
		return netip.AddrPortFrom(ip, at.Port()), nil
	}
}

type upnpLease struct {
	*nat.NAT
	inner int
}

func askByUPnP(ctx context.Context, inner int) (lease, error) {
	search, cancel := context.WithTimeout(ctx, nat.DiscoveryTimeout)
	defer cancel()
	found, err := nat.DiscoverNAT(search)
	if err != nil {
		return nil, errNoRouter
	}
	request, cancel := context.WithTimeout(ctx, nat.DiscoveryTimeout)
	defer cancel()
	_ = found.AddMapping(request, "tcp", inner) // a refusal shows only in GetMapping
	return upnpLease{found, inner}, nil
}

func (l upnpLease) outside() (netip.AddrPort, bool) { return l.GetMapping("tcp", l.inner) }
