package p2p

import (
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

func TestAThousandCursorsArriveAsTheFirstFewAndCanShrinkToOne(t *testing.T) {
	t.Parallel()
	text := strings.Repeat("ab\n", 1000)
	ana, bo := pair(t, holding(text))
	var cursors []session.Cursor
	var want []int
	ana.replica.Use(func(doc *crdt.Doc) {
		for line := range 1000 {
			cursors = append(cursors, session.Cursor{Head: doc.Anchor(3*line + 2), Tail: doc.Anchor(3*line + line%3)})
			want = append(want, 3*line+2, 3*line+line%3)
		}
	})
	for _, count := range []int{1000, 3, 1} {
		ana.SetCursors(cursors[:count])
		bo.waitStatus("ana's cursors", func(s Status) bool {
			if len(s.Peers) == 0 || s.Peers[0].Cursor == nil {
				return false
			}
			var got []int
			bo.replica.Use(func(doc *crdt.Doc) {
				for _, c := range append([]session.Cursor{*s.Peers[0].Cursor}, s.Peers[0].More...) {
					got = append(got, doc.Position(c.Head), doc.Position(c.Tail))
				}
			})
			return slices.Equal(got, want[:2*min(count, wire.MaxCursors)])
		})
	}
}
