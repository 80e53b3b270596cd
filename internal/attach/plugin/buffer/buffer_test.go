package buffer

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/testkit/plugmodel"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

var neovimHabits = Habits{SeldomSaves: true, KeepsReturns: true, GathersKeys: true}

// pair is a Buffer and the model of its editor, with the messages on their way between them.
type pair struct {
	t        *testing.T
	ours     *Buffer
	editor   *plugmodel.Buffer
	shared   *crdt.Doc
	up, down []protocol.Edit
	viewer   bool
	now      time.Time
}

func newPair(t *testing.T, content, shared string, neovim bool, habits Habits) *pair {
	p := &pair{t: t, editor: plugmodel.NewBuffer("", content, neovim), shared: crdt.New(1), now: time.Unix(1e9, 0)}
	p.must(p.shared.Insert(0, shared))
	var err error
	p.ours, err = New(p.editor.Content(), shared, habits)
	p.must(err)
	p.send()
	return p
}

func (p *pair) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func (p *pair) send() {
	edits, err := p.ours.Outgoing(p.now)
	p.must(err)
	p.down = append(p.down, edits...)
}

func (p *pair) peerTypes(splices ...plugmodel.Splice) {
	var edits builder
	for _, s := range splices {
		edits.add(textdiff.Edit{Pos: s.From, Delete: s.To - s.From, Insert: s.Text})
	}
	p.must(apply(p.shared, edits.edits))
	p.ours.Changed(edits.edits)
	p.send()
}

func (p *pair) editorTypes(splices ...plugmodel.Splice) {
	p.up = append(p.up, p.editor.Change(splices...))
}

// deliver passes on at most so many messages each way.
func (p *pair) deliver(up, down int) {
	for ; up > 0 && len(p.up) > 0; up, p.up = up-1, p.up[1:] {
		if p.viewer {
			p.must(p.ours.Refuse(p.now, p.up[0]))
		} else {
			edits, err := p.ours.Edit(p.now, p.up[0])
			p.must(err)
			p.must(apply(p.shared, edits))
		}
		p.send()
	}
	for ; down > 0 && len(p.down) > 0; down, p.down = down-1, p.down[1:] {
		p.must(p.editor.Receive(p.down[0]))
	}
}

func (p *pair) settle() { p.deliver(1<<30, 1<<30) }

func (p *pair) expect(shared, editor string) {
	p.t.Helper()
	p.settle()
	if p.shared.String() != shared || p.editor.Text() != editor {
		p.t.Fatalf("the room has %q and the editor %q, want %q and %q", p.shared, p.editor.Text(), shared, editor)
	}
}

func at(from, to int, text string) plugmodel.Splice {
	return plugmodel.Splice{From: from, To: to, Text: text}
}

func TestCrossingEditsEndEqual(t *testing.T) {
	starts := []string{"", "\n", "a", "h😀i\n", "one\r\ntwo\r\n", "one\r\ntwo", "\n\n", "x\ny\nz\n"}
	dropped := 0
	for seed := range uint64(1500) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			neovim, habits := random.IntN(2) == 0, Habits{}
			if neovim && random.IntN(2) == 0 {
				habits = neovimHabits
			}
			p := newPair(t, starts[random.IntN(len(starts))], Normalise(starts[random.IntN(len(starts))]), neovim, habits)
			p.viewer = seed%10 == 0
			for range 80 {
				switch random.IntN(4) {
				case 0:
					p.peerTypes(plugmodel.RandomSplices(random, p.shared.Len())...)
				case 1:
					p.up = append(p.up, p.editor.RandomChange(random))
				default:
					p.deliver(random.IntN(3), random.IntN(6))
				}
				if random.IntN(20) == 0 {
					p.settle()
					if !p.editor.Shows(p.shared.String()) {
						t.Fatalf("the room has %q and the editor %q", p.shared, p.editor.Text())
					}
				}
			}
			dropped += p.editor.Dropped
		})
	}
	if dropped == 0 {
		t.Error("no edits crossed")
	}
}

// Equal texts would also come of throwing one side's typing away.
func TestCrossingKeysAreAllKeptInOrder(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		p := newPair(t, "<>\n", "<>\n", seed%2 == 0, Habits{})
		var mine, theirs string
		before := func(text, mark string) int { return len([]rune(text[:strings.Index(text, mark)])) }
		for i := range 60 {
			switch key := string(rune(0x1F600 + i)); random.IntN(3) {
			case 0:
				pos := before(p.editor.Text(), ">")
				p.editorTypes(at(pos, pos, key))
				mine += key
			case 1:
				pos := before(p.shared.String(), "<")
				p.peerTypes(at(pos, pos, key))
				theirs += key
			default:
				p.deliver(random.IntN(3), random.IntN(4))
			}
		}
		want := theirs + "<" + mine + ">\n"
		p.expect(want, want)
	}
}

func TestTheRecordedExchange(t *testing.T) {
	p := newPair(t, "h😀i\n", "h😀i\n", true, neovimHabits)
	p.peerTypes(at(3, 3, "?"))
	p.editorTypes(at(0, 1, ""))
	p.deliver(1, 0)
	want := []protocol.Edit{
		{Revision: 0, Delta: []protocol.Replacement{{Range: plugmodel.Caret(0, 3), Text: "?"}}},
		{Revision: 1, Delta: []protocol.Replacement{{Range: plugmodel.Caret(0, 2), Text: "?"}}},
	}
	if !reflect.DeepEqual(p.down, want) {
		t.Errorf("sent %v", p.down)
	}
	p.expect("😀i?\n", "😀i?\n")
}

func TestTheFinalNewline(t *testing.T) {
	p := newPair(t, "a\n", "a\n", true, neovimHabits)
	p.peerTypes(at(2, 2, "b"))
	p.expect("a\nb", "a\nb\n")
	p.editorTypes(at(3, 3, "c"))
	p.expect("a\nbc", "a\nbc\n")
	p.peerTypes(at(4, 4, "\n"))
	p.expect("a\nbc\n", "a\nbc\n")
	p.peerTypes(at(0, 5, ""))
	p.expect("", "\n")
	p.editorTypes(at(0, 0, "new")) // as in a file that Neovim has just made
	p.expect("new\n", "new\n")

	p = newPair(t, "a\n", "a", false, Habits{})
	p.editorTypes(at(2, 2, "b"))
	p.expect("a\nb", "a\nb")
}

func TestCarriageReturns(t *testing.T) {
	p := newPair(t, "a\n", "a\n", true, neovimHabits)
	p.peerTypes(at(0, 0, "x\ry"))
	p.editorTypes(at(1, 1, "!"))
	p.expect("x\rya!\n", "x␍ya!\n")

	for _, habits := range []Habits{{}, neovimHabits} {
		b, err := New("a\r\nb\n", "a\nb\n", habits)
		p.must(err)
		sent, err := b.Outgoing(p.now)
		p.must(err)
		if got := fmt.Sprint(sent); got != "[{ 0 [{{{0 1} {0 2}} }] <nil>}]" {
			t.Errorf("a buffer with mixed line ends is sent %s", got)
		}
		shared, err := b.Edit(p.now, protocol.Edit{Revision: 1, Delta: []protocol.Replacement{{Text: "x\r\n"}}})
		p.must(err)
		sent, err = b.Outgoing(p.now)
		p.must(err)
		if !reflect.DeepEqual(shared, change{{Insert: "x\n"}}) || (len(sent) == 1) != habits.KeepsReturns {
			t.Errorf("with %+v a pasted CR LF is shared as %v, and answered by %v", habits, shared, sent)
		}
	}
}

func TestReplacingTheWholeTextKeepsAPeersKeyInItsPlace(t *testing.T) {
	p := newPair(t, "a  = 1\nb = 2\nc  = 3\n", "a  = 1\nb = 2\nc  = 3\n", false, Habits{})
	p.peerTypes(at(12, 12, "0"))
	p.editorTypes(at(0, 20, "a = 1\nb = 2\nc = 3\n"))
	p.expect("a = 1\nb = 20\nc = 3\n", "a = 1\nb = 20\nc = 3\n")
}

func TestAViewersEditIsTakenBack(t *testing.T) {
	p := newPair(t, "one two\n", "one two\n", true, neovimHabits)
	p.viewer = true
	p.peerTypes(at(7, 7, "!"))
	p.editorTypes(at(0, 3, "x"))
	p.expect("one two!\n", "one two!\n")
}

func TestEditsThatDoNotFit(t *testing.T) {
	span := func(from, to int) protocol.Replacement {
		return protocol.Replacement{Range: protocol.Range{Start: protocol.Position{Character: from}, End: protocol.Position{Character: to}}}
	}
	for _, c := range []struct {
		edit protocol.Edit
		want string
	}{
		{protocol.Edit{Revision: 1}, "impossible"},
		{protocol.Edit{Revision: -1}, "impossible"},
		{protocol.Edit{Delta: []protocol.Replacement{span(0, 4)}}, "outside"},
		{protocol.Edit{Delta: []protocol.Replacement{span(-1, 1)}}, "outside"},
		{protocol.Edit{Delta: []protocol.Replacement{{Range: plugmodel.Caret(2, 0)}}}, "outside"},
		{protocol.Edit{Delta: []protocol.Replacement{span(0, 2), span(1, 3)}}, "overlap"},
	} {
		p := newPair(t, "a😀c\n", "a😀c\n", false, Habits{})
		if _, err := p.ours.Edit(p.now, c.edit); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: %v", c.edit, err)
		}
	}
}

func TestAWatcherCostsAFewBytesAKey(t *testing.T) {
	const keys = 20_000
	p := newPair(t, "\n", "\n", true, neovimHabits)
	for i := range keys {
		p.peerTypes(at(i, i, "x"))
		p.now = p.now.Add(time.Second)
	}
	if size := len(p.ours.pending.data); size > 7*keys || len(p.ours.past) > 61 {
		t.Errorf("%d bytes and %d past texts", size, len(p.ours.past))
	}
	p.editorTypes(at(0, 0, "y"))
	p.deliver(1, 0)
	if resent := len(p.down) - keys; resent != 1 {
		t.Errorf("the dropped keys came again in %d edits", resent)
	}
}

func TestWhichTextsAreTheEditorsOwnSaves(t *testing.T) {
	p := newPair(t, "a\r\n", "a\n", false, Habits{})
	expect := func(text string, after time.Duration, want bool) {
		t.Helper()
		if got := p.ours.Saved(text, "a\n", p.now.Add(after)); got != want {
			t.Errorf("%q, %v later: %v", text, after, got)
		}
	}
	p.peerTypes(at(0, 0, "P"))
	p.editorTypes(at(1, 1, "1"))
	p.editorTypes(at(2, 2, "2"))
	p.deliver(2, 0)
	expect("Pa\n", 0, false)            // that edit was dropped
	expect("a1\n", 2*saveTime, false)   // a formatter's work, by then
	expect("a12\n", 2*applyTime, false) // likewise
	expect("a1\n", time.Second, true)   // behind its own keys
	expect("a\n", time.Second, false)   // older than the last save
	expect("a12\n", 2*saveTime, true)   // behind the peer's key
	expect("Pa12\n", 2*applyTime, true) // the present
	expect("Pa12 \n", time.Second, false)

	p = newPair(t, "a\n", "b\n", true, neovimHabits)
	expect("a\n", 0, false)
}

func TestCarryOver(t *testing.T) {
	if got := CarryOver("é  = 1\nb = 2\nc  = 3\n", "é = 1\nb = 2\nc = 3\n", "new\né  = 1\nb = 20\nc  = 3\n"); got != "new\né = 1\nb = 20\nc = 3\n" {
		t.Errorf("got %q", got)
	}
}
