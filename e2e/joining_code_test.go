//go:build unix

package e2e

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

var spokenCode = regexp.MustCompile(`--join (\d+-[a-z]+-[a-z]+)`)

const confidential = "the merger closes on thursday"

// code makes one for the room "notes".
func (d *device) code(flags ...string) string {
	d.t.Helper()
	return spokenCode.FindStringSubmatch(strings.Join(d.inviteArgs(append(flags, "--code")...), " "))[1]
}

// otherWords is a wrong guess at a code.
func otherWords(code string) string {
	number, words, _ := strings.Cut(code, "-")
	if words == "maple-otter" {
		return number + "-otter-maple"
	}
	return number + "-maple-otter"
}

func (d *device) wantTurnedDown(why string, args ...string) {
	d.t.Helper()
	if r := d.run(args...); r.code == 0 || !strings.Contains(r.stderr, why) {
		d.t.Errorf("esbt-edit %q: %+v, want a refusal with %q", args, r, why)
	}
}

// waitWords waits for words that the screen may have wrapped.
func (e *editor) waitWords(words string) {
	e.device.t.Helper()
	e.WaitFor(words, func(s termtest.Screen) bool {
		return strings.Contains(strings.Join(strings.Fields(s.String()), " "), words)
	})
}

// wantNothingIn looks in a recording for the text, the names and the given secrets.
func wantNothingIn(t *testing.T, recording []byte, secrets ...string) {
	t.Helper()
	if !bytes.Contains(recording, []byte("end of capture")) || len(recording) < 5000 {
		t.Fatalf("the recording has only %d bytes", len(recording))
	}
	for _, private := range append(secrets, "thursday", "notes", "anastasia", "benedikta") {
		if bytes.Contains(recording, []byte(private)) {
			t.Errorf("the network carried %q", private)
		}
	}
}

// secretsOf lists what must not be seen of a code, and of the invite that it stood for.
func secretsOf(code string) []string {
	_, words, _ := strings.Cut(code, "-")
	return []string{words, strings.ReplaceAll(words, "-", " "), "esbt3_"}
}

func TestACodeFromThePanelLetsOneInOnTheLANAndAListenerGetsNothing(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	ana, ben, eve := newDeviceOn(t, lab.Host("anastasia")), newDeviceOn(t, lab.Host("benedikta")), newDeviceOn(t, lab.Host("eve"))
	ana.host.RefuseInbound(true)
	stop := lab.Capture()
	a := ana.edit("--room", "notes")
	a.Type(confidential)
	a.Press("ctrl+p")
	a.WaitText("a code to say aloud")
	a.Press("a")
	code := spokenCode.FindStringSubmatch(a.WaitText("--join", "one guess").String())[1]

	b := ben.edit(append([]string{"--join"}, strings.Split(strings.ToUpper(code), "-")...)...)
	b.WaitText(confidential, "in step")
	a.WaitText("benedikta came in by an invite")
	eve.wantTurnedDown("used already", "serve", "--join", code)
	wantNothingIn(t, stop(), secretsOf(code)...)
}

func TestAWrongExpiredOrRevokedCodeLetsNobodyIn(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	ana, eve := newDeviceOn(t, lab.Host("ana")), newDeviceOn(t, lab.Host("eve"))
	a := ana.edit("--room", "notes")
	a.Press("ctrl+p", "a")
	code := spokenCode.FindStringSubmatch(a.WaitText("--join", "one guess").String())[1]
	eve.wantTurnedDown(`no code has the word`, "serve", "--join", code+"x")
	eve.wantTurnedDown("that code is wrong", "serve", "--join", otherWords(code))
	a.waitWords("someone at " + eve.host.IP + " made a wrong guess at your code")
	a.Press("esc")
	a.WaitGone("--join")
	a.WaitText("made a wrong guess")
	eve.wantTurnedDown("someone made a wrong guess", "serve", "--join", code)

	code = ana.code("--expires", "1s")
	eventually(t, func() error {
		if open := ana.inviteList(); len(open) > 0 {
			return fmt.Errorf("still open: %+v", open)
		}
		return nil
	})
	eve.wantTurnedDown("has expired", "serve", "--join", code)

	code = ana.code()
	a.Press("ctrl+p")
	a.WaitText("invite by code " + strings.Split(code, "-")[0])
	ana.mustRun("invite", "--room", "notes", "--revoke", ana.inviteList()[0].ID)
	eve.wantTurnedDown("was revoked", "serve", "--join", code)

	code = ana.code()
	a.quit()
	if open := ana.inviteList(); len(open) > 0 || len(ana.memberList()) != 1 {
		t.Errorf("the invites are %+v, and the members %+v", open, ana.memberList())
	}
	eve.wantTurnedDown("nobody on this network has a code", "serve", "--join", code)
	ana.wantTurnedDown("is not open on this machine", "invite", "--room", "notes", "--code")
	ana.wantTurnedDown("ten minutes at most", "invite", "--room", "notes", "--code", "--expires", "1h")
}

func TestARelaySetInThePanelCarriesACodeBetweenTwoHomesAndGetsNothing(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	r := newDeviceOn(t, lab.PublicHost("box")).relay("--listen", ":4000")
	ana, ben := newDeviceOn(t, lab.Home("anastasia", netlab.KeepsPorts).Host), newDeviceOn(t, lab.Home("benedikta", netlab.RandomPorts).Host)
	stop := lab.Capture()
	a := ana.edit("--room", "notes")
	a.Type(confidential)
	a.Press("ctrl+p", "r")
	a.Paste(r.address[:20])
	a.Press("enter")
	a.WaitText("damaged or cut short")
	a.Paste(r.address + "\n")
	a.Press("enter")
	a.WaitText("People", "relay "+r.device.host.IP+":4000")

	code := ana.code("--view")
	b := ben.edit("--join", code, "--relay", r.address)
	b.WaitText(confidential)
	a.WaitText("benedikta came in by an invite to watch", "relayed")
	secrets := append(secretsOf(code), r.address[7:79])
	wantNothingIn(t, append(stop(), r.log()...), secrets...)

	a.Press("r")
	a.Type("off")
	a.Press("enter")
	a.waitLog("peer left")
	if token, err := wire.ParseToken(ana.inviteArgs()[1]); err != nil || token.Relay != "" {
		t.Errorf("with the relay off, an invite has %q: %v", token.Relay, err)
	}
}
