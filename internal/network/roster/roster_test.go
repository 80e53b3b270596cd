package roster

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
)

var writeFixture = flag.Bool("write-fixture", false, "write testdata/format-2.jsonl; a released format's fixture never changes")

func newLedger() *memroom.Ledger { return new(memroom.Ledger) }

func ledgerOf(t testing.TB, path string) (*memroom.Ledger, [][]byte) {
	file, err := os.ReadFile(path)
	must(t, err)
	ledger, lines := newLedger(), bytes.Fields(file)
	for _, line := range lines {
		must(t, ledger.AddRecord(ledgerKind, line))
	}
	return ledger, lines
}

func TestFormatTwoFixture(t *testing.T) {
	const path, want = "testdata/format-2.jsonl", "ana:member bo:member vi:viewer xan:removed"
	if *writeFixture {
		all := room(t, "bo", "xan", "vi")
		ana, bo, xan := all[0], all[1], all[2]
		ana.Remove(xan.self)
		ana.AllowViewer(all[3].self)
		ana.NewInvite(time.Unix(1900000000, 0), ForViewers)
		xan.Remove(ana.self)
		xan.tell(bo)
		ana.tell(bo)
		must(t, bo.Sync())
		lines, _ := bo.ledger.Records(ledgerKind)
		must(t, os.WriteFile(path, append(bytes.Join(lines, []byte("\n")), '\n'), 0o644))
	}
	ledger, lines := ledgerOf(t, path)
	bo := openOn(t, ledger, "bo")
	wantList(want, bo)
	for id := range bo.invites {
		if invite, _ := bo.Invite(id); !invite.View || !invite.Valid(time.Unix(1899999999, 0)) || !bo.Named(invite.Token("notes", nil)) {
			t.Errorf("the invite is %+v", invite)
		}
	}
	if stored, _ := ledger.Records(ledgerKind); len(stored) != len(lines) || len(bo.invites) != 1 {
		t.Errorf("%d records became %d, with %d invites", len(lines), len(stored), len(bo.invites))
	}
	cy := newDevice(t, "cy")
	cy.Admit(Admission{Fingerprint: bo.self, Mark: bo.mark})
	bo.tell(cy) // which checks the signatures
	wantList(strings.Replace(want, "vi:", "cy:member vi:", 1), cy)
}

func TestAForgedOrOversizedRecordRefusesItsWholeBatch(t *testing.T) {
	all := room(t, "bo")
	ana, bo := all[0], all[1]
	removal := act{Record: Record{Kind: KindRemoval, Device: ana.self}, In: bo.mark, Knew: bo.history.heads()}
	with := func(change func(*act)) []byte {
		a := removal
		change(&a)
		return sign(bo.room, bo.key, a)
	}
	good, before := sign(bo.room, bo.key, removal), ana.Len()
	keyField := func(line []byte) []byte { return line[:bytes.Index(line, []byte(`"act"`))] }
	for name, bad := range map[string][]byte{
		"another target":   bytes.Replace(good, []byte(ana.self), []byte(bo.self), 1),
		"another's key":    bytes.Replace(good, keyField(good), keyField(sign(ana.room, ana.key, removal)), 1),
		"another room":     sign(wire.RoomID("other"), bo.key, removal),
		"no signature":     []byte(`{"v":2,"act":{}}`),
		"too long":         with(func(a *act) { a.After = []string{strings.Repeat("x", maxRecord)} }),
		"too many parents": with(func(a *act) { a.Knew = make([]string, maxKnew+1) }),
		"no device":        with(func(a *act) { a.Device = "ana" }),
		"a long name":      with(func(a *act) { a.Name = strings.Repeat("x", wire.MaxName+1) }),
		"an endless order": with(func(a *act) { a.Order = maxOrder + 1 }),
	} {
		if err := ana.Import(bytes.Join([][]byte{good, bad}, []byte("\n")), bo.self, true); !errors.Is(err, wire.ErrMalformed) || ana.Len() != before {
			t.Fatalf("%s: %v, and %d new records", name, err, ana.Len()-before)
		}
	}
	must(t, ana.Import(good, bo.self, false))
	wantList("ana:member bo:member", ana)
	must(t, ana.Import(good, bo.self, true))
	wantList("ana:removed bo:member", ana)
}

func TestPeersCannotFillTheDiskPlantANoteOrCrowdOutARemoval(t *testing.T) {
	all := room(t, "bo", "xan")
	ana, bo, xan := all[0], all[1], all[2]
	for site := range 50_000 {
		must(t, ana.Import(Record{Format: format, Kind: KindAuthor, Site: uint64(site + 1), Name: strings.Repeat("n", wire.MaxName)}.bytes(), xan.self, false))
	}
	if ana.Author(1) == "" || ana.Author(50_000) != "" {
		t.Errorf("%d records were kept", ana.Len())
	}
	for _, kind := range []Kind{KindRefusal, noteWelcome, noteRoot, noteWithdrawn} {
		note := Record{Format: format, Kind: kind, ID: "x", Device: xan.self}
		must(t, ana.Import(note.bytes(), xan.self, true))
		must(t, ana.Import(sign(xan.room, xan.key, act{Record: note, In: xan.mark}), xan.self, true))
	}
	if len(ana.answers) > 0 || ana.WithdrawnBy() != "" || ana.list().root.Device != ana.self {
		t.Errorf("a note was planted: %+v", ana.answers)
	}
	for i := range 200 {
		junk := act{Record: Record{Kind: KindRemoval, Device: fingerprintOf("nobody"), After: []string{strings.Repeat("x", 60<<10)}}, In: xan.mark, Order: int64(i)}
		must(t, ana.Import(sign(xan.room, xan.key, junk), xan.self, true))
	}
	bo.Remove(xan.self)
	bo.tell(ana)
	if kept := len(ana.history.removals); kept > 140 || ana.Device(xan.self).State != Removed {
		t.Errorf("%d removals were kept, and the list is %s", kept, ana.summary())
	}
}

type fullDisk struct {
	memroom.Ledger
	full bool
}

func (d *fullDisk) AddRecord(kind string, data []byte) error {
	if d.full {
		return errors.New("no space")
	}
	return d.Ledger.AddRecord(kind, data)
}

func TestARecordWaitsForTheDiskAndThenReachesOtherProcesses(t *testing.T) {
	disk, eve := new(fullDisk), fingerprintOf("eve")
	writer, reader := openOn(t, disk, "ana"), openOn(t, disk, "ana")
	disk.full = true
	writer.Remove(eve)
	if err := writer.Sync(); err == nil || writer.Device(eve).State != Removed {
		t.Fatalf("%v, %+v", err, writer.Device(eve))
	}
	disk.full = false
	must(t, errors.Join(writer.Sync(), reader.Sync()))
	if reader.Device(eve).State != Removed {
		t.Errorf("%+v", reader.Device(eve))
	}
}

func TestListeningAndNamingFormatOne(t *testing.T) {
	ledger := newLedger()
	must(t, ledger.SetSetting("listening", []byte(`{"v":1,"bound":["0.0.0.0:4000","[::]:4000"],"running":true}`)))
	if got, err := ReadListening(ledger); err != nil || fmt.Sprint(got) != "{1 [0.0.0.0:4000 [::]:4000] true}" {
		t.Errorf("%v, %v", got, err)
	}
	must(t, ledger.SetSetting("naming", []byte(`{"v":1,"shared":"notes","local":"notes-2"}`)))
	if got, err := ReadNaming(ledger); err != nil || got != (Naming{1, "notes", "notes-2"}) {
		t.Errorf("%v, %v", got, err)
	}
}

// FuzzImport tries each input as a batch, and as an act under a member's true signature.
func FuzzImport(f *testing.F) {
	for _, path := range []string{"testdata/format-1.jsonl", "testdata/format-2.jsonl"} {
		_, lines := ledgerOf(f, path)
		for _, line := range lines {
			f.Add(line)
			if e, err := parseSigned(wire.RoomID("notes"), line, true); err == nil {
				f.Add(e.line[bytes.Index(e.line, []byte(`"act":`))+6 : bytes.Index(e.line, []byte(`,"signature"`))])
			}
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		ledger, _ := ledgerOf(t, "testdata/format-2.jsonl")
		bo := openOn(t, ledger, "bo")
		for _, batch := range [][]byte{data, signBytes(bo.room, keyOf("ana"), data)} {
			before := bo.Len()
			if err := bo.Import(batch, fingerprintOf("ana"), true); err != nil && bo.Len() != before {
				t.Fatalf("refused with %v, but not whole", err)
			}
		}
		must(t, bo.Sync())
		wantList(bo.summary(), openOn(t, ledger, "bo"))
	})
}
