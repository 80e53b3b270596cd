package room

import (
	"math/rand/v2"
	"testing"
)

// party is one side of a conflict, with the messages that have not reached it yet.
type party struct {
	conflict
	lineage
	inbox   []lineage
	dropped bool
}

func newParty(root, digest, history uint64) *party {
	return &party{conflict: newConflict(), lineage: lineage{roots: []uint64{root}, fromFile: true, offer: offer{digest: digest, history: history}}}
}

func (p *party) receive() {
	theirs := p.inbox[0]
	p.inbox = p.inbox[1:]
	p.unrelated["them"] = unrelatedPeer{lineage: theirs}
	p.offer = p.respond(p.lineage)
	p.dropped = p.dropped || givesWay(p.lineage, theirs)
}

// converse delivers messages in order but with any delay, while the eager answer "take theirs" at any moment.
func converse(random *rand.Rand, a, b *party, eager ...*party) {
	for range 200 {
		me, other := a, b
		if random.IntN(2) == 0 {
			me, other = b, a
		}
		switch move := random.IntN(4); {
		case move == 0:
			other.inbox = append(other.inbox, me.lineage)
		case move == 1 && len(eager) > 0:
			person := eager[random.IntN(len(eager))]
			if open := person.unsettled(person.lineage); len(open) > 0 {
				person.yield, person.chosen = open[0].id(), true
			}
		case len(me.inbox) > 0:
			me.receive()
		}
	}
}

func TestBothTakingTheirsDropsExactlyOneText(t *testing.T) {
	for seed := range uint64(500) {
		a, b := newParty(1, 11, 0), newParty(2, 22, 0)
		converse(rand.New(rand.NewPCG(seed, 0)), a, b, a, b)
		if a.dropped == b.dropped {
			t.Fatalf("seed %d: a dropped %v, b dropped %v", seed, a.dropped, b.dropped)
		}
	}
}

func TestWhoGivesWay(t *testing.T) {
	for _, c := range []struct {
		name           string
		a, b           *party
		aAnswers       bool
		aDrops, bDrops bool
	}{
		{"different texts wait for a person", newParty(1, 11, 0), newParty(2, 22, 0), false, false, false},
		{"whoever takes theirs", newParty(1, 11, 0), newParty(2, 22, 0), true, true, false},
		{"of equal texts, the one with less history", newParty(1, 11, 10), newParty(2, 11, 30), false, true, false},
		{"or else the greater id", newParty(1, 11, 10), newParty(2, 11, 10), false, false, true},
	} {
		var eager []*party
		if c.aAnswers {
			eager = append(eager, c.a)
		}
		converse(rand.New(rand.NewPCG(1, 0)), c.a, c.b, eager...)
		if c.a.dropped != c.aDrops || c.b.dropped != c.bDrops {
			t.Errorf("%s: a dropped %v, b dropped %v", c.name, c.a.dropped, c.b.dropped)
		}
	}
}
