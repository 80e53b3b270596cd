package member

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// sentTo counts the records with which a link begins, and delivers them.
func sentTo(t *testing.T, from, to *Copy) int {
	link := memberLink(to)
	link.Said.Holds = to.holdings()
	batch := from.Export(link, from.Len())
	must(t, to.Import(memberLink(from), batch))
	return bytes.Count(batch, []byte("\n"))
}

func TestALinkBeginsWithOnlyTheRecordsThatTheOtherEndLacks(t *testing.T) {
	copies := room(t, false, "ana", "ben")
	ana, ben := copies[0], copies[1]
	for i := range 50 {
		ana.Introduce(fmt.Sprint("ana", i), time.Unix(1, 0))
		ana.NameSite(uint64(1+i), "ana")
	}
	_, err := ana.NewInvite(wire.NewInviteSecret(ana.Identity()), time.Now().Add(time.Hour), 1)
	must(t, err)
	if first, again := sentTo(t, ana, ben), sentTo(t, ana, ben); first < 101 || again != 0 {
		t.Errorf("%d records are sent, and then %d", first, again)
	}
	ana.Introduce("ana", time.Unix(2, 0))
	if back, forth := sentTo(t, ben, ana), sentTo(t, ana, ben); back != 0 || forth != 1 {
		t.Errorf("for one new act, %d records go back and %d forth", back, forth)
	}

	// Whoever has an act without those before it must still be sent them.
	ana.Introduce("anna", time.Unix(3, 0))
	ana.Introduce("hanna", time.Unix(4, 0))
	acts := ana.list().entries
	must(t, ben.Import(memberLink(ana), acts[len(acts)-1].line))
	sentTo(t, ana, ben)
	if len(ben.list().entries) != len(acts) {
		t.Errorf("ben has %d of %d acts", len(ben.list().entries), len(acts))
	}
}
