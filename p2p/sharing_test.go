package p2p

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
)

func TestALateJoinerGetsTheTextOverEitherTransport(t *testing.T) {
	t.Parallel()
	for _, form := range []string{"127.0.0.1:%d", "localhost:%d", "/ip4/127.0.0.1/tcp/%d", "/ip4/127.0.0.1/udp/%d/quic-v1"} {
		ana := start(t, "ana", open, holding("hello"))
		bo := start(t, "bo", open, peerAt(fmt.Sprintf(form, ana.bound[0].Port())))
		bo.waitText("hello")
		bo.write("!")
		ana.waitText("hello!")
	}
}

func TestAnEditMadeTheMomentAPeerConnectsArrives(t *testing.T) {
	t.Parallel()
	for range 10 {
		connected := make(chan struct{}, 1)
		ana := start(t, "ana", open, func(c *Config) { c.OnChange = pulse.Signal(connected).Raise })
		bo := start(t, "bo", open, dial(ana))
		for len(ana.Status().Peers) == 0 {
			<-connected
		}
		ana.write("x")
		bo.waitText("x")
		must(t, errors.Join(bo.Close(), ana.Close()))
	}
}

// tell repeats an edit until it has arrived, since the topic may lose any one message.
func (e *editor) tell(other *editor, text string) {
	e.t.Helper()
	edit := e.edit(text)
	waitUntil(e.t, "an edit by the topic", func() bool {
		e.replica.Publish(edit)
		return other.replica.String() == e.replica.String()
	})
}

func TestABurstOfBroadcastsGoesInFewMessages(t *testing.T) {
	t.Parallel()
	var heard atomic.Int32
	ana := start(t, "ana", open, topicOnly)
	bo := start(t, "bo", open, dial(ana), func(c *Config) {
		merge := c.Channels.Broadcasts[0].Hear
		c.Channels.Broadcasts[0].Hear = func(from channel.Peer, data []byte) {
			heard.Add(1)
			merge(from, data)
		}
	})
	ana.waitWith("bo")
	began := time.Now()
	for range 5000 {
		ana.write("k")
	}
	bo.waitText(strings.Repeat("k", 5000))
	if took := time.Since(began); int(heard.Load()) > 3+int(took/broadcastGap+took/beatInterval) {
		t.Errorf("%d messages in %v", heard.Load(), took)
	}
}

func TestCloseWaitsForAPeerToAskForWhatItLacks(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t)
	ana.edit("goodbye")
	must(t, ana.Close())
	bo.waitText("goodbye")
	bo.waitWith()
}

func TestEditorsThatDialEachOtherAtOnceConnect(t *testing.T) {
	t.Parallel()
	for range 50 {
		ana, bo := start(t, "ana", open, holding("a")), start(t, "bo", open, holding("b"))
		for _, way := range [][2]*editor{{ana, bo}, {bo, ana}} {
			go way[0].post(func() {
				must(t, way[0].addNamedTargets([]string{way[1].addr()}))
				way[0].dial()
			})
		}
		waitEqual(t, 2, ana, bo)
		must(t, errors.Join(bo.Close(), ana.Close()))
	}
}

func TestAPeerReconnectsFiftyTimes(t *testing.T) {
	t.Parallel()
	hub := start(t, "hub", open)
	ana := start(t, "ana", open, dial(hub), topicOnly)
	linkOf := func(e *editor, to *editor) *link { return ask(e.Node, func() *link { return e.links[to.host.ID()] }) }
	for round := range 50 {
		hub.waitWith("ana")
		ana.waitWith("hub")
		ana.tell(hub, "x") // by the topic alone, which must survive every reconnection
		ours, theirs := linkOf(ana, hub), linkOf(hub, ana)
		[]*editor{ana, hub}[round%2].hangUp()
		waitUntil(t, "a new link", func() bool {
			a, b := linkOf(ana, hub), linkOf(hub, ana)
			return a != nil && b != nil && a != ours && b != theirs
		})
	}
}

func TestANamedPeerIsFoundAgainAfterItsRestart(t *testing.T) {
	t.Parallel()
	// An address of its own, so that no other test takes the port meanwhile.
	if listener, err := net.Listen("tcp", "127.0.0.77:0"); err != nil {
		t.Skip("this system has only one loopback address")
	} else {
		must(t, listener.Close())
	}
	ana, bo := pair(t, listenAt("127.0.0.77:0"))
	must(t, ana.Close())
	bo.waitNotice("cannot reach " + ana.addr())
	bo.waitStatus("a hint", func(s Status) bool { return s.Hint == "esbt-edit --room "+roomOf(t)+" --peer "+bo.addr() })
	bo.write("meanwhile")
	ana.again(listenAt(ana.addr())).waitText("meanwhile")
	bo.waitStatus("no more advice", func(s Status) bool { return s.Hint == "" && s.Notice == "" })
}

// Not parallel: its handshakes would starve the other tests.
func TestALargeRoomKeepsFewLinksAndEveryoneSeesEveryone(t *testing.T) {
	const size = 10
	ana := newDevice(t, "ana")
	var editors []*editor
	var addrs []string
	for range size {
		e := ana.start(peerAt(addrs...))
		e.waitWith(slices.Repeat([]string{"ana"}, len(editors))...)
		editors, addrs = append(editors, e), append(addrs, e.addr())
	}
	for _, e := range editors {
		e.waitWith(slices.Repeat([]string{"ana"}, size-1)...)
		e.write("x")
	}
	waitEqual(t, size, editors...)
	waitUntil(t, "few links", func() bool {
		ends := 0
		for _, e := range editors {
			ends += ask(e.Node, e.admittedLinks)
		}
		return ends <= size*(maxLinks+1)
	})
}

func TestAuthorsOutlastRestartsAndReachLateJoiners(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t)
	const site = 7
	ana.NameSite(site, "ana")
	waitUntil(t, "ana's name", func() bool { return bo.Author(site) == "ana" })
	must(t, ana.Close())
	must(t, bo.Close())

	bo = bo.again(open)
	guest := start(t, "guest", open, dial(bo))
	waitUntil(t, "ana's name at the guest", func() bool { return guest.Author(site) == "ana" })
	if got := guest.Author(site + 1); got != "" {
		t.Errorf("an unknown site is %q's", got)
	}
}

func TestStartRefusesWhatCannotWork(t *testing.T) {
	t.Parallel()
	ana := start(t, "ana")
	for want, option := range map[string]option{
		"cannot listen on " + ana.addr(): listenAt(ana.addr()),
		"write host:port":                listenAt("nonsense"),
		"needs a host and a port":        peerAt("127.0.0.1:0"),
		"not an invite":                  join("hello"),
		`not "other"`:                    func(c *Config) { join(ana.invitation())(c); c.Room = "other" },
		"needs a Room":                   func(c *Config) { c.DeviceKey = nil },
	} {
		cfg, _ := newDevice(t, "bo").config(option)
		if _, err := Start(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
