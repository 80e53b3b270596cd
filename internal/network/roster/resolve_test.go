package roster

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

func TestWhatARemovedDeviceDidUnknownToItsRemovalIsVoid(t *testing.T) {
	all := room(t, "xan", "cy", "di")
	ana, xan, cy, di := all[0], all[1], all[2], all[3]
	xan.lets("old")
	xan.tell(ana)
	ana.Remove(xan.self)
	ana.tell(di)

	xan.Remove(ana.self)
	key := xan.lets("key")
	key.Remove(di.self)
	invite := xan.NewInvite(time.Now().Add(time.Hour), 1)
	key.tell(xan)
	xan.tell(cy)
	wantList("ana:removed cy:member di:removed key:member old:member xan:member", cy)
	cy.tell(di)
	di.tell(cy, ana)
	wantList("ana:member cy:member di:member old:member xan:removed", ana, cy, di)
	if known, _ := di.Invite(wire.InviteID(invite.Secret)); !known.Void {
		t.Error("xan's invite admits")
	}

	// Neither a way back in revives what was void.
	ana.Allow(xan.self)
	ana.Allow(key.self)
	ana.tell(xan)
	wantList("ana:member cy:member di:member key:member old:member xan:member", xan)
	xan.Remove(cy.self)
	xan.tell(ana)
	wantList("ana:member cy:removed di:member key:member old:member xan:member", ana)
}

func TestOfTwoWhoRemoveEachOtherTheEarlierStays(t *testing.T) {
	for name, cheat := range map[string]func(xan device){
		"honestly":            func(device) {},
		"with an early clock": func(xan device) { xan.now = func() time.Time { return time.Unix(1, 0) } },
		"with a new founding": func(xan device) {
			xan.sign(act{Record: Record{Kind: KindMember, Device: xan.self, How: BySelf, ID: "early"}})
		},
		"in a founder's name": func(xan device) {
			xan.sign(act{Record: Record{Kind: KindRemoval, ID: "x", Device: fingerprintOf("bo")}, From: fingerprintOf("ana")})
		},
		"knowing nothing": func(xan device) {
			xan.keepLine(act{Record: Record{Kind: KindRemoval, Device: fingerprintOf("bo")}, In: xan.mark})
		},
		"through an older key": func(xan device) { xan.bringsFounderOf1970().Remove(fingerprintOf("bo")) },
	} {
		t.Run(name, func(t *testing.T) {
			all := room(t, "bo", "xan", "cy")
			bo, xan, cy := all[1], all[2], all[3]
			bo.Remove(xan.self)
			cheat(xan)
			xan.Remove(bo.self)
			xan.tell(cy)
			bo.tell(cy)
			cy.tell(bo, xan)
			wantList("ana:member bo:member cy:member xan:removed", bo, xan, cy)
		})
	}
}

func fingerprintOf(name string) string { return newRoster(nil, "notes", keyOf(name)).self }

// keepLine signs an act as it is, with no past filled in.
func (d device) keepLine(a act) {
	must(d.t, d.Import(sign(d.room, d.key, a), d.self, true))
}

// bringsFounderOf1970 joins d's room with one that claims to be far older, and whose acts d then holds.
func (d device) bringsFounderOf1970() ghost {
	old := openOn(d.t, newLedger(), "old")
	old.now = func() time.Time { return time.Unix(1, 0) }
	old.Introduce("old")
	old.Admit(Admission{Fingerprint: d.self, Mark: d.mark})
	d.Admit(Admission{Fingerprint: old.self, Mark: old.mark})
	return ghost{old, d}
}

type ghost struct{ self, carrier device }

func (g ghost) Remove(fingerprint string) {
	g.self.Remove(fingerprint)
	g.self.tell(g.carrier)
}

func TestANewcomerIsLaterWhateverItsClockSays(t *testing.T) {
	ana, xan := newDevice(t, "ana"), openOn(t, newLedger(), "xan")
	xan.now = func() time.Time { return time.Now().Add(-24 * time.Hour) }
	xan.Introduce("xan")
	bo := ana.lets("bo")
	cy := ana.admits(xan).lets("cy")
	if !cy.Earlier(ana.self, bo.self) || !cy.Earlier(bo.self, xan.self) || !cy.Earlier(xan.self, cy.self) || cy.Identity() != ana.mark {
		t.Errorf("the ranks are %+v", cy.list().ranks)
	}
}

func TestACircleOfThreeAndAFounderOutsideACircle(t *testing.T) {
	all := room(t, "bo", "cy", "di")
	for i := range 3 {
		all[i].Remove(all[(i+1)%3].self)
	}
	for _, d := range all[:3] {
		d.tell(all[3])
	}
	wantList("ana:member bo:removed cy:member di:member", all[3])

	all = room(t, "bo", "cy", "di")
	ana, bo, cy, di := all[0], all[1], all[2], all[3]
	ana.Remove(di.self)
	bo.Remove(ana.self)
	bo.Remove(cy.self)
	cy.Remove(bo.self)
	for _, d := range all[:3] {
		d.tell(di)
	}
	wantList("ana:removed bo:member cy:removed di:member", di)
}

func TestARemovalOutweighsAYesThatDidNotKnowOfIt(t *testing.T) {
	all := room(t, "bo")
	ana, bo, eve := all[0], all[1], fingerprintOf("eve")
	ana.Remove(eve)
	bo.Allow(eve)
	invite := bo.NewInvite(time.Now().Add(time.Hour), 1)
	ana.swap(bo)
	for _, d := range all {
		d.Admit(Admission{Fingerprint: eve, How: BySecret})
		if known, _ := d.Invite(wire.InviteID(invite.Secret)); d.Device(eve).State != Removed || !known.Void {
			t.Fatalf("%+v, %+v", d.Device(eve), known)
		}
	}
	bo.Allow(eve)
	if bo.tell(ana); ana.Device(eve).State != Member {
		t.Errorf("not let back in: %+v", ana.Device(eve))
	}
}

func TestAViewersActsCountForNothingUntilItIsPromoted(t *testing.T) {
	all := room(t, "bo", "vi")
	ana, bo, vi := all[0], all[1], all[2]
	invite := ana.NewInvite(time.Now().Add(time.Hour), 1)
	ana.AllowViewer(vi.self)
	ana.tell(vi)
	vi.Allow(vi.self)
	vi.Remove(ana.self)
	vi.tell(bo)
	wantList("ana:member bo:member vi:viewer", bo)
	if known, _ := bo.Invite(wire.InviteID(invite.Secret)); !known.Void {
		t.Error("an invite that the viewer saw still admits")
	}
	if sent := bytes.Join(bo.batches(ToViewer), nil); bytes.Contains(sent, []byte(`"secret"`)) || !bytes.Contains(sent, []byte(`"removal"`)) {
		t.Errorf("a viewer is sent:\n%s", sent)
	}
	bo.Remove(vi.self)
	bo.AllowViewer(vi.self)
	wantList("ana:member bo:member vi:viewer", bo)
	bo.Allow(vi.self)
	bo.tell(vi)
	vi.lets("cy")
	vi.tell(ana)
	wantList("ana:member bo:member cy:member vi:member", ana)
}

func TestRecordsFromAMembersOtherRoomCountForNothing(t *testing.T) {
	all := room(t, "bo", "xan")
	for _, name := range []string{"ana", "bo"} {
		other := newDevice(t, name)
		other.lets("friend")
		other.Remove(all[2].self)
		for _, batch := range other.batches(ToMember) {
			must(t, all[2].Import(batch, other.self, true))
		}
		if all[2].SameRoom(other.self, other.About("")) {
			t.Errorf("%s's other room is taken for this one", name)
		}
	}
	all[2].tell(all[0], all[1])
	wantList("ana:member bo:member xan:member", all...)
}

// randomHistory has devices act, removed or not, and swap records as links would.
func randomHistory(t *testing.T, random *rand.Rand) []device {
	all := room(t, "d1", "d2")
	for range 40 {
		d, other := all[random.IntN(len(all))], all[random.IntN(len(all))]
		switch move := random.IntN(10); {
		case move < 2 && len(all) < 9:
			newcomer := openOn(t, newLedger(), fmt.Sprint("d", len(all)))
			skew := time.Duration(random.IntN(48)-24) * time.Hour
			newcomer.now = func() time.Time { return time.Now().Add(skew) }
			newcomer.Introduce(newcomer.name)
			all = append(all, d.admits(newcomer))
		case d == other:
		case move < 4:
			d.Remove(other.self)
		case move == 4:
			d.AllowViewer(other.self)
		case move == 5:
			d.Allow(other.self)
		case d.Device(other.self).State == Member && other.Device(d.self).State == Member:
			d.swap(other)
		}
	}
	return all
}

func TestRandomHistoriesGiveOneListInAnyOrder(t *testing.T) {
	t.Parallel()
	var voided, circles int
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 11))
		all := randomHistory(t, random)
		var entries []*entry
		for _, d := range all {
			entries = append(entries, d.history.entries...)
		}
		var first string
		for i, d := range all {
			if i > 0 && d.root == (wire.Copy{}) {
				continue // no member ever knew of it
			}
			random.Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
			fresh := newRoster(nil, "notes", d.key)
			fresh.mark, fresh.root = d.mark, d.root
			for j, e := range entries {
				arrived := *e
				arrived.past = nil
				if fresh.index(&arrived) && j%7 == 0 {
					fresh.list() // what was made of a part must leave no trace
				}
			}
			got := fmt.Sprint(fresh.list().devices)
			if i == 0 {
				first = got
				v, c := checkRules(t, seed, fresh.list())
				voided, circles = voided+v, circles+c
			} else if got != first {
				t.Fatalf("seed %d: %s has\n%s\nand ana\n%s", seed, d.name, got, first)
			}
		}
	}
	if voided < 100 || circles < 20 {
		t.Errorf("the histories are too tame: %d void acts, %d mutual removals", voided, circles)
	}
}

// checkRules holds a list to the rules as a person would state them.
func checkRules(t *testing.T, seed uint64, l *list) (voided, circles int) {
	for _, removal := range l.inForce {
		for _, e := range l.byActor[removal.Device] {
			backIn := slices.ContainsFunc(l.counted(removal.Device), func(a *entry) bool { return a.lifts(removal) && e.knew(a) })
			if removal.knew(e) || backIn || e.Kind == kindCopy {
				continue
			}
			if voided++; l.counts.has(e) {
				t.Fatalf("seed %d: an act counts that its device's removal did not know: %s", seed, e.line)
			}
			if e.threatens(removal) && e.Kind == KindRemoval {
				circles++
			}
		}
	}
	for _, e := range l.entries {
		admitted := slices.ContainsFunc(l.counted(e.signer), func(a *entry) bool { return a.Kind == KindMember && !a.View && !a.knew(e) })
		everRemoved := slices.ContainsFunc(l.removals, func(removal *entry) bool { return removal.Device == e.signer })
		switch {
		case l.counts.has(e) && !admitted && e.signer != l.root.Device:
			t.Fatalf("seed %d: a stranger's act counts: %s", seed, e.line)
		case !l.counts.has(e) && e.signer == l.root.Device && !everRemoved:
			t.Fatalf("seed %d: the founder's act is void: %s", seed, e.line)
		}
	}
	return voided, circles
}
