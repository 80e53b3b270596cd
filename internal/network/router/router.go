// Package router asks a home's router to forward a TCP port, by UPnP or NAT-PMP.
package router

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	natpmp "github.com/jackpal/go-nat-pmp"
	"github.com/libp2p/go-libp2p/p2p/net/nat"
	"github.com/libp2p/go-netroute"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
)

// Port is one that the router forwards. Its lease lasts a minute and is renewed until Close,
// so it also ends after a crash, unless the router gives only leases without an end.
type Port struct {
	router *nat.NAT
	inner  int
}

// Ask has the router forward some port of its own to this one. It can take ten seconds. Its errors are whole clauses.
func Ask(ctx context.Context, inner uint16) (*Port, error) {
	search, cancel := context.WithTimeout(ctx, nat.DiscoveryTimeout)
	defer cancel()
	found, err := nat.DiscoverNAT(search)
	if err != nil {
		return nil, errors.New("no router here answers to UPnP or NAT-PMP")
	}
	p := &Port{found, int(inner)}
	request, cancel := context.WithTimeout(ctx, nat.DiscoveryTimeout)
	defer cancel()
	if err = found.AddMapping(request, "tcp", p.inner); err == nil {
		_, err = p.Outside()
	}
	if err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

// Outside returns where the internet reaches the port now.
func (p *Port) Outside() (netip.AddrPort, error) {
	at, given := p.router.GetMapping("tcp", p.inner)
	switch ip := at.Addr().Unmap(); {
	case !given:
		return at, errors.New("your router refuses to open a port")
	case !lan.IsPublic(ip):
		return at, fmt.Errorf("your router is itself behind another, at %s, so a port on it is of no use", ip)
	default:
		return netip.AddrPortFrom(ip, at.Port()), nil
	}
}

// Close gives the port back.
func (p *Port) Close() error {
	err := p.router.Close()
	// libp2p does that for UPnP only. A router that does not speak NAT-PMP fails here, and has nothing to take back.
	if routes, err := netroute.New(); err == nil {
		if _, gateway, _, err := routes.Route(net.IPv4zero); err == nil && gateway != nil {
			_, _ = natpmp.NewClientWithTimeout(gateway, 500*time.Millisecond).AddPortMapping("tcp", p.inner, 0, 0)
		}
	}
	return err
}
