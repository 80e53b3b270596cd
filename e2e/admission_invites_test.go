//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

type listedInvite struct {
	ID     string
	View   bool
	Uses   int
	UsedBy []string
}

func (d *device) inviteList() []listedInvite {
	d.t.Helper()
	return decodeOutput[[]listedInvite](d, "invite", "--room", "notes", "--list", "--json")
}

func TestAnInvitePastedOnASecondMachineHasToAsk(t *testing.T) {
	t.Parallel()
	ana, ben, eve := newDevice(t, "ana"), newDevice(t, "ben"), newDevice(t, "eve")
	a := ana.edit("--room", "notes")
	a.Type("plan")
	invite := ana.inviteTo(a)
	b := ben.edit(invite...)
	b.WaitText("plan", "in step")
	a.WaitText("ben came in by an invite")

	e := eve.edit(invite...)
	e.WaitText("the invite was used already")
	a.WaitText("eve asks to join")
	if r := eve.run("members", "remove", "ana", "--room", "notes"); r.code == 0 || eve.text("notes") != "" {
		t.Fatalf("eve has %q, and her removal of ana gives %+v", eve.text("notes"), r)
	}
	e.quit()

	// The first device comes back with the same line, even once it has lost the room.
	b.quit()
	mustDo(t, os.RemoveAll(filepath.Join(ben.dataDir, "rooms")))
	ben.edit(invite...).WaitText("plan", "in step")

	// The notice outlasts a restart, until it is read.
	a.quit()
	a = ana.edit("--room", "notes")
	a.WaitText("ben came in by an invite")
	e = eve.edit(append(invite, "--peer", a.addr())...)
	a.WaitText("eve asks to join")
	a.Press("ctrl+p")
	a.WaitText("Its invite was used already, by ben", ben.ownFingerprint())
	a.Press("y")
	e.WaitText("plan", "in step")
	a.WaitGone("came in by an invite")
}

func TestAUsedInviteIsUsedAtEveryMember(t *testing.T) {
	t.Parallel()
	ana, box, eve := newDevice(t, "ana"), newDevice(t, "box"), newDevice(t, "eve")
	a := ana.found("plan\n")
	s := box.serve(ana.inviteTo(a)...)
	box.waitText("notes", "plan\n")
	invite := ana.inviteTo(a, "--uses", "2")
	for _, name := range []string{"ben", "cai"} {
		guest := newDevice(t, name)
		running := guest.serve(invite...)
		guest.waitText("notes", "plan\n")
		running.stop()
		s.waitLog(`came in by an invite" name=` + name)
	}
	a.stop()
	eve.serve(append(invite, "--peer", s.addr())...).waitLog("the invite was used already")
	asker := s.waitLog(`asks to join.*name=eve device=(\S+).*invite_used_by="(ben, cai|cai, ben)"`)[1]
	if list := box.mustRun("invite", "--room", "notes", "--list"); !regexp.MustCompile(`ana .* 0 more of 2 .*ben`).MatchString(list) || eve.text("notes") != "" {
		t.Fatalf("eve has %q, and the list is\n%s", eve.text("notes"), list)
	}
	box.mustRun("members", "allow", asker, "--room", "notes")
	eve.waitText("notes", "plan\n")
}

func TestAnInviteToWatchAdmitsManyUntilItIsRevoked(t *testing.T) {
	t.Parallel()
	ana, vic, wen := newDevice(t, "ana"), newDevice(t, "vic"), newDevice(t, "wen")
	a := ana.found("lesson\n")
	watch := ana.inviteTo(a, "--view")
	for _, d := range []*device{vic, wen} {
		d.serve(watch...)
		d.waitText("notes", "lesson\n")
	}
	ana.wantMembers("notes", "ana:member vic:viewer wen:viewer")
	list := ana.inviteList()
	if len(list) != 1 || !list[0].View || !slices.Contains(list[0].UsedBy, wen.ownFingerprint()) {
		t.Fatalf("the list is %+v", list)
	}
	ana.mustRun("invite", "--room", "notes", "--revoke", list[0].ID)
	newDevice(t, "late").serve(watch...).waitLog("expired or was withdrawn")

	// One member's invite promotes one viewer.
	edit := ana.inviteTo(a)
	vic.serve(edit...)
	ana.wantMembers("notes", "ana:member vic:member wen:viewer")
	wen.serve(edit...).waitLog("peer joined.*name=ana")
	ana.write("notes.txt", "lesson\nmore\n")
	wen.waitText("notes", "lesson\nmore\n")
	ana.wantMembers("notes", "ana:member vic:member wen:viewer")
}

func TestThePanelRevokesAnInviteAndRemovesAPerson(t *testing.T) {
	t.Parallel()
	ana := newDevice(t, "ana")
	a := ana.edit("--room", "notes")
	a.Type("plan")
	invite := ana.inviteTo(a)
	a.Press("ctrl+p")
	a.WaitText("invite for 1 device, ends", ana.inviteList()[0].ID)
	a.Press("x")
	a.WaitGone("invite for 1 device")
	newDevice(t, "eve").serve(invite...).waitLog("expired or was withdrawn")

	a.Press("esc")
	a.WaitGone("People")
	b := newDevice(t, "ben").serve(ana.inviteTo(a)...)
	a.WaitText("ben came in by an invite", "in step")
	a.Press("ctrl+p", "x", "y")
	b.waitLog("removed from the room")
	ana.wantMembers("notes", "ana:member ben:removed")
}

func TestOneKeyListsTheFilesThatANewcomerWouldGet(t *testing.T) {
	t.Parallel()
	ana := newDevice(t, "ana")
	ana.write("app/main.go", strings.Repeat("x", 1999)+"\n")
	ana.write("app/logo.png", "\x89PNG\x00\x01\x02")
	ana.write("app/.env", "TOKEN=1\n")
	ana.commitAll("app")
	a := ana.edit("--room", "app", "--share-all", "app")
	(&sharer{device: ana}).waitOutput("files", "main.go", "logo.png")
	newDevice(t, "ben").serve("--room", "app", "--peer", a.addr())
	a.WaitText("ben asks to join")
	a.Press("ctrl+p", "s")
	screen := a.WaitText("ben would get 2 files, 2 kB").String()
	_, listed, _ := strings.Cut(screen, "would get")
	if !regexp.MustCompile(`logo.png +7 B.*\n.*main.go +2 kB`).MatchString(listed) || strings.Contains(listed, ".env") {
		t.Errorf("the screen is\n%s", screen)
	}
}

// commitAll makes a repository that tracks all that a folder holds.
func (d *device) commitAll(dir string) {
	d.t.Helper()
	_, err := runTool(d.path(dir), "sh", "-c", "git init -q && git add . && git -c user.name=ana -c user.email=ana@example.org commit -qm first")
	mustDo(d.t, err)
}
