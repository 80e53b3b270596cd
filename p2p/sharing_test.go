package p2p

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
)

func TestALateJoinerGetsTheTextOverEitherTransport(t *testing.T) {
	t.Parallel()
	for _, form := range []string{"127.0.0.1:%d", "localhost:%d", "/ip4/127.0.0.1/tcp/%d", "/ip4/127.0.0.1/udp/%d/quic-v1"} {
		ana := start(t, "ana", open, holding("hello"))
		bo := start(t, "bo", open, peerAt(fmt.Sprintf(form, ana.bound[0].Port())))
		bo.waitWith("ana")
		if got := bo.replica.String(); got != "hello" {
			t.Fatalf("by %s, in step with %q", form, got)
		}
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

func TestEditsAndCursorsPassThroughAMemberBetweenTwoPeers(t *testing.T) {
	t.Parallel()
	hub := start(t, "hub", open)
	mute := new(noCatchUp)
	ana := start(t, "ana", open, dial(hub), func(c *Config) { mute.Replica, c.Replica = c.Replica, mute })
	bo := start(t, "bo", open, dial(hub))
	hub.waitWith("ana", "bo")
	ana.waitWith("bo", "hub")
	bo.waitWith("ana", "hub")

	ana.tell(bo, "hello")
	ana.replica.Use(func(doc *crdt.Doc) { ana.SetCursors([]session.Cursor{{Head: doc.Anchor(4), Tail: doc.Anchor(1)}}) })
	bo.waitStatus("ana's cursor", func(s Status) bool { return s.Peers[0].Cursor != nil })
	bo.replica.Use(func(doc *crdt.Doc) {
		if c := bo.Status().Peers[0].Cursor; doc.Position(c.Head) != 4 || doc.Position(c.Tail) != 1 {
			t.Errorf("ana's selection is %d to %d", doc.Position(c.Tail), doc.Position(c.Head))
		}
	})
	if bo.Status().Peers[1].Cursor != nil {
		t.Error("the hub has a cursor that it never set")
	}
	if conns := bo.host.Network().ConnsToPeer(ana.host.ID()); len(conns) > 0 {
		t.Error("bo dialled an address that nobody gave him")
	}
	must(t, ana.Close())
	bo.waitWith("hub")
}

// noCatchUp leaves the topic as the only road for its edits.
type noCatchUp struct{ Replica }

func (noCatchUp) Diff(crdt.Version) crdt.Delta { return crdt.Delta{} }

// tell repeats an edit until it has arrived, since the topic may lose any one message.
func (e *editor) tell(other *editor, text string) {
	e.t.Helper()
	edit := e.edit(text)
	waitUntil(e.t, "an edit by the topic", func() bool {
		e.Publish(edit)
		return other.replica.String() == e.replica.String()
	})
}

func TestALostEditIsRepairedThoughNobodyTypesAgain(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t)
	ana.edit("lost")
	bo.waitText("lost")
	ana.Publish(ana.replica.Use(func(doc *crdt.Doc) { must(t, doc.Delete(0, 1)) }))
	ana.replica.Use(func(doc *crdt.Doc) { must(t, doc.Delete(0, 1)) })
	bo.waitText("st")
}

func TestALostEditIsRepairedWhileBothKeepTyping(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t)
	ana.edit("LOST")
	waitUntil(t, "the lost edit", func() bool {
		ana.write("a")
		bo.write("b")
		return strings.Contains(bo.replica.String(), "LOST")
	})
}

func TestEditsThatComeByBothRoadsApplyOnce(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t)
	one, two, three := ana.edit("1"), ana.edit("2"), ana.edit("3")
	ana.Publish(one)
	ana.Publish(three)
	bo.waitText("123")
	ana.Publish(two)
	ana.write("4")
	bo.waitText("1234")
}

func TestABurstAndALargePasteReachEveryoneWhole(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t)
	cy := start(t, "cy", join(bo.invitation()))
	cy.waitWith("ana", "bo")
	for range 5000 {
		ana.write("k")
	}
	var paste strings.Builder
	for paste.Len() < 3<<20 {
		paste.WriteString(rand.Text() + "\n")
	}
	ana.write(paste.String())
	ana.write("end")
	cy.waitText(strings.Repeat("k", 5000) + paste.String() + "end")
}

func TestCloseHandsOverTheLastEdits(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t)
	ana.write("goodbye")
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
	mute := new(noCatchUp)
	ana := start(t, "ana", open, dial(hub), func(c *Config) { mute.Replica, c.Replica = c.Replica, mute })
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
	ana.write("by ana")
	site := ana.cfg.Site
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

// choosy merges only with its own lineage.
type choosy struct {
	*memroom.Replica
	mu      sync.Mutex
	lineage string
	gone    bool
}

func (c *choosy) Lineage() []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	return []byte(c.lineage)
}

func (c *choosy) Meet(_, _ string, lineage []byte) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.gone = lineage == nil
	return string(lineage) == c.lineage
}

func TestUnrelatedTextsStayApartUntilTheReplicaRelents(t *testing.T) {
	t.Parallel()
	one, two := &choosy{lineage: "one"}, &choosy{lineage: "two"}
	with := func(c *choosy) option {
		return func(cfg *Config) { c.Replica, cfg.Replica = cfg.Replica.(*memroom.Replica), c }
	}
	ana := start(t, "ana", open, holding("aa"), with(one))
	bo := start(t, "bo", open, holding("bb"), with(two), dial(ana))
	ana.write("a")
	ana.SetCursors([]session.Cursor{{}})
	waitUntil(t, "ana's cursor, and so her edit, to arrive", func() bool {
		return ask(bo.Node, func() bool { p := bo.people[ana.outbox.sender]; return p != nil && p.cursors.first != nil })
	})
	bo.waitStatus("ana apart", func(s Status) bool {
		return s.Link == session.Alone && len(s.Peers) == 1 && s.Peers[0].Apart && s.Peers[0].Cursor == nil
	})
	ana.waitText("aaa")
	bo.waitText("bb")

	two.mu.Lock()
	two.lineage = "one"
	two.mu.Unlock()
	bo.Announce()
	waitEqual(t, 5, ana, bo)
	ana.waitWith("bo")
	must(t, bo.Close())
	ana.waitWith()
	one.mu.Lock()
	defer one.mu.Unlock()
	if !one.gone {
		t.Error("ana's replica was not told that bo left")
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
