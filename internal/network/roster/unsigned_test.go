package roster

import (
	"bytes"
	"fmt"
	"math/rand/v2"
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
			if invite.Valid(time.Unix(1899999999, 0)) != want || invite.Valid(time.Unix(1900000000, 0)) {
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
	if !cy.SameRoom(di.self, di.About("")) || cy.Identity() != di.Identity() || !cy.Named(di.NewInvite(time.Now(), 1).Token("notes", nil)) {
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

func TestAPeersUnsignedRecordCountsForNothing(t *testing.T) {
	all := room(t, "xan")
	ana, xan := all[0], all[1]
	must(t, ana.Import(olderRecord(KindMember, "key", "xan", ByYes, 5), xan.self, true))
	must(t, ana.Import(olderRecord(KindRemoval, "ana", "xan", "", 5), xan.self, true))
	wantList("ana:member xan:member", ana)
}

// The second release stored this beside members on the first, one of whom was removed and went on handing records over.
func TestAStoreOfAMixedRoomKeepsItsList(t *testing.T) {
	ledger, lines := ledgerOf(t, "testdata/format-2-mixed.jsonl")
	wantList("ana:member cy:member di:member friend:member pat:member xan:removed", openOn(t, ledger, "di"))
	if stored, _ := ledger.Records(ledgerKind); len(stored) != len(lines) {
		t.Errorf("%d records became %d", len(lines), len(stored))
	}
}
