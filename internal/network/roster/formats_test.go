package roster

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

var (
	writeFixture = flag.Bool("write-fixture", false, "write testdata/format-3.jsonl; a released format's fixture never changes")
	farOff       = time.Unix(1900000000, 0)
	justBefore   = farOff.Add(-time.Second)
)

func TestEachFixtureOpensWholeEvenAfterAKillInTheMiddle(t *testing.T) {
	for _, c := range []struct{ file, self, identity, want string }{
		{"format-2", "bo", "V4XT", "ana:owner bo:member vi:viewer xan:removed"},
		{"format-2-invites", "ana", "AM6D", "ana:owner bo:member cy:member"},
		// Stored beside members on the first release, one of whom was removed and went on handing records over.
		{"format-2-mixed", "di", "42E5", "ana:owner cy:member di:member friend:member pat:member xan:removed"},
	} {
		lines := linesOf(t, "testdata/"+c.file+".jsonl")
		peeked, err := Peek(&fullDisk{newLedger(lines...), 0}, "notes", keyOf(c.self))
		must(t, err)
		wantList(t, c.want, peeked)
		for room, done := 0, false; !done; room++ {
			ledger := newLedger(lines...)
			_, err := Open(&fullDisk{ledger, room}, "notes", keyOf(c.self))
			done = err == nil
			r := openOn(t, ledger, c.self)
			wantList(t, c.want, r, openOn(t, &fullDisk{ledger, 0}, c.self))
			if stored, _ := ledger.Records(ledgerKind); r.Identity()[:4] != c.identity || !slices.EqualFunc(stored[:len(lines)], lines, bytes.Equal) {
				t.Fatalf("%s is the room %s, or its old lines have changed", c.file, r.Identity())
			}
		}
	}
}

func TestStoredInvitesKeepTheirTerms(t *testing.T) {
	ana := openOn(t, newLedger(linesOf(t, "testdata/format-2-invites.jsonl")...), "ana")
	invites, unread := ana.Invites(justBefore), ana.Arrivals()
	if len(invites) != 1 || invites[0].Uses != 3 || len(invites[0].UsedBy) != 2 || len(unread) != 1 || unread[0].Name != "cy" {
		t.Errorf("%+v, and unread: %+v", invites, unread)
	}
	bo := openOn(t, newLedger(linesOf(t, "testdata/format-2.jsonl")...), "bo")
	if invites := bo.Invites(justBefore); len(invites) != 1 || !invites[0].View || !invites[0].Token("notes", nil).Names(bo.Identity()) {
		t.Errorf("%+v", invites)
	}
}

func TestFormatOneOpensInAnyOrder(t *testing.T) {
	lines, random := linesOf(t, "testdata/format-1.jsonl"), rand.New(rand.NewPCG(1, 2))
	for i := range lines {
		lines[i] = bytes.ReplaceAll(lines[i], []byte("aaaa-aaaa-aaaa-aaaa-aaaa"), []byte(fingerprintOf("ana")))
	}
	for range 30 {
		ledger := newLedger(lines...)
		first, ana := openOn(t, ledger, "ana"), openOn(t, ledger, "ana")
		wantList(t, ":removed ana:owner bo:member di:refused", first, ana)
		for secret, want := range map[byte]bool{1: false, 2: true, 3: false} {
			invite, _ := ana.Invite(wire.InviteID(bytes.Repeat([]byte{secret}, wire.InviteSecretBytes)))
			if invite.Valid(justBefore) != want || invite.Valid(farOff) {
				t.Fatalf("invite %d: %+v", secret, invite)
			}
		}
		if got := ana.Author(1<<64 - 1); got != "ana" {
			t.Fatalf("the author is %q", got)
		}
		random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	}
}

// firstRelease is a store in which each was invited by the one before.
func firstRelease(names ...string) (lines [][]byte) {
	const admission = `{"v":1,"kind":"member","device":"%s","name":"%s","by":"%s","how":"%s","time":%d}`
	for i, name := range names {
		lines = append(lines, fmt.Appendf(nil, admission, fingerprintOf(name), name, fingerprintOf(name), "self", 100+i))
		if i > 0 {
			host := names[i-1]
			lines = append(lines, fmt.Appendf(nil, admission, fingerprintOf(name), name, fingerprintOf(host), "invite", 100+i))
			lines = append(lines, fmt.Appendf(nil, admission, fingerprintOf(host), host, fingerprintOf(name), "invite", 100+i))
		}
	}
	return lines
}

func firstRemoval(name, by string) []byte {
	return fmt.Appendf(nil, `{"v":1,"kind":"removal","id":"R","device":"%s","by":"%s","time":200}`, fingerprintOf(name), fingerprintOf(by))
}

func TestMembersAgreeOnTheRoomAndItsOwnerWithoutTalking(t *testing.T) {
	names := []string{"ana", "bo", "cy", "di"}
	for want, lines := range map[string][][]byte{
		"ana:owner bo:member cy:member di:member":  firstRelease(names...),
		"ana:removed bo:owner cy:member di:member": append(firstRelease(names...), firstRemoval("ana", "di")),
	} {
		bo := openOn(t, newLedger(lines...), "bo")
		for _, name := range names[2:] {
			slices.Reverse(lines)
			r := openOn(t, newLedger(lines...), name)
			wantList(t, want, r, bo)
			before := r.Len()
			meet(t, r, bo, false)
			if r.About(false).ID != bo.About(false).ID || r.Len() != before {
				t.Errorf("%s is in another room than bo, or got %d records", name, r.Len()-before)
			}
		}
	}
}

func TestWhatAStoreHadMissedReachesItAfterTheUpgrade(t *testing.T) {
	ana := openOn(t, newLedger(firstRelease("ana", "bo", "cy")...), "ana")
	cy := openOn(t, newLedger(firstRelease("ana", "bo", "cy")...), "cy")
	di := openOn(t, newLedger(append(firstRelease("ana", "bo", "cy", "di"), firstRemoval("bo", "di"))...), "di")
	meet(t, cy, di, true)
	meet(t, cy, ana, false)
	wantList(t, "ana:owner bo:removed cy:member di:member", ana, cy, di)
	if err := di.SetState(cy.Self(), member.Removed, farOff); err == nil {
		t.Error("di removed cy, who let it in")
	}
	must(t, cy.SetState(di.Self(), member.Viewer, farOff))
	must(t, ana.SetState(fingerprintOf("bo"), member.Member, farOff))
	meet(t, cy, ana, false)
	wantList(t, "ana:owner bo:member cy:member di:viewer", ana, cy)
}

func TestStoredNotesStillHold(t *testing.T) {
	lines := firstRelease("ana")
	for _, line := range []string{
		`{"v":1,"kind":"text","id":"A"}`,
		`{"v":1,"kind":"welcome","id":"B","name":"bo","device":"` + fingerprintOf("bo") + `","scope":{"view":true,"ours":{"text":true}}}`,
		`{"v":1,"kind":"visit","id":"ROOM"}`,
	} {
		lines = append(lines, []byte(line))
	}
	ana := openOn(t, newLedger(lines...), "ana")
	wantList(t, "ana:owner bo:viewer", ana)
	if !ana.HasText() || !slices.Equal(ana.CopyOf(), []string{"ROOM"}) || !ana.About(false).Alone {
		t.Errorf("read as %+v, a copy of %q", ana.About(false), ana.CopyOf())
	}
}

func TestAStoredYesThatHadLapsedStaysSo(t *testing.T) {
	yes := []byte(`{"v":1,"kind":"welcome","id":"B","name":"cy","device":"` + fingerprintOf("cy") + `","scope":{"ours":{}}}`)
	wantList(t, "ana:owner bo:member", openOn(t, newLedger(append(firstRelease("ana", "bo"), yes)...), "ana"))
}

func TestFormatThreeFixture(t *testing.T) {
	const path, want = "testdata/format-3.jsonl", "ana:member bo:owner cy:viewer di:member eve:refused xan:removed"
	if *writeFixture {
		stored, now := firstRelease("ana", "bo", "cy", "xan"), time.Now()
		ana, di := openOn(t, newLedger(stored...), "ana"), openOn(t, newLedger(), "di")
		di.Introduce("di", now)
		must(t, ana.SetState(fingerprintOf("xan"), member.Removed, now))
		must(t, ana.SetState(fingerprintOf("cy"), member.Viewer, now))
		must(t, ana.HandOver(fingerprintOf("bo"), now))
		_, err := ana.NewInvite(farOff, 2)
		must(t, err)
		revoked, err := ana.NewInvite(farOff, 1)
		must(t, err)
		ana.Revoke(revoked.ID, now)
		di.NoteText()
		di.NameSite(7, "di")
		di.Refuse(fingerprintOf("eve"), "eve", now)
		meet(t, ana, di, true)
		lines, _ := di.ledger.Records(ledgerKind)
		must(t, os.WriteFile(path, append(bytes.Join(lines, []byte("\n")), '\n'), 0o644))
	}
	di := openOn(t, &fullDisk{newLedger(linesOf(t, path)...), 0}, "di")
	wantList(t, want, di)
	if invites := di.Invites(justBefore); len(invites) != 1 || invites[0].Uses != 2 || !di.HasText() || di.Author(7) != "di" {
		t.Errorf("%+v", invites)
	}
	fay := openOn(t, newLedger(), "fay")
	fay.Introduce("fay", justBefore)
	meet(t, openOn(t, newLedger(linesOf(t, path)...), "di"), fay, true) // which checks the signatures
	wantList(t, "ana:member bo:owner cy:viewer di:member fay:member xan:removed", fay)
}
