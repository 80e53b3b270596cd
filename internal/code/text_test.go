package code

import (
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf16"

	"go.lsp.dev/protocol"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

func randomText(r *rand.Rand) (text string) {
	pieces := []string{"a", "b", " ", "é", "😀", "\n", "\n", "\r\n", "\r", strings.Repeat("x", 300)}
	for range r.IntN(8) {
		text += pieces[r.IntN(len(pieces))]
	}
	return text
}

// unitsBefore counts as a server does.
func unitsBefore(units []uint16, p protocol.Position) (n int) {
	for line := p.Line; line > 0; n++ {
		if units[n] == '\n' {
			line--
		}
	}
	return n + int(p.Character)
}

func TestAServerThatCountsInUTF16KeepsOurText(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		head, tail := randomText(r), randomText(r)
		old, now := head+randomText(r)+tail, head+randomText(r)+tail
		change, units := newText(old).changeTo(newText(now)), utf16.Encode([]rune(forServer(old)))
		before, after := units[:unitsBefore(units, change.Range.Start)], units[unitsBefore(units, change.Range.End):]
		if got := string(utf16.Decode(before)) + change.Text + string(utf16.Decode(after)); got != forServer(now) {
			t.Fatalf("from %q to %q, the server has %q", old, now, got)
		}
	}
}

func TestPositionsGoThereAndBack(t *testing.T) {
	text := newText("a😀é\n\n😀😀\nend")
	for pos := range len([]rune(text.content)) + 1 {
		if got := text.find(text.position(pos)).pos; got != pos {
			t.Errorf("%d came back as %d", pos, got)
		}
	}
	if got := text.position(3); got != (protocol.Position{Character: 4}) {
		t.Errorf("the end of the first line is %v", got)
	}
}

func TestEditsAtOnePlaceKeepTheirOrder(t *testing.T) {
	at := func(from, to uint32, text string) protocol.TextEdit {
		return protocol.TextEdit{Range: protocol.Range{Start: protocol.Position{Character: from}, End: protocol.Position{Character: to}}, NewText: text}
	}
	edits, err := newText("😀 old").edits([]protocol.TextEdit{at(3, 6, "new"), at(3, 3, "1"), at(3, 3, "2"), at(99, 99, "!")})
	doc := crdt.New(1)
	if err != nil || doc.Insert(0, "😀 old") != nil || textdiff.Apply(doc, edits) != nil || doc.String() != "😀 12new!" {
		t.Errorf("got %q, %v", doc, err)
	}
}
