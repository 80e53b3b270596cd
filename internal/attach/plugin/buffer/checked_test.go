package buffer

import (
	"errors"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
)

var vsCodeHabits = Habits{SavesEachEdit: true}

func (p *pair) editorSaves() {
	p.t.Helper()
	if !p.ours.Saved(p.editor.Text(), "", p.now) {
		p.t.Fatalf("%q is not known as a save", p.editor.Text())
	}
	p.send()
}

func TestVSCodeGetsOneEditAtATime(t *testing.T) {
	p := newPair(t, "one\ntwo\n", "one\ntwo\n", false, vsCodeHabits)
	p.peerTypes(at(0, 0, "a"))
	p.peerTypes(at(2, 2, "b"))
	p.peerTypes(at(10, 10, "c"))
	if len(p.down) != 1 || !p.ours.WillSave(p.now) {
		t.Fatalf("it was sent %v", p.down)
	}
	p.deliver(0, 1)
	p.editorSaves()
	if len(p.down) != 1 {
		t.Fatalf("after its save it was sent %v", p.down)
	}
	p.deliver(0, 1)
	p.editorSaves()
	if p.editor.Text() != "aobne\ntwo\nc" || p.ours.WillSave(p.now) {
		t.Errorf("it has %q", p.editor.Text())
	}
}

func TestACrossingKeyMustBeFollowedByASave(t *testing.T) {
	for saves, want := range map[bool]error{true: nil, false: errUnchecked} {
		p := newPair(t, "one\n", "one\n", false, vsCodeHabits)
		p.editorSaves()
		p.peerTypes(at(0, 0, "a"))
		p.editorTypes(at(3, 3, "b"))
		p.deliver(9, 9)
		if saves {
			p.editorSaves()
		}
		p.now = p.now.Add(time.Minute)
		if _, err := p.ours.Edit(p.now, p.editor.Change(at(0, 0, "c"))); !errors.Is(err, want) {
			t.Errorf("with saves %v, the next key gets %v", saves, err)
		}
	}
}

func TestAnEditThatVSCodeReportsBackCountsOnce(t *testing.T) {
	p := newPair(t, "one\ntwo\n", "one\ntwo\n", false, vsCodeHabits)
	p.editorSaves()
	p.peerTypes(at(7, 7, "p"))
	ours := p.down[0]
	p.deliver(0, 1)
	p.editorTypes(at(3, 3, "v"))
	p.up = append(p.up, protocol.Edit{Revision: 1, Delta: ours.Delta})
	p.deliver(2, 0)
	if got := p.shared.String(); got != "onev\ntwop\n" {
		t.Fatalf("the room has %q", got)
	}
	p.now = p.now.Add(time.Second)
	p.editorTypes(at(8, 8, "p")) // the same again, but typed
	p.deliver(1, 0)
	if got := p.shared.String(); got != "onev\ntwopp\n" {
		t.Errorf("the room has %q", got)
	}
}

func TestVSCodeGetsEditsInAPauseOrAfterAWhile(t *testing.T) {
	p := newPair(t, "\n", "\n", false, vsCodeHabits)
	began := p.now
	for len(p.down) == 0 {
		p.editorTypes(at(0, 0, "v"))
		p.deliver(1, 0)
		p.peerTypes(at(0, 0, "p"))
		p.now = p.now.Add(typingPause / 3)
	}
	if held := p.now.Sub(began); held < longestHold || held > longestHold+typingPause {
		t.Errorf("the edits were held for %v", held)
	}
}

func TestASaveThatTrimsAPeersBlankIsRefused(t *testing.T) {
	for _, savedFirst := range []bool{false, true} { // after the save, it is a person's key
		p := newPair(t, "the\nend\n", "the\nend\n", false, vsCodeHabits)
		p.peerTypes(at(3, 3, " "))
		p.deliver(0, 1)
		if savedFirst {
			p.editorSaves()
		}
		_, err := p.ours.Edit(p.now, p.editor.Change(at(3, 4, "")))
		if errors.Is(err, errTrims) == savedFirst {
			t.Errorf("saved first %v: %v", savedFirst, err)
		}
	}
}
