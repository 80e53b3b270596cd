//go:build unix

package e2e

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// relayServer is a running `esbt-edit relay`.
type relayServer struct {
	*server
	address string
}

// relay starts a relay, on loopback unless the device is in a namespace, and waits for its address.
func (d *device) relay(args ...string) relayServer {
	d.t.Helper()
	s := &server{d.newLog(), d.command(append([]string{"relay"}, args...)...), make(chan struct{})}
	stdout, err := os.Create(s.logPath + ".out")
	if err != nil {
		d.t.Fatal(err)
	}
	defer func() { _ = stdout.Close() }()
	stderr, err := os.Create(s.logPath)
	if err != nil {
		d.t.Fatal(err)
	}
	defer func() { _ = stderr.Close() }()
	s.cmd.Stdout, s.cmd.Stderr = stdout, stderr
	if err := s.cmd.Start(); err != nil {
		d.t.Fatal(err)
	}
	go func() {
		_ = s.cmd.Wait() // wait reports the status
		close(s.exited)
	}()
	d.t.Cleanup(s.kill)
	s.waitLog("msg=limits")
	return relayServer{s, strings.TrimSuffix(contentOf(stdout.Name()), "\n")}
}

// farInvite is an invite whose own address leads nowhere, so that on loopback too only the relay can serve.
func (d *device) farInvite(flags ...string) []string {
	d.t.Helper()
	return d.inviteArgs(append(flags, "--address", "127.0.0.1:1")...)
}

func TestAnInviteCarriesTheRelayAndBothRoomsRememberIt(t *testing.T) {
	t.Parallel()
	r, ana, ben := newDevice(t, "box").relay(), newDevice(t, "anastasia"), newDevice(t, "benedikta")
	a := ana.edit("--room", "notes", "--relay", r.address)
	a.Type("monday ")
	b := ben.edit(ana.farInvite()...)
	b.WaitText("monday", "in step")
	a.quit()
	b.quit()

	a, b = ana.edit("--room", "notes"), ben.edit("--room", "notes")
	b.Type("tuesday ")
	waitMerged(t, []*editor{a, b}, "monday ", "tuesday ")
	r.waitLog(`msg=joined .*rooms=1 connections=2`)
	r.waitLog(`msg=left .*sent_bytes=[1-9]`)
	for _, private := range []string{"notes", "anastasia", "benedikta", "monday", r.address[7:79]} {
		if strings.Contains(r.log(), private) {
			t.Errorf("the relay's log holds %q", private)
		}
	}
	if stored, _ := os.ReadDir(r.device.dataDir); len(stored) != 1 || stored[0].Name() != "relay.key" {
		t.Errorf("the relay stored %v", stored)
	}
}

func TestTheConfigsRelayServesUntilARoomSaysOff(t *testing.T) {
	t.Parallel()
	r, ana := newDevice(t, "box").relay(), newDevice(t, "ana")
	ana.write(".config/esbt-edit/config.toml", fmt.Sprintf("relay = %q\n", r.address))
	ana.write("notes.txt", "hello\n")
	ana.serveListed("--room", "notes", "--config", ana.write("empty.toml", "")).stop()
	whileClosed := ana.farInvite("--view")
	s := ana.serveListed("--room", "notes", "notes.txt")
	newDevice(t, "ben").edit(whileClosed...).WaitText("hello", "in step")
	if invite := ana.inviteArgs("--no-relay"); relayIn(t, invite) != "" {
		t.Errorf("without the relay, the invite is %q", invite)
	}
	s.stop()

	ana.serveListed("--room", "notes", "--relay", "off").stop()
	s = ana.serveListed("--room", "notes")
	if invite := ana.inviteArgs(); relayIn(t, invite) != "" {
		t.Errorf("with the relay off, the invite is %q", invite)
	}
	s.stop()
	if joins := strings.Count(r.log(), "msg=joined"); joins != 2 {
		t.Errorf("the relay had %d visits, want those of the first server and the viewer", joins)
	}
}

func TestASecretOrOpenMeetsAtTheRelayWithoutAnInvite(t *testing.T) {
	t.Parallel()
	r := newDevice(t, "box").relay()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.env, ben.env = []string{"ESBT_SECRET=a long one"}, []string{"ESBT_SECRET=a long one"}
	editors := []*editor{ana.edit("--room", "notes", "--relay", r.address), ben.edit("--room", "notes", "--relay", r.address)}
	newDevice(t, "cy").serve("--room", "notes", "--relay", r.address)
	for _, name := range []string{"dee", "eve"} {
		editors = append(editors, newDevice(t, name).edit("--room", "notes", "--relay", r.address, "--open"))
	}
	editors[0].Type("secret")
	editors[2].Type("open")
	waitMerged(t, editors[:2], "secret")
	waitMerged(t, editors[2:], "open")
	r.waitLog("rooms=3 connections=5") // a name alone is no room in common
}

func TestAWrongDeadOrFullRelayGetsABannerAndEditingGoesOn(t *testing.T) {
	t.Parallel()
	full, other, dead := newDevice(t, "full").relay("--max-rooms", "1"), newDevice(t, "other").relay(), newDevice(t, "dead").relay()
	dead.stop()
	occupant := newDevice(t, "occupant").serve("--room", "notes", "--relay", full.address)
	full.waitLog("rooms=1")
	key, _, _ := strings.Cut(other.address, "@")
	_, fullPlace, _ := strings.Cut(full.address, "@")
	wrongSecret := key[:len(key)-8] + "aaaaaaaa" + other.address[len(key):]
	for cause, address := range map[string]string{
		"is not running": dead.address, "has another key": key + "@" + fullPlace, "refuses the secret": wrongSecret, "is full": full.address,
	} {
		ana := newDevice(t, "ana")
		a := ana.edit("--room", "notes", "--relay", address)
		a.WaitText("the relay at 127.0.0.1:", cause)
		a.Type("still here")
		ana.waitText("notes", "still here")
		if address != full.address {
			a.quit()
			continue
		}
		occupant.stop()
		defer a.WaitGone("the relay at")
	}
	other.waitLog("msg=refused .*why=secret")
}

func TestAWrongCallOfTheRelayNamesItsCause(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "box")
	r := d.relay()
	r.waitLog("only this machine can reach a relay on loopback")
	key, _, _ := strings.Cut(r.address, "@")
	for _, c := range []struct {
		args []string
		code int
		want string
	}{
		{[]string{"serve", "--room", "notes", "--relay", "127.0.0.1:4000"}, 2, "not a relay's address"},
		{[]string{"serve", "--room", "notes", "--relay", r.address[:40]}, 2, "cut short"},
		{[]string{"relay", "--listen", "127.0.0.1:0", "--max-rooms", "0"}, 2, "--max-rooms must be from 1"},
		{[]string{"relay", "--listen", "127.0.0.1:0", "--address", "nowhere"}, 2, "--address"},
		{[]string{"serve", "--room", "notes", "--peer", r.address}, 2, "give it to --relay"},
		{[]string{"invite", "--room", "notes", "--address", r.address}, 2, "give it to --relay"},
		{[]string{"relay", "--address", r.address}, 2, "only the host and the port"},
		{[]string{"relay", "--address", "0.0.0.0:4000"}, 2, "0.0.0.0:4000 names no machine"},
		{[]string{"relay", "--address", "[::]:4000"}, 2, "names no machine"},
		{[]string{"relay", "--listen", r.addr()}, 1, "in use"},
	} {
		if got := d.run(c.args...); got.code != c.code || !strings.Contains(got.stderr, c.want) || got.stdout != "" || strings.Contains(got.stderr, key) {
			t.Errorf("%q: got %+v, want %d and %q", c.args, got, c.code, c.want)
		}
	}
}

func TestARoomWithARelaySuggestsALocalAddressOnlyWhileTheRelayFails(t *testing.T) {
	t.Parallel()
	const hint = "Nobody found yet"
	r, ana, ben := newDevice(t, "box").relay(), newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("notes.txt", "hello\n")
	a := ana.edit("--room", "notes", "--relay", r.address, "notes.txt")
	a.WaitText("hello", "alone")

	// Ben starts later, so once he has his hint, Ana's is due too.
	ben.write(".config/esbt-edit/config.toml", fmt.Sprintf("relay = %q\n", r.address))
	ben.write("notes.txt", "hello\n")
	ben.edit("--room", "notes", "notes.txt").WaitText(hint)
	a.Type("again ")
	a.WaitText("again")
	if screen := a.Screen(); strings.Contains(screen.String(), hint) {
		t.Errorf("Ana is told to have others dial her own network:\n%s", screen.Framed())
	}
	r.stop()
	a.WaitText("is not running", hint)
}

func TestAnExpiredInviteAndARemovedDeviceAreTurnedAwayThroughTheRelay(t *testing.T) {
	t.Parallel()
	r, ana, ben := newDevice(t, "box").relay(), newDevice(t, "ana"), newDevice(t, "ben")
	a := ana.edit("--room", "notes", "--relay", r.address)
	a.Type("before ")
	brief, expiry := ana.farInvite("--expires", "1s"), time.Now().Add(2*time.Second)
	b := ben.edit(ana.farInvite()...)
	b.WaitText("before", "in step")

	time.Sleep(time.Until(expiry)) // the condition is the time itself
	late := newDevice(t, "cy")
	late.edit(brief...).WaitText("the invite has expired")

	ana.mustRun("members", "remove", "ben", "--room", "notes")
	b.WaitText("this device was removed")
	a.Type("after")
	ana.waitText("notes", "before after")
	b.quit()
	ben.edit("--room", "notes").WaitText("this device was removed")
	if bens, cys := ben.text("notes"), late.text("notes"); bens != "before " || cys != "" {
		t.Errorf("Ben has %q, and Cy %q", bens, cys)
	}
}

// relayIn returns the relay that an invite's arguments carry, or "".
func relayIn(t *testing.T, invite []string) string {
	token, err := wire.ParseToken(invite[1])
	mustDo(t, err)
	return token.Relay
}
