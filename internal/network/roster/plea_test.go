package roster

import (
	"bytes"
	"slices"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

func (d device) hears(pleader device) wire.CutOff {
	cut, err := d.HearPlea(pleader.Plea(), pleader.self)
	must(d.t, err)
	return cut
}

func TestOnlyAPleaThatWinsIsKept(t *testing.T) {
	all := room(t, "bo", "cy")
	ana, bo, cy := all[0], all[1], all[2]
	ana.Remove(cy.self)
	cy.Remove(ana.self)
	kim := cy.lets("kim")
	cy.tell(bo)
	bo.hears(ana)
	wantList("ana:member bo:member cy:removed", bo)

	lu := kim.lets("lu")
	if cut := bo.hears(lu); cut.Removed != cy.self || !lu.HangsOn(cut) {
		t.Errorf("lu is told %+v", cut)
	}
	if cut := bo.hears(cy); !slices.Equal(cut.Devices, []string{kim.self}) || !kim.HangsOn(cut) || ana.HangsOn(cut) {
		t.Errorf("cy is told %+v", cut)
	}
	bo.hears(newDevice(t, "stranger"))
	if len(bo.history.byDevice[lu.self]) > 0 {
		t.Error("a plea that lost was kept")
	}
}

func TestARemovalSignedAfterALostPleaIsNotHeard(t *testing.T) {
	all := room(t, "bo", "cy")
	ana, bo, cy := all[0], all[1], all[2]
	bo.Remove(ana.self)
	bo.hears(ana)
	bo.tell(cy)
	must(t, bo.Sync())
	bo = openOn(t, bo.ledger, "bo")

	ana.Remove(bo.self) // as an altered program would
	ana.Allow(ana.self)
	puppet := ana.lets("puppet")
	for _, member := range []device{bo, cy} {
		member.hears(ana)
		member.hears(puppet)
	}
	wantList("ana:removed bo:member cy:member", bo, cy)
}

func TestAForgedOrOversizedPleaIsRefused(t *testing.T) {
	all := room(t, "bo")
	ana, bo := all[0], all[1]
	cy := ana.lets("cy")
	for _, plea := range [][]byte{bytes.ReplaceAll(cy.Plea(), []byte(`"cy"`), []byte(`"cz"`)), bytes.Repeat([]byte("\n"), wire.MaxPlea+1)} {
		if _, err := bo.HearPlea(plea, cy.self); err == nil {
			t.Errorf("took %.60q", plea)
		}
	}
	wantList("ana:member bo:member", bo)
	bo.hears(cy)
	wantList("ana:member bo:member cy:member", bo)
}

func FuzzPlea(f *testing.F) {
	all := room(f, "bo", "xan")
	all[0].Remove(all[2].self)
	f.Add(all[2].Plea())
	f.Add([]byte(`{"v":2,"kind":"member","device":"` + all[2].self + `","how":"yes","in":"` + all[2].mark + `"}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		bo, xan := newDevice(t, "bo"), all[2]
		bo.Remove(xan.self)
		for _, plea := range [][]byte{data, signBytes(bo.room, xan.key, data)} {
			if _, err := bo.HearPlea(plea, xan.self); bo.Device(xan.self).State != Removed {
				t.Fatalf("xan is back, with %v", err)
			}
		}
	})
}
