//go:build unix

package terminals

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
	"github.com/esbt-edit/esbt-edit/internal/terminal/program"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
	"github.com/esbt-edit/esbt-edit/p2p"
)

func shell(t *testing.T) *Shell {
	dir := t.TempDir()
	return &Shell{program.Starter([]string{"PATH=" + os.Getenv("PATH"), "SHELL=/bin/sh"}), func() string { return dir }}
}

// machine is a Hub on libp2p over loopback, with one person at it.
type machine struct {
	*Seat
	t    *testing.T
	node atomic.Pointer[p2p.Node]
}

func newMachine(t *testing.T, name, invite string) *machine {
	m := &machine{t: t}
	hub := New(Options{
		DataDir: t.TempDir(), Name: name,
		Viewer: func() bool { return m.node.Load().Status().Viewer },
		Send: func(name string) {
			if node := m.node.Load(); node != nil {
				node.Changed(name)
			}
		},
	})
	replica := memroom.NewReplica(0)
	_, key, err := ed25519.GenerateKey(nil)
	must(t, err)
	node, err := p2p.Start(p2p.Config{
		Room: t.Name(), Name: name, DeviceKey: key, Listen: []string{"127.0.0.1:0"}, NoDiscovery: true, Invite: invite,
		Channels: hub.AddTo(replica.Channels()), Holding: replica.Holding, Ledger: new(memroom.Ledger),
	})
	must(t, err)
	m.node.Store(node)
	m.Seat = hub.Join(name, false, shell(t))
	t.Cleanup(func() {
		hub.Close()
		must(t, node.Close())
	})
	return m
}

func (m *machine) invites(name string, viewer bool) *machine {
	made, err := m.node.Load().Offer(joining.Terms{View: viewer}, nil)
	must(m.t, err)
	return newMachine(m.t, name, strings.TrimPrefix(made.Command, wire.JoinCommand))
}

func waitFor(t *testing.T, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !ok(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// sees waits until a seat's only terminal satisfies ok.
func sees(t *testing.T, s *Seat, what string, ok func(session.Terminal) bool) (seen session.Terminal) {
	t.Helper()
	waitFor(t, s.name+" to see "+what, func() bool {
		list := s.List()
		if len(list) == 1 {
			seen = list[0]
		}
		return len(list) == 1 && ok(seen)
	})
	return seen
}

func watch(t *testing.T, s *Seat) session.TerminalView {
	t.Helper()
	return s.Watch(sees(t, s, "a terminal", func(session.Terminal) bool { return true }).ID)
}

func textOf(v session.TerminalView) string {
	var rows []string
	for p, n := v.Picture(), v.Picture().From(); n < p.End(); n++ {
		rows = append(rows, p.Row(n).String())
	}
	return strings.TrimSpace(strings.Join(rows, "\n"))
}

func waitText(t *testing.T, v session.TerminalView, want string) {
	t.Helper()
	waitFor(t, fmt.Sprintf("%.40q", want), func() bool { return textOf(v) == want })
}

func run(t *testing.T, s *Seat, command string) string {
	t.Helper()
	id, err := s.Start(session.TerminalStart{Command: command, Size: cells.Size{Columns: 40, Rows: 10}})
	must(t, err)
	return id
}

func lets(t *testing.T, owner, asker *Seat, id string) {
	t.Helper()
	must(t, asker.Ask(id, session.ToType))
	ask := sees(t, owner, "a request", func(x session.Terminal) bool { return len(x.Asks) == 1 }).Asks[0]
	must(t, owner.Answer(id, ask.ID, true))
	sees(t, asker, "the yes", func(x session.Terminal) bool { return x.MayType })
}

// says sends a message as a changed program would, past every check on its own side.
func (m *machine) says(service string, request []byte) (answer []byte, err error) {
	var link *channel.Link
	waitFor(m.t, "a link", func() bool {
		defer m.hub.lock()()
		i := slices.IndexFunc(m.hub.links, func(l *channel.Link) bool { return l.Name == "ana" && l.Context.Err() == nil })
		if i >= 0 {
			link = m.hub.links[i]
		}
		return link != nil
	})
	return link.Ask(service, request)
}

func TestALatecomerAndAViewerWithNoLinkToTheOwnerSeeAllThatIsKept(t *testing.T) {
	t.Parallel()
	ben := newMachine(t, "ben", "")
	ana := ben.invites("ana", false)
	id := run(t, ana.Seat, "seq 5000; exit 1")
	own := ana.Watch(id)
	sees(t, ana.Seat, "the end", func(x session.Terminal) bool { return x.Failure == "exit status 1" })
	if !strings.HasPrefix(textOf(own), "2992\n") || !strings.HasSuffix(textOf(own), "\n5000") {
		t.Fatalf("ana has %.20q", textOf(own))
	}
	vi := ben.invites("vi", true)
	far := watch(t, vi.Seat)
	waitText(t, far, textOf(own))
	sees(t, ana.Seat, "who gets it", func(x session.Terminal) bool { return slices.Equal(x.Watchers, []string{"ben", "vi"}) })

	if again := run(t, ana.Seat, "echo again"); again != id || ana.Command() != "echo again" || ben.Command() != "" {
		t.Errorf("the second run is in %s, not %s, and %q is remembered", again, id, ana.Command())
	}
	waitText(t, far, "again")
	ana.Leave()
	waitFor(t, "the terminal to go", func() bool { return len(vi.List()) == 0 })
}

func TestKeysWithNoRightNeverReachTheProgram(t *testing.T) {
	t.Parallel()
	ana := newMachine(t, "ana", "")
	ben, cy, vi := ana.invites("ben", false), ana.invites("cy", false), ana.invites("vi", true)
	id := run(t, ana.Seat, "cat")
	own, bens := ana.Watch(id), watch(t, ben.Seat)
	refused := func(m *machine, message actMessage, want refusal) {
		t.Helper()
		message.ID = id
		waitFor(t, fmt.Sprintf("%s to be told %q", m.name, want), func() bool {
			answer, err := m.says(actService, wire.Marshal(message))
			if err == nil && len(answer) == 0 {
				t.Fatalf("ana took %+v from %s", message, m.name)
			}
			return slices.Equal(answer, []byte{byte(want)})
		})
	}
	keysAs := func(s *Seat) actMessage {
		return actMessage{Seat: s.number, Name: s.name, Inputs: []cells.Input{{Text: "wrong"}}}
	}
	refused(ben, keysAs(ben.Seat), notAllowed)
	refused(ben, keysAs(ana.Seat), notAllowed)
	refused(vi, actMessage{Seat: vi.number, Wish: session.ToType}, viewersOnlyWatch)

	lets(t, ana.Seat, ben.Seat, id)
	refused(cy, keysAs(ben.Seat), notAllowed)
	refused(vi, keysAs(ben.Seat), viewersOnlyWatch)
	refused(ben, keysAs(ben.hub.Join("guest", false, nil)), notAllowed)
	_, err := cy.says(actService, wire.Marshal(actMessage{ID: id, Seat: ana.number, Withdraw: true}))
	must(t, err)
	for _, key := range "in order" {
		must(t, ben.Send(id, cells.Input{Text: string(key)}))
	}
	waitText(t, bens, "in order")

	ana.EndTyping(id)
	refused(ben, keysAs(ben.Seat), notAllowed)
	sees(t, ben.Seat, "that it is over", func(x session.Terminal) bool { return !x.MayType })
	lets(t, ana.Seat, ben.Seat, id)
	must(t, ana.node.Load().SetViewer(ben.node.Load().Status().Fingerprint, true))
	sees(t, ana.Seat, "the yes end with the role", func(x session.Terminal) bool { return x.Typist == "" })
	refused(ben, keysAs(ben.Seat), viewersOnlyWatch)

	must(t, ana.Send(id, cells.Input{Text: "."}))
	waitText(t, own, "in order.")
}

func alone(t *testing.T) *Hub {
	hub := New(Options{})
	t.Cleanup(hub.Close)
	return hub
}

func TestOthersAtTheOwnersProcessWatchAndAskLikePeers(t *testing.T) {
	t.Parallel()
	hub := alone(t)
	ana, guest, viewer := hub.Join("ana", false, shell(t)), hub.Join("guest", false, nil), hub.Join("vi", true, nil)
	if _, err := guest.Start(session.TerminalStart{}); !errors.Is(err, errNoShell) {
		t.Errorf("a guest started a shell: %v", err)
	}
	id := run(t, ana, "cat")
	private, err := ana.Start(session.TerminalStart{Private: true})
	must(t, err)
	_, err = hub.answerWatch(t.Context(), channel.Peer{ID: "p"}, wire.Marshal(watchMessage{ID: private}))
	if guest.Watch(private) != nil || err == nil || strings.Contains(string(hub.encodeList()), private) {
		t.Error("a private terminal can be seen")
	}
	ana.End(private)
	guest.End(id)
	v := watch(t, guest)
	must(t, guest.Ask(id, session.ToType))
	if guest.Answer(id, 1, true) == nil || guest.Send(id, cells.Input{Text: "wrong"}) == nil || viewer.Ask(id, session.ToType) == nil {
		t.Error("someone got past the owner")
	}
	lets(t, ana, guest, id)
	must(t, guest.Send(id, cells.Input{Text: "right"}))
	waitText(t, v, "right")
	guest.Leave()
	must(t, viewer.Ask(id, session.Rerun))
	if x := ana.List()[0]; x.Typist != "" || x.Watching != 0 || len(x.Asks) != 1 || x.Runs != 1 {
		t.Errorf("ana has %+v", x)
	}
}

func TestOversizedAndMalformedMessagesChangeNothing(t *testing.T) {
	t.Parallel()
	hub, from := alone(t), channel.Peer{ID: "b", Name: "ben"}
	ana := hub.Join("ana", false, shell(t))
	id := run(t, ana, "cat")
	v := ana.Watch(id)
	_, err := hub.answerAct(t.Context(), from, wire.Marshal(actMessage{ID: id, Seat: 1, Name: "ben", Wish: session.ToType}))
	must(t, err)
	must(t, ana.Answer(id, 1, true))
	hub.hearList(from, wire.Marshal(listMessage{{ID: "bens"}, {ID: id, Command: "not ana's"}}))
	before, long := fmt.Sprint(ana.List()), strings.Repeat("x", 2<<10)
	keys := []cells.Input{{Text: "wrong"}}
	for i, request := range [][]byte{
		nil, []byte("\xff"), wire.Marshal(actMessage{ID: id, Seat: 1, Inputs: keys})[:20],
		wire.Marshal(actMessage{ID: id, Seat: 1, Inputs: []cells.Input{{Text: strings.Repeat(long, 1<<10)}}}),
		wire.Marshal(actMessage{ID: id, Seat: 1, Inputs: slices.Repeat(keys, maxInputs+1)}),
		wire.Marshal(actMessage{ID: id, Seat: 1, Inputs: keys, Withdraw: true}),
		wire.Marshal(actMessage{ID: id, Seat: 1, Wish: 3}),
		wire.Marshal(actMessage{ID: id, Seat: 1, Wish: session.Rerun, Name: long}),
	} {
		if _, err := hub.answerAct(t.Context(), from, request); !errors.Is(err, wire.ErrMalformed) {
			t.Errorf("act %d: %v", i, err)
		}
	}
	for i, m := range []watchMessage{{}, {ID: id, For: []string{long}}, {ID: id, For: make([]string, maxNames+1)}} {
		if _, err := hub.answerWatch(t.Context(), from, wire.Marshal(m)); !errors.Is(err, wire.ErrMalformed) {
			t.Errorf("watch %d: %v", i, err)
		}
	}
	for _, list := range []listMessage{{{}}, {{ID: "x", Command: long}}, {{ID: "x", Watching: -1}}, slices.Repeat(listMessage{{ID: "x"}}, maxTerminals+1)} {
		hub.hearList(from, wire.Marshal(list))
	}
	hub.hearList(from, []byte("nonsense"))
	bens := hub.terminals[1]
	sequence := cells.Frame{Version: 1, Size: cells.Size{Columns: 9, Rows: 1}, Changed: []int{0}, Screen: []cells.Row{{Spans: []cells.Span{{Text: "\x1b]0;x\a"}}}}}
	for i, answer := range [][]byte{[]byte("nonsense"), wire.Marshal(sequence), make([]byte, maxFrameBytes+1)} {
		link := &channel.Link{Ask: func(string, []byte) ([]byte, error) { return answer, nil }}
		if err := hub.fetchFrame(bens, link, watchMessage{}); !errors.Is(err, wire.ErrMalformed) || bens.picture.Version > 0 {
			t.Errorf("frame %d: %v", i, err)
		}
	}
	if after := fmt.Sprint(ana.List()); after != before || strings.Contains(after, "not ana's") {
		t.Errorf("the list was %s, and is %s", before, after)
	}
	must(t, ana.Send(id, cells.Input{Text: "."}))
	waitText(t, v, ".")
}

func FuzzNoMessageStartsOrTypes(f *testing.F) {
	f.Add(wire.Marshal(actMessage{ID: "t", Seat: 1, Inputs: []cells.Input{{Text: "x"}}}))
	f.Add(wire.Marshal(actMessage{ID: "t", Seat: 1, Wish: session.Rerun}))
	f.Add(wire.Marshal(watchMessage{ID: "t", Have: cells.Have{From: -1 << 63, Top: 3}}))
	f.Add(wire.Marshal(listMessage{{ID: "t"}}))
	f.Add(wire.Marshal(cells.Frame{Version: 1, Size: cells.Size{Columns: 2, Rows: 2}, Top: 9, Newer: make([]cells.Row, 3), Older: make([]cells.Row, 3)}))
	f.Fuzz(func(t *testing.T, data []byte) {
		hub, from := New(Options{}), channel.Peer{ID: "b"}
		own := hub.add("t", "ana")
		own.hosted = &hosted{rules: rules{owner: person{seat: 1}, hasCommand: true, running: true}} // with no program, a key would panic
		own.picture = own.picture.Next(cells.Picture{Columns: 2, Screen: make([]cells.Row, 2)}, make([]cells.Row, 5), true)
		over, end := context.WithCancel(t.Context())
		end()
		_, _ = hub.answerAct(t.Context(), from, data)
		_, _ = hub.answerWatch(over, from, data)
		hub.hearList(from, data)
		if frame, err := decode[cells.Frame](data, maxFrameBytes); err == nil {
			must(t, own.picture.Apply(frame).FrameFor(cells.Have{Top: frame.Top}).Check())
		}
		if own.rules.typist != nil || own.gone || own.Runs > 0 {
			t.Errorf("it changed the terminal: %+v", own.rules)
		}
	})
}
