//go:build unix

package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/openssh"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// trusting has ssh accept a new host key without asking.
const trusting = "-o StrictHostKeyChecking=accept-new"

// guestLine is what `invite --ssh` printed.
type guestLine struct {
	command, secret string
	keys            []string // fingerprints, in the order in which ssh asks
}

func (d *device) guestLine(flags ...string) (line guestLine) {
	d.t.Helper()
	r := d.run(append([]string{"invite", "--room", "app", "--ssh"}, flags...)...)
	match := regexp.MustCompile(`^(ssh (?:-p \d+|-J \S+) (\w+)@\S+)\n$`).FindStringSubmatch(r.stdout)
	if r.code != 0 || match == nil {
		d.t.Fatalf("invite --ssh: %+v", r)
	}
	return guestLine{match[1], match[2], regexp.MustCompile(`SHA256:\S+`).FindAllString(r.stderr, -1)}
}

// visitor is someone with nothing but ssh.
type visitor struct {
	*openssh.Client
	t    *testing.T
	host *netlab.Host
}

func newVisitor(t *testing.T, host *netlab.Host) visitor {
	return visitor{openssh.New(t, host), t, host}
}

// hostAndVisitor are on one LAN.
func hostAndVisitor(t *testing.T, files project) (*device, visitor, *netlab.Lab) {
	t.Parallel()
	lab := netlab.New(t)
	ana := newDeviceOn(t, lab.Host("anastasia"))
	for path, content := range files {
		ana.write(path, content)
	}
	return ana, newVisitor(t, lab.Host("visitor")), lab
}

func (v visitor) paste(line string, options ...string) *termtest.Terminal {
	return termtest.Start(v.t, v.Paste(line, options...), termtest.Options{})
}

// enter goes in under a name, or with "" under the suggested one.
func (v visitor) enter(line guestLine, name string) *termtest.Terminal {
	v.t.Helper()
	return giveName(v.paste(line.command, trusting), name)
}

func giveName(tm *termtest.Terminal, name string) *termtest.Terminal {
	tm.WaitText("Your name [")
	tm.Type(name + "\n")
	tm.WaitFor("the editor", func(s termtest.Screen) bool { return s.Alternate && strings.TrimSpace(s.String()) != "" })
	return tm
}

// compareKeys answers each of ssh's questions with the fingerprint that the host was shown, which ssh checks.
func compareKeys(tm *termtest.Terminal, line guestLine) *termtest.Terminal {
	for i, key := range line.keys {
		tm.WaitFor("ssh's question", func(termtest.Screen) bool { return strings.Count(tm.Output(), "[fingerprint])? ") > i })
		tm.Type(key + "\n")
	}
	return tm
}

func (v visitor) wantRefusal(line, words string, options ...string) {
	v.t.Helper()
	wantEnd(v.t, v.paste(line, append(options, trusting)...), words)
}

func wantEnd(t *testing.T, tm *termtest.Terminal, words string) {
	t.Helper()
	if code := tm.Wait(); code == 0 || !strings.Contains(tm.Output(), words) || tm.Screen().Alternate {
		t.Errorf("ssh exited with %d, and was to say %q\n%s", code, words, tm.Screen().Framed())
	}
}

func leave(t *testing.T, tm *termtest.Terminal) {
	t.Helper()
	tm.Press("ctrl+q")
	if code := tm.Wait(); code != 0 || len(tm.Unrestored()) > 0 {
		t.Errorf("ssh exited with %d, and left %v\n%s", code, tm.Unrestored(), tm.Screen().Framed())
	}
}

// openPorts lists the TCP ports that listen on a host.
func openPorts(t *testing.T, host *netlab.Host) string {
	out, err := host.Command("ss", "-Hltn").Output()
	succeed(t, err)
	return fmt.Sprint(regexp.MustCompile(`0\.0\.0\.0:\d+`).FindAllString(string(out), -1))
}

func waitPorts(t *testing.T, host *netlab.Host, want string) {
	t.Helper()
	eventually(t, func() error {
		if got := openPorts(t, host); got != want {
			return fmt.Errorf("the open ports are %s, want %s", got, want)
		}
		return nil
	})
}

func wantNoneIn(t *testing.T, what string, record []byte, private ...string) {
	t.Helper()
	for _, word := range private {
		if bytes.Contains(record, []byte(word)) {
			t.Errorf("%s holds %q", what, word)
		}
	}
}

func TestAGuestEditsOnTheLANWhereAListenerLearnsNothing(t *testing.T) {
	ana, v, lab := hostAndVisitor(t, project{"interview.txt": "reverse a list\n"})
	stop := lab.Capture()
	a := ana.edit("--room", "app", "interview.txt")
	a.addr()
	before := openPorts(t, ana.host)
	line := ana.guestLine()
	guest := giveName(compareKeys(v.paste(line.command), line), "benedikta")
	guest.WaitText("reverse a list", "interview.txt", "anastasia")
	a.WaitText("benedikta came in by an invite")

	guest.Type("quickly ")
	a.WaitText("quickly reverse")
	a.Press("ctrl+end")
	a.Type("well done")
	guest.WaitText("well done")
	guest.Press("ctrl+z")
	ana.waitFile("interview.txt", "reverse a list\nwell done")
	guest.Resize(100, 30)
	guest.WaitFor("the status line at the new foot", func(s termtest.Screen) bool { return strings.Contains(s.Row(28), "interview.txt") })
	guest.Paste("café ☕ ")
	a.WaitText("café ☕ reverse")

	v.wantRefusal(line.command, "that line has been used")
	if listed := ana.mustRun("invite", "--room", "app", "--list"); !regexp.MustCompile(`0 more of 1 by ssh +benedikta`).MatchString(listed) {
		t.Errorf("the invites are\n%s", listed)
	}
	leave(t, guest)
	waitPorts(t, ana.host, before)
	record := stop()
	if !bytes.Contains(record, []byte("SSH-2.0-OpenSSH")) {
		t.Error("the capture has missed the guest")
	}
	wantNoneIn(t, "the LAN", record, "reverse", "quickly", "well done", "interview", "benedikta", "anastasia", line.secret)
	wantNoneIn(t, "the log", []byte(a.log()), line.secret)
}

func TestAGuestReachesServeThroughARelayThatCannotRead(t *testing.T) {
	h := newTwoHomes(t, netlab.RandomPorts)
	stop := h.lab.Capture()
	ana, v := newDeviceOn(t, h.ana.Host), newVisitor(t, h.ben.Host)
	ana.write("app/interview.txt", "reverse a list\n")
	ana.serve("--room", "app", "--name", "anastasia", "--share-all", "--relay", h.relay.address, "app")
	ana.waitCat("interview.txt")
	before := openPorts(t, ana.host)
	line := ana.guestLine("--uses", "2")
	guest := giveName(compareKeys(v.paste(line.command), line), "benedikta")
	guest.WaitText("interview.txt")
	guest.Type("\nquickly ")
	ana.waitFile("app/interview.txt", "quickly reverse a list\n")
	if now := openPorts(t, ana.host); now != before {
		t.Errorf("a line through the relay has opened a port: %s", now)
	}

	// What passes through the jump is all that the relay has, once it has taken off its own encryption.
	words := strings.Fields(line.command)
	tapped := fmt.Sprintf(`-o ProxyCommand='sh -c "tee up | ssh -F config -W %%h:%%p ssh://%s | tee down"'`, words[2])
	second := giveName(v.paste("ssh "+words[3], tapped), "cornelius")
	second.WaitText("quickly reverse a list", "benedikta")
	second.Type("really ")
	guest.WaitText("really ")
	leave(t, second)
	carried := contentOf(v.Path("up")) + contentOf(v.Path("down"))
	if !strings.Contains(carried, "SSH-2.0-Go") || len(carried) < 5000 {
		t.Errorf("the tap has only %d bytes", len(carried))
	}
	private := []string{"reverse", "quickly", "really", "interview", "benedikta", "cornelius", "anastasia", line.secret}
	wantNoneIn(t, "what the relay carries", []byte(carried), private...)
	wantNoneIn(t, "the relay's log", []byte(h.relay.log()), private...)
	wantNoneIn(t, "the internet", stop(), private...)

	v.wantRefusal(strings.Replace(line.command, line.secret, "guess", 1), "that line is not known here")
	v.wantRefusal("ssh -J "+words[2]+" -p 4000 me@127.0.0.1", "nobody waits for guests under that name")
	v.wantRefusal("ssh ssh://"+words[2], "this is an esbt-edit relay")
	leave(t, guest)
	h.relay.waitLog("msg=left")
	v.wantRefusal(line.command, "nobody waits for guests under that name")

	h.relay.stop()
	if r := ana.run("invite", "--room", "app", "--ssh"); !strings.HasPrefix(r.stdout, "ssh -p ") || !strings.Contains(r.stderr, "It does not use the relay, since") {
		t.Errorf("without the relay: %+v", r)
	}
}

// waitCat waits until a folder's room has a file.
func (d *device) waitCat(path string) {
	d.t.Helper()
	eventually(d.t, func() error { return d.command("cat", "--room", "app", path).Run() })
}

func (d *device) inviteIDs() (ids []string) {
	var listed []struct{ ID string }
	succeed(d.t, json.Unmarshal([]byte(d.mustRun("invite", "--room", "app", "--list", "--json")), &listed))
	for _, invite := range listed {
		ids = append(ids, invite.ID)
	}
	return ids
}

func TestAWrongExpiredRevokedOrUsedLineIsToldWhy(t *testing.T) {
	ana, v, lab := hostAndVisitor(t, project{"a.txt": "the text\n"})
	ana.serve("--room", "app", "a.txt").stop()
	if r := ana.run("invite", "--room", "app", "--ssh"); r.code != 1 || !strings.Contains(r.stderr, "open the room first") {
		t.Errorf("in a closed room: %+v", r)
	}
	s := ana.serve("--room", "app", "a.txt")
	before := openPorts(t, ana.host)
	revoked := ana.guestLine()
	id := ana.inviteIDs()[0]
	brief, used, lasting := ana.guestLine("--expires", "1s"), ana.guestLine(), ana.guestLine("--view")

	v.wantRefusal(strings.Replace(used.command, used.secret, used.secret[1:], 1), "that line is not known here")
	guest := v.enter(revoked, "")
	ana.mustRun("invite", "--room", "app", "--revoke", id)
	wantEnd(t, guest, "your host has ended your visit")
	v.wantRefusal(revoked.command, "that line was revoked")
	leave(t, v.enter(used, ""))
	v.wantRefusal(used.command, "that line has been used")
	eventually(t, func() error {
		if ids := ana.inviteIDs(); len(ids) != 2 {
			return fmt.Errorf("the invites are %v", ids)
		}
		return nil
	})
	v.wantRefusal(brief.command, "that line has expired")

	s.stop()
	ana.serve("--room", "app", "a.txt")
	viewer := v.enterOnceOpen(lasting)
	v.wantRefusal(used.command, "that line has been used")
	viewer.Type("x")
	viewer.WaitText("the text", "You are a viewer")

	ben := newDeviceOn(t, lab.Host("ben")).edit(strings.Fields(ana.mustRun("invite", "--room", "app"))[1:]...)
	ben.WaitText("the text", "1 viewer")
	ben.Press("ctrl+p")
	ben.WaitText("guest of anastasia")
	ana.mustRun("members", "remove", "ben", "--room", "app")
	v.wantRefusal(lasting.command, "that line ended when the room's members changed")
	leave(t, viewer)
	waitPorts(t, ana.host, before)
	ana.waitText("app", "the text\n")
}

// waitOpen waits until a room that has just started has taken up a line again.
func (v visitor) waitOpen(line guestLine) {
	v.t.Helper()
	eventually(v.t, func() error {
		if out, _ := v.Paste(line.command, trusting, "-T").CombinedOutput(); !bytes.Contains(out, []byte("needs a terminal")) {
			return fmt.Errorf("ssh says %s", out)
		}
		return nil
	})
}

func (v visitor) enterOnceOpen(line guestLine) *termtest.Terminal {
	v.t.Helper()
	v.waitOpen(line)
	return v.enter(line, "")
}

func TestAGuestWhoDropsComesBackToTheSamePlace(t *testing.T) {
	ana, v, _ := hostAndVisitor(t, project{"a.txt": "one\ntwo\n"})
	s := ana.serve("--room", "app", "a.txt")
	line := ana.guestLine()
	guest := v.enter(line, "ben")
	guest.Press("down")
	guest.Type("A")
	guest.WaitText("Atwo")
	guest.Signal(syscall.SIGSTOP) // as a laptop that is shut: the connection stays, and says nothing

	guest = v.paste(line.command)
	guest.WaitText("Atwo")
	guest.Type("B")
	ana.waitFile("a.txt", "one\nABtwo\n")
	s.stop()
	wantEnd(t, guest, "your host has closed the room")

	s = ana.serve("--room", "app", "a.txt")
	v.waitOpen(line)
	v.paste(line.command).WaitText("ABtwo")
	s.waitLog(`a guest came in" name=ben`)
}

func TestAClassComesByOneLineFromThePeoplePanelOrTheCommand(t *testing.T) {
	ana, v, _ := hostAndVisitor(t, project{"app/lesson.txt": "loops\n", "app/other.txt": "later\n"})
	a := ana.edit("--room", "app", "--share-all", "app", "app/lesson.txt")
	a.WaitText("loops")
	a.Press("ctrl+p", "G")
	shown := a.WaitText("Invite a guest", "SHA256:").String()
	watcher := v.enter(guestLine{command: regexp.MustCompile(`ssh -p \d+ \S+`).FindString(shown)}, "wim")
	watcher.WaitText("loops", "viewer", "Following")
	a.Press("esc")

	line := ana.guestLine("--uses", "2")
	first, second := v.enter(line, ""), v.paste(line.command)
	second.WaitText("Your name [guest 2]")
	second.Type("Anastasia\n")
	second.WaitText("someone in the room has that name")
	giveName(second, "cy\x1b[2J")
	first.Type("for ")
	second.WaitText("for loops", "guest")
	watcher.WaitText("for loops")
	watcher.Press("alt+;")
	watcher.Type("why a loop?\n")
	eventually(t, func() error {
		if said := ana.mustRun("remarks", "--room", "app"); !strings.Contains(said, "why a loop?") || !strings.Contains(said, "**wim (") {
			return fmt.Errorf("the remarks are %q", said)
		}
		return nil
	})

	second.HangUp()
	a.waitLog(`a guest left" name=cy`)
	second = v.paste(line.command)
	second.WaitText("Your name [cy]")
	second.Type("dee\n")
	second.WaitText("lets in only a guest who comes back")
	giveName(second, "").WaitText("for loops")

	a.Press("ctrl+p")
	a.WaitText("guest by ssh", "wim came in by an invite to watch")
	a.Press("x")
	a.WaitText("Send wim out?")
	a.Press("y")
	wantEnd(t, watcher, "your host has ended your visit")
	first.Type("while ")
	second.WaitText("for while loops")
}
