package p2p

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// The channels of a talker. Those whose names begin with "open" are open to viewers.
var (
	broadcasts = []string{"shout", "open shout"}
	states     = []string{"state", "open state", "direct state"}
	services   = []string{"echo", "open echo"}
)

// talker adds channels to a room. It writes down what it hears, and answers a request with that request three times.
type talker struct {
	mu    sync.Mutex
	says  map[string][][]byte     // by channel
	heard map[string][]string     // by the sender's name and the channel
	links map[string]channel.Link // by name
}

func newTalker() *talker {
	return &talker{says: map[string][][]byte{}, heard: map[string][]string{}, links: map[string]channel.Link{}}
}

func (k *talker) locked(f func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	f()
}

func (k *talker) option(c *Config) {
	set := &c.Channels
	hear := func(name string) func(channel.Peer, []byte) {
		return func(from channel.Peer, data []byte) {
			key := from.Name + " " + name
			k.locked(func() { k.heard[key] = append(k.heard[key], string(data)) })
		}
	}
	for _, name := range broadcasts {
		take := func() (messages [][]byte) {
			k.locked(func() { messages, k.says[name] = k.says[name], nil })
			return messages
		}
		set.Broadcasts = append(set.Broadcasts, channel.Broadcast{Name: name, Viewers: strings.HasPrefix(name, "open"), Take: take, Hear: hear(name)})
	}
	for _, name := range states {
		get := func() (value []byte) {
			k.locked(func() { value = slices.Concat(k.says[name]...) })
			return value
		}
		set.States = append(set.States, channel.State{Name: name, Viewers: strings.HasPrefix(name, "open"), Direct: name == "direct state", Get: get, Hear: hear(name)})
	}
	for _, name := range services {
		set.Services = append(set.Services, channel.Service{Name: name, Viewers: strings.HasPrefix(name, "open"), Answer: echo})
	}
	linked := set.Linked
	set.Linked = func(l channel.Link) {
		linked(l)
		k.locked(func() { k.links[l.Name] = l })
	}
}

func echo(_ context.Context, _ channel.Peer, request []byte) ([]byte, error) {
	switch string(request) {
	case "fail":
		return request, errors.New("the disk failed")
	case "nonsense":
		return nil, wire.ErrMalformed
	}
	return bytes.Repeat(request, 3), nil
}

func (k *talker) say(e *editor, name string, messages ...string) {
	k.locked(func() {
		k.says[name] = nil
		for _, message := range messages {
			k.says[name] = append(k.says[name], []byte(message))
		}
	})
	e.Changed(name)
}

func (k *talker) link(t *testing.T, name string) (l channel.Link) {
	t.Helper()
	waitUntil(t, "a link to "+name, func() bool {
		k.locked(func() { l = k.links[name] })
		return l.Context != nil && l.Context.Err() == nil
	})
	return l
}

func (k *talker) heardOn(key string) (heard []string) {
	k.locked(func() { heard = slices.Clone(k.heard[key]) })
	return heard
}

func (k *talker) waitHeard(t *testing.T, key string, want ...string) {
	t.Helper()
	eventually(t, func() error {
		if got := k.heardOn(key); !slices.Equal(got, want) {
			return fmt.Errorf("%s: heard %.20q, want %.20q", key, got, want)
		}
		return nil
	})
}

func TestChannelsPassThroughAMemberBetweenTwoPeers(t *testing.T) {
	t.Parallel()
	anas, bos := newTalker(), newTalker()
	hub := start(t, "hub", open) // which does not know these channels
	ana, bo := start(t, "ana", open, dial(hub), anas.option), start(t, "bo", open, dial(hub), bos.option)
	hub.waitWith("ana", "bo")
	ana.waitWith("bo", "hub")
	bo.waitWith("ana", "hub")

	longest := strings.Repeat("x", channel.MaxMessage)
	anas.say(ana, "shout", longest+"!", longest)
	bos.waitHeard(t, "ana shout", longest)
	for _, name := range states {
		anas.say(ana, name, "first")
		bos.waitHeard(t, "ana "+name, "first")
		anas.say(ana, name, longest)
		bos.waitHeard(t, "ana "+name, "first", longest)
	}
	if conns := bo.host.Network().ConnsToPeer(ana.host.ID()); len(conns) > 0 {
		t.Error("bo dialled an address that nobody gave him")
	}
	must(t, ana.Close())
	bo.waitWith("hub")
	for _, name := range states {
		bos.waitHeard(t, "ana "+name, "first", longest, "")
	}
}

func TestALatecomerHearsTheStatesAndNoEarlierOneWins(t *testing.T) {
	t.Parallel()
	anas, bos := newTalker(), newTalker()
	ana := start(t, "ana", anas.option)
	anas.say(ana, "state", "new")
	bo := start(t, "bo", bos.option, join(ana.invitation()))
	bos.waitHeard(t, "ana state", "new")
	bo.post(func() {
		bo.hearUpdate(wire.Update{Sender: ana.outbox.sender, Stamp: 1, Parts: wire.Parts{"state": []byte("old"), "shout": []byte("late")}})
	})
	bos.waitHeard(t, "ana shout", "late")
	anas.say(ana, "state", "newer")
	bos.waitHeard(t, "ana state", "new", "newer")
}

func TestAnAskGetsAWholeAnswerOrAnError(t *testing.T) {
	t.Parallel()
	anas, bos := newTalker(), newTalker()
	ana := start(t, "ana", anas.option)
	start(t, "bo", bos.option, join(ana.invitation()))
	toBo, toAna := anas.link(t, "bo"), bos.link(t, "ana")
	var asks sync.WaitGroup
	for i := range 40 {
		asks.Go(func() {
			request := bytes.Repeat([]byte{byte(i)}, i<<12)
			if answer, err := toAna.Ask("echo", request); err != nil || !bytes.Equal(answer, bytes.Repeat(request, 3)) {
				t.Errorf("ask %d: %d bytes, %v", i, len(answer), err)
			}
		})
	}
	asks.Wait()
	for service, request := range map[string]string{"echo": "fail", "unknown": "", "open echo": strings.Repeat("x", wire.MaxFrame)} {
		if answer, err := toAna.Ask(service, []byte(request)); err == nil || answer != nil || toBo.Context.Err() != nil {
			t.Errorf("%s gave %.20q and %v; the link: %v", service, answer, err, toBo.Context.Err())
		}
	}
	_, _ = toAna.Ask("echo", []byte("nonsense"))
	waitUntil(t, "the link's end", func() bool { return toBo.Context.Err() != nil })
}

func TestAViewerIsHeardOnOpenChannelsOnly(t *testing.T) {
	t.Parallel()
	anas, vis := newTalker(), newTalker()
	ana := start(t, "ana", anas.option)
	vi := start(t, "vi", vis.option, join(ana.viewInvitation()))
	toVi, toAna := anas.link(t, "vi"), vis.link(t, "ana")
	vi.waitWith("ana")
	if _, err := toVi.Ask("open echo", nil); !toVi.Viewer || !errors.Is(err, channel.ErrViewer) {
		t.Errorf("asking a viewer: %v", err)
	}
	if _, err := toAna.Ask("echo", nil); err == nil {
		t.Error("a viewer was answered by a closed service")
	}
	_, err := toAna.Ask("open echo", nil)
	must(t, err)
	for _, name := range []string{"shout", "state", "direct state", "open shout", "open state"} {
		vis.say(vi, name, "hello")
	}
	anas.waitHeard(t, "vi open shout", "hello")
	anas.waitHeard(t, "vi open state", "hello")
	must(t, vi.Close())
	anas.waitHeard(t, "vi open state", "hello", "")
	if heard := slices.Concat(anas.heardOn("vi shout"), anas.heardOn("vi state"), anas.heardOn("vi direct state")); len(heard) > 0 {
		t.Errorf("ana took %q", heard)
	}
}

func TestADemotedMembersStatesAreTakenBack(t *testing.T) {
	t.Parallel()
	anas, bos := newTalker(), newTalker()
	ana := start(t, "ana", anas.option)
	bo := start(t, "bo", bos.option, join(ana.invitation()))
	bos.say(bo, "state", "hello")
	anas.waitHeard(t, "bo state", "hello")
	must(t, ana.SetViewer(bo.device.fingerprint(), true))
	ana.waitViewers("bo")
	anas.waitHeard(t, "bo state", "hello", "")
}

func ofKind(kind wire.RoomKind) option {
	return func(c *Config) { c.Holding = func() (wire.RoomKind, bool) { return kind, kind == wire.Undecided } }
}

func TestRoomsOfTwoKindsRefuseEachOther(t *testing.T) {
	t.Parallel()
	for _, kinds := range [][2]wire.RoomKind{{wire.Folder, wire.OneText}, {wire.OneText, wire.Folder}} {
		ana := start(t, "ana", ofKind(kinds[0]), secret("same"))
		bo := start(t, "bo", ofKind(kinds[1]), secret("same"), dial(ana))
		ana.waitNotice(kinds[0].Misfit())
		bo.waitNotice(kinds[1].Misfit())
		if ana.roster.Device(bo.device.fingerprint()).State == member.Member || bo.roster.Device(ana.device.fingerprint()).State == member.Member {
			t.Error("one became the other's member")
		}
	}
	text, _ := newDevice(t, "cy").config(join(start(t, "di", ofKind(wire.Folder)).invitation()))
	if _, err := Start(text); err == nil {
		t.Error("a room of one text took a folder's invite")
	}
}

func TestANewcomerLearnsTheKindFromAnAcceptedPeer(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		kind  wire.RoomKind
		dials bool
	}{{wire.Folder, false}, {wire.Folder, true}, {wire.OneText, false}} {
		var learnt atomic.Bool
		scouting := func(cfg *Config) {
			ofKind(wire.Undecided)(cfg)
			cfg.OnOtherKind = func() { learnt.Store(true) }
		}
		var ana, bo *editor
		if c.dials {
			bo = start(t, "bo", scouting)
			ana = start(t, "ana", holding("text"), ofKind(c.kind), dial(bo))
		} else {
			ana = start(t, "ana", holding("text"), ofKind(c.kind))
			bo = start(t, "bo", scouting, dial(ana))
		}
		ana.answerRequest(bo, true)
		bo.waitRequest(ana)
		if learnt.Load() {
			t.Fatal("a stranger set the kind")
		}
		bo.answerRequest(ana, true)
		if c.kind == wire.Folder {
			waitUntil(t, "word of the folder", learnt.Load)
			bo.wantOutside()
			must(t, bo.Close())
			bo = bo.again(ofKind(wire.Folder), dial(ana)) // with no second question
		}
		bo.waitText("text")
		if learnt.Load() != (c.kind == wire.Folder) {
			t.Error("a room of one text passed for another kind")
		}
	}
}
