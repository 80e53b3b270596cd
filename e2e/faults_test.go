//go:build unix

package e2e

import (
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
)

// How soon each fault is mended is measured by bench/swarm.

// pairOnLAN returns two editors that have found each other by mDNS, after prepare has had its way with their hosts.
func pairOnLAN(t *testing.T, prepare func(ana, ben *netlab.Host)) (a, b *editor) {
	t.Helper()
	lab := netlab.New(t)
	ana, ben := lab.Host("ana"), lab.Host("ben")
	prepare(ana, ben)
	a, b = editOn(t, ana), editOn(t, ben)
	a.waitStatusLine("in step,ben")
	b.waitStatusLine("in step,ana")
	return a, b
}

func soundHosts(_, _ *netlab.Host) {}

// Nothing happens in these rooms that would put a stale "catching up" right.
func TestEmptyRoomsComeToBeInStep(t *testing.T) {
	t.Parallel()
	for range 10 {
		a, b := pairOnLAN(t, soundHosts)
		a.quit()
		b.quit()
	}
}

// typeOverABadLine has both type, key by key, and expects every key in its order.
func typeOverABadLine(t *testing.T, a, b *editor) {
	t.Helper()
	lower := strings.Repeat("abcdefghijklmnopqrstuvwxyz", 3)
	upper := strings.ToUpper(lower)
	a.Type("|")
	b.WaitText("|")
	b.Press("home")
	for i := range lower {
		a.Type(lower[i : i+1])
		b.Type(upper[i : i+1])
		time.Sleep(20 * time.Millisecond) // the pace of typing, so that each key is a packet
	}
	waitMerged(t, []*editor{a, b}, upper+"|"+lower)
}

func TestThirtyPercentLossLosesNothing(t *testing.T) {
	t.Parallel()
	a, b := pairOnLAN(t, func(ana, ben *netlab.Host) {
		ana.SetLoss(30)
		ben.SetLoss(30)
	})
	typeOverABadLine(t, a, b)
}

func TestDelayWithJitterLosesNothing(t *testing.T) {
	t.Parallel()
	a, b := pairOnLAN(t, func(ana, _ *netlab.Host) { ana.Delay(200*time.Millisecond, 50*time.Millisecond) })
	typeOverABadLine(t, a, b)
}

func TestACableOutForAMinuteLosesNothing(t *testing.T) {
	t.Parallel()
	a, b := pairOnLAN(t, soundHosts)
	outage := time.Minute
	if testing.Short() {
		outage = 0
	}
	plugged := time.After(outage)
	a.device.host.Unplug()
	a.Type("unplugged\r")
	b.Type("meanwhile\r")
	a.waitStatusLine("alone", "ben")
	b.waitStatusLine("alone", "ana")
	a.WaitText("no network")
	<-plugged
	a.device.host.Plug()
	waitMerged(t, []*editor{a, b}, "unplugged\n", "meanwhile\n")
}

func TestChangedAddressesLoseNothing(t *testing.T) {
	t.Parallel()
	a, b := pairOnLAN(t, soundHosts)
	a.device.host.ChangeAddress()
	a.Type("A")
	waitMerged(t, []*editor{a, b}, "A")
	// With both moved, no address that either knew is any good.
	a.device.host.ChangeAddress()
	b.device.host.ChangeAddress()
	b.Type("B")
	waitMerged(t, []*editor{a, b}, "A", "B")
}

func TestANetworkThatAppearsAfterTheStartIsUsed(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	a, b := editOn(t, lab.LoopbackHost("ana")), editOn(t, lab.LoopbackHost("ben"))
	a.Type("on the train")
	b.Type("in the park")
	a.WaitText("on the train", "alone", "no network")
	a.WaitGone("--peer")
	a.device.host.Connect()
	a.WaitText("--peer " + a.addr())
	a.WaitGone("no network")
	b.device.host.Connect()
	waitMerged(t, []*editor{a, b}, "on the train", "in the park")
}

func TestAThreeWayPartitionWithEditsOnEverySideHeals(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	a, b, c := editOn(t, lab.Host("ana")), editOn(t, lab.Host("ben")), editOn(t, lab.Host("cai"))
	all := []*editor{a, b, c}
	a.Type("xyz")
	waitMerged(t, all, "xyz")
	lab.Partition([]*netlab.Host{a.device.host}, []*netlab.Host{b.device.host})
	for _, e := range all {
		e.waitStatusLine("alone")
	}
	a.Press("backspace")
	a.Type("[ana]")
	b.Press("home", "delete")
	b.Type("[ben]")
	c.Press("home", "delete")
	c.Type("[cai]")
	c.WaitText("[cai]yz")
	lab.Heal()
	waitMerged(t, all, "y", "[ana]", "[ben]", "[cai]")
	a.waitStatusLine("ben,cai")
}
