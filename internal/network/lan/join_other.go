//go:build !linux

package lan

import "net"

// join binds to the wildcard: Windows cannot bind to a group, and BSD sockets
// would send from its address. RFC 6762, section 15.1, expects unicast to stay
// with the first socket on the port, which is the system's responder.
func (c Channel) join() (*net.UDPConn, error) {
	network := "udp6"
	if c.v4 {
		network = "udp4"
	}
	return net.ListenMulticastUDP(network, &c.iface.system, net.UDPAddrFromAddrPort(c.group()))
}
