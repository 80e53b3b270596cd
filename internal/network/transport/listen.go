package transport

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"syscall"

	ma "github.com/multiformats/go-multiaddr"
)

// Listen opens a, and returns where. Port 0 picks one that is free for both
// transports. If UDP cannot be had at all, TCP does alone, and NoUDP says why.
func (h *Host) Listen(a Address) ([]netip.AddrPort, error) {
	ips := []netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()}
	if a.Host != "" {
		var err error
		if ips, err = a.lookUp(context.Background()); err != nil {
			return nil, fmt.Errorf("cannot listen on %s: %w", a, err)
		}
		slices.SortFunc(ips, netip.Addr.Compare)
	}
	var (
		bound []netip.AddrPort
		first error
	)
	for _, ip := range ips {
		if len(bound) > 0 {
			// A machine without IPv6 is no fault.
			if at, err := h.listenAt(a, netip.AddrPortFrom(ip, bound[0].Port())); err == nil {
				bound = append(bound, at)
			}
			continue
		}
		at, err := h.listenAt(a, netip.AddrPortFrom(ip, a.Port))
		for tries := 0; InUse(err) && a.Port == 0 && tries < 8; tries++ {
			at, err = h.listenAt(a, netip.AddrPortFrom(ip, 0))
		}
		if err == nil {
			bound = append(bound, at)
		} else if first == nil || InUse(err) {
			first = err
		}
		if InUse(err) {
			break
		}
	}
	if len(bound) == 0 {
		return nil, fmt.Errorf("cannot listen on %s: %w", a, systemCause(first))
	}
	return bound, nil
}

// NoUDP returns why Listen did without QUIC somewhere, or nil.
func (h *Host) NoUDP() error { return h.noUDP }

// InUse reports whether Listen failed because another socket has the port.
func InUse(err error) bool {
	const onWindows = syscall.Errno(10048)
	return errors.Is(err, syscall.EADDRINUSE) || errors.Is(err, onWindows)
}

func systemCause(err error) error {
	if cause, ok := errors.AsType[*os.SyscallError](err); ok {
		return cause.Err
	}
	return err
}

// listenAt opens a's transports at one port. A port whose UDP half is taken is
// refused whole, since peers would try QUIC with whoever has it.
func (h *Host) listenAt(a Address, at netip.AddrPort) (netip.AddrPort, error) {
	var opened []ma.Multiaddr
	open := func(addr ma.Multiaddr) error {
		before := h.swarm.ListenAddresses()
		if err := h.swarm.AddListenAddr(addr); err != nil {
			return err
		}
		for _, m := range h.swarm.ListenAddresses() {
			if !ma.Contains(before, m) {
				opened, at = append(opened, m), netip.AddrPortFrom(at.Addr(), AddrPort(m).Port())
			}
		}
		return nil
	}
	var err error
	if a.TCP {
		err = open(tcpAddr(at))
	}
	if !a.QUIC || err != nil {
		return at, err
	}
	err = open(QUICAddr(at))
	switch {
	case err == nil:
	case a.TCP && !InUse(err):
		h.noUDP, err = systemCause(err), nil
	default:
		h.swarm.ListenClose(opened...)
	}
	return at, err
}
