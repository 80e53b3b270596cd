package textarea

import (
	"image"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

func TestOnlyTheLinesAroundTheViewAreLexed(t *testing.T) {
	doc := crdt.New(1)
	if err := doc.Insert(0, strings.Repeat("//"+strings.Repeat(" words", 50)+"\n\n", 5000)+"var a"); err != nil {
		t.Fatal(err)
	}
	area, h := New(doc, editor.New(doc, editor.Options{}), true, true), NewHighlighter("f.go", true)
	area.Layout.TabWidth = 4
	area.Jump(doc.Len())
	settle := func() {
		for {
			area.Place(image.Rect(0, 0, 40, 8), -1)
			cmd := h.Refresh(doc, area.Rows)
			if cmd == nil {
				return
			}
			cmd().(screen.Later)()
		}
	}
	settle()
	lexed := h.colours
	if lexed == nil || h.first < 5000 {
		t.Fatalf("lexed from line %d: %v", h.first, lexed)
	}
	h.restsUntil = time.Time{}
	if err := doc.Insert(0, "\n"); err != nil {
		t.Fatal(err)
	}
	settle()
	if h.colours != lexed || h.revision != doc.Revision() {
		t.Error("an edit far away had the view lexed again, or was not seen")
	}
}
