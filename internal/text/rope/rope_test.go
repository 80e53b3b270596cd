package rope

import (
	"bytes"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/esbt-edit/esbt-edit/crdt"
)

func cutUp(random *rand.Rand, text string) (pieces Text) {
	for text != "" {
		n := min(len(text), []int{0, 1, 1000, blockSize, 2*blockSize + 1}[random.IntN(5)])
		pieces, text = append(pieces, text[:n]), text[n:]
	}
	return pieces
}

func TestPiecesReadAsTheirWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{0, 1, 999, blockSize - 1, blockSize, blockSize + 1, 3 * blockSize, 700_001} {
		raw := make([]byte, size)
		for i := range raw {
			raw[i] = byte(1 + random.IntN(255))
		}
		want := string(raw)
		text := cutUp(random, want)
		var written bytes.Buffer
		n, err := text.WriteTo(&written)
		if err != nil || int(n) != size || written.String() != want || text.String() != want || string(text.Bytes()) != want {
			t.Errorf("%d bytes read back otherwise (%d written, %v)", size, n, err)
		}
		if !text.Equal(cutUp(random, want)) || text.Equal(Text{want, "x"}) || text.HasByte(0) {
			t.Errorf("%d bytes are unequal to themselves, equal to more, or have a NUL", size)
		}
		if !text.Matches(iotest.HalfReader(strings.NewReader(want))) || text.Matches(strings.NewReader(want+"x")) ||
			text.Matches(io.MultiReader(strings.NewReader(want), iotest.ErrReader(io.ErrClosedPipe))) {
			t.Errorf("%d bytes do not match themselves, or match more, or a reader that fails", size)
		}
		if size > 0 {
			raw[random.IntN(size)] = 0
			if changed := cutUp(random, string(raw)); text.Equal(changed) || !changed.HasByte(0) ||
				text.Matches(bytes.NewReader(raw)) || text.Matches(strings.NewReader(want[:size-1])) {
				t.Errorf("a changed byte among %d went unnoticed", size)
			}
		}
	}
}

func TestADocumentsTextOutlastsItsEdits(t *testing.T) {
	doc, want := crdt.New(1), strings.Repeat("día\n", 5000)
	if err := doc.Insert(0, want); err != nil {
		t.Fatal(err)
	}
	text := Of(doc)
	if doc.Insert(doc.Len(), "more") != nil || doc.Delete(1, doc.Len()-2) != nil || text.String() != want {
		t.Error("the text changed with its document")
	}
}
