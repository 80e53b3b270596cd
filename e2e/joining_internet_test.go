//go:build unix

package e2e

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// silentCalls connects so many times, and says nothing.
func silentCalls(t *testing.T, from *netlab.Host, to string, count int) (calls []net.Conn) {
	from.Do(func() error {
		for range count {
			call, err := net.DialTimeout("tcp", to, termtest.Patience)
			if err != nil {
				return err
			}
			t.Cleanup(func() { _ = call.Close() })
			calls = append(calls, call)
		}
		return nil
	})
	return calls
}

func TestTwoHomesPairByAPortFromOneRouterWhichAStrangerCannotUse(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	home := lab.Home("anastasia", netlab.KeepsPorts)
	home.RunDaemon(netlab.Daemon{UPnP: true})
	ana, ben := newDeviceOn(t, home.Host), newDeviceOn(t, lab.Home("benedikta", netlab.RandomPorts).Host)
	eve, flooder := newDeviceOn(t, lab.PublicHost("eve")), lab.PublicHost("flooder")
	stop := lab.Capture()
	a := ana.edit("--room", "notes")
	a.Type(confidential)
	a.waitLog("msg=listening")

	plain := ana.run("invite", "--room", "notes")
	lost := newDeviceOn(t, ben.host).serve(strings.Fields(plain.stdout)[1:]...)
	if !strings.Contains(plain.stderr, "on this network only") || len(home.Forwarded()) > 0 {
		t.Errorf("a plain invite says %q, and the router forwards %v", plain.stderr, home.Forwarded())
	}
	a.Press("ctrl+p", "o")
	screen := a.WaitText("--join", "from anywhere")
	token, err := wire.ParseToken(regexp.MustCompile(`esbt3_[\w\n-]+`).FindString(screen.String()))
	mustDo(t, err)
	if !slices.Equal(token.Gate.Addrs, home.Forwarded()) {
		t.Fatalf("the invite names %v, and the router forwards %v", token.Gate.Addrs, home.Forwarded())
	}
	a.Press("esc")
	lost.waitLog("only addresses of another private network: ask for `esbt-edit invite --internet`")
	lost.stop()

	// Eve has found the port, and guessed the room's name. Another calls more often than one address may.
	port := token.Gate.Addrs[0]
	stranger := eve.serve("--room", "notes", "--peer", port)
	calls := silentCalls(t, flooder, port, 100)
	line, err := token.Encode()
	mustDo(t, err)
	b := ben.edit("--join", line)
	b.WaitText(confidential, "in step")
	a.Type(" at noon")
	b.WaitText("at noon")
	for _, call := range calls {
		mustDo(t, call.SetDeadline(time.Now().Add(termtest.Patience)))
		heard, err := io.ReadAll(call)
		if errors.Is(err, os.ErrDeadlineExceeded) || len(heard) > 64 || bytes.Contains(heard, []byte("multistream")) {
			t.Fatalf("a silent caller got %q, and then %v", heard, err)
		}
	}
	stranger.waitLog("cannot reach " + port)
	if log := a.log(); strings.Contains(log, "asks to join") || strings.Contains(log, eve.host.IP) {
		t.Errorf("the stranger got through to the room:\n%s", log)
	}

	b.quit()
	a.Type(" sharp")
	ben.edit("--room", "notes").WaitText("noon sharp")
	newDeviceOn(t, ben.host).serve("--join", line).waitLog("the invite was used already")
	wantNothingIn(t, stop(), string(token.Secret), string(token.Gate.Key))
	a.quit()
	if left := home.Forwarded(); len(left) > 0 {
		t.Errorf("the router still forwards %v", left)
	}
	if forgot := ben.mustRun("addresses", "forget", "--room", "notes", port); !strings.Contains(forgot, port) || strings.Contains(ben.mustRun("addresses", "--room", "notes"), port) {
		t.Errorf("the port is still remembered after %q", forgot)
	}
}

func TestAPortByNATPMPServesAndIsGivenBack(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	home := lab.Home("ana", netlab.KeepsPorts)
	home.RunDaemon(netlab.Daemon{NATPMP: true})
	ana, ben := newDeviceOn(t, home.Host), newDeviceOn(t, lab.Home("ben", netlab.KeepsPorts).Host)
	ana.write("notes.txt", confidential)
	a := ana.serve("--room", "notes", "notes.txt")
	ben.serve(ana.inviteArgs("--internet")...)
	ben.waitText("notes", confidential)

	revoked := ana.inviteArgs("--internet", "--expires", "2d")
	ana.mustRun("invite", "--room", "notes", "--revoke", ana.inviteList()[1].ID)
	// From Ben's machine it could meet Ben first, who may not have heard of the revocation yet.
	newDeviceOn(t, lab.PublicHost("cai")).serve(revoked...).waitLog("expired or was withdrawn")
	if ports := home.Forwarded(); len(ports) != 1 {
		t.Errorf("for two invites the router forwards %v", ports)
	}
	a.stop()
	if left := home.Forwarded(); len(left) > 0 {
		t.Errorf("the router still forwards %v", left)
	}
}

// Only the router of the one who has no files gives a port, so the invite goes from her to him.
func TestThePortOfAnEmptyRoomStaysOpenForTheFolderThatComesThroughIt(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	home := lab.Home("ana", netlab.KeepsPorts)
	home.RunDaemon(netlab.Daemon{NATPMP: true})
	ana, ben := newDeviceOn(t, home.Host), newDeviceOn(t, lab.Home("ben", netlab.KeepsPorts).Host)
	ben.write("app/a.txt", "one\n")
	ben.commitAll("app")
	a := ana.serve("--room", "app")
	ben.serve(append(strings.Fields(ana.mustRun("invite", "--room", "app", "--internet"))[1:], "app")...).waitLog("Your folder differs")
	ben.mustRun("answer", "--room", "app", "combine")
	ana.waitShared("a.txt", "one\n")
	a.stop()
	if left := home.Forwarded(); len(left) > 0 {
		t.Errorf("the router still forwards %v", left)
	}
}

func TestAnInviteFromAnotherNetworkBringsNoAdviceForThisOne(t *testing.T) {
	t.Parallel()
	const hint = "Nobody found yet"
	lab := netlab.New(t)
	ana, ben := newDeviceOn(t, lab.Home("ana", netlab.KeepsPorts).Host), newDeviceOn(t, lab.Home("ben", netlab.KeepsPorts).Host)
	ana.serve("--room", "notes")
	b := ben.edit(ana.inviteArgs()...)
	b.Type("hello")
	b.waitWords("another private network")

	// This one starts later, so once it has its hint, Ben's is due too.
	ben.write("other.txt", "hello\n")
	ben.edit("--room", "other", "other.txt").WaitText(hint)
	if screen := b.Screen(); strings.Contains(screen.String(), hint) {
		t.Errorf("Ben is told to have Ana dial his own network:\n%s", screen.Framed())
	}
}

func TestARouterThatRefusesLeadsToTheRelay(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	home := lab.Home("ana", netlab.KeepsPorts)
	home.RunDaemon(netlab.Daemon{UPnP: true, Refuses: true})
	ana := newDeviceOn(t, home.Host)
	a := ana.edit("--room", "notes")
	a.Press("ctrl+p", "o")
	a.waitWords("your router refuses to open a port. Use a relay: run `esbt-edit relay`")
	a.Press("r")
	a.WaitText("Address:")
	if open := ana.inviteList(); len(open) > 0 {
		t.Errorf("an invite was made all the same: %+v", open)
	}
}

func TestAGlobalIPv6AddressNeedsNoRouter(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	ana, ben := newDeviceOn(t, lab.Host("ana")), newDeviceOn(t, lab.Host("ben"))
	ana.host.SetAddresses("2001:db8::1/64")
	ben.host.SetAddresses("2001:db8::2/64")
	ana.write("notes.txt", confidential)
	ana.serve("--room", "notes", "notes.txt", "--no-discovery", "--listen", "[2001:db8::1]:4000")
	made := ana.run("invite", "--room", "notes", "--internet")
	if !strings.Contains(made.stderr, "only over IPv6") {
		t.Fatalf("invite: %+v", made)
	}
	token, err := wire.ParseToken(strings.Fields(made.stdout)[2])
	mustDo(t, err)
	token.Addrs = nil // so that only the gate leads to her
	line, err := token.Encode()
	mustDo(t, err)
	ben.serve("--join", line, "--no-discovery")
	ben.waitText("notes", confidential)
}
