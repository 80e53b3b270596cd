package transport

import (
	"net"
	"net/netip"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-yamux/v5"
	"github.com/quic-go/quic-go"
)

// RoundTrip returns what a connection has measured for its own use, or 0. It sends nothing.
func RoundTrip(conn network.Conn) time.Duration {
	var overQUIC *quic.Conn
	var overYamux *yamux.Session
	switch {
	case conn.As(&overQUIC):
		return overQUIC.ConnectionStats().SmoothedRTT
	case conn.As(&overYamux):
		return overYamux.RTT()
	}
	return 0
}

// Remote returns where the other end is now. QUIC follows a peer to a new address, which its multiaddr does not show.
func Remote(conn network.Conn) netip.AddrPort {
	at := AddrPort(conn.RemoteMultiaddr())
	var overQUIC *quic.Conn
	if conn.As(&overQUIC) {
		if udp, ok := overQUIC.RemoteAddr().(*net.UDPAddr); ok {
			at = udp.AddrPort()
		}
	}
	return netip.AddrPortFrom(at.Addr().Unmap(), at.Port())
}
