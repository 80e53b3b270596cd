package buffer

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// roomTakes has the room take in a write as a change of the text that it was made from.
func (p *pair) roomTakes(from, text string) {
	p.ours.Written(text)
	edits := textdiff.Edits(p.shared.String(), CarryOver(from, text, p.shared.String()))
	p.must(apply(p.shared, edits))
	p.ours.Changed(edits)
	p.send()
}

func TestKeysThatComeAfterTheirSaveCountOnce(t *testing.T) {
	const top = "the peer's\nline\n----\n"
	for seed := range uint64(500) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			p := newPair(t, top+"mine\n", top+"mine\n", false, Habits{})
			onDisk, peers := p.editor.Text(), ""
			for key := range 12 {
				end := len([]rune(p.editor.Text())) - 1
				if key%4 == 3 {
					p.editorTypes(at(end-1, end, ""))
				} else {
					p.editorTypes(at(end, end, string(rune('α'+key))))
				}
				if random.IntN(3) == 0 {
					p.roomTakes(onDisk, p.editor.Text())
					onDisk = p.editor.Text()
				}
			}
			want := p.editor.Text()
			for len(p.up) > 0 {
				p.deliver(1, 0)
				if random.IntN(3) == 0 {
					p.peerTypes(at(0, 0, "P"))
					peers += "P"
				}
			}
			p.expect(peers+want, peers+want)
		})
	}
}

func TestASaveAmongTheKeysOfAFirstEdit(t *testing.T) {
	for _, c := range []struct{ name, content, shared, written, typed, want string }{
		{"all of them", "\n", "", "hello\n", "hello", "hello\n"},
		{"some of them", "\n", "", "hel\n", "hello, world", "hello, world\n"},
		{"a slip", "\n", "", "hellp\n", "hello world", "hello world\n"},
		{"a final newline added", "", "", "h\n", "h", "h"},
		{"an old file", "old\n", "old\n", "new old\n", "new and ", "new and old\n"},
		{"another program's", "old\n", "old\n", "old\ntheirs\n", "mine ", "mine old\ntheirs\n"},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := newPair(t, c.content, c.shared, true, neovimHabits)
			p.roomTakes(c.shared, c.written)
			p.editorTypes(at(0, 0, c.typed))
			p.expect(c.want, c.want)

			p = newPair(t, c.content, c.shared, true, neovimHabits) // now the edit is first, and the look second
			p.editorTypes(at(0, 0, c.typed))
			p.settle()
			isSave := c.want == p.editor.Text()
			if got := p.ours.Saved(c.written, c.shared, p.now); got != isSave {
				t.Errorf("taken for a save: %v", got)
			}
			if p.ours.Saved(c.written+" ", c.shared, p.now.Add(time.Millisecond)) {
				t.Error("what was written after the edit is taken for a save among its keys")
			}
		})
	}
}

// A file's time is coarse, so a write that follows an edit may seem to be before it.
func TestOnlyAnEditorThatGathersKeysSavesAmongThem(t *testing.T) {
	p := newPair(t, "old\nline\n", "old\nline\n", false, Habits{})
	p.editorTypes(at(0, 0, "typed at length, "))
	p.settle()
	if p.ours.Saved("typed at length, old\n", "old\nline\n", p.now) {
		t.Error("another program's removal of a line is taken for a save")
	}
}

func TestKeysThatOnlyLeadToAWrittenTextAreKept(t *testing.T) {
	p := newPair(t, "a\n", "a\n", false, Habits{})
	p.ours.Written("ab\n") // and the room does not take it in
	p.editorTypes(at(1, 1, "b"))
	p.peerTypes(at(0, 0, "P"))
	p.expect("Pab\n", "Pab\n")

	p = newPair(t, "a\n", "a\n", false, Habits{})
	p.roomTakes("a\n", "abc\n")
	p.peerTypes(at(2, 3, ""))
	p.settle()
	p.editorTypes(at(2, 2, "c")) // the editor has seen that write, and types again what the peer deleted
	p.peerTypes(at(0, 0, "P"))
	p.expect("Pabc\n", "Pabc\n")
}
