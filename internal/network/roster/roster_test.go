package roster

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func keyOf(name string) ed25519.PrivateKey {
	seed := sha256.Sum256([]byte(name))
	return ed25519.NewKeyFromSeed(seed[:])
}

func fingerprintOf(name string) string {
	return wire.Fingerprint(keyOf(name).Public().(ed25519.PublicKey))
}

func linesOf(t testing.TB, path string) [][]byte {
	file, err := os.ReadFile(path)
	must(t, err)
	return bytes.Fields(file)
}

func newLedger(lines ...[]byte) *memroom.Ledger {
	ledger := new(memroom.Ledger)
	for _, line := range lines {
		_ = ledger.AddRecord(ledgerKind, line) // it never fails
	}
	return ledger
}

func openOn(t testing.TB, ledger Ledger, name string) *Roster {
	r, err := Open(ledger, "notes", keyOf(name))
	must(t, err)
	return r
}

func wantList(t testing.TB, want string, rosters ...*Roster) {
	t.Helper()
	for _, r := range rosters {
		var words []string
		for _, d := range r.Devices() {
			if d.Owner {
				d.State = "owner"
			}
			words = append(words, fmt.Sprint(d.Name, ":", d.State))
		}
		if got := strings.Join(words, " "); got != want {
			t.Errorf("%s lists %s, want %s", r.Device(r.Self()).Name, got, want)
		}
	}
}

// meet links two copies until neither has more to say. With secret, both know the room's.
func meet(t testing.TB, a, b *Roster, secret bool) {
	rosters, now := [2]*Roster{a, b}, time.Now()
	var far [2]member.Visitor
	var opens [2]bool
	for i, r := range rosters {
		far[1-i] = member.Visitor{Device: r.Self(), Name: r.Device(r.Self()).Name, About: r.About(false), KnowsSecret: secret}
	}
	for turn := range 12 {
		i := turn % 2
		from, to := rosters[i], rosters[1-i]
		ruling := from.Judge(&far[i], false, now)
		far[1-i].Said, far[1-i].About = ruling.Verdict, ruling.About
		opens[i] = ruling.Opens
		if ruling.Show != nil {
			must(t, to.Hear(&far[1-i], ruling.Show, now))
		}
		if opens[0] && opens[1] {
			must(t, to.Import(&far[1-i], from.Export(&far[i], from.Len())))
		}
		now = now.Add(time.Minute)
	}
	must(t, errors.Join(a.Sync(), b.Sync()))
}

// fullDisk takes only so many more records.
type fullDisk struct {
	*memroom.Ledger
	room int
}

func (d *fullDisk) AddRecord(kind string, data []byte) error {
	if d.room == 0 {
		return errors.New("no space")
	}
	d.room--
	return d.Ledger.AddRecord(kind, data)
}

func TestARecordWaitsForTheDiskAndThenReachesOtherProcesses(t *testing.T) {
	disk, eve := &fullDisk{newLedger(), 1}, fingerprintOf("eve")
	writer, reader := openOn(t, disk, "ana"), openOn(t, disk, "ana")
	must(t, writer.SetState(eve, member.Removed, time.Now()))
	if err := writer.Sync(); err == nil || writer.Device(eve).State != member.Removed {
		t.Fatalf("%v, %+v", err, writer.Device(eve))
	}
	disk.room = 1
	must(t, errors.Join(writer.Sync(), reader.Sync()))
	if reader.Device(eve).State != member.Removed {
		t.Errorf("%+v", reader.Device(eve))
	}
}

func TestTwoProcessesThatFoundARoomAtOnceEndInOne(t *testing.T) {
	first, second := newLedger(), newLedger()
	a, b := openOn(t, first, "ana"), openOn(t, second, "ana")
	aLines, _ := first.Records(ledgerKind)
	bLines, _ := second.Records(ledgerKind)
	a.Load(bLines)
	b.Load(aLines)
	if a.Identity() != b.Identity() {
		t.Errorf("they are in %s and %s", a.Identity(), b.Identity())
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
