//go:build unix

package e2e

import (
	"bytes"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// waitStatusLine waits for a status line with every part of want, and no part of unwanted.
func (e *editor) waitStatusLine(want string, unwanted ...string) {
	e.device.t.Helper()
	e.WaitFor(fmt.Sprintf("a status of %q without %q", want, unwanted), func(s termtest.Screen) bool {
		rows := s.Rows()
		status := rows[len(rows)-2]
		has := func(part string) bool { return strings.Contains(status, part) }
		lacks := func(part string) bool { return !has(part) }
		return !slices.ContainsFunc(strings.Split(want, ","), lacks) && !slices.ContainsFunc(unwanted, has)
	})
}

// waitMerged waits until all have stored one text, made of exactly these passages.
func waitMerged(t *testing.T, editors []*editor, passages ...string) {
	t.Helper()
	var text string
	eventually(t, func() error {
		text = editors[0].device.text("notes")
		missing := func(passage string) bool { return !strings.Contains(text, passage) }
		if len(text) != len(strings.Join(passages, "")) || slices.ContainsFunc(passages, missing) {
			return fmt.Errorf("%s has %s, want %.300q", editors[0].device.name, excerpt(text), passages)
		}
		return nil
	})
	for _, e := range editors {
		e.device.waitText("notes", text)
		e.waitStatusLine("in step")
	}
}

func editOn(t *testing.T, host *netlab.Host, flags ...string) *editor {
	t.Helper()
	return newDeviceOn(t, host).edit(append([]string{"--room", "notes", "--open"}, flags...)...)
}

func TestTwoEditorsStartedAtOneInstantMeetFiftyTimes(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	ana, ben := newDeviceOn(t, lab.Host("ana")), newDeviceOn(t, lab.Host("ben"))
	rounds := 50
	if testing.Short() {
		rounds = 5
	}
	for round := range rounds {
		a, b := ana.launch("--room", "notes", "--open"), ben.launch("--room", "notes", "--open")
		a.waitStatusLine("in step,ben")
		b.waitStatusLine("in step,ana")
		mark := fmt.Sprint(round, ";")
		a.Type(mark)
		b.WaitText(mark)
		a.quit()
		b.quit()
	}
}

func TestFiveThousandEditsReachAPeerThatWasSuspended(t *testing.T) {
	t.Parallel()
	a := newDevice(t, "ana").edit("--room", "notes", "--open")
	b := newDevice(t, "ben").edit("--room", "notes", "--open", "--peer", a.addr())
	a.waitStatusLine("in step,ben")
	b.Signal(syscall.SIGSTOP)
	typed := strings.Repeat("a few keys", 500)
	a.Type(typed)
	a.waitStatusLine("alone", "ben")
	a.Type("!")
	b.Signal(syscall.SIGCONT)
	waitMerged(t, []*editor{a, b}, typed+"!")
}

func TestEditorsFromOneDataFolderAndFromACopyConverge(t *testing.T) {
	t.Parallel()
	ana, copied := newDevice(t, "ana"), newDevice(t, "ana")
	first := ana.edit("--room", "notes")
	first.Type("old ")
	first.quit()
	if err := os.CopyFS(copied.dataDir, os.DirFS(ana.dataDir)); err != nil {
		t.Fatal(err)
	}
	a := ana.edit("--room", "notes")
	editors := []*editor{a, ana.edit("--room", "notes", "--peer", a.addr()), copied.edit("--room", "notes", "--peer", a.addr())}
	for i, key := range []string{"A", "B", "C"} {
		editors[i].Type(key)
	}
	waitMerged(t, editors, "old ", "A", "B", "C")
}

func TestOneSideThatRefusesInboundStillConnects(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	walled := lab.Host("ana")
	walled.RefuseInbound(true)
	a, b := editOn(t, walled), editOn(t, lab.Host("ben"))
	a.Type("A")
	b.Type("B")
	waitMerged(t, []*editor{a, b}, "A", "B")
}

func TestWithMulticastBlockedTheHintedCommandConnects(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	ana, ben := lab.Host("ana"), lab.Host("ben")
	ana.BlockMulticast(true)
	ben.BlockMulticast(true)
	a := editOn(t, ana)
	hint := regexp.MustCompile(`esbt-edit (--room notes --peer ` + ana.IP + `:\d+)`).FindStringSubmatch(a.WaitText("--peer " + a.addr()).String())
	if hint == nil {
		t.Fatalf("no command in\n%s", a.Screen().Framed())
	}
	b := newDeviceOn(t, ben).edit(strings.Fields(hint[1])...)
	b.sayYesTo("ana")
	b.Type("found you")
	a.WaitText("found you")
	a.WaitGone("--peer")
}

func TestAnInviteOutlivesARestartAndADeadAddress(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	box, gone := newDeviceOn(t, lab.Host("box")), lab.Host("gone")
	gone.Unplug()
	box.write("notes.txt", "hello\n")
	s := box.serveListed("--room", "notes", "--no-discovery", "notes.txt")
	plain, deadFirst := box.inviteArgs(), box.inviteArgs("--address", gone.IP+":4000", "--address", s.addr())
	s.stop()
	box.serve("--room", "notes", "--no-discovery", "notes.txt")
	for name, invite := range map[string][]string{"ana": plain, "ben": deadFirst} {
		newDeviceOn(t, lab.Host(name)).edit(append(invite, "--no-discovery")...).WaitText("hello", "in step")
	}
}

func TestTwoPeersThatCannotReachEachOtherEditThroughAServer(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	s := newDeviceOn(t, lab.Host("box")).serve("--room", "notes", "--open")
	ana, ben := lab.Host("ana"), lab.Host("ben")
	ana.Isolate()
	ben.Isolate()
	a, b := editOn(t, ana, "--peer", s.addr()), editOn(t, ben, "--peer", s.addr())
	a.waitStatusLine("in step,ben,box")
	b.waitStatusLine("in step,ana,box")
	a.Type("from ana")
	b.WaitText("from ana", "◂ana")
	a.Signal(syscall.SIGKILL)
	b.waitStatusLine("in step,box", "ana")
}

func TestACaptureHoldsNoTextRoomNameOrUserName(t *testing.T) {
	t.Parallel()
	const room, secret = "quarterly-plans", "open-sesame-please"
	lab := netlab.New(t)
	devices := []*device{newDeviceOn(t, lab.Host("anastasia")), newDeviceOn(t, lab.Host("benedikta")), newDeviceOn(t, lab.Host("cornelius"))}
	for _, d := range devices {
		d.env = []string{"ESBT_SECRET=" + secret}
	}
	stop := lab.Capture()
	a := devices[0].edit("--room", room)
	a.Paste("for the catch-up ")
	b := devices[1].edit("--room", room)
	host, port, _ := strings.Cut(a.addr(), ":")
	c := devices[2].edit("--room", room, "--no-discovery", "--peer", "/ip4/"+host+"/tcp/"+port)
	b.WaitText("for the catch-up", "in step")
	c.WaitText("for the catch-up", "in step")
	a.Paste("for the topic")
	b.WaitText("for the topic")
	c.WaitText("for the topic")
	capture := stop()

	hostname, _ := os.Hostname()
	for _, private := range []string{room, secret, "anastasia", "benedikta", "cornelius", "for the catch-up", "for the topic", hostname + "\x05local"} {
		if bytes.Contains(capture, []byte(private)) {
			t.Errorf("the capture holds %q", private)
		}
	}
	for _, public := range []string{"_esbt-edit", "/noise"} {
		if !bytes.Contains(capture, []byte(public)) {
			t.Errorf("the capture lacks %q, so it missed the traffic", public)
		}
	}
}
