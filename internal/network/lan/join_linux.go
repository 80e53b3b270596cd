package lan

import (
	"cmp"
	"net"
	"os"

	"golang.org/x/sys/unix"
)

// join binds to the group's own address. Linux gives a unicast packet to the
// last socket bound to the wildcard, which is what package net would use, and
// so would take such packets from the system's responder.
func (c Channel) join() (*net.UDPConn, error) {
	family := unix.AF_INET6
	if c.v4 {
		family = unix.AF_INET
	}
	fd, err := unix.Socket(family, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, unix.IPPROTO_UDP)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	file := os.NewFile(uintptr(fd), "mdns")
	defer func() { _ = file.Close() }()
	// A responder shares the port by one of these, and we cannot know which.
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1)
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEPORT, 1)
	group, index := c.group().Addr(), c.iface.system.Index
	if c.v4 {
		_ = unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0) // spares wake-ups for other interfaces
		err = cmp.Or(
			os.NewSyscallError("bind", unix.Bind(fd, &unix.SockaddrInet4{Addr: group.As4(), Port: mdnsPort})),
			unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, &unix.IPMreqn{Multiaddr: group.As4(), Ifindex: int32(index)}))
	} else {
		err = cmp.Or(
			os.NewSyscallError("bind", unix.Bind(fd, &unix.SockaddrInet6{Addr: group.As16(), Port: mdnsPort, ZoneId: uint32(index)})),
			unix.SetsockoptIPv6Mreq(fd, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP, &unix.IPv6Mreq{Multiaddr: group.As16(), Interface: uint32(index)}))
	}
	if err != nil {
		return nil, err
	}
	conn, err := net.FilePacketConn(file)
	if err != nil {
		return nil, err
	}
	return conn.(*net.UDPConn), nil
}
