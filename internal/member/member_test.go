package member

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

var now = time.Unix(1800000000, 0)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// room returns a copy for each name, all in the first one's room, and each let in by the one before.
func room(t testing.TB, carried bool, names ...string) (all []*Copy) {
	for i, name := range names {
		seed := sha256.Sum256([]byte(name))
		c := New("notes", ed25519.NewKeyFromSeed(seed[:]), false)
		all = append(all, c)
		c.enter(wire.Founding{Founder: all[0].self, Mark: "M", Carried: carried}, "", now)
		if i > 0 {
			must(t, all[i-1].SetState(c.self, Member, now))
			tell(t, all[i-1], c)
		}
		c.Introduce(name, now)
	}
	tell(t, all[len(all)-1], all...)
	return all
}

func memberLink(from *Copy) *Visitor {
	return &Visitor{Device: from.self, ruling: Ruling{Verdict: wire.Verdict{Standing: wire.Member}, Opens: true}}
}

func tell(t testing.TB, from *Copy, others ...*Copy) {
	for _, to := range others {
		out := memberLink(to)
		for batch := from.Export(out, from.Len()); batch != nil; batch = from.Export(out, from.Len()) {
			must(t, to.Import(memberLink(from), batch))
		}
	}
}

func wantList(t testing.TB, want string, copies ...*Copy) {
	t.Helper()
	for _, c := range copies {
		var words []string
		for _, d := range c.Devices() {
			if d.Owner {
				d.State = "owner"
			}
			words = append(words, fmt.Sprint(d.Name, ":", d.State))
		}
		if got := strings.Join(words, " "); got != want {
			t.Errorf("%s lists %s, want %s", c.name, got, want)
		}
	}
}

func TestARemovalThatCrossesItsMakersOwnIsVoid(t *testing.T) {
	all := room(t, false, "ana", "bo", "cy", "di")
	ana, bo, cy, di := all[0], all[1], all[2], all[3]
	must(t, cy.SetState(di.self, Removed, now.Add(-time.Hour)))
	must(t, bo.SetState(cy.self, Removed, now))
	tell(t, cy, ana)
	wantList(t, "ana:owner bo:member cy:member di:removed", ana)
	tell(t, bo, ana)
	tell(t, ana, bo)
	wantList(t, "ana:owner bo:member cy:removed di:member", ana, bo)
}

func TestToAdmitAMemberAgainGivesNoPowerOverIt(t *testing.T) {
	all := room(t, false, "ana", "bo", "cy")
	ana, bo, cy := all[0], all[1], all[2]
	cy.act(Act{Kind: Admission, Device: bo.self}, now)
	cy.act(Act{Kind: Removal, Device: bo.self}, now)
	tell(t, cy, ana)
	wantList(t, "ana:owner bo:member cy:member", ana)
}

func TestAFormerOwnerCannotTakeTheRoomBack(t *testing.T) {
	all := room(t, false, "ana", "bo", "cy")
	ana, bo, cy := all[0], all[1], all[2]
	backup := New("notes", ana.key, false)
	backup.Load(ana.Unsaved())
	must(t, ana.HandOver(bo.self, now))
	tell(t, ana, bo, cy)
	must(t, errors.Join(backup.SetState(bo.self, Removed, now), backup.HandOver(cy.self, now.Add(-time.Hour))))
	tell(t, backup, bo, cy)
	wantList(t, "ana:member bo:owner cy:member", bo, cy)
}

func TestWhatARemovedDevicePassesOffAsCarriedOverIsVoid(t *testing.T) {
	const newKey = "0000-1111-2222-3333-4444"
	for _, carried := range []bool{false, true} {
		all := room(t, carried, "ana", "bo", "xan")
		ana, bo, xan := all[0], all[1], all[2]
		must(t, ana.SetState(xan.self, Removed, now))
		for _, a := range []Act{
			{Kind: Admission, Device: newKey},
			{Kind: Admission, Device: xan.self, Knew: ana.list().newest()},
			{Kind: Removal, Device: ana.self},
			{Kind: Handover, Device: xan.self, By: ana.self},
			{Kind: Invitation, Secret: make([]byte, wire.InviteSecretBytes), Time: now.Unix() + 60, Uses: 1, Knew: ana.list().newest()},
		} {
			a.Room = bo.id
			line, _ := Carry(bo.room, a)
			must(t, bo.Import(memberLink(xan), line))
		}
		if listed := bo.Device(newKey).State == Member; listed != carried {
			t.Errorf("in a room that was carried over (%v), the new key is listed: %v", carried, listed)
		}
		tell(t, ana, bo)
		wantList(t, "ana:owner bo:member xan:removed", bo)
		if open := bo.Invites(now); len(open) > 0 {
			t.Errorf("%+v is open", open)
		}
	}
}

func TestAForgedOrOversizedRecordRefusesItsWholeBatch(t *testing.T) {
	all := room(t, false, "ana", "bo", "cy")
	ana, bo, cy := all[0], all[1], all[2]
	removal := Act{Room: bo.id, Kind: Removal, Device: cy.self, Knew: bo.list().newest()}
	with := func(change func(*Act)) []byte {
		a := removal
		change(&a)
		return sign(bo.room, bo.key, a).line
	}
	good, before := sign(bo.room, bo.key, removal).line, ana.Len()
	keyField := func(line []byte) []byte { return line[:bytes.Index(line, []byte(`"act"`))] }
	for name, bad := range map[string][]byte{
		"another target":   bytes.Replace(good, []byte(cy.self), []byte(bo.self), 1),
		"another's key":    bytes.Replace(good, keyField(good), keyField(sign(ana.room, ana.key, removal).line), 1),
		"another name":     sign(wire.RoomID("other"), bo.key, removal).line,
		"no act":           []byte(`{"v":3}`),
		"too long":         with(func(a *Act) { a.Invite = strings.Repeat("x", maxLine) }),
		"too many parents": with(func(a *Act) { a.Knew = make([]string, maxKnew+1) }),
		"no device":        with(func(a *Act) { a.Device = "cy" }),
		"a long name":      with(func(a *Act) { a.Name = strings.Repeat("x", wire.MaxName+1) }),
	} {
		if err := ana.Import(memberLink(bo), bytes.Join([][]byte{good, bad}, []byte("\n"))); !errors.Is(err, wire.ErrMalformed) || ana.Len() != before {
			t.Fatalf("%s: %v, and %d new records", name, err, ana.Len()-before)
		}
	}
	guest := memberLink(bo)
	guest.ruling.Standing = wire.Guest
	must(t, ana.Import(guest, good))
	must(t, ana.Import(memberLink(bo), with(func(a *Act) { a.Room = "another of this name" })))
	wantList(t, "ana:owner bo:member cy:member", ana)
	must(t, ana.Import(memberLink(bo), good))
	wantList(t, "ana:owner bo:member cy:removed", ana)
}

func TestPeersCannotFillTheDiskPlantANoteOrCrowdOutARemoval(t *testing.T) {
	all := room(t, false, "ana", "bo", "xan")
	ana, bo, xan := all[0], all[1], all[2]
	for site := range uint64(50_000) {
		must(t, ana.Import(memberLink(xan), encode(line{Format: authorFormat, Kind: authorKind, Site: site + 1, Name: strings.Repeat("n", wire.MaxName)})))
	}
	if ana.Author(1) == "" || ana.Author(50_000) != "" {
		t.Errorf("%d records were kept", ana.Len())
	}
	must(t, ana.Import(memberLink(xan), Note{Kind: InRoom, Serial: 9, Founding: wire.Founding{Founder: xan.self, Mark: "X"}}.Line()))
	for i := range 200 {
		junk := Act{Room: xan.id, Kind: Removal, Device: bo.self, Invite: strings.Repeat("x", 60<<10), Time: int64(i)}
		must(t, ana.Import(memberLink(xan), sign(xan.room, xan.key, junk).line))
	}
	must(t, bo.SetState(xan.self, Removed, now))
	tell(t, bo, ana)
	wantList(t, "ana:owner bo:member xan:removed", ana)
	if kept := len(ana.list().entries); kept > 150 {
		t.Errorf("%d acts were kept", kept)
	}
}

// FuzzImport tries each input as a batch, as a carried act, and as an act under a member's true signature.
func FuzzImport(f *testing.F) {
	for _, e := range room(f, true, "ana", "bo")[1].list().entries {
		f.Add(e.line)
		f.Add(encode(e.Act))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		all := room(t, true, "ana", "bo")
		ana, bo := all[0], all[1]
		public := bo.key.Public().(ed25519.PublicKey)
		signed := signedLine(public, data, ed25519.Sign(bo.key, wire.RecordHash(bo.room, public, data)))
		for _, batch := range [][]byte{data, signed, fmt.Appendf(nil, `{"v":3,"act":%s}`, data)} {
			before := ana.Len()
			if err := ana.Import(memberLink(bo), batch); err != nil && ana.Len() != before {
				t.Fatalf("refused with %v, but not whole", err)
			}
		}
		if own := ana.Device(ana.self); !own.Owner || own.State != Member {
			t.Errorf("the owner has become %+v", own)
		}
	})
}

func TestARemovedDeviceIsToldThoughItThinksItsRemoverDemoted(t *testing.T) {
	all := room(t, false, "ana", "bo", "cy", "di")
	ana, bo, cy, di := all[0], all[1], all[2], all[3]
	must(t, ana.SetState(bo.self, Removed, now))
	must(t, bo.SetState(cy.self, Viewer, now))
	must(t, cy.SetState(di.self, Removed, now))
	tell(t, bo, di)
	tell(t, cy, ana)

	atAna, atDi := &Visitor{Device: di.self, About: di.About(false)}, &Visitor{Device: ana.self, About: ana.About(false)}
	say := func(from *Copy, out *Visitor, to *Copy, in *Visitor, at time.Time) {
		ruling := from.Judge(out, false, at)
		in.Said = ruling.Verdict
		if ruling.Show != nil {
			must(t, to.Hear(in, ruling.Show, at))
		}
	}
	for beat := range 4 {
		at := now.Add(time.Duration(beat) * showEvery)
		say(di, atDi, ana, atAna, at)
		say(ana, atAna, di, atDi, at)
	}
	wantList(t, "ana:owner bo:removed cy:member di:removed", ana, di)
}
