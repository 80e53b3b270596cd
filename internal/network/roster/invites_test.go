package roster

import (
	"bytes"
	"os"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

var farOff = time.Unix(1900000000, 0)

// comesBy has a newcomer join through d, and hear all that d knows.
func (d device) comesBy(invite Invite, name string) device {
	newcomer := newDevice(d.t, name)
	d.Admit(Admission{Fingerprint: newcomer.self, Name: name, How: ByInvite, Invite: invite.ID, Mark: newcomer.mark})
	newcomer.Admit(Admission{Fingerprint: d.self, Name: d.name, How: ByInvite, Invite: invite.ID, Mark: d.mark, Joins: true})
	d.swap(newcomer)
	return newcomer
}

func (d device) honours(invite Invite, name string) bool {
	known, _ := d.Invite(invite.ID)
	return known.Admits(fingerprintOf(name), farOff.Add(-time.Second))
}

func (d device) unread() (names string) {
	for _, a := range d.Arrivals() {
		names += a.Name + " "
	}
	return names
}

func TestUsesAndRevocationsReachEveryMember(t *testing.T) {
	all := room(t, "bo")
	ana, bo := all[0], all[1]
	two, revoked := ana.NewInvite(farOff, 2), ana.NewInvite(farOff, 1)
	cy := ana.comesBy(two, "cy")
	cy.Revoke(revoked.ID)
	cy.tell(bo)
	if !bo.honours(two, "di") || bo.honours(revoked, "di") || !ana.honours(revoked, "di") {
		t.Fatalf("bo has %+v", bo.Invites())
	}
	di := bo.comesBy(two, "di")
	di.tell(ana, cy)
	for _, d := range []device{ana, bo, cy, di} {
		if d.honours(two, "eve") || !d.honours(two, "cy") || len(d.Invites()) != 1 {
			t.Errorf("%s has %+v", d.name, d.Invites())
		}
	}
	if got := [4]string{ana.unread(), bo.unread(), cy.unread(), di.unread()}; got != [4]string{"cy di ", "cy di ", "di ", ""} {
		t.Errorf("they are told of %q", got)
	}
}

func TestOneInviteUsedAtTwoMembersWhoAreApartShowsBothOnceTheyMeet(t *testing.T) {
	all := room(t, "bo")
	ana, bo := all[0], all[1]
	invite := ana.NewInvite(farOff, 1)
	ana.tell(bo)
	ana.comesBy(invite, "cy")
	bo.comesBy(invite, "eve")
	ana.swap(bo)
	if got := ana.Invites(); len(got[0].UsedBy) != 2 || ana.unread() != "cy eve " || bo.unread() != "eve cy " || bo.honours(invite, "di") {
		t.Errorf("%+v; ana is told of %q, and bo of %q", got, ana.unread(), bo.unread())
	}
}

func TestInvitesFixture(t *testing.T) {
	const path = "testdata/format-2-invites.jsonl"
	if *writeFixture {
		ana := newDevice(t, "ana")
		three := ana.NewInvite(farOff, 3)
		ana.Revoke(ana.NewInvite(farOff, 1).ID)
		ana.comesBy(three, "bo")
		ana.MarkRead(ana.Arrivals()[0].ID)
		ana.comesBy(three, "cy")
		must(t, ana.Sync())
		lines, _ := ana.ledger.Records(ledgerKind)
		must(t, os.WriteFile(path, append(bytes.Join(lines, []byte("\n")), '\n'), 0o644))
	}
	ledger, _ := ledgerOf(t, path)
	ana := openOn(t, ledger, "ana")
	ana.now = func() time.Time { return farOff.Add(-time.Second) }
	if got := ana.Invites(); len(got) != 1 || got[0].Uses != 3 || len(got[0].UsedBy) != 2 || ana.unread() != "cy " {
		t.Errorf("%+v, and unread: %s", got, ana.unread())
	}
}

func TestAStoredInviteWithNoCountAdmitsOneUnlessItMayHaveBeenUsed(t *testing.T) {
	ana := newDevice(t, "ana")
	stored := func() Invite {
		secret := wire.NewInviteSecret(ana.mark)
		ana.act(act{Record: Record{Kind: KindInvite, Time: farOff.Unix(), Secret: secret}})
		return Invite{ID: wire.InviteID(secret)}
	}
	before := stored()
	ana.lets("bo")
	after := stored()
	if ana.honours(before, "cy") || !ana.honours(after, "cy") {
		t.Fatalf("%+v", ana.Invites())
	}
	if ana.comesBy(after, "cy"); ana.honours(after, "di") {
		t.Error("it admits a second device")
	}
}
