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
	if len(e.Listen) == 0 {
		noUDP, err := tryListening(transport.Address{TCP: true, QUIC: true})
		if err != nil {
			e.say(Problem, "ports", err.Error(), permissionAdvice())
			return
		}
		if noUDP != nil {
			e.sayNoUDP(noUDP)
		}
		if e.Room != "" {
			e.checkRoomPorts()
		} else if noUDP == nil {
			e.say(OK, "ports", "TCP and UDP ports can be opened", "Add --room NAME to check that room's own.")
		}
	}
	for _, address := range e.Listen {
		switch noUDP, err := tryListening(address); {
		case transport.InUse(err):
			e.say(Problem, "ports", err.Error(), "End the program that has it, or give --listen another port.")
		case err != nil:
			e.say(Problem, "ports", err.Error(), "Give --listen an address of this machine, and a port that you may open.")
		case noUDP != nil:
			e.sayNoUDP(noUDP)
			e.say(OK, "ports", address.String()+" is free for TCP")
		default:
			e.say(OK, "ports", address.String()+" is free")
		}
	}
}

func (e examination) sayNoUDP(cause error) {
	e.say(Note, "ports", fmt.Sprintf("UDP cannot be opened: %v", cause), "An editor uses TCP alone, which is enough. A sandbox or a security policy may be the cause.")
}

func (e examination) checkRoomPorts() {
	ports := lan.Ports(wire.RoomID(e.SharedName))
	text := fmt.Sprintf("room %q uses TCP and UDP ports %d-%d", e.Room, ports[0], ports[len(ports)-1])
	var taken []string
	for _, port := range ports {
		if _, err := tryListening(transport.Address{Port: uint16(port), TCP: true, QUIC: true}); transport.InUse(err) {
			taken = append(taken, fmt.Sprint(port))
		} else if err != nil {
			e.say(Problem, "ports", fmt.Sprintf("%s, but %v", text, err), "Choose a port with --listen :PORT.")
			return
		}
	}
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
func tryListening(address transport.Address) (noUDP, err error) {
	host, err := transport.New()
	if err != nil {
		return nil, err
	}
	_, err = host.Listen(address)
	return host.NoUDP(), errors.Join(err, host.Close())
}
