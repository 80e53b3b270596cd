package doctor

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

func (e examination) checkPeers(ctx context.Context, peers []transport.Address) {
	findings := make([]Finding, len(peers))
	var probes sync.WaitGroup
	for i, peer := range peers {
		probes.Go(func() { findings[i] = judge(peer, transport.Probe(ctx, peer)) })
	}
	probes.Wait()
	for _, finding := range findings {
		e.report(finding)
	}
}

func judge(peer transport.Address, reaches []transport.Reach) Finding {
	var answers []string
	failures := map[string]error{}
	for _, name := range []string{"TCP", "QUIC"} {
		// One answer is enough: a name may also have addresses that lead nowhere.
		if i := slices.IndexFunc(reaches, func(r transport.Reach) bool { return r.Transport == name && r.Err == nil }); i >= 0 {
			answers = append(answers, fmt.Sprintf("%s in %v", name, reaches[i].Took.Round(100*time.Microsecond)))
		} else if i := slices.IndexFunc(reaches, func(r transport.Reach) bool { return r.Transport == name }); i >= 0 {
			failures[name] = reaches[i].Err
		}
	}
	text := fmt.Sprintf("%s answers over %s", peer, strings.Join(answers, " and "))
	switch {
	case len(answers) == 0:
		cause, advice := explain(reaches[0].Err) // TCP comes first, and its errors say more
		return Finding{Problem, "peer", fmt.Sprintf("%s %s", peer, cause), advice}
	case failures["QUIC"] != nil:
		return Finding{Note, "peer", text + ", but not over QUIC", []string{"That is enough, and is all that an ssh tunnel carries. A lossy link does better with UDP let through too."}}
	case failures["TCP"] != nil:
		return Finding{Note, "peer", text + ", but not over TCP", []string{"That is enough."}}
	}
	return Finding{OK, "peer", text, nil}
}

func explain(err error) (cause string, advice []string) {
	const guestWiFi = "Guest Wi-Fi keeps its clients apart: use a phone's hotspot, a VPN, or `esbt-edit relay` or `esbt-edit serve` on a machine that both can reach."
	lookUp, unnamed := errors.AsType[*net.DNSError](err)
	op, failed := errors.AsType[*net.OpError](err)
	zone, noInterface := errors.AsType[transport.ZoneError](err)
	switch {
	case noInterface:
		return "cannot be dialled: " + zone.Error(), nil
	case unnamed:
		return "has no known IP address: " + lookUp.Err, []string{"Check the spelling, or give the IP address."}
	// By its words, because Windows has numbers of its own.
	case strings.Contains(err.Error(), "refused"):
		return "refuses the connection", []string{"Nothing listens on that port, or a firewall rejects it. Open the room there; `esbt-edit doctor --room NAME` there names its ports."}
	case errors.Is(err, syscall.ENETUNREACH):
		return "is on no network that this machine has a route to", []string{"Join its network, or start the VPN."}
	case errors.Is(err, syscall.EHOSTUNREACH), errors.Is(err, syscall.EPERM):
		return "cannot be reached", []string{"Check the address, and that the machine is on.", permissionAdvice(), guestWiFi}
	case failed && op.Op == "dial", !strings.Contains(err.Error(), "negotiate"):
		return "does not answer", []string{
			"Check the address, and let that port in at its firewall, for TCP and UDP. It is also enough if that machine can connect to this one.",
			guestWiFi,
		}
	}
	return "accepts connections, but not as esbt-edit does", []string{"Another program has that port, the editor is suspended, or a tunnel's far end is closed."}
}
