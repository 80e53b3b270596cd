package terminals

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Everyone here has a seat of the same number as the owner or as another, which must not matter.
var (
	theOwner = person{seat: 1}
	others   = []person{{seat: 2}, {origin{"b", "B"}, 1}, {origin{"b", "B"}, 2}, {origin{"b2", "B"}, 1}, {origin{"c", "C"}, 1}}
)

func wishOf(who person, wish session.Wish) asked {
	return asked{request: request{session.TerminalAsk{Wish: wish}, who}}
}

func TestOnlyAStandingYesToOnesOwnRequestLetsOneType(t *testing.T) {
	granted := 0
	for seed := range uint64(200) {
		random, now := rand.New(rand.NewPCG(seed, 0)), time.Now()
		r := rules{owner: theOwner, hasCommand: true, running: true}
		var allowed person
		wantsToType := map[uint64]person{}
		for range 200 {
			who, ask := others[random.IntN(len(others))], r.lastID-random.Uint64N(3)
			wish := wishOf(who, session.Wish(1+random.IntN(2)))
			wish.viewer = random.IntN(4) == 0
			e := []event{wish, wish, wish, answered{ask, true}, answered{ask, true}, answered{ask, false},
				withdrew{who}, withdrew{theOwner}, unlinked{who.origin}, started{}, ended{}}[random.IntN(11)]
			now = now.Add(3 * time.Second)
			before := r
			before.requests = slices.Clone(r.requests)
			if err := r.step(now, e); err != nil {
				if !reflect.DeepEqual(before.requests, r.requests) || before.typist != r.typist {
					t.Fatalf("seed %d: %#v was refused, and changed something", seed, e)
				}
				continue
			}
			switch e := e.(type) {
			case asked:
				if r.lastID != before.lastID && e.Wish == session.ToType && !e.viewer {
					wantsToType[r.lastID] = e.who
				}
			case answered:
				if asker, wants := wantsToType[e.id]; wants && e.yes {
					allowed = asker
					granted++
				}
			case withdrew, unlinked, started, ended:
				if e == (withdrew{theOwner}) || e == (withdrew{allowed}) || e == (unlinked{allowed.origin}) || e == (started{}) || e == (ended{}) {
					allowed = person{}
				}
			}
			for _, who := range others {
				if may := r.mayType(who, false) == nil; may != (who == allowed) || r.mayType(who, true) == nil {
					t.Fatalf("seed %d: after %#v, may %v type: %v", seed, e, who, may)
				}
			}
		}
	}
	if granted < 200 {
		t.Errorf("only %d requests were granted", granted)
	}
}

func TestNobodyCanNagTheOwner(t *testing.T) {
	r, now := rules{owner: theOwner, running: true}, time.Now()
	for seat := range uint64(100) {
		_ = r.step(now, wishOf(person{origin{"b", "B"}, seat}, session.ToType))
	}
	if len(r.requests) != maxAsksOfOne || r.step(now, wishOf(others[4], session.ToType)) != nil {
		t.Fatalf("one device has %d requests, or has crowded another out", len(r.requests))
	}
	must(t, r.step(now, answered{r.lastID, false}))
	if err := r.step(now.Add(quietAfterNo/2), wishOf(others[4], session.ToType)); !errors.Is(err, askedTooSoon) {
		t.Errorf("asking again at once: %v", err)
	}
	must(t, r.step(now.Add(quietAfterNo), wishOf(others[4], session.ToType)))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
