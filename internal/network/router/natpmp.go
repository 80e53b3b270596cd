package router

import (
	"context"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	natpmp "github.com/jackpal/go-nat-pmp"
	"github.com/libp2p/go-libp2p/p2p/net/nat"
	"github.com/libp2p/go-netroute"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
)

const (
	pmpPatience = 750 * time.Millisecond // allows for one packet that is lost
	mapPatience = 4 * time.Second        // a router that has answered may still be slow to change its rules
)

// pmpLease calls the library that libp2p has for NAT-PMP itself. libp2p finds
// no gateway on Linux, ignores which port it was given, and gives none back.
type pmpLease struct {
	gateway  net.IP
	inner    int
	at       atomic.Pointer[netip.AddrPort]
	stop     context.CancelFunc
	renewing sync.WaitGroup
}

func askByNATPMP(ctx context.Context, inner int) (lease, error) {
	routes, err := netroute.New()
	if err != nil {
		return nil, errNoRouter
	}
	anyFarHost := net.IPv4(192, 0, 2, 1) // nothing is sent to it
	_, gateway, _, err := routes.Route(anyFarHost)
	if err != nil || gateway == nil {
		return nil, errNoRouter
	}
	l := &pmpLease{gateway: gateway, inner: inner}
	if err := l.renew(uint16(inner)); err != nil {
		return nil, err
	}
	ctx, l.stop = context.WithCancel(context.WithoutCancel(ctx))
	l.renewing.Go(crash.Guarded(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(nat.MappingDuration / 3):
				_ = l.renew(l.at.Load().Port()) // the next try comes before the lease ends
			}
		}
	}))
	return l, nil
}

func (l *pmpLease) client(patience time.Duration) *natpmp.Client {
	return natpmp.NewClientWithTimeout(l.gateway, patience)
}

func (l *pmpLease) renew(wish uint16) error {
	router, err := l.client(pmpPatience).GetExternalAddress()
	if err != nil {
		return errNoRouter
	}
	given, err := l.client(mapPatience).AddPortMappingWithDuration("tcp", l.inner, int(wish), nat.MappingDuration)
	if err != nil {
		return errRefused
	}
	l.at.Store(new(netip.AddrPortFrom(netip.AddrFrom4(router.ExternalIPAddress), given.MappedExternalPort)))
	return nil
}

func (l *pmpLease) outside() (netip.AddrPort, bool) { return *l.at.Load(), true }

func (l *pmpLease) Close() error {
	l.stop()
	l.renewing.Wait()
	_, _ = l.client(mapPatience).AddPortMapping("tcp", l.inner, 0, 0) // or else it runs out, as when the machine has left that network
	return nil
}
