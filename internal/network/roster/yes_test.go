package roster

import (
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

func TestAYesLapsesWhenEitherRoomOutgrowsIt(t *testing.T) {
	bo, shown := fingerprintOf("bo"), wire.About{Mark: "M", Text: true}
	for name, c := range map[string]struct {
		since  func(device)
		theirs wire.About
		holds  bool
	}{
		"nothing new":     {func(device) {}, shown, true},
		"another yes":     {func(d device) { d.Agree(Admission{Fingerprint: fingerprintOf("cy"), How: ByYes}, nil) }, shown, true},
		"our new member":  {func(d device) { d.lets("cy") }, shown, false},
		"their member":    {func(device) {}, wire.About{Mark: "M", Text: true, Members: 1}, false},
		"their removal":   {func(device) {}, wire.About{Mark: "M", Text: true, Removals: 1}, false},
		"another of bo's": {func(device) {}, wire.About{Mark: "N", Text: true}, false},
	} {
		ana := newDevice(t, "ana")
		ana.NoteText()
		ana.Agree(Admission{Fingerprint: bo, How: ByYes}, &shown)
		c.since(ana)
		if _, holds := ana.Agreed(bo, c.theirs); holds != c.holds || ana.Device(bo).State != Unknown {
			t.Errorf("%s: holds is %v, and bo is %q", name, holds, ana.Device(bo).State)
		}
	}
}

func TestNotesOfFormatOneStayReadable(t *testing.T) {
	ledger, bo := newLedger(), fingerprintOf("bo")
	for _, line := range []string{
		`{"v":1,"kind":"text","id":"A"}`,
		`{"v":1,"kind":"welcome","id":"B","device":"BO","scope":{"view":true,"ours":{"text":true},"theirs":{"members":1},"mark":"M"}}`,
		`{"v":1,"kind":"visit","id":"ROOM"}`,
		`{"v":1,"kind":"turned-away","id":"C","device":"BO","scope":{"ours":{}}}`,
	} {
		must(t, ledger.AddRecord(ledgerKind, []byte(strings.ReplaceAll(line, "BO", bo))))
	}
	ana := openOn(t, ledger, "ana")
	view, ok := ana.Agreed(bo, wire.About{Mark: "M", Members: 1})
	if !view || !ok || !ana.HasText() || ana.TurnedAwayBy() != bo || strings.Join(ana.CopyOf(), " ") != "ROOM" {
		t.Errorf("read as %v, %v, %+v", view, ok, ana.Roster)
	}
}

func TestAFoundersDateIsTheSameAtAViewer(t *testing.T) {
	ana, vi := newDevice(t, "ana"), newDevice(t, "vi")
	vi.now = func() time.Time { return time.Now().Add(time.Hour) }
	ana.Admit(Admission{Fingerprint: vi.self, How: ByInvite, View: true})
	vi.Admit(Admission{Fingerprint: ana.self, How: ByInvite, Mark: ana.mark, Joins: true})
	ana.tell(vi)
	if own, seen := ana.Device(ana.self).Since, vi.Device(ana.self).Since; !own.Equal(seen) {
		t.Errorf("ana has %v, and vi %v", own, seen)
	}
}
