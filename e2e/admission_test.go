//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// sayYesTo waits for the banner, and answers it in the people panel.
func (e *editor) sayYesTo(name string) {
	e.device.t.Helper()
	e.WaitText(name + " asks to join")
	e.Press("ctrl+p")
	e.WaitText(e.device.ownFingerprint())
	e.Press("y")
	e.WaitGone(name + " asks to join")
}

type listedMember struct {
	Device, Name, State string
	Self, Owner         bool
}

func (d *device) memberList() (list []listedMember) {
	d.t.Helper()
	if err := json.Unmarshal([]byte(d.mustRun("members", "--room", "notes", "--json")), &list); err != nil {
		d.t.Fatal(err)
	}
	return list
}

func (d *device) ownFingerprint() (fingerprint string) {
	d.t.Helper()
	d.waitMembers("itself", func(m listedMember) bool {
		fingerprint = m.Device
		return m.Self
	})
	return fingerprint
}

func (d *device) waitMembers(what string, listed func(listedMember) bool) {
	d.t.Helper()
	eventually(d.t, func() error {
		list := d.memberList()
		if !slices.ContainsFunc(list, listed) {
			return fmt.Errorf("%s does not list %s: %+v", d.name, what, list)
		}
		return nil
	})
}

// inviteArgs runs `invite`, and returns the arguments of the one line that it prints.
func (d *device) inviteArgs(flags ...string) []string {
	d.t.Helper()
	line := d.mustRun(append([]string{"invite", "--room", "notes"}, flags...)...)
	if !regexp.MustCompile(`^esbt-edit --join [\w-]+\n$`).MatchString(line) {
		d.t.Fatalf("invite printed %q", line)
	}
	return strings.Fields(line)[1:]
}

// serveListed waits until commands can see where the server listens.
func (d *device) serveListed(args ...string) *server {
	d.t.Helper()
	s := d.serve(args...)
	d.ownFingerprint()
	return s
}

func TestAYesOnEachSideLetsTwoInForGoodAndAThirdNeedsOne(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	a := ana.edit("--room", "notes")
	b := ben.edit("--room", "notes", "--peer", a.addr())
	a.WaitText("ben asks to join", "connecting")
	a.Type("yny") // the banner takes no keys
	a.WaitText("yny")
	b.sayYesTo("ana")
	b.WaitText("waiting for ana")
	if text := ben.text("notes"); text != "" {
		t.Fatalf("ben has %q before ana's yes", text)
	}
	a.sayYesTo("ben")
	b.WaitText("yny", "in step")

	a.quit()
	b.quit()
	a = ana.edit("--room", "notes")
	b = ben.edit("--room", "notes", "--peer", a.addr())
	b.Type("again ")
	a.WaitText("again yny", "in step")

	c := newDevice(t, "cai").edit("--room", "notes", "--peer", b.addr())
	b.sayYesTo("cai")
	c.sayYesTo("ben")
	c.WaitText("again yny")
	ana.waitMembers("cai", func(m listedMember) bool { return m.Name == "cai" && m.State == "member" })
}

func TestASecretAdmitsToAServerAndAWrongOneSaysSo(t *testing.T) {
	t.Parallel()
	box, ana, eve := newDevice(t, "box"), newDevice(t, "ana"), newDevice(t, "eve")
	box.write("notes.txt", "private\n")
	s := box.serve("--room", "notes", "--secret-file", box.write("secret", "sesame\n"), "notes.txt")
	ana.env, eve.env = []string{"ESBT_SECRET=sesame"}, []string{"ESBT_SECRET=guess"}
	eve.edit("--room", "notes", "--peer", s.addr()).WaitText("wrong secret", "alone")
	ana.edit("--room", "notes", "--peer", s.addr()).WaitText("private", "in step")
	s.waitLog(`turned a device away.*name=eve.*wrong-secret`)
	if text := eve.text("notes"); text != "" || strings.Contains(s.log(), "sesame") {
		t.Errorf("eve has %q; the log:\n%s", text, s.log())
	}
}

func TestAServerLogsWhoAsksAndMembersAllowSaysYes(t *testing.T) {
	t.Parallel()
	box := newDevice(t, "box")
	box.write("notes.txt", "hello\n")
	s := box.serve("--room", "notes", "notes.txt")
	a := newDevice(t, "ana").edit("--room", "notes", "--peer", s.addr())
	a.sayYesTo("box")
	box.mustRun("members", "allow", s.waitLog(`asks to join.*name=ana device=(\S+)`)[1], "--room", "notes")
	a.WaitText("hello", "in step")
}

func TestAnInviteAdmitsUntilItsHolderIsRemoved(t *testing.T) {
	t.Parallel()
	box, ana, eve := newDevice(t, "box"), newDevice(t, "ana"), newDevice(t, "eve")
	box.write("notes.txt", "hello\n")
	box.serveListed("--room", "notes", "notes.txt")
	invite := box.inviteArgs("--uses", "3")
	a, e := ana.edit(invite...), eve.edit(invite...)
	a.WaitText("hello", "eve")
	e.WaitText("hello", "ana")
	ana.waitMembers("eve", func(m listedMember) bool { return m.Name == "eve" })

	if out := box.mustRun("members", "remove", "eve", "--room", "notes"); !strings.Contains(out, "Removed eve ("+eve.ownFingerprint()) {
		t.Errorf("remove printed %q", out)
	}
	e.WaitText("removed from the room", "alone")
	a.Press("ctrl+p", "esc")
	a.WaitGone("eve")
	a.Type("private ")
	box.waitFile("notes.txt", "private hello\n")
	if list := ana.mustRun("members", "--room", "notes"); !regexp.MustCompile(`box +member .* owner\n.*eve +removed .* by box`).MatchString(list) {
		t.Errorf("ana lists:\n%s", list)
	}
	disguised := newDevice(t, "eve")
	disguised.edit(invite...).WaitText("expired or was withdrawn")
	if kept, got := eve.text("notes"), disguised.text("notes"); kept != "hello\n" || got != "" {
		t.Errorf("eve has %q, and with a new key %q", kept, got)
	}
	newDevice(t, "cai").edit(box.inviteArgs()...).WaitText("private hello")
}

func TestInviteAndMembersRefuseWrongCalls(t *testing.T) {
	t.Parallel()
	box := newDevice(t, "box")
	box.serveListed("--room", "notes").stop()
	for _, c := range []struct {
		args, want string
		code       int
	}{
		{"invite", "--room NAME", 2},
		{"invite --room other", "other", 1},
		{"invite --room notes --expires 0s", "--expires", 2},
		{"invite --room notes --address nonsense", "host:port", 2},
		{"invite --room notes", "not open on this machine", 0},
		{"invite --room notes --uses 0", "at least 1", 2},
		{"invite --room notes --uses 2 --view", "any number", 2},
		{"invite --room notes --list --view", "choose one", 2},
		{"invite --room notes --json", "--list", 2},
		{"invite --room notes --revoke 1234", `no invite "1234"`, 1},
		{"invite --room notes --revoke=", `no invite ""`, 1},
		{"members remove --room notes", "1 arg", 2},
		{"members remove box --room notes", "this device", 2},
		{"members remove nobody --room notes", `no device "nobody"`, 1},
		{"members remove 0000-0000-0000-0000-0000 --room notes", "no device 0000", 1},
		{"members allow 0000 --room notes", `no device "0000"`, 1},
	} {
		if r := box.run(strings.Fields(c.args)...); r.code != c.code || !strings.Contains(r.stderr, c.want) {
			t.Errorf("%s: exit %d, %q; want %d, %q", c.args, r.code, r.stderr, c.code, c.want)
		}
	}
}
