package doctor

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
)

func (e examination) checkRelay(ctx context.Context) {
	if e.Relay == nil {
		return
	}
	report, err := relay.Probe(ctx, *e.Relay)
	if err != nil {
		e.say(Problem, "relay", fmt.Sprintf("%s %s", e.Relay, relay.Explain(err)),
			"On its machine, `esbt-edit relay` must be running, with its port let in for TCP and UDP. It prints its address, and logs each refusal.")
		return
	}
	over := "TCP"
	if report.OverQUIC {
		over = "QUIC"
	}
	e.say(OK, "relay", fmt.Sprintf("%s accepts its secret, and answers over %s in %v", e.Relay, over, report.RoundTrip.Round(100*time.Microsecond)))
	e.report(judgePunching(report, e.interfaces))
}

// judgePunching has one observer to go by. A router that keeps a socket's port for the relay nearly always
// keeps it for a peer too. One that changes it may or may not change it again.
func judgePunching(r relay.Report, interfaces []lan.Interface) Finding {
	const stillWorks = "Links then stay relayed, which works and costs the detour."
	ours := slices.ContainsFunc(interfaces, func(i lan.Interface) bool {
		return slices.ContainsFunc(i.Prefixes, func(p netip.Prefix) bool { return p.Addr() == r.Seen.Addr() })
	})
	switch {
	case !r.OverQUIC:
		return Finding{Note, "punching", "cannot work: UDP does not get through to the relay", []string{stillWorks, "Let UDP out here, and in at the relay's port."}}
	case ours || r.Seen.Addr().IsLoopback():
		return Finding{OK, "punching", fmt.Sprintf("can work: no router changes this machine's address, %s", r.Seen.Addr()), nil}
	case r.Seen.Port() == r.LocalPort:
		return Finding{OK, "punching", fmt.Sprintf("can work: the router at %s keeps ports as they are", r.Seen.Addr()), []string{"The other side's router must allow it too."}}
	}
	return Finding{Note, "punching", fmt.Sprintf("is unlikely to work: the router at %s changes ports", r.Seen.Addr()), []string{stillWorks}}
}
