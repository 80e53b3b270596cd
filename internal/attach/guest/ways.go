package guest

import (
	"cmp"
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// portsBelow is how far the usual port for guests lies below the room's own.
const portsBelow = 10000

// keyFor derives a key from the device's. So ssh meets the same one next time, and it names no device.
func (h *Host) keyFor(purpose string) ed25519.PrivateKey {
	mac := hmac.New(sha256.New, h.key.Seed())
	mac.Write([]byte("esbt-edit/1/guests/" + purpose))
	return ed25519.NewKeyFromSeed(mac.Sum(nil))
}

// openWays keeps open just those ports, and the door at the relay, that a line or its guest needs.
func (h *Host) openWays() (trouble error) {
	needed := map[uint16]bool{}
	for _, i := range h.book {
		if i.hasGuests() || h.refusal(i) == nil {
			needed[i.Port] = true
		}
	}
	h.closePorts(needed)
	if !needed[0] {
		h.closeDoor()
	}
	for _, i := range h.book {
		if needed[i.Port] && i.Port != 0 {
			_, err := h.openPort(i.Port)
			trouble = cmp.Or(trouble, err)
		}
	}
	if needed[0] {
		trouble = cmp.Or(trouble, h.openDoor())
	}
	return trouble
}

func (h *Host) closePorts(but map[uint16]bool) {
	for port, listeners := range h.ports {
		if !but[port] {
			closeAll(listeners)
			delete(h.ports, port)
		}
	}
}

func closeAll(listeners []net.Listener) {
	for _, l := range listeners {
		_ = l.Close() // it holds nothing
	}
}

func (h *Host) openUsualPort() (uint16, error) {
	for _, own := range lan.Ports(wire.RoomID(h.options.Room)) {
		if port, err := h.openPort(uint16(own - portsBelow)); !transport.InUse(err) {
			return port, err
		}
	}
	return h.openPort(0)
}

// openPort listens wherever the room does, unless it does so already.
func (h *Host) openPort(port uint16) (uint16, error) {
	if h.ports[port] != nil {
		return port, nil
	}
	var listeners []net.Listener
	var failure error
	for _, host := range h.hosts() {
		network := "tcp"
		if ip, err := netip.ParseAddr(host); err == nil { // or a wildcard would take both families
			network = map[bool]string{true: "tcp4", false: "tcp6"}[ip.Is4()]
		}
		l, err := new(net.ListenConfig).Listen(h.ctx, network, net.JoinHostPort(host, strconv.Itoa(int(port))))
		if err != nil { // a machine without IPv6 is no fault
			failure = cmp.Or(failure, err)
			continue
		}
		listeners, port = append(listeners, l), uint16(l.Addr().(*net.TCPAddr).Port)
	}
	if len(listeners) == 0 || transport.InUse(failure) {
		closeAll(listeners)
		return 0, fmt.Errorf("cannot open port %d: %w", port, failure)
	}
	h.ports[port] = listeners
	for _, l := range listeners {
		go crash.Guarded(func() { h.accept(l) })()
	}
	return port, nil
}

func (h *Host) hosts() (hosts []string) {
	for _, given := range h.options.Listen {
		at, _ := transport.ParseAddress(given) // the room has taken it
		hosts = append(hosts, at.Host)
	}
	if len(hosts) == 0 || slices.Contains(hosts, "") {
		return []string{"0.0.0.0", "::"}
	}
	slices.Sort(hosts)
	return slices.Compact(hosts)
}

func (h *Host) accept(l net.Listener) {
	for {
		conn, err := l.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // such as too many open files
			time.Sleep(100 * time.Millisecond)
		case h.knocks.Allow(conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr().Unmap()):
			go h.serve(conn)
		default:
			_ = conn.Close()
		}
	}
}

// openDoor waits at whichever relay the room has now, if any.
func (h *Host) openDoor() error {
	choice, err := relay.ReadChoice(h.options.Ledger)
	if err != nil || choice.Address == h.doorAt {
		return err
	}
	h.closeDoor()
	if !choice.InUse() {
		return nil
	}
	address, err := relay.ParseAddress(choice.Address)
	if err != nil {
		return err
	}
	if h.door, err = relay.OpenDoor(address, h.keyFor("door/"+h.members.Identity()), h.serve); err == nil {
		h.doorAt = choice.Address
	}
	return err
}

func (h *Host) closeDoor() {
	if h.door != nil {
		_ = h.door.Close() // it holds nothing
	}
	h.door, h.doorAt = nil, ""
}
