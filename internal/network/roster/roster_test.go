package roster

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
)

const (
	ana = "aaaa-aaaa-aaaa-aaaa-aaaa"
	bo  = "bbbb-bbbb-bbbb-bbbb-bbbb"
	eve = "eeee-eeee-eeee-eeee-eeee"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, ledger Ledger, self string) *Roster {
	r, err := Open(ledger, self)
	must(t, err)
	return r
}

func tell(t *testing.T, from, to *Roster) {
	for next := 0; next < from.Len(); {
		var batch []byte
		batch, next = from.Export(next, from.Len(), true)
		must(t, to.Import(batch, true))
	}
}

func TestFormatOneFixtureInAnyOrder(t *testing.T) {
	file, err := os.ReadFile("testdata/format-1.jsonl")
	must(t, err)
	lines := bytes.Fields(file)
	shared := string(bytes.Join(lines[:8], []byte("\n"))) + "\n"
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 50 {
		ledger := new(memroom.Ledger)
		for _, line := range lines {
			must(t, ledger.AddRecord("roster", line))
		}
		r := open(t, ledger, ana)
		var got []string
		for _, d := range r.Devices() {
			got = append(got, fmt.Sprint(d.Fingerprint[:1], ":", d.Name, ":", d.State))
		}
		if want := "c::removed a:ana:member b:bo:member d:di:refused"; strings.Join(got, " ") != want {
			t.Fatalf("got %v, want %s", got, want)
		}
		for secret, want := range map[byte]bool{1: false, 2: true, 3: false} {
			invite, _ := r.Invite(wire.InviteID(bytes.Repeat([]byte{secret}, wire.InviteSecretBytes)))
			if invite.Usable(time.Unix(1899999999, 0)) != want || invite.Usable(time.Unix(1900000000, 0)) {
				t.Fatalf("invite %d: %+v", secret, invite)
			}
		}
		if got := r.Author(1<<64 - 1); got != "ana" {
			t.Fatalf("the author is %q", got)
		}
		if batch, _ := r.Export(0, r.Len(), true); round == 0 && string(batch) != shared {
			t.Fatalf("members are sent:\n%s", batch)
		}
		random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	}
}

func TestARemovalOutweighsWhatWasDoneWithoutKnowingOfIt(t *testing.T) {
	here, there := open(t, new(memroom.Ledger), ana), open(t, new(memroom.Ledger), bo)
	here.Remove(eve)
	there.Allow(eve)
	invite := there.NewInvite(time.Now().Add(time.Hour))
	tell(t, here, there)
	tell(t, there, here)
	for _, r := range []*Roster{here, there} {
		r.Admit(eve, "eve", BySecret)
		if known, _ := r.Invite(wire.InviteID(invite.Secret)); r.Device(eve).State != Removed || !known.Void {
			t.Fatalf("%+v, %+v", r.Device(eve), known)
		}
	}
	there.Allow(eve)
	if tell(t, there, here); here.Device(eve).State != Member {
		t.Errorf("not let back in: %+v", here.Device(eve))
	}
}

func TestPeersCannotFillTheDiskOrPlantARefusal(t *testing.T) {
	r := open(t, new(memroom.Ledger), ana)
	for site := range 50_000 {
		must(t, r.Import(Record{Format: format, Kind: KindAuthor, Site: uint64(site + 1), Name: strings.Repeat("n", wire.MaxName)}.bytes(), false))
	}
	if r.Author(1) == "" || r.Author(50_000) != "" {
		t.Errorf("%d records were kept", r.Len())
	}
	must(t, r.Import(Record{Format: format, Kind: KindRefusal, Device: bo}.bytes(), true))
	must(t, r.Import(Record{Format: format, Kind: KindRemoval, ID: "x", Device: eve}.bytes(), true))
	if r.Device(bo).State != Unknown || r.Device(eve).State != Removed {
		t.Errorf("%+v", r.Devices())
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
	disk := &fullDisk{full: true}
	writer, reader := open(t, disk, ana), open(t, disk, ana)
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

func TestListeningFormatOne(t *testing.T) {
	ledger := new(memroom.Ledger)
	must(t, ledger.SetSetting("listening", []byte(`{"v":1,"bound":["0.0.0.0:4000","[::]:4000"],"running":true}`)))
	if got, err := ReadListening(ledger); err != nil || fmt.Sprint(got) != "{1 [0.0.0.0:4000 [::]:4000] true}" {
		t.Errorf("%v, %v", got, err)
	}
}
