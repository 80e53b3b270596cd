package transport

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"

	ma "github.com/multiformats/go-multiaddr"
)

// Listen opens a, and returns where. Port 0 picks one that is free for both transports.
func (h *Host) Listen(a Address) ([]netip.AddrPort, error) {
	ips := []netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()}
	if a.Host != "" {
		var err error
		if ips, err = a.lookUp(context.Background()); err != nil {
			return nil, fmt.Errorf("cannot listen on %s: %w", a, err)
		}
		slices.SortFunc(ips, netip.Addr.Compare)
	}
	first, err := h.listenAt(a, netip.AddrPortFrom(ips[0], a.Port))
	for tries := 0; err != nil && a.Port == 0 && tries < 8; tries++ {
		first, err = h.listenAt(a, netip.AddrPortFrom(ips[0], 0))
	}
	if err != nil {
		if cause := new(os.SyscallError); errors.As(err, &cause) {
			err = cause.Err
		}
		return nil, fmt.Errorf("cannot listen on %s: %w", a, err)
	}
	bound := []netip.AddrPort{first}
	for _, ip := range ips[1:] {
		// A machine without IPv6 is no fault.
		if at, err := h.listenAt(a, netip.AddrPortFrom(ip, first.Port())); err == nil {
			bound = append(bound, at)
		}
	}
	return bound, nil
}

// listenAt opens all of a's transports at one port, or none.
func (h *Host) listenAt(a Address, at netip.AddrPort) (netip.AddrPort, error) {
	var opened []ma.Multiaddr
	open := func(addr ma.Multiaddr) error {
		before := h.swarm.ListenAddresses()
		if err := h.swarm.AddListenAddr(addr); err != nil {
			h.swarm.ListenClose(opened...)
			return err
		}
		for _, m := range h.swarm.ListenAddresses() {
			if !ma.Contains(before, m) {
				opened, at = append(opened, m), AddrPort(m)
			}
		}
		return nil
	}
	var err error
	if a.TCP {
		err = open(tcpAddr(at))
	}
	if a.QUIC && err == nil {
		err = open(quicAddr(at))
	}
	return at, err
}
