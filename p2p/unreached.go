package p2p

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// unreachedNotice says which address that we were given does not answer, and what would help.
func (n *Node) unreachedNotice() string {
	var given, gated []string
	gateMayAnswer := false
	for _, t := range n.targets {
		// An invite for someone far away has other addresses too, which are not expected to serve them.
		expected := n.token.Relay == "" && n.token.Gate.Key == nil || slices.ContainsFunc(n.cfg.Peers, func(s string) bool { return n.targets[s] == t })
		switch {
		case t.source == named && t.failed && expected:
			given = append(given, t.addrs[0].String())
		case t.source == atGate && t.failed:
			gated = append(gated, t.addrs[0].String())
		case t.source == atGate:
			gateMayAnswer = true
		}
	}
	var text string
	switch invited := n.roster.AwaitsInviter(); {
	case len(given) > 0 && invited && n.ifUnreached != "" && slices.Contains(n.token.Addrs, slices.Min(given)):
		text = fmt.Sprintf("cannot reach %s; still trying. %s", slices.Min(given), n.ifUnreached)
	case len(given) > 0:
		text = fmt.Sprintf("cannot reach %s; still trying", slices.Min(given))
	case len(gated) > 0 && !gateMayAnswer:
		text = fmt.Sprintf("cannot reach %s; still trying. That port closes when the invite's maker quits: ask for a new invite, or use a relay", slices.Min(gated))
	default:
		return ""
	}
	if n.roster.AwaitsInviter() && time.Now().After(n.token.Expires) {
		text += n.token.Expires.Format(". By this machine's clock the invite expired on 2006-01-02 at 15:04")
	}
	return text
}

const (
	wayOut           = "ask for `esbt-edit invite --internet`, or an invite with a relay"
	onAnotherNetwork = "The invite holds only addresses of another private network: " + wayOut
)

// adviceOn says what to do if none of an invite's addresses answers, or is "" if they tell nothing.
func adviceOn(token wire.Token) string {
	var private, foreign int
	for _, s := range token.Addrs {
		if at, err := netip.ParseAddrPort(s); err == nil && !at.Addr().IsLoopback() && !lan.IsPublic(at.Addr()) {
			private++
			if !lan.OnLink(at.Addr()) {
				foreign++
			}
		}
	}
	switch {
	case private == 0:
		return ""
	case foreign == len(token.Addrs):
		return onAnotherNetwork
	}
	return "If its maker is on another network, " + wayOut // two homes often have the same addresses
}
