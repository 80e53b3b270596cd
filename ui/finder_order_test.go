package ui

import (
	"slices"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func TestWhatIsHeldBackIsListedLast(t *testing.T) {
	l := listing{paths: []string{".esbt/", "a", "b"}, entries: []session.Entry{{HeldBack: "ours"}, {}, {}}}
	if got := l.withFirst([]string{"b"}, []int{0, 1, 2}); !slices.Equal(got, []int{2, 1, 0}) {
		t.Errorf("the order is %v", got)
	}
}
