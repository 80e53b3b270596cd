package roster

import (
	"crypto/ed25519"
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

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

// device is one copy of a room.
type device struct {
	*Roster
	t    testing.TB
	name string
}

func openOn(t testing.TB, ledger Ledger, name string) device {
	r, err := Open(ledger, "notes", keyOf(name))
	must(t, err)
	return device{r, t, name}
}

func newDevice(t testing.TB, name string) device {
	d := openOn(t, new(memroom.Ledger), name)
	d.Introduce(name)
	return d
}

// lets has a newcomer join through d, as an invite does.
func (d device) lets(name string) device { return d.admits(newDevice(d.t, name)) }

func (d device) admits(newcomer device) device {
	d.Admit(Admission{Fingerprint: newcomer.self, Name: newcomer.name, How: ByInvite, Mark: newcomer.mark})
	newcomer.Admit(Admission{Fingerprint: d.self, Name: d.name, How: ByInvite, Mark: d.mark, Joins: true})
	d.swap(newcomer)
	return newcomer
}

func (d device) batches(to Audience) (all [][]byte) {
	var feed Feed
	for batch := d.Export(&feed, to, d.Len()); batch != nil; batch = d.Export(&feed, to, d.Len()) {
		all = append(all, batch)
	}
	return all
}

func (d device) tell(others ...device) {
	for _, other := range others {
		for _, batch := range d.batches(ToMember) {
			must(d.t, other.Import(batch, d.self, true))
		}
		other.Adopt(d.About("").Root)
	}
}

// swap is a link between members.
func (d device) swap(other device) {
	d.Admit(Admission{Fingerprint: other.self, Mark: other.mark})
	other.Admit(Admission{Fingerprint: d.self, Mark: d.mark})
	d.tell(other)
	other.tell(d)
}

func (d device) summary() string {
	var words []string
	for _, listed := range d.Devices() {
		words = append(words, fmt.Sprint(listed.Name, ":", listed.State))
	}
	return strings.Join(words, " ")
}

func wantList(want string, devices ...device) {
	for _, d := range devices {
		if d.t.Helper(); d.summary() != want {
			d.t.Errorf("%s lists %s, want %s", d.name, d.summary(), want)
		}
	}
}

// room has ana let the others in, one by one, and everyone hear of it.
func room(t testing.TB, names ...string) []device {
	all := []device{newDevice(t, "ana")}
	for _, name := range names {
		all = append(all, all[0].lets(name))
	}
	all[0].tell(all[1:]...)
	return all
}
