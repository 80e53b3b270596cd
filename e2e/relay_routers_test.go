//go:build unix

package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
)

// twoHomes is a relay on the internet, and two people behind their routers.
type twoHomes struct {
	t        *testing.T
	lab      *netlab.Lab
	box      *device
	relay    relayServer
	ana, ben netlab.Home
	a, b     *editor
	typed    string
}

func newTwoHomes(t *testing.T, bensRouter netlab.Ports) *twoHomes {
	t.Parallel()
	lab := netlab.New(t)
	h := &twoHomes{t: t, lab: lab, box: newDeviceOn(t, lab.PublicHost("box")), ana: lab.Home("ana", netlab.KeepsPorts), ben: lab.Home("ben", bensRouter)}
	h.relay = h.box.relay("--listen", ":4000")
	return h
}

func (h *twoHomes) meet() {
	h.t.Helper()
	ana := newDeviceOn(h.t, h.ana.Host)
	h.a = ana.edit("--room", "notes", "--relay", h.relay.address)
	h.relay.waitLog("msg=joined") // the first frame comes before the network, and so before an invite has the relay
	h.typeMore()
	h.b = newDeviceOn(h.t, h.ben.Host).edit(ana.inviteArgs()...)
}

func (h *twoHomes) typeMore() {
	word := fmt.Sprint(len(h.typed), " ")
	h.a.Type(word)
	h.typed += word
}

// typeUntil has Ana type all the while, until Ben's people panel shows the route. Then both must have each key once.
func (h *twoHomes) typeUntil(route string) {
	h.t.Helper()
	h.b.Press("ctrl+p")
	h.b.WaitText("People")
	eventually(h.t, func() error {
		h.typeMore()
		if screen := h.b.Screen(); !strings.Contains(screen.String(), route+", ") {
			return fmt.Errorf("no %s link in\n%s", route, screen.Framed())
		}
		return nil
	})
	h.b.Press("esc")
	h.b.WaitGone("People")
	h.typeMore()
	h.a.device.waitText("notes", h.typed)
	h.b.device.waitText("notes", h.typed)
}

func (h *twoHomes) wantDoctor(d *device, want ...string) {
	h.t.Helper()
	got := d.run("doctor", "--room", "notes", "--no-discovery")
	for _, part := range want {
		if !strings.Contains(got.stdout, part) {
			h.t.Errorf("%s's doctor does not say %q:\n%s", d.name, part, got.stdout)
		}
	}
}

func TestALinkBetweenTwoHomesBecomesDirectAndFallsBack(t *testing.T) {
	h := newTwoHomes(t, netlab.KeepsPorts)
	h.meet()
	h.typeUntil("direct")
	if strings.Contains(h.a.log(), "peer left") {
		t.Errorf("Ben seemed to leave while his link moved:\n%s", h.a.log())
	}
	h.wantDoctor(h.b.device, "accepts its secret, and answers over QUIC", "can work: the router at "+h.ben.Router.IP)

	h.ana.Block(h.ben)
	h.typeUntil("relayed")

	named := []string{h.box.host.IP, h.ana.Router.IP, h.ben.Router.IP, h.ana.IP} // the last is in the invite
	for _, home := range []netlab.Home{h.ana, h.ben} {
		contacted := home.Contacted()
		if !slices.Contains(contacted, h.box.host.IP) || slices.ContainsFunc(contacted, func(ip string) bool { return !slices.Contains(named, ip) }) {
			t.Errorf("%s contacted %v, want the relay and no more than %v", home.Name, contacted, named)
		}
	}
}

func TestADirectLinkOutlivesTheRelay(t *testing.T) {
	h := newTwoHomes(t, netlab.KeepsPorts)
	h.meet()
	h.typeUntil("direct")
	h.relay.stop()
	h.a.WaitText("is not running")
	h.typeUntil("direct")
	h.wantDoctor(h.b.device, "problem  relay       "+h.box.host.IP+":4000 is not running")
}

func TestARouterThatCannotBePunchedStaysRelayedAcrossACrashOfTheRelay(t *testing.T) {
	h := newTwoHomes(t, netlab.RandomPorts)
	h.meet()
	h.typeUntil("relayed")
	h.wantDoctor(h.b.device, "is unlikely to work")

	h.relay.kill()
	h.typeMore()
	if again := h.box.relay("--listen", ":4000"); again.address != h.relay.address {
		t.Fatalf("the address was %s, and is %s", h.relay.address, again.address)
	}
	h.b.device.waitText("notes", h.typed)
	h.typeUntil("relayed")
}

func TestWithUDPBlockedTheRelayIsReachedOverTCP(t *testing.T) {
	h := newTwoHomes(t, netlab.KeepsPorts)
	h.ben.BlockUDP()
	h.meet()
	h.typeUntil("relayed")
	h.relay.waitLog("msg=joined from=" + h.ben.Router.IP + `:\d+ over=TCP`)
	h.wantDoctor(h.b.device, "answers over TCP", "cannot work: UDP")
}

func TestALinkSurvivesANewAddressOfARouter(t *testing.T) {
	h := newTwoHomes(t, netlab.KeepsPorts)
	h.meet()
	h.typeUntil("direct")
	h.ana.Router.ChangePublicAddress()
	h.typeMore()
	h.b.device.waitText("notes", h.typed)
	h.typeUntil("direct")
}

func TestTwoHomesMeetOverASlowAndLossyPath(t *testing.T) {
	h := newTwoHomes(t, netlab.KeepsPorts)
	for _, home := range []netlab.Home{h.ana, h.ben} {
		home.Router.Delay(50*time.Millisecond, 0)
		home.SetLoss(2)
	}
	h.meet()
	h.typeUntil("direct")
}

func TestTwoEditorsOnOneLANPreferItToTheRelay(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	r := newDeviceOn(t, lab.Host("box")).relay()
	anaHost, benHost := lab.Host("ana"), lab.Host("ben")
	anaHost.Isolate()
	benHost.Isolate()
	ana := newDeviceOn(t, anaHost)
	h := &twoHomes{t: t, a: ana.edit("--room", "notes", "--relay", r.address)}
	h.b = newDeviceOn(t, benHost).edit(ana.inviteArgs()...)
	h.typeUntil("relayed")
	anaHost.Tunnel("10.8.0.1/24", benHost, "10.8.0.2/24")
	h.typeUntil("LAN")
}
