package netlab

import "fmt"

// filter is a host's firewall. It drops arriving packets only: a packet
// dropped on its way out is an error to the sender, which no network gives.
type filter struct {
	lossPercent    int
	blockMulticast bool
	refuseInbound  bool
}

// SetLoss drops that share of the packets that arrive at the host. Set it on
// both ends to lose both ways.
func (h *Host) SetLoss(percent int) {
	h.lab.t.Helper()
	h.filter.lossPercent = percent
	h.applyFilter()
}

// BlockMulticast keeps the LAN's multicast from the host. Block it on both
// ends to hide them from each other.
func (h *Host) BlockMulticast(block bool) {
	h.lab.t.Helper()
	h.filter.blockMulticast = block
	h.applyFilter()
}

// RefuseInbound drops TCP and UDP flows that the host did not begin, mDNS
// aside, as a desktop firewall does.
func (h *Host) RefuseInbound(refuse bool) {
	h.lab.t.Helper()
	h.filter.refuseInbound = refuse
	h.applyFilter()
}

func (h *Host) applyFilter() {
	h.lab.t.Helper()
	need(h.lab.t, "nft", "nftables")
	script := []string{
		"add table inet lab",
		"add chain inet lab arriving { type filter hook input priority 0; }",
		"flush chain inet lab arriving",
	}
	drop := func(match string) {
		script = append(script, `add rule inet lab arriving iifname "eth0" `+match+" drop")
	}
	if percent := h.filter.lossPercent; percent > 0 {
		drop(fmt.Sprint("numgen random mod 100 <= ", percent-1))
	}
	if h.filter.blockMulticast {
		drop("ip daddr 224.0.0.0/4")
		drop("ip6 daddr ff00::/8 meta l4proto udp")
	}
	if h.filter.refuseInbound {
		drop("tcp flags & (syn | ack) == syn")
		drop("udp dport != 5353 ct state new")
	}
	h.ns.feed(h.Command("nft", "-f", "-"), script)
}
