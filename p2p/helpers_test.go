package p2p

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
)

const patience = 60 * time.Second

// roomOf keeps tests apart: an editor goes on dialling a closed port, which another test may be given.
func roomOf(t *testing.T) string { return t.Name() }

// device is what outlasts a process.
type device struct {
	t      *testing.T
	name   string
	key    ed25519.PrivateKey
	ledger *memroom.Ledger
}

func newDevice(t *testing.T, name string) device {
	_, key, err := ed25519.GenerateKey(rand.Reader)
	must(t, err)
	return device{t, name, key, new(memroom.Ledger)}
}

func (d device) fingerprint() string { return wire.Fingerprint(d.key.Public().(ed25519.PublicKey)) }

// command changes the roster from outside the Node, as `members` and `invite` do.
func (d device) command(change func(*roster.Roster)) {
	d.t.Helper()
	r, err := roster.Open(d.ledger, roomOf(d.t), d.key)
	must(d.t, err)
	change(r)
	must(d.t, r.Sync())
}

// sets is `members remove` or `members allow`.
func (d device) sets(other device, to member.State) {
	d.t.Helper()
	d.command(func(r *roster.Roster) { must(d.t, r.SetState(other.fingerprint(), to, time.Now())) })
}

// invites is `invite`.
func (d device) invites(life time.Duration, uses int) (invite member.Invite) {
	d.t.Helper()
	d.command(func(r *roster.Roster) {
		var err error
		invite, err = r.NewInvite(time.Now().Add(life), uses)
		must(d.t, err)
	})
	return invite
}

func (d device) stateOf(other device) (state member.State) {
	d.command(func(r *roster.Roster) { state = r.Device(other.fingerprint()).State })
	return state
}

// editor is a running Node on loopback.
type editor struct {
	*Node
	device
	replica *memroom.Replica
}

type option func(*Config)

func open(c *Config)               { c.Open = true }
func secret(s string) option       { return func(c *Config) { c.Secret = s } }
func listenAt(addr string) option  { return func(c *Config) { c.Listen = []string{addr} } }
func peerAt(addr ...string) option { return func(c *Config) { c.Peers = append(c.Peers, addr...) } }
func dial(e *editor) option        { return peerAt(e.addr()) }

func join(token string) option {
	return func(c *Config) { c.Invite = token }
}

// holding gives the room a text, as if from a peer.
func holding(text string) option {
	return func(c *Config) {
		doc := crdt.New(0)
		_ = doc.Insert(0, text)
		data, _ := doc.Flush().MarshalBinary()
		c.Channels.Broadcasts[0].Hear(channel.Peer{}, data)
	}
}

// topicOnly leaves the topic as the only road for a room's edits.
func topicOnly(c *Config) { c.Channels.Services = nil }

func (d device) config(options ...option) (Config, *memroom.Replica) {
	replica, logged := memroom.NewReplica(0), new(lockedBuffer)
	cfg := Config{
		Room: roomOf(d.t), Name: d.name, DeviceKey: d.key, Listen: []string{"127.0.0.1:0"}, NoDiscovery: true,
		Channels: replica.Channels(), Holding: replica.Holding,
		Ledger: d.ledger, Log: slog.New(slog.NewTextHandler(logged, &slog.HandlerOptions{Level: slog.LevelDebug})),
	}
	for _, option := range options {
		option(&cfg)
	}
	d.t.Cleanup(func() {
		if log := logged.String(); d.t.Failed() {
			d.t.Logf("%s's log:\n%s", d.name, log[max(0, len(log)-3000):])
		}
	})
	return cfg, replica
}

func (d device) start(options ...option) *editor {
	d.t.Helper()
	cfg, replica := d.config(options...)
	node, err := Start(cfg)
	must(d.t, err)
	d.t.Cleanup(func() { must(d.t, node.Close()) })
	replica.Attach(node.Changed)
	return &editor{node, d, replica}
}

func start(t *testing.T, name string, options ...option) *editor {
	t.Helper()
	return newDevice(t, name).start(options...)
}

// pair returns two members that are linked.
func pair(t *testing.T, anaOptions ...option) (ana, bo *editor) {
	t.Helper()
	ana = start(t, "ana", anaOptions...)
	bo = start(t, "bo", join(ana.invitation()))
	ana.waitWith("bo")
	bo.waitWith("ana")
	bo.waitText(ana.replica.String())
	return ana, bo
}

// again starts another process on e's device.
func (e *editor) again(options ...option) *editor {
	e.t.Helper()
	return e.start(options...)
}

func (e *editor) addr() string { return e.bound[0].String() }

func (e *editor) invitation() string     { return e.tokenFor(joining.Terms{}) }
func (e *editor) viewInvitation() string { return e.tokenFor(joining.Terms{View: true}) }

func (e *editor) tokenFor(terms joining.Terms) string {
	e.t.Helper()
	made, err := e.Offer(terms, nil)
	must(e.t, err)
	return strings.TrimPrefix(made.Command, wire.JoinCommand)
}

// edit appends text, and tells nobody.
func (e *editor) edit(text string) crdt.Delta {
	return e.replica.Use(func(doc *crdt.Doc) { must(e.t, doc.Insert(doc.Len(), text)) })
}

func (e *editor) write(text string) { e.replica.Publish(e.edit(text)) }

func (e *editor) waitText(want string) {
	e.t.Helper()
	eventually(e.t, func() error {
		if got := e.replica.String(); got != want {
			return fmt.Errorf("%s has %.80q (%d bytes), want %.80q (%d)", e.name, got, len(got), want, len(want))
		}
		return nil
	})
}

func (e *editor) waitStatus(what string, ok func(Status) bool) {
	e.t.Helper()
	eventually(e.t, func() error {
		if s := e.Status(); !ok(s) {
			return fmt.Errorf("%s: want %s, got %+v", e.name, what, s)
		}
		return nil
	})
}

// waitWith waits until exactly these people are present, and every link is open. With none, it waits to be alone.
func (e *editor) waitWith(names ...string) {
	e.t.Helper()
	e.waitStatus(fmt.Sprint(names), func(s Status) bool {
		settled := func(p Peer, name string) bool { return p.Name == name && (p.Link == Open || p.Link == Unlinked) }
		return slices.EqualFunc(s.Peers, names, settled) && (len(names) > 0 || !s.Connecting)
	})
}

func (e *editor) waitNotice(part string) {
	e.t.Helper()
	e.waitStatus("a notice of "+part, func(s Status) bool { return strings.Contains(s.Notice, part) })
}

func (e *editor) answerRequest(from *editor, yes bool) {
	e.t.Helper()
	e.Admit(e.waitRequest(from).Fingerprint, yes)
}

func (e *editor) waitRequest(from *editor) (request joining.Request) {
	e.t.Helper()
	e.waitStatus("a request", func(s Status) bool {
		return slices.ContainsFunc(s.Requests, func(r joining.Request) bool {
			request = r
			return r.Name == from.name && r.Fingerprint == from.device.fingerprint()
		})
	})
	return request
}

func (e *editor) wantOutside() {
	e.t.Helper()
	if s, text := e.Status(), e.replica.String(); len(s.Peers) > 0 || text != "" {
		e.t.Fatalf("%s got in: %q, %+v", e.name, text, s)
	}
}

func (e *editor) hangUp() {
	for _, conn := range e.host.Network().Conns() {
		_ = conn.Close()
	}
}

// waitEqual waits until all have one text of this length.
func waitEqual(t *testing.T, size int, editors ...*editor) {
	t.Helper()
	eventually(t, func() error {
		first := editors[0].replica.String()
		for _, e := range editors {
			if got := e.replica.String(); got != first || len(got) != size {
				return fmt.Errorf("%s has %d bytes, %s %d, want %d equal ones", e.name, len(got), editors[0].name, len(first), size)
			}
		}
		return nil
	})
}

func eventually(t *testing.T, check func() error) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for err := check(); err != nil; err = check() {
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func waitUntil(t *testing.T, what string, ok func() bool) {
	t.Helper()
	eventually(t, func() error {
		if !ok() {
			return fmt.Errorf("still waiting for %s", what)
		}
		return nil
	})
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type lockedBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.String()
}
