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

	lu, records := kim.lets("lu"), len(bo.history.entries)
	if cut := bo.hears(lu); cut.Removed != cy.self || !lu.HangsOn(cut) {
		t.Errorf("lu is told %+v", cut)
	}
	if cut := bo.hears(cy); !slices.Equal(cut.Devices, []string{kim.self}) || !kim.HangsOn(cut) || ana.HangsOn(cut) {
		t.Errorf("cy is told %+v", cut)
	}
	bo.hears(newDevice(t, "stranger"))
	if len(bo.history.entries) != records {
		t.Error("a plea that lost was kept")
	}
}

func TestARemovalSignedAfterALostPleaIsNotHeard(t *testing.T) {
	all := room(t, "bo")
	ana, bo := all[0], all[1]
	bo.Remove(ana.self)
	bo.hears(ana)
	must(t, bo.Sync())
	bo = openOn(t, bo.ledger, "bo")

	ana.Remove(bo.self) // as an altered program would
	ana.Allow(ana.self)
	bo.hears(ana)
	bo.hears(ana.lets("puppet"))
	wantList("ana:removed bo:member", bo)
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
