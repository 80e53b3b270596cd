package layout

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

func layoutOf(t *testing.T, text string, width int, wrap bool) *Layout {
	t.Helper()
	doc := crdt.New(1)
	if err := doc.Insert(0, text); err != nil {
		t.Fatal(err)
	}
	return New(doc, Shape{glyph.Ruler{TabWidth: 4}, width, wrap})
}

func TestRowsTileTheTextFromEitherEnd(t *testing.T) {
	pieces := []string{"a", "word", " ", "\t", "語", "e\u0301", "👨\u200d👩\u200d👧", "\x1b"}
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 0))
		var text strings.Builder
		for _, length := range []int{0, 30, 6000, 3} {
			for range length {
				text.WriteString(pieces[r.IntN(len(pieces))])
			}
			text.WriteByte('\n')
		}
		l := layoutOf(t, text.String(), 1+r.IntN(90), seed%4 > 0)
		var rebuilt strings.Builder
		for row, more := l.RowAt(0), true; more; {
			rebuilt.WriteString(row.Text)
			if row.Last {
				rebuilt.WriteByte('\n')
			}
			pos := textpos.Snap(l.doc, row.From+r.IntN(max(1, row.To-row.From)))
			if l.RowAt(pos) != row || l.PosAt(row, l.Column(row, pos)) != pos {
				t.Fatalf("seed %d: position %d does not lead back to itself in %+v", seed, pos, row)
			}
			if l.Wrap && l.Width > 16 && l.Column(row, row.To) > l.Width+1 {
				t.Fatalf("seed %d: %+v is wider than %d", seed, row, l.Width)
			}
			above := row
			row, more = l.Next(row)
			if more && l.Step(row, -1) != above {
				t.Fatalf("seed %d: the row above %+v is not %+v", seed, row, above)
			}
		}
		if rebuilt.String() != text.String()+"\n" {
			t.Fatalf("seed %d: the rows do not add up to the text", seed)
		}
	}
}

func TestAHugeLineIsReadOnlyWhereItIsShown(t *testing.T) {
	l := layoutOf(t, strings.Repeat("x", 300_000), 100, true)
	row := l.Step(l.RowAt(300_000), -50)
	if row.From != 294_900 || row.To != 295_000 || len(l.blocks) > 3 {
		t.Errorf("got %d to %d after wrapping %d blocks", row.From, row.To, len(l.blocks))
	}
}

func TestEveryLengthAroundASeamHasALastRow(t *testing.T) {
	for _, unit := range []string{"x", "ab "} {
		for n := blockRunes - 2; n < blockRunes+3; n++ {
			if row := layoutOf(t, strings.Repeat(unit, n)[:n], 80, false).RowAt(n); !row.Last || row.To != n {
				t.Errorf("%d of %q end in a row from %d to %d", n, unit, row.From, row.To)
			}
		}
	}
}
