package doctor

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

func (e examination) checkInterfaces() {
	if len(e.interfaces) == 0 {
		e.say(Note, "interfaces", "no network is up, so only editors on this machine can meet",
			"Plug in a cable or join a Wi-Fi network. A running editor notices by itself.")
	}
	for _, iface := range e.interfaces {
		addresses := make([]string, len(iface.Prefixes))
		for i, prefix := range iface.Prefixes {
			addresses[i] = prefix.String()
		}
		text := iface.Name + " has " + strings.Join(addresses, ", ")
		if iface.Multicast {
			e.say(OK, "interfaces", text)
		} else {
			e.say(Note, "interfaces", text+", but no multicast, as on most VPNs", "Reach peers behind it with --peer.")
		}
	}
}

func (e examination) checkPorts() {
	if len(e.Listen) == 0 && e.Room != "" {
		e.checkRoomPorts()
		return
	}
	if len(e.Listen) == 0 {
		if err := tryListening(transport.Address{TCP: true, QUIC: true}); err != nil {
			e.say(Problem, "ports", err.Error(), permissionAdvice())
			return
		}
		e.say(OK, "ports", "TCP and UDP ports can be opened", "Add --room NAME to check that room's own.")
	}
	for _, address := range e.Listen {
		if err := tryListening(address); err != nil {
			e.say(Problem, "ports", err.Error(), "End the program that has it, or give --listen another port or an address of this machine.")
		} else {
			e.say(OK, "ports", address.String()+" is free")
		}
	}
}

func (e examination) checkRoomPorts() {
	ports := lan.Ports(wire.RoomID(e.Room))
	var taken []string
	for _, port := range ports {
		if tryListening(transport.Address{Port: uint16(port), TCP: true, QUIC: true}) != nil {
			taken = append(taken, fmt.Sprint(port))
		}
	}
	text := fmt.Sprintf("room %q uses TCP and UDP ports %d-%d", e.Room, ports[0], ports[len(ports)-1])
	if len(taken) == len(ports) {
		e.say(Problem, "ports", text+", and all are taken", "Choose a port with --listen :PORT.")
		return
	}
	if len(taken) > 0 {
		text += "; in use now: " + strings.Join(taken, ", ")
	}
	advice := []string{"A firewall must let them in on at least one of two machines."}
	if len(e.interfaces) > 0 {
		first := netip.AddrPortFrom(e.interfaces[0].Prefixes[0].Addr(), uint16(ports[0]))
		advice = append(advice, fmt.Sprintf("To test that, open the room here and run on the other machine: esbt-edit doctor --peer %s", first))
	}
	e.say(OK, "ports", text, advice...)
}

// tryListening opens the address just as an editor would, and closes it.
func tryListening(address transport.Address) error {
	host, err := transport.New()
	if err != nil {
		return err
	}
	_, err = host.Listen(address)
	return errors.Join(err, host.Close())
}
