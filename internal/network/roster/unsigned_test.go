package roster

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

func TestAnOlderBuildsStoreOpensWithItsListInAnyOrder(t *testing.T) {
	_, lines := ledgerOf(t, "testdata/format-1.jsonl")
	random, self := rand.New(rand.NewPCG(1, 2)), fingerprintOf("ana")
	for range 30 {
		ledger := newLedger()
		for _, line := range lines {
			must(t, ledger.AddRecord(ledgerKind, bytes.ReplaceAll(line, []byte("aaaa-aaaa-aaaa-aaaa-aaaa"), []byte(self))))
		}
		ana := openOn(t, ledger, "ana")
		signed, _ := ledger.Records(ledgerKind)
		again := openOn(t, ledger, "ana")
		wantList(":removed ana:member bo:member di:refused", ana, again)
		if stored, _ := ledger.Records(ledgerKind); len(stored) != len(signed) {
			t.Fatalf("a second start stored %d more records", len(stored)-len(signed))
		}
		for secret, want := range map[byte]bool{1: false, 2: true, 3: false} {
			invite, _ := again.Invite(wire.InviteID(bytes.Repeat([]byte{secret}, wire.InviteSecretBytes)))
			if invite.Usable(time.Unix(1899999999, 0)) != want || invite.Usable(time.Unix(1900000000, 0)) {
				t.Fatalf("invite %d: %+v", secret, invite)
			}
		}
		if got := again.Author(1<<64 - 1); got != "ana" {
			t.Fatalf("the author is %q", got)
		}
		random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	}
}

func olderRecord(kind Kind, device, by string, how How, at int64) []byte {
	record := Record{Format: format, Kind: kind, Device: fingerprintOf(device), By: fingerprintOf(by), How: how, Time: at}
	if kind == KindRemoval {
		record.ID = fmt.Sprint("by-", by)
	} else {
		record.Name = device
	}
	return record.bytes()
}

func TestStoresThatSharedMembersAreOneRoomWithOneFounder(t *testing.T) {
	var all []device
	names := []string{"ana", "xan", "cy", "di"}
	for _, name := range names {
		ledger := newLedger()
		for i, member := range names {
			must(t, ledger.AddRecord(ledgerKind, olderRecord(KindMember, member, member, BySelf, int64(100+i))))
			if i > 0 {
				must(t, ledger.AddRecord(ledgerKind, olderRecord(KindMember, member, "ana", ByInvite, int64(100+i))))
				must(t, ledger.AddRecord(ledgerKind, olderRecord(KindMember, "ana", member, ByInvite, int64(100+i))))
			}
		}
		d := openOn(t, ledger, name)
		d.Introduce(name)
		all = append(all, d)
	}
	ana, xan, cy, di := all[0], all[1], all[2], all[3]
	if !cy.SameRoom(di.self, di.About("")) || cy.Identity() != di.Identity() || !cy.Named(di.NewInvite(time.Now(), false).Token("notes", nil)) {
		t.Fatal("they are two rooms")
	}
	ana.Remove(xan.self)
	ana.swap(di)
	xan.swap(cy)
	xan.Remove(ana.self)
	xan.lets("key")
	xan.tell(cy)
	cy.swap(di)
	di.tell(ana)
	wantList("ana:member cy:member di:member xan:removed", ana, cy, di)
}

func TestAnUnsignedRecordIsTheActOfWhoeverHandedItOver(t *testing.T) {
	all := room(t, "cy", "di")
	ana, cy, di := all[0], all[1], all[2]
	xan, pat := fingerprintOf("xan"), fingerprintOf("pat")
	ana.Admit(Admission{Fingerprint: xan, Name: "xan", How: ByInvite})
	ana.Admit(Admission{Fingerprint: pat, Name: "pat", How: ByInvite})
	must(t, ana.Import(olderRecord(KindMember, "xan", "xan", BySelf, 1), xan, true))
	ana.tell(cy)
	ana.Remove(xan)
	ana.tell(di)

	// It says that they are cy's acts, but it is xan who hands them over.
	forged := [][]byte{olderRecord(KindMember, "key", "cy", ByYes, 5), olderRecord(KindRemoval, "ana", "xan", "", 5)}
	must(t, cy.Import(bytes.Join(forged, []byte("\n")), xan, true))
	must(t, cy.Import(olderRecord(KindMember, "friend", "pat", ByYes, 6), pat, true))
	toldEarlier := cy.batches(ToOlderBuild)
	cy.swap(di)
	const want = "ana:member cy:member di:member friend:member pat:member xan:removed"
	wantList(want, cy, di)

	// An older build echoes all that it was ever sent. That revives nothing.
	toldLater, before := di.batches(ToOlderBuild), di.Len()
	for _, batch := range slices.Concat(toldEarlier, toldLater) {
		must(t, di.Import(batch, pat, true))
	}
	if wantList(want, di); di.Len() != before {
		t.Errorf("the echo added %d records", di.Len()-before)
	}
	for _, correction := range []string{`"id":"void-` + fingerprintOf("key"), `"after":["by-xan"]`} {
		if !strings.Contains(string(bytes.Join(toldLater, nil)), correction) {
			t.Errorf("the older build is not sent %s", correction)
		}
	}
}

func TestAnOlderBuildHearsOfNoViewerAndCannotPromoteOneUnawares(t *testing.T) {
	ana, pat, vi := newDevice(t, "ana"), fingerprintOf("pat"), fingerprintOf("vi")
	ana.Admit(Admission{Fingerprint: pat, Name: "pat", How: ByInvite})
	ana.Admit(Admission{Fingerprint: vi, Name: "vi", How: ByInvite, View: true})
	ana.NewInvite(time.Now().Add(time.Hour), true)
	if sent := bytes.Join(ana.batches(ToOlderBuild), nil); bytes.Contains(sent, []byte(vi)) || bytes.Contains(sent, []byte(`"secret"`)) {
		t.Errorf("it is sent:\n%s", sent)
	}
	must(t, ana.Import(olderRecord(KindMember, "vi", "pat", BySecret, 7), pat, true))
	wantList("ana:member pat:member vi:viewer", ana)
}
