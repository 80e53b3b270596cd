// Package doctor finds out why peers do not meet or a room does not open, and
// says what to do. It contacts only the LAN's mDNS group, the peers that it
// announces, and the peers and the relay that it is given.
package doctor

import (
	"context"
	"log/slog"
	"runtime"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

// Verdict is how much a Finding matters.
type Verdict string

// The verdicts, as they are printed.
const (
	OK      Verdict = "ok"
	Note    Verdict = "note" // may be meant, or has a way round
	Problem Verdict = "problem"
)

// Finding is the outcome of one check. Its text may come from the network or the disk.
type Finding struct {
	Verdict Verdict
	Topic   string
	Text    string
	Advice  []string
}

// Options says what to examine. All but DataDir are optional.
type Options struct {
	DataDir       string
	Room          string
	SharedName    string // what the network calls Room
	Peers, Listen []transport.Address
	Relay         *relay.Address
	NoDiscovery   bool
}

type examination struct {
	Options
	interfaces []lan.Interface
	report     func(Finding)
}

// Examine runs every check, in a few seconds, and reports each finding as it is made.
func Examine(ctx context.Context, o Options, report func(Finding)) {
	transport.LogTo(slog.New(slog.DiscardHandler))
	e := examination{o, lan.Interfaces(), func(f Finding) {
		if ctx.Err() == nil { // a check that was cut short has found nothing
			report(f)
		}
	}}
	e.checkStore()
	e.checkInterfaces()
	e.checkPorts()
	if networks := e.networks(ctx); !o.NoDiscovery && e.checkMulticast(networks) {
		e.checkDiscovery(ctx, networks)
	}
	e.checkPeers(ctx, o.Peers)
	e.checkRelay(ctx)
}

func (e examination) say(verdict Verdict, topic, text string, advice ...string) {
	e.report(Finding{verdict, topic, text, advice})
}

// permissionAdvice names what keeps a program off the LAN on this system.
func permissionAdvice() string {
	switch runtime.GOOS {
	case "darwin":
		return "Allow your terminal in System Settings > Privacy & Security > Local Network, then restart it."
	case "windows":
		return "Mark this network as private, and allow esbt-edit in Windows Defender Firewall."
	}
	return "Check this machine's firewall, and whether a VPN blocks the local network."
}
